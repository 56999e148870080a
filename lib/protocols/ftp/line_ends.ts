import { NO_BYTES } from "../../core/bytes.ts";

const CR = 13;
const LF = 10;

/** Turns each CRLF of an ASCII transfer into LF, across chunks. */
export class LineEndConverter {
  #heldCr = false;

  convert(chunk: Uint8Array): Uint8Array {
    const converted = new Uint8Array(chunk.length + 1);
    let length = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (this.#heldCr && byte !== LF) converted[length++] = CR;
      this.#heldCr = byte === CR;
      if (!this.#heldCr) converted[length++] = byte;
    }
    return converted.subarray(0, length);
  }

  /** The CR that the data ended with, if it did. */
  finish(): Uint8Array {
    return this.#heldCr ? Uint8Array.of(CR) : NO_BYTES;
  }
}
