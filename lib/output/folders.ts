import type { ByteString } from "../core/bytes.ts";
import { asCurlError, Exit } from "../core/errors.ts";
import { toPath } from "../core/files.ts";

/** The folder part of a file's name, with its last separator. Empty when there is none. */
export function folderOf(name: ByteString): ByteString {
  const backslash = Deno.build.os === "windows" ? name.lastIndexOf("\\") : -1;
  return name.slice(0, Math.max(name.lastIndexOf("/"), backslash) + 1);
}

/** `--create-dirs`: makes the folders that lead to a file, with curl's mode. Throws exit 23. */
export function createFoldersFor(name: ByteString): void {
  const folder = folderOf(name);
  try {
    if (folder) Deno.mkdirSync(toPath(folder), { recursive: true, mode: 0o750 });
  } catch (error) {
    throw asCurlError(error, Exit.Write, `Error creating directory ${folder}`);
  }
}
