import type { ByteString } from "../../core/bytes.ts";
import type { Transfer } from "../../core/transfer.ts";
import { lastHeader } from "../retry.ts";

/** What tells one version of a remote file from another. */
export interface SourceVersion {
  readonly size?: number;
  /** A strong ETag or a Last-Modified date, to send as If-Range. */
  readonly validator?: ByteString;
  /** The modification time, in the protocols that have no validators. */
  readonly time?: number;
}

export function spokeHttp(transfer: Transfer): boolean {
  return transfer.info.httpVersion !== undefined;
}

/** Undefined when the version cannot be told, or what is output is not the file's own bytes. */
export function versionOf(transfer: Transfer): SourceVersion | undefined {
  const { info: { fileSize: size, fileTime: time }, settings: { http, useAscii }, url } = transfer;
  if (!spokeHttp(transfer)) {
    const converted = useAscii || /;type=a$/i.test(url.path);
    return converted || size === undefined || time === undefined ? undefined : { size, time };
  }
  if (http.compressed && lastHeader(transfer, "content-encoding")) return undefined;
  if (http.raw && lastHeader(transfer, "transfer-encoding")) return undefined;
  const tag = lastHeader(transfer, "etag");
  const validator = tag && !tag.startsWith("W/") ? tag : lastHeader(transfer, "last-modified");
  return validator ? { size, validator } : undefined;
}

/** Whether a transfer that asked for a range is getting that version. */
export function hasVersion(transfer: Transfer, version: SourceVersion): boolean {
  const now = versionOf(transfer);
  const { fileSize } = transfer.info;
  if (fileSize !== undefined && version.size !== undefined && fileSize !== version.size) {
    return false;
  }
  // A server that has matched a date in If-Range need not repeat it.
  if (!now) return spokeHttp(transfer) && version.validator?.endsWith("GMT") === true;
  return now.validator === version.validator && now.time === version.time;
}

/** Whether an HTTP response is a range that is not known to go on to the end of the file. */
export function mayStopShort(transfer: Transfer): boolean {
  if (!spokeHttp(transfer) || transfer.info.responseCode !== 206) return false;
  const last = /-(\d+)\//.exec(lastHeader(transfer, "content-range") ?? "")?.[1];
  return Number(last) + 1 !== transfer.info.fileSize;
}

/** Where in the file an HTTP response's body starts. Undefined when it is not of the file. */
export function bodyOffset(transfer: Transfer): number | undefined {
  if (transfer.info.responseCode === 200) return 0;
  const start = /^bytes[ =]*(\d+)-/i.exec(lastHeader(transfer, "content-range") ?? "")?.[1];
  return transfer.info.responseCode === 206 && start ? Number(start) : undefined;
}
