// What the file system must do to put a part file in its place.

import { dirname } from "@std/path/dirname";
import type { ByteString } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";
import { statIfExists, toPath } from "../../core/files.ts";

/** Names of open descriptors, which look like files when these lead to one. */
const DESCRIPTOR = /^\/(dev\/(stdout$|stderr$|fd\/)|proc\/[\w-]+\/fd\/)/;

/** Whether the name is, or will be, that of a regular file in a folder. */
export function isOnDisk(name: ByteString): boolean {
  return !DESCRIPTOR.test(name) && statIfExists(name)?.isFile !== false;
}

/**
 * Two downloads into one part file would publish a mixture, which a streamed digest misses. Throws
 * exit 23 when another has the file, or has changed the `kept` bytes that ours is to continue.
 */
export function lockPart(name: ByteString, kept: number): Disposable | undefined {
  // A lock on Windows would shut out our own writes.
  if (Deno.build.os === "windows") return undefined;
  let file: Deno.FsFile | undefined;
  try {
    file = Deno.openSync(toPath(name), { write: true, create: kept === 0 });
    if (file.tryLockSync(true) && (kept === 0 || file.statSync().size === kept)) return file;
  } catch (error) {
    // The file system has no locks, or the first write will tell why the file cannot be opened.
    if (kept === 0 || !(error instanceof Deno.errors.NotFound)) return file;
  }
  file?.close();
  throw new CurlError(Exit.Write, `${name} is in use by another download`);
}

/** As when a file is written in place, the old one's permissions stay, and so do links to it. */
export function moveOver(from: string, to: string): void {
  try {
    to = Deno.realPathSync(to);
    Deno.chmodSync(from, Deno.statSync(to).mode! & 0o777);
  } catch { /* There is no old file, or the file system has no modes. */ }
  try {
    Deno.renameSync(from, to);
  } catch (error) {
    if ((error as { code?: string }).code !== "EXDEV") throw error;
    moveAcross(from, to);
  }
}

/** A link may lead to another file system, where only a copy can be renamed into place. */
function moveAcross(from: string, to: string): void {
  const copy = Deno.makeTempFileSync({ dir: dirname(to), prefix: ".curl-" });
  try {
    Deno.copyFileSync(from, copy);
    using file = Deno.openSync(copy);
    file.syncDataSync();
    Deno.renameSync(copy, to);
  } catch (error) {
    Deno.removeSync(copy);
    throw error;
  }
  Deno.removeSync(from);
}

/** Unlike a rename, a link fails when the name is taken. */
export function moveToNew(from: string, to: string): void {
  try {
    Deno.linkSync(from, to);
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) throw error;
    // Some file systems have no links.
    Deno.openSync(to, { write: true, createNew: true }).close();
    return Deno.renameSync(from, to);
  }
  Deno.removeSync(from);
}
