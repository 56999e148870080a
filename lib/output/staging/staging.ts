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
  { job, sink }: JobState,
  options: FileOptions,
  process: Process,
): Promise<Destination> {
  let { destination } = sink;
  const { name } = destination;
  if (name !== undefined && statIfExists(name)?.isFile !== false) {
    destination = new AtomicFile(name, options, process);
  } else if (job.output.kind !== "discard") destination = new SpooledDestination(destination);
  if (!job.checksum) return destination;
  return new (await loadChecksum()).VerifiedDestination(destination, job.checksum);
}
