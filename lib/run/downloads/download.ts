import { CurlError, Exit } from "../../core/errors.ts";
import type { Settings } from "../../core/settings/settings.ts";
import type { Transfer } from "../../core/transfer.ts";
import type { Outcome } from "../../output/addon.ts";
import { Backoff, withRetries } from "../retry.ts";
import { type Attempt, expected, type Task } from "../task.ts";
import type { Segments } from "./segments.ts";
import { mayStopShort, spokeHttp } from "./source_version.ts";
import { CannotResume, Span } from "./span.ts";

const RESUMABLE_SCHEME = /^(https?|ftps?|sftp)$/;
const SINGLE_RANGE = /^(\d+)-(\d*)$/;

/** The range that `--segments` asked for has brought a part whose rest cannot be fetched. */
const NO_RANGE = new CurlError(Exit.Range, "The server sent only a part of the file");

/** Makes the other connections for `--segments`. */
export type Splitter = (task: Task, lead: Span, progress: Progress) => Segments;

export interface Progress {
  downloaded: number;
  downloadSize?: number;
  readonly uploaded: 0;
}

/** `--retry-resume`, and with a splitter `--segments`. What is no plain download gets retries. */
export function resuming(task: Task, splitter?: Splitter): Promise<Outcome> {
  const { settings, url, upload } = task;
  const sends = upload || settings.postData || settings.form;
  const fetches = !settings.headOnly && (settings.customRequest ?? "GET") === "GET";
  const oneRange = SINGLE_RANGE.test(settings.range ?? "0-") &&
    !settings.headers.some((line) => /^(if-)?range:/i.test(line));
  if (sends || !fetches || !oneRange || !RESUMABLE_SCHEME.test(url.scheme)) {
    return withRetries(task);
  }
  return new Download(task, splitter).fetch();
}

/** One file's way to the output. It starts over when its parts cannot be joined. */
class Download {
  readonly #task: Task;
  readonly #backoff: Backoff;
  readonly #progress: Progress = { downloaded: 0, uploaded: 0 };
  /** The wanted part of the source, and how much the output holds apart from it. */
  readonly #origin: { start: number; end: number; kept: number };
  #splitter?: Splitter;
  #restarts = 0;

  constructor(task: Task, splitter?: Splitter) {
    const { settings: { range = "0-", continueAt }, sink } = task;
    const [, first, last] = SINGLE_RANGE.exec(range)!;
    this.#task = task;
    this.#splitter = splitter;
    this.#backoff = new Backoff(task);
    this.#origin = {
      start: continueAt === "auto" ? 0 : continueAt || Number(first),
      end: last ? Number(last) + 1 : Infinity,
      kept: continueAt === "auto" ? 0 : sink.destination.length,
    };
  }

  async fetch(): Promise<Outcome> {
    const task = this.#task;
    const started = performance.now();
    const stopMeter = task.watch(this.#progress);
    let attempt = await this.#pass();
    try {
      while (this.#mustStartOver(attempt)) attempt = await this.#pass();
    } catch (error) {
      attempt = { ...attempt, error: expected(error) };
    }
    stopMeter?.(attempt.error !== undefined);
    this.#sumUp(attempt.transfer, started);
    return attempt;
  }

  /** Fetches one version of the file, as far as that lasts. */
  async #pass(): Promise<Attempt> {
    const task = this.#task;
    const progress = this.#progress;
    const start = Number(task.resumeFrom) || this.#origin.start;
    let segments: Segments | undefined;
    const lead: Span = new Span(task, {
      settings: this.#settings(start),
      backoff: this.#backoff,
      start,
      end: this.#origin.end,
      write: (bytes) => {
        task.sink.write(bytes);
        progress.downloaded += bytes.length;
      },
      onOpen: (transfer) => {
        const ourRange = this.#splitter && !task.settings.range;
        if (ourRange && lead.version?.size === undefined && mayStopShort(transfer)) throw NO_RANGE;
        progress.downloadSize = transfer.info.downloadSize;
        segments = this.#splitter?.(task, lead, progress);
        segments?.start(transfer);
      },
      onReplaced: () =>
        !segments?.active && start === 0 && !task.settings.output.showHeaders && this.#empty(),
    });
    const attempt = await lead.fetch();
    return await segments?.finish(attempt) ?? attempt;
  }

  #settings(start: number): Settings {
    const { settings, url } = this.#task;
    // This is what makes FTP ask for the file's time.
    const timed = { ...settings, output: { ...settings.output, remoteTime: true } };
    if (!this.#splitter) return timed;
    return {
      ...timed,
      // The answer shows whether there are ranges. HTTP/2 would put them on one connection.
      range: settings.range ?? (url.scheme.startsWith("http") ? `${start}-` : undefined),
      http: { ...settings.http, version: settings.http.version ?? "1.1", compressed: false },
    };
  }

  #mustStartOver({ error, transfer }: Attempt): boolean {
    // Some servers have no range at all for an empty file.
    const isEmpty = this.#splitter && transfer.info.responseCode === 416 && !this.#task.resumeFrom;
    const noRange = isEmpty || error === NO_RANGE;
    if (!noRange && !(error instanceof CannotResume)) return false;
    this.#splitter = undefined;
    if (!this.#empty()) return false;
    if (!noRange) this.#task.run.messages.warn(`${error!.message}. Starting again.`);
    return true;
  }

  /** Takes back all that was output. False when it has gone into a pipe, or too often. */
  #empty(): boolean {
    const task = this.#task;
    if (++this.#restarts > this.#backoff.count) return false;
    if (!task.sink.takeBack(this.#origin.kept)) return false;
    if (task.settings.continueAt === "auto") task.resumeFrom = 0;
    this.#progress.downloaded = 0;
    return true;
  }

  /** Makes the last transfer stand for the whole download in `--write-out`. */
  #sumUp(transfer: Transfer, started: number): void {
    const { info } = transfer;
    const { resumeFrom, settings } = this.#task;
    info.times.total = performance.now() - started;
    if (info.delivered === this.#progress.downloaded && info.responseCode !== 206) return;
    info.downloaded = info.delivered = this.#progress.downloaded;
    const whole = !resumeFrom && !settings.range;
    if (whole && spokeHttp(transfer) && info.responseCode === 206) info.responseCode = 200;
  }
}
