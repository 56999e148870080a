import { type ByteString, fromBytes } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";
import type { BufferedStream } from "../../core/stream.ts";

/** The longest name or password that a SOCKS request can hold. */
export const MAX_FIELD = 255;

export function socksFailure(message: ByteString): CurlError {
  return new CurlError(Exit.Proxy, message);
}

/** Fields as they go on the wire: a number is one byte, and text is as it is. */
export function pack(...fields: (number | ByteString | Uint8Array)[]): ByteString {
  return fields.map((field) => {
    if (typeof field === "number") return String.fromCharCode(field);
    return typeof field === "string" ? field : fromBytes(field);
  }).join("");
}

export function uint16(value: number): ByteString {
  return pack(value >> 8, value & 0xff);
}

export async function receive(stream: BufferedStream, count: number): Promise<Uint8Array> {
  const bytes = await stream.readExactly(count);
  if (!bytes) throw socksFailure("Failed to receive SOCKS response, proxy closed connection");
  return bytes;
}
