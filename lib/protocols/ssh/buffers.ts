import { Buffer } from "node:buffer";

/** Up to this size a buffer may be shared, as Buffer's pool and zlib's output are. */
const MAX_SHARED_SIZE = 16 * 1024;
/** What an SSH packet has besides its data: a header and padding. */
const MAX_FRAMING = 300;

/** The same bytes as a Buffer, without a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Frees a large buffer that ssh2 is done with. V8 would let them pile up to about 100 MB. */
export function free({ buffer, length }: Uint8Array): void {
  const unshared = length > MAX_SHARED_SIZE && buffer.byteLength - length <= MAX_FRAMING;
  if (unshared && buffer instanceof ArrayBuffer) buffer.transfer(0);
}
