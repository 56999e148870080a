import { dirname } from "@std/path/dirname";
import type { ByteString } from "../core/bytes.ts";
import { asCurlError, Exit } from "../core/errors.ts";
import { toPath } from "../core/files.ts";

/** `--create-dirs`: makes the folders that lead to a file, with curl's mode. Throws exit 23. */
export function createFoldersFor(name: ByteString): void {
  const folder = dirname(name);
  try {
    Deno.mkdirSync(toPath(folder), { recursive: true, mode: 0o750 });
  } catch (error) {
    throw asCurlError(error, Exit.Write, `Error creating directory ${folder}`);
  }
}
