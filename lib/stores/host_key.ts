import { type ByteString, lowerAscii } from "../core/bytes.ts";

/** A host name in the form to compare: lower case, without trailing dots. */
export function hostKey(host: ByteString): ByteString {
  return lowerAscii(host.replace(/(?<!\.)\.+$/, ""));
}
