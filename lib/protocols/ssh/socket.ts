import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import type { ByteStream } from "../../core/stream.ts";

type Done = (error?: Error | null) => void;

/** One of our streams as the socket that ssh2 wants. */
export class SshSocket extends Duplex {
  readonly #stream: ByteStream;
  #joined = new Uint8Array(0);

  constructor(stream: ByteStream) {
    super({ allowHalfOpen: false });
    this.#stream = stream;
  }

  override _read(): void {
    // ssh2 keeps parts of what it is given, and our streams reuse their buffer.
    this.#stream.read().then(
      (bytes) => this.push(bytes && Buffer.from(bytes)),
      (error) => this.destroy(error),
    );
  }

  /** ssh2 writes each packet in three pieces. All that it writes in one go is sent as one. */
  override write(chunk: Uint8Array): boolean {
    if (!this.writableCorked) {
      this.cork();
      queueMicrotask(() => this.uncork());
    }
    return super.write(chunk);
  }

  override _writev(pieces: { chunk: Uint8Array }[], done: Done): void {
    const total = pieces.reduce((sum, { chunk }) => sum + chunk.length, 0);
    if (total > this.#joined.length) this.#joined = new Uint8Array(total * 2);
    let at = 0;
    for (const { chunk } of pieces) {
      this.#joined.set(chunk, at);
      at += chunk.length;
    }
    this.#stream.write(this.#joined.subarray(0, total)).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#stream.close();
    done(error);
  }
}
