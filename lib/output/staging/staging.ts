import { CurlError, Exit } from "../../core/errors.ts";
import { statIfExists } from "../../core/files.ts";
import { lazy } from "../../core/lazy.ts";
import type { Process } from "../../core/process.ts";
import type { JobState } from "../addon.ts";
import type { Destination, FileOptions } from "../destination.ts";
import { AtomicFile } from "./atomic.ts";
import { SpooledDestination } from "./spool.ts";

const loadChecksum = lazy(() => import("./checksum.ts"));

/** A destination in place of the job's own, which shows nothing until the job has succeeded. */
export async function staged(
  { job, settings, sink }: JobState,
  options: FileOptions,
  process: Process,
): Promise<Destination> {
  let { destination } = sink;
  const { name } = destination;
  if (name !== undefined && statIfExists(name)?.isFile !== false) {
    destination = new AtomicFile(name, options, process);
  } else if (job.output.kind !== "discard") destination = new SpooledDestination(destination);
  if (!job.checksum) return destination;
  if (settings.output.showHeaders || settings.headOnly) {
    throw new CurlError(Exit.FailedInit, "--checksum cannot be used with --show-headers or --head");
  }
  return new (await loadChecksum()).VerifiedDestination(destination, job.checksum);
}
