import { lowerAscii } from "../core/bytes.ts";
import { Exit } from "../core/errors.ts";
import type { RetrySettings } from "../core/settings/run.ts";
import type { Transfer } from "../core/transfer.ts";
import type { Outcome } from "../output/addon.ts";
import { type Attempt, expected, type Task } from "./task.ts";

const DEFAULT_SEGMENT_RETRIES = 5;
const FIRST_DELAY = 1000;
const MAX_DELAY = 600_000;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 522, 524];
const HTTP_ERROR = ": HTTP error";

/** `--retry`: repeats the whole transfer after a transient problem. */
export async function withRetries(task: Task): Promise<Outcome> {
  const { retry } = task.settings;
  const { sink } = task;
  const backoff = new Backoff(task, { showErrors: true });
  let kept = sink.destination.length;
  while (true) {
    const attempt = await task.attempt();
    const problem = transientProblem(attempt, retry);
    // What a pipe gave to a failed upload is gone.
    const spent = task.upload?.size === undefined && task.upload && attempt.transfer.info.uploaded;
    if (!problem || spent || !await backoff.wait(problem, attempt)) return attempt;
    const { bodyBytes } = sink;
    if (bodyBytes === 0) continue;
    try {
      if (canResume(task, attempt)) {
        task.run.messages.note(`Keeping ${bodyBytes} bytes`);
        task.resumeFrom = kept = sink.destination.length;
        sink.bodyBytes = 0;
      } else if (sink.takeBack(kept)) {
        task.run.messages.note(`Throwing away ${bodyBytes} bytes`);
      }
    } catch (error) {
      return { ...attempt, error: expected(error) };
    }
  }
}

/** Whether a response's status says that asking again may help. */
export function isTransientStatus(scheme: string, status: number): boolean {
  return scheme.startsWith("http") && TRANSIENT_STATUSES.includes(status);
}

/** What makes an attempt worth repeating, worded to follow "Problem ". */
export function transientProblem(attempt: Attempt, retry: RetrySettings): string | undefined {
  const { transfer: { url: { scheme }, info }, error } = attempt;
  const code = error?.code;
  if (code === Exit.Timeout || code === Exit.FtpAcceptTimeout) return ": timeout";
  if (code === Exit.ResolveHost || code === Exit.ResolveProxy) return ": DNS error";
  if (code === Exit.Connect && retry.connectionRefused && info.connectionRefused) {
    return ": connection refused";
  }
  if (!error || code === Exit.HttpReturnedError) {
    if (isTransientStatus(scheme, info.responseCode)) return HTTP_ERROR;
  } else if (scheme.startsWith("ftp") && Math.floor(info.responseCode / 100) === 4) {
    return ": FTP error";
  }
  return error && retry.allErrors ? "(retrying all errors)" : undefined;
}

/** With `-C -`, what came is kept when the server has shown that it serves ranges. */
function canResume({ settings, upload, sink, resumeFrom }: Task, attempt: Attempt): boolean {
  const { transfer: { info }, error } = attempt;
  if (settings.continueAt !== "auto" || settings.customRequest || upload) return false;
  if (sink.destination.name === undefined || settings.output.showHeaders) return false;
  if (info.method !== "GET" || error?.code === Exit.Write || error?.code === Exit.Range) {
    return false;
  }
  // A decoded body's length is no offset into what the server sends.
  if (settings.http.compressed && lastHeader(attempt.transfer, "content-encoding")) return false;
  if (info.responseCode === 206) return resumeFrom !== 0;
  return info.responseCode === 200 && lastHeader(attempt.transfer, "accept-ranges") === "bytes";
}

/** A header of the last response, by its name in lower case. */
export function lastHeader({ info }: Transfer, name: string): string | undefined {
  return info.headers.find((header) =>
    header.request === info.request && lowerAscii(header.name) === name
  )?.value;
}

/** Counts retries, and waits between them. */
export class Backoff {
  readonly #task: Task;
  readonly #started = performance.now();
  readonly #showErrors: boolean;
  /** How many retries there are in all. */
  readonly count: number;
  #left: number;
  #delay = FIRST_DELAY;
  #waiting?: AbortController;

  constructor(task: Task, { showErrors = false } = {}) {
    this.#showErrors = showErrors;
    const { retry, extras } = task.settings;
    this.#task = task;
    this.#left = this.count = retry.count || (extras.segments ? DEFAULT_SEGMENT_RETRIES : 0);
  }

  /** Whether the count and `--retry-max-time` allow another try. */
  get hasRetries(): boolean {
    return this.#left > 0 && this.#timeLeft > 0;
  }

  /**
   * Announces a retry and waits for its time, or gives false when there is to be none. After an
   * attempt that made progress the retry is free, and the count and delay start over.
   */
  async wait(problem: string, { transfer, error }: Attempt, progressed = false): Promise<boolean> {
    const { run, settings: { retry } } = this.#task;
    if (progressed) [this.#left, this.#delay] = [this.count, FIRST_DELAY];
    if (!this.hasRetries || run.cancellation) return false;
    const asked = problem === HTTP_ERROR ? (transfer.info.retryAfter ?? 0) * 1000 : 0;
    if (asked > this.#timeLeft) {
      run.messages.warn(
        "The server's Retry-After is beyond --retry-max-time, so there is no retry.",
      );
      return false;
    }
    const delay = asked || retry.delay || this.#nextDelay();
    const seconds = `${delay / 1000} second${delay === 1000 ? "" : "s"}`;
    const left = `${this.#left} ${this.#left === 1 ? "retry" : "retries"}`;
    if (error && this.#showErrors) run.messages.failure(error);
    run.messages.warn(`Problem ${problem}. Retrying in ${seconds}. ${left} left.`);
    if (!progressed) this.#left--;
    this.#task.retries++;
    const { signal } = this.#waiting = new AbortController();
    await run.sleep(delay, signal);
    return !run.cancellation && !signal.aborted;
  }

  /** Cuts short the wait that is going on, if any. */
  interrupt(): void {
    this.#waiting?.abort();
  }

  get #timeLeft(): number {
    return (this.#task.settings.retry.maxTime || Infinity) - (performance.now() - this.#started);
  }

  #nextDelay(): number {
    const delay = this.#delay;
    this.#delay = Math.min(delay * 2, MAX_DELAY);
    return delay;
  }
}
