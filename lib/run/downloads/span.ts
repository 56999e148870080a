import { CurlError, Exit, type ExitCode } from "../../core/errors.ts";
import type { Settings } from "../../core/settings/settings.ts";
import type { Transfer } from "../../core/transfer.ts";
import { type Backoff, isTransientStatus, transientProblem } from "../retry.ts";
import { type Attempt, expected, type Task, type Variation } from "../task.ts";
import {
  bodyOffset,
  hasVersion,
  type SourceVersion,
  spokeHttp,
  versionOf,
} from "./source_version.ts";

const CUTS: readonly ExitCode[] = [
  Exit.PartialFile,
  Exit.GotNothing,
  Exit.Send,
  Exit.Receive,
  Exit.Http2,
  Exit.Http2Stream,
  Exit.Http3,
];

/** From a server that has already answered, these are passing troubles too. */
const RECONNECT_FAILURES: readonly ExitCode[] = [
  Exit.Connect,
  Exit.TlsConnect,
  Exit.QuicConnect,
  Exit.Ssh,
];

/** The rest of the file cannot be joined to what has come. */
export class CannotResume extends CurlError {
  constructor(reason: string) {
    super(Exit.BadResume, `Cannot resume: ${reason}`);
  }
}

const CHANGED = "the source has changed, or does not serve ranges";

/** Stops a transfer that has given all that is wanted of it. */
class Enough extends CurlError {
  constructor() {
    super(Exit.Aborted, "The range is complete");
  }
}

export interface SpanOptions {
  readonly settings: Settings;
  readonly backoff: Backoff;
  readonly start: number;
  /** The offset after the last byte. */
  readonly end: number;
  /** The version to hold to. Without one, the first response sets it. */
  readonly version?: SourceVersion;
  write(bytes: Uint8Array): void;
  /** The first response of a span that was given no version has begun to give the file. */
  onOpen?(transfer: Transfer): void;
  /** A new version is coming whole. True when the output was emptied to take it. */
  onReplaced?(): boolean;
}

/** A stretch of one version of a remote file, fetched in as many attempts as it takes. */
export class Span {
  position: number;
  end: number;
  version?: SourceVersion;
  readonly #task: Task;
  readonly #options: SpanOptions;
  #transfer?: Transfer;
  #cancellation?: CurlError;
  #progressed = false;
  /** Whether the first response told a size, within `--max-filesize`. */
  #sizeChecked = false;

  constructor(task: Task, options: SpanOptions) {
    this.#task = task;
    this.#options = options;
    this.position = options.start;
    this.end = options.end;
    this.version = options.version;
  }

  /** Ends with a `CannotResume` rather than join two versions. */
  async fetch(): Promise<Attempt> {
    while (true) {
      this.#progressed = false;
      const attempt = await this.#attempt();
      const problem = this.#cancellation ? undefined : this.#problemWith(attempt);
      if (!problem) return attempt;
      if (!await this.#options.backoff.wait(problem, attempt, this.#progressed)) return attempt;
      if (!this.version && this.position > this.#options.start) {
        const error = new CannotResume("there is no way to tell whether the source has changed");
        return { ...attempt, error };
      }
    }
  }

  cancel(reason: CurlError): void {
    this.#cancellation = reason;
    this.#options.backoff.interrupt();
    this.#transfer?.abort(reason);
  }

  async #attempt(): Promise<Attempt> {
    const continuing = this.version !== undefined;
    let take: ((bytes: Uint8Array) => void) | undefined;
    const transfer = this.#transfer = this.#task.newTransfer({
      ...(continuing ? this.#continuation() : { settings: this.#options.settings }),
      write: (bytes, transfer) => (take ??= this.#takerFor(transfer))(bytes),
    });
    let { error } = await this.#task.complete(transfer);
    try {
      if (continuing && !take) this.#checkBodiless(transfer, error);
    } catch (thrown) {
      error = expected(thrown);
    }
    return { transfer, error: this.#verdict(transfer, error) };
  }

  #continuation(): Variation {
    const { settings, start, version: given } = this.#options;
    const { validator, size } = this.version!;
    const { headers, maxFileSize, http } = settings;
    const last = this.end < (size ?? Infinity) ? this.end - 1 : "";
    return {
      settings: {
        ...settings,
        range: `${this.position}-${last}`,
        headers: validator ? [...headers, `If-Range: ${validator}`] : headers,
        http: { ...http, compressed: false, fail: "no-body" },
        // The limit is on the whole, and a new version that comes whole needs all of it.
        maxFileSize: maxFileSize &&
          (this.#sizeChecked ? maxFileSize : Math.max(1, maxFileSize - this.position + start)),
      },
      resumeFrom: 0,
      headers: given ? "hidden" : "unprinted",
    };
  }

  /** Decides, at a response's first byte, what becomes of its body. */
  #takerFor(transfer: Transfer): (bytes: Uint8Array) => void {
    const offset = spokeHttp(transfer) ? bodyOffset(transfer) : this.position;
    if (this.version) {
      if (offset === this.position && hasVersion(transfer, this.version)) {
        // A chunked response does not tell the size, but a range of it does.
        this.version = { ...this.version, size: this.version.size ?? transfer.info.fileSize };
        return this.#take;
      }
      const whole = spokeHttp(transfer) && transfer.info.responseCode === 200;
      if (!whole || !this.#options.onReplaced?.()) throw new CannotResume(CHANGED);
      this.position = 0;
      this.end = this.#options.end;
    } else if (offset !== this.position) return this.#takerOfOtherBody(transfer);
    this.version = versionOf(transfer);
    const size = this.version?.size;
    this.#sizeChecked = size !== undefined;
    // The response may hold only the first part of what is to come.
    if (size !== undefined) transfer.expectDownload(Math.min(this.end, size) - this.position);
    this.#options.onOpen?.(transfer);
    return this.#take;
  }

  /** An error page is output as usual, unless a retry will follow it. */
  #takerOfOtherBody({ url, info }: Transfer): (bytes: Uint8Array) => void {
    if (isTransientStatus(url.scheme, info.responseCode) && this.#options.backoff.hasRetries) {
      return () => {};
    }
    if (info.responseCode === 206) {
      throw new CurlError(Exit.Range, "The server sent the wrong range");
    }
    return (bytes) => {
      this.position += bytes.length;
      this.#options.write(bytes);
    };
  }

  readonly #take = (bytes: Uint8Array): void => {
    const room = this.end - this.position;
    this.#options.write(bytes.length > room ? bytes.subarray(0, room) : bytes);
    this.position += Math.min(bytes.length, room);
    // Without a version, the next attempt cannot build on these bytes.
    this.#progressed = this.version !== undefined;
    if (bytes.length > room) throw new Enough();
  };

  #checkBodiless(transfer: Transfer, error: CurlError | undefined): void {
    const beyondEnd = error?.code === Exit.BadResume ||
      (spokeHttp(transfer) && transfer.info.responseCode === 416);
    if (beyondEnd) throw new CannotResume(CHANGED);
    if (!error) this.#takerFor(transfer);
  }

  /** What counts is whether all the bytes came, whatever the transfer made of it. */
  #verdict(transfer: Transfer, error: CurlError | undefined): CurlError | undefined {
    if (error instanceof CannotResume || (!this.version && !(error instanceof Enough))) {
      return error;
    }
    const missing = Math.min(this.end, this.version?.size ?? Infinity) - this.position;
    if (missing <= 0) return undefined;
    if (error || missing === Infinity || transfer.info.conditionUnmet) return error;
    return new CurlError(
      Exit.PartialFile,
      `transfer closed with ${missing} bytes remaining to read`,
    );
  }

  #problemWith(attempt: Attempt): string | undefined {
    const { error } = attempt;
    if (error instanceof CannotResume || error?.code === Exit.Write) return undefined;
    const cut = error &&
      (CUTS.includes(error.code) || (this.version && RECONNECT_FAILURES.includes(error.code)));
    return cut ? ": connection lost" : transientProblem(attempt, this.#options.settings.retry);
  }
}
