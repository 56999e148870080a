import { type ByteString, fromUnicode, toUnicode } from "../core/bytes.ts";

export function isUtf8(text: ByteString): boolean {
  return fromUnicode(toUnicode(text)) === text;
}

/** Reads a server's text as UTF-8, or else as Latin-1, which loses no byte. */
export function decodeLeniently(text: ByteString): string {
  return isUtf8(text) ? toUnicode(text) : text;
}
