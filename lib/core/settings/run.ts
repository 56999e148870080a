import type { ByteString } from "../bytes.ts";
import type { Settings } from "./settings.ts";

export interface OutputSettings {
  directory?: ByteString;
  createDirs?: boolean;
  /** `--clobber` is true and `--no-clobber` false. */
  clobber?: boolean;
  skipExisting?: boolean;
  removeOnError?: boolean;
  /** `-J`. */
  remoteHeaderName?: boolean;
  /** `-R`. Protocols that must ask for the time read this too. */
  remoteTime?: boolean;
  xattr?: boolean;
  /** `-i`, and `-I`, which turns it on. */
  showHeaders?: boolean;
  dumpHeader?: ByteString;
  etagSave?: ByteString;
  etagCompare?: ByteString;
  /** The `-w` format, already read from any `@file`. */
  writeOut?: ByteString;
}

export interface RetrySettings {
  count: number;
  delay?: number;
  maxTime?: number;
  allErrors?: boolean;
  connectionRefused?: boolean;
}

/** The options that curl does not have. */
export interface ExtraSettings {
  atomic?: boolean;
  retryResume?: boolean;
  segments?: number;
  metalink?: boolean;
  dryRun?: boolean;
  pretty?: boolean;
  timing?: boolean;
  webSocketLines?: boolean;
}

/** The options that hold across `--next`. */
export interface GlobalSettings {
  silent?: boolean;
  showError?: boolean;
  noProgressMeter?: boolean;
  progressBar?: boolean;
  noStyledOutput?: boolean;
  /** `-v`, `--trace` or `--trace-ascii`. The file `-` is stdout and `%` is stderr. */
  trace?: { format: "verbose" | "hex" | "ascii"; file: ByteString };
  traceTime?: boolean;
  traceIds?: boolean;
  failEarly?: boolean;
  parallel?: boolean;
  parallelImmediate?: boolean;
  parallelMax?: number;
  parallelMaxHost?: number;
  /** `--rate`, as the least milliseconds between two starts. */
  startInterval?: number;
  libcurl?: ByteString;
  har?: ByteString;
  redact?: boolean;
}

export type OutputTarget =
  /** No `-o` or `-O`. */
  | { kind: "default" }
  /** `-o`, with `#1` filled in. The name `-` is stdout. */
  | { kind: "file"; name: ByteString }
  /** `-O`. */
  | { kind: "remote-name" }
  /** `--out-null`. */
  | { kind: "discard" };

export interface Checksum {
  algorithm: "sha256" | "sha512" | "sha1" | "md5";
  /** Lower case. */
  hex: string;
}

/** One URL to transfer, after globbing. Jobs of one operation share one `settings` object. */
export interface Job {
  readonly settings: Settings;
  /** As the user wrote it, not yet parsed. */
  readonly url: ByteString;
  /** What `-G` or `--url-query` adds to the query. */
  readonly query?: ByteString;
  /** `%{urlnum}`: which URL of the command line this came from, from 0. */
  readonly urlNumber: number;
  readonly output: OutputTarget;
  /** `-T`. The names `-` and `.` are stdin. */
  readonly uploadFile?: ByteString;
  readonly checksum?: Checksum;
}
