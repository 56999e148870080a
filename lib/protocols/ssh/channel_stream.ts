import { CurlError, Exit, reasonOf } from "../../core/errors.ts";
import type { ByteStream } from "../../core/stream.ts";
import { asBuffer } from "./buffers.ts";
import type { SshLink } from "./link.ts";
import type { Channel } from "./ssh2.ts";
import { printable } from "./text.ts";

/** The input and output of a command that runs on the server. */
export class ChannelStream implements ByteStream {
  readonly #link: SshLink;
  readonly #channel: Channel;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #onEnd?: () => void;

  private constructor(link: SshLink, channel: Channel) {
    this.#link = link;
    this.#channel = channel;
    this.#chunks = channel.iterator({ destroyOnReturn: false });
    channel.stderr.resume();
    channel.on("error", (error) => link.fail(error)).on("readable", () => {
      if (this.#ended) this.#onEnd?.();
    });
  }

  /** From then on, ssh2 may never report on a write. */
  get #ended(): boolean {
    return this.#channel.incoming.state !== "open";
  }

  static async run(link: SshLink, command: string): Promise<ChannelStream> {
    try {
      return new ChannelStream(link, await link.call((done) => link.client.exec(command, done)));
    } catch (error) {
      throw new CurlError(
        Exit.Ssh,
        `Could not start scp on the server: ${printable(reasonOf(error))}`,
      );
    }
  }

  read(): Promise<Uint8Array | null> {
    return this.#link.call((done) =>
      this.#chunks.next().then(
        ({ value }) => done(undefined, value ?? null),
        () => done(undefined, null),
      )
    );
  }

  /** Once the command has ended, bytes are dropped: reading tells why it did. */
  async write(bytes: Uint8Array): Promise<void> {
    if (this.#ended) return;
    await this.#link.call((done) => {
      this.#onEnd = () => done(undefined);
      this.#channel.write(asBuffer(bytes), this.#onEnd);
    });
    await this.#link.drained();
  }

  closeWrite(): Promise<void> {
    this.#channel.end();
    return Promise.resolve();
  }

  close(): void {
    this.#channel.close();
  }
}
