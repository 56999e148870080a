import { CurlError, Exit } from "./errors.ts";

export interface ByteRange {
  /** A negative start counts from the end of the file. */
  readonly start: number;
  /** Absent means up to the end. */
  readonly length?: number;
}

/** The first range of `-r`, for the protocols that fetch only one. Throws exit 33. */
export function parseByteRange(text: string): ByteRange {
  const [, first, last] = /^(\d*)-(\d*)/.exec(text) ?? [];
  const [start, end] = [Number(first), Number(last)];
  if (Number.isSafeInteger(start) && Number.isSafeInteger(end)) {
    if (first && !last) return { start };
    if (!first && end > 0) return { start: -end, length: end };
    if (first && start <= end) return { start, length: end - start + 1 };
  }
  throw new CurlError(Exit.Range, "Requested range was not delivered by the server");
}
