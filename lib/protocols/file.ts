import { type BodySource, fileSource, skipping, withCrlf } from "../core/body.ts";
import { type ByteString, fromUnicode, percentDecode, toBytes } from "../core/bytes.ts";
import { formatHttpDate } from "../core/dates.ts";
import { asCurlError, CurlError, Exit, reasonOf } from "../core/errors.ts";
import { statIfExists, toPath, writeAll } from "../core/files.ts";
import { pauseIfDue } from "../core/pause.ts";
import { type ByteRange, parseByteRange } from "../core/range.ts";
import type { Transfer } from "../core/transfer.ts";

/** `file://`: reads a file, lists a folder or writes an upload. */
export function transferFile(transfer: Transfer): Promise<void> {
  let path = percentDecode(transfer.url.path);
  if (path.includes("\0")) throw new CurlError(Exit.UrlMalformed, "URL rejected: Bad path");
  if (Deno.build.os === "windows") path = path.replace(/^\/([A-Za-z])[:|]/, "$1:");
  transfer.mark("preTransfer");
  const { upload } = transfer.request;
  return upload ? store(upload, path, transfer) : retrieve(path, transfer);
}

async function retrieve(path: ByteString, transfer: Transfer): Promise<void> {
  const { info, settings } = transfer;
  const { stat, source } = open(path, transfer);
  info.fileSize = source?.size;
  if (stat.mtime) info.fileTime = Math.floor(stat.mtime.getTime() / 1000);
  if (!settings.range && !transfer.meetsTimeCondition(info.fileTime)) return;
  describe(transfer);
  if (settings.headOnly) return;
  if (!source) return list(path, transfer);

  const { start, length } = wantedPart(transfer, source.size);
  if (length !== undefined) transfer.expectDownload(length);
  let left = length ?? Infinity;
  for await (const chunk of source.chunks(start)) {
    await transfer.deliver(chunk.subarray(0, Math.min(chunk.length, left)));
    if ((left -= chunk.length) <= 0) break;
    await pauseIfDue();
  }
}

/** A folder has no source. */
function open(path: ByteString, { url }: Transfer): { stat: Deno.FileInfo; source?: BodySource } {
  try {
    const stat = Deno.statSync(toPath(path));
    return { stat, source: stat.isDirectory ? undefined : fileSource(path) };
  } catch (error) {
    const reason = error instanceof Deno.errors.NotFound ? "" : `: ${reasonOf(error)}`;
    throw new CurlError(Exit.FileRead, `Could not open file ${url.path}${reason}`);
  }
}

function describe(transfer: Transfer): void {
  const { fileSize, fileTime } = transfer.info;
  const lines = fileSize === undefined
    ? []
    : [`Content-Length: ${fileSize}`, "Accept-ranges: bytes"];
  if (fileTime !== undefined) lines.push(`Last-Modified: ${formatHttpDate(fileTime)}`);
  for (const line of [...lines, ""]) transfer.receivedHeader(line + "\r\n", "file");
}

function wantedPart({ settings, request }: Transfer, size: number | undefined): ByteRange {
  const range: ByteRange = settings.range
    ? parseByteRange(settings.range)
    : { start: request.resumeFrom === "auto" ? 0 : request.resumeFrom };
  if (size === undefined) {
    if (range.start < 0) throw new CurlError(Exit.Read, "cannot get the size of file.");
    return range;
  }
  const start = range.start < 0 ? Math.max(0, size + range.start) : range.start;
  if (start > size) throw new CurlError(Exit.BadResume, "failed to resume file:// transfer");
  return { start, length: Math.min(range.length ?? Infinity, size - start) };
}

async function list(path: ByteString, transfer: Transfer): Promise<void> {
  try {
    for await (const { name } of Deno.readDir(toPath(path))) {
      if (!name.startsWith(".")) await transfer.deliver(toBytes(fromUnicode(name) + "\n"));
    }
  } catch (error) {
    throw asCurlError(error, Exit.Read, `Could not list ${path}`);
  }
}

async function store(upload: BodySource, path: ByteString, transfer: Transfer): Promise<void> {
  const { settings, request: { resumeFrom } } = transfer;
  const offset = resumeFrom === "auto" ? statIfExists(path)?.size ?? 0 : resumeFrom;
  const append = offset > 0 || settings.append;
  try {
    using file = await Deno.open(toPath(path), {
      write: true,
      create: true,
      append,
      truncate: !append,
      mode: settings.createFileMode ?? 0o644,
    });
    const rest = skipping(upload, offset);
    for await (const chunk of transfer.sending(settings.crlf ? withCrlf(rest) : rest)) {
      writeAll(file, chunk);
      await pauseIfDue();
    }
  } catch (error) {
    throw asCurlError(error, Exit.Write, `cannot open ${path} for writing`);
  }
}
