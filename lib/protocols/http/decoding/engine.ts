import type { Transform } from "node:stream";
import { CurlError, Exit, reasonOf } from "../../../core/errors.ts";

const OUTPUT_SIZE = 256 * 1024;
const NO_FLUSH = 0;

/** The native side of a `node:zlib` stream. */
interface Native {
  _handle: {
    onerror: (message: string) => void;
    reset(): void;
    writeSync(
      flush: number,
      input: Uint8Array,
      inputOffset: number,
      inputLength: number,
      output: Uint8Array,
      outputOffset: number,
      outputLength: number,
    ): void;
  };
  /** The output space and the input that the last write left over. */
  _writeState: [number, number];
}

/** Undoes one content coding. Output is valid only until the next piece is asked for. */
export interface Decoder {
  push(bytes: Uint8Array): Iterable<Uint8Array>;
  /** Throws when the input so far is not a whole stream. */
  finish(): void | Promise<void>;
  close(): void;
}

export function undecodable(reason: string): CurlError {
  const message = `Error while processing content unencoding: ${reason}`;
  return new CurlError(Exit.BadContentEncoding, message);
}

export const cutShort = (): CurlError => undecodable("the compressed data is cut short");

/**
 * Drives a `node:zlib` decompressor through its native handle. Unlike the stream interface, that
 * reuses one output buffer and tells how much input was left at the end of the compressed data.
 */
export class Engine {
  #native: Transform & Native;
  #output = new Uint8Array(OUTPUT_SIZE);
  #failure?: string;

  constructor(stream: Transform) {
    this.#native = stream as Transform & Native;
    this.#native._handle.onerror = (message) => this.#failure = message;
  }

  /** Yields what `input` decodes to, and returns the input that lies past the end of the data. */
  *decode(input: Uint8Array): Generator<Uint8Array, Uint8Array> {
    for (;;) {
      try {
        this.#native._handle.writeSync(
          NO_FLUSH,
          input,
          0,
          input.length,
          this.#output,
          0,
          OUTPUT_SIZE,
        );
      } catch (error) {
        this.#failure = reasonOf(error);
      }
      if (this.#failure !== undefined) throw undecodable(this.#failure);
      const [space, left] = this.#native._writeState;
      input = input.subarray(input.length - left);
      if (space < OUTPUT_SIZE) yield this.#output.subarray(0, OUTPUT_SIZE - space);
      if (space > 0) return input;
    }
  }

  /** Whether the data has ended, which shows in that no more is taken. Nothing may follow this. */
  hasEnded(): boolean {
    try {
      const first = this.decode(new Uint8Array(1)).next();
      return first.done === true && first.value.length === 1;
    } catch {
      return false;
    }
  }

  /** Whether the stream interface finds the decompressor broken. Nothing may follow this. */
  hasFailed(): Promise<boolean> {
    return new Promise((resolve) => {
      this.#native._handle.onerror = () => resolve(true);
      this.#native.on("error", () => resolve(true));
      this.#native.write(new Uint8Array(1), (error) => resolve(Boolean(error)));
    });
  }

  reset(): void {
    this.#native._handle.reset();
  }

  close(): void {
    this.#native.destroy();
  }
}
