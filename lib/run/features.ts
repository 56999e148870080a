import type { Settings } from "../core/settings/settings.ts";
import type { Addon, Console, Meter, Outcome } from "../output/addon.ts";
import type { Run } from "./run.ts";
import type { Task } from "./task.ts";

// The one place where options choose the optional code to load.

/** A way to get a job's bytes to its output, with as many attempts as that takes. */
export type Strategy = (task: Task) => Promise<Outcome>;

/** What the jobs of one operation use. */
export interface Operation {
  readonly addons: readonly Addon[];
  /** Those of the addons that have these hooks, which are called very often. */
  readonly listeners: readonly Addon[];
  readonly headerListeners: readonly Addon[];
  readonly strategy: Strategy;
  readonly meter?: Meter;
}

/** The addons that last the whole run. Only these get `close`. */
export async function loadRunAddons(run: Run): Promise<Addon[]> {
  const { globals, messages } = run;
  const addons: Addon[] = [];
  if (!globals.silent) {
    addons.push({ event: (event) => event.type === "warning" && messages.warn(event.text) });
  }
  if (globals.trace) {
    addons.push((await import("../output/trace.ts")).traceAddon(globals.trace, run));
  }
  if (run.stdoutIsTerminal) addons.push((await import("../output/terminal.ts")).terminalAddon(run));
  return addons;
}

export async function loadOperation(
  settings: Settings,
  runAddons: readonly Addon[],
  run: Run,
): Promise<Operation> {
  const addons = [...await loadOperationAddons(settings, run), ...runAddons];
  return {
    addons,
    listeners: addons.filter((addon) => addon.event),
    headerListeners: addons.filter((addon) => addon.header),
    strategy: await loadStrategy(settings),
    meter: await loadMeter(run),
  };
}

async function loadOperationAddons({ output }: Settings, console: Console): Promise<Addon[]> {
  const addons: Addon[] = [];
  if (output.etagCompare) {
    addons.push((await import("../output/etag.ts")).etagCompareAddon(output.etagCompare, console));
  }
  if (output.etagSave) {
    addons.push((await import("../output/etag.ts")).etagSaveAddon(output.etagSave, console));
  }
  if (output.dumpHeader) {
    const { headerDumpAddon } = await import("../output/header_dump.ts");
    addons.push(headerDumpAddon(output.dumpHeader, console));
  }
  if (output.remoteHeaderName) {
    addons.push((await import("../output/header_name.ts")).headerNameAddon());
  }
  if (output.xattr) addons.push((await import("../output/metadata.ts")).xattrAddon(console));
  if (output.remoteTime) {
    addons.push((await import("../output/metadata.ts")).remoteTimeAddon(console));
  }
  if (output.writeOut) {
    const { writeOutAddon } = await import("../output/write_out/write_out.ts");
    addons.push(writeOutAddon(output.writeOut, console));
  }
  return addons;
}

async function loadStrategy({ retry, extras }: Settings): Promise<Strategy> {
  if (extras.segments) return (await import("./downloads/segments.ts")).inSegments;
  if (extras.retryResume) return (await import("./downloads/download.ts")).resuming;
  if (retry.count > 0) return (await import("./retry.ts")).withRetries;
  return (task) => task.attempt();
}

async function loadMeter(run: Run): Promise<Meter | undefined> {
  const { silent, noProgressMeter, parallel, progressBar } = run.globals;
  if (silent || noProgressMeter || parallel) return run.sharedMeter;
  if (progressBar) return (await import("../output/progress/bar.ts")).barMeter(run.messages);
  return (await import("../output/progress/table.ts")).tableMeter(run.messages);
}
