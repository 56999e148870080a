import { type ByteString, lowerAscii } from "../core/bytes.ts";

/** A host name in the form to compare: lower case, without a trailing dot. */
export function hostKey(host: ByteString): ByteString {
  return lowerAscii(host.endsWith(".") ? host.slice(0, -1) : host);
}
