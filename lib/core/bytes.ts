import { lazy } from "./lazy.ts";

/**
 * Text with one character per byte. Arguments, URLs, headers and file contents need not be UTF-8,
 * so all of them travel in this form, and become Unicode only where a runtime API demands it.
 */
export type ByteString = string;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const NON_ASCII = /[\u0080-\uffff]/;
/** How many bytes become characters in one call. */
const STEP = 2048;
const SHORT = 64;
const utf8Decoder = lazy(() => new TextDecoder("utf-8", { ignoreBOM: true }));

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** `bytes`, when given, must have the text's length. */
export function toBytes(
  text: ByteString,
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(text.length),
): Uint8Array<ArrayBuffer> {
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export function fromBytes(bytes: Uint8Array | readonly number[]): ByteString {
  // The native decoder is faster on long text, but exact only for ASCII: its "latin1" is not.
  if (bytes.length > SHORT && bytes instanceof Uint8Array) {
    const decoded = utf8Decoder().decode(bytes);
    if (isAscii(decoded)) return decoded;
  }
  const convert = (part: typeof bytes) => Reflect.apply(String.fromCharCode, undefined, part);
  if (bytes.length <= STEP) return convert(bytes);
  let text = "";
  for (let at = 0; at < bytes.length; at += STEP) text += convert(bytes.slice(at, at + STEP));
  return text;
}

/** The UTF-8 bytes of a JavaScript string. */
export function fromUnicode(text: string): ByteString {
  return isAscii(text) ? text : fromBytes(new TextEncoder().encode(text));
}

/** Reads bytes as UTF-8, for runtime APIs such as file paths. */
export function toUnicode(text: ByteString): string {
  return isAscii(text) ? text : utf8Decoder().decode(toBytes(text));
}

/** Lower-cases A to Z only: `toLowerCase` would change bytes above 127 too. */
export function lowerAscii(text: ByteString): ByteString {
  return isAscii(text) ? text.toLowerCase() : text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

/** Removes spaces and tabs from both ends: `trim` would also take byte 0xA0. */
export function trimBlanks(text: ByteString): ByteString {
  let start = 0;
  let end = text.length;
  while (start < end && (text[start] === " " || text[start] === "\t")) start++;
  while (end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
  return text.slice(start, end);
}

/** Splits at the first separator. The second part is undefined when there is none. */
export function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + separator.length)];
}

export function hasControlBytes(text: ByteString): boolean {
  return /[^ -~\u0080-\uffff]/.test(text);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function randomBytes(count: number): Uint8Array<ArrayBuffer> {
  return crypto.getRandomValues(new Uint8Array(count));
}

/** Decodes padded base64 strictly, or gives undefined. `btoa` is the encoder. */
export function decodeBase64(text: string): ByteString | undefined {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? atob(text) : undefined;
}

/** Writes the bytes that `unsafe` matches as `%XX`: by default all but the unreserved ones. */
export function percentEncode(text: ByteString, unsafe: RegExp = /[^A-Za-z0-9._~-]/g): ByteString {
  return text.replace(
    unsafe,
    (byte) => "%" + byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0"),
  );
}

/** Decodes each `%XX`, and leaves any other `%` as it is. */
export function percentDecode(text: ByteString): ByteString {
  return text.replace(/%([0-9A-Fa-f]{2})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
}
