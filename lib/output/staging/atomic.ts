import type { ByteString } from "../../core/bytes.ts";
import { asCurlError, CurlError, Exit } from "../../core/errors.ts";
import { statIfExists, toPath } from "../../core/files.ts";
import type { Process } from "../../core/process.ts";
import {
  claimName,
  type Collision,
  collisionRule,
  type Destination,
  type Ending,
  FileDestination,
  type FileOptions,
  removeFile,
} from "../destination.ts";

/** `--atomic`: writes to NAME.part, which becomes NAME only when it is whole and on disk. */
export class AtomicFile implements Destination {
  name: ByteString;
  readonly #options: FileOptions;
  readonly #process: Process;
  #collision: Collision;
  #part: FileDestination;
  #written = false;
  #stopWatching?: () => void;

  constructor(name: ByteString, options: FileOptions, process: Process) {
    this.name = name;
    this.#options = options;
    this.#process = process;
    this.#collision = collisionRule(options.clobber, "user");
    this.#part = this.#partFile(true);
  }

  get partName(): ByteString {
    return this.#part.name;
  }

  get length(): number {
    return this.#part.length;
  }

  rename(name: ByteString): void {
    if (this.#written && this.length > 0) return;
    if (this.#written) this.finish("corrupt");
    this.#written = false;
    this.name = name;
    this.#collision = collisionRule(this.#options.clobber, "server");
    this.#part = this.#partFile(this.#collision === "replace");
    // The part's name comes from the server too, so it must not be appended to either.
    this.#part.rename(this.partName);
  }

  write(bytes: Uint8Array): void {
    if (!this.#written) this.#start();
    this.#part.write(bytes);
  }

  truncate(length: number): boolean {
    return this.#part.truncate(length);
  }

  finish(ending: Ending): void {
    this.#stopWatching?.();
    this.#part.finish(ending);
    if (ending === "complete") return this.#publish();
    const ours = this.#written || this.#options.append;
    const useless = ending === "unchanged"
      ? !this.#options.append
      : ending === "corrupt" || this.#options.removeOnError;
    if (ours && useless) removeFile(this.partName);
  }

  #partFile(clobber: boolean): FileDestination {
    return new FileDestination(`${this.name}.part`, { ...this.#options, clobber, durable: true });
  }

  #start(): void {
    if (this.#collision === "refuse" && statIfExists(this.name)) {
      throw new CurlError(Exit.Write, `Failed to open the file ${this.name}: File exists`);
    }
    this.#written = true;
    if (this.#options.removeOnError) {
      this.#stopWatching = this.#process.onInterrupt(() => removeFile(this.partName));
    }
  }

  #publish(): void {
    try {
      const part = toPath(this.partName);
      this.name = claimName(
        this.name,
        this.#collision,
        (path, exclusive) => exclusive ? moveToNew(part, path) : moveOver(part, path),
      );
    } catch (error) {
      const failure = asCurlError(error, Exit.Write, `Failed to rename ${this.partName}`);
      if (this.#options.removeOnError) removeFile(this.partName);
      throw failure;
    }
  }
}

/** As when a file is written in place, the old one's permissions stay, and so do links to it. */
function moveOver(from: string, to: string): void {
  try {
    to = Deno.realPathSync(to);
    Deno.chmodSync(from, Deno.statSync(to).mode! & 0o777);
  } catch { /* There is no old file, or the file system has no modes. */ }
  Deno.renameSync(from, to);
}

/** Unlike a rename, a link fails when the name is taken. */
function moveToNew(from: string, to: string): void {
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
