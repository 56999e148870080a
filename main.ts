/**
 * The curl command. This module only hands the process to `lib/`.
 *
 * @module
 */
import { reportCrash, runCommand } from "./lib/cli/cli.ts";
import { type ByteString, fromBytes, fromUnicode } from "./lib/core/bytes.ts";
import type { Process } from "./lib/core/process.ts";

/** The raw strings of a list under /proc. Deno itself cannot pass on bytes that are not UTF-8. */
function readProcList(name: "cmdline" | "environ"): ByteString[] | undefined {
  if (Deno.build.os !== "linux") return undefined;
  try {
    return fromBytes(Deno.readFileSync(`/proc/self/${name}`)).split("\0").slice(0, -1);
  } catch {
    return undefined;
  }
}

function readArguments(): ByteString[] {
  const damaged = Deno.args.some((word) => word.includes("\ufffd"));
  return damaged && readProcList("cmdline")?.slice(-Deno.args.length) || Deno.args.map(fromUnicode);
}

function env(name: string): ByteString | undefined {
  try {
    const value = Deno.env.get(name);
    return value && fromUnicode(value);
  } catch {
    const entry = readProcList("environ")?.find((entry) => entry.startsWith(`${name}=`));
    return entry?.slice(name.length + 1);
  }
}

const cleanUps = new Set<() => void>();
const listeners: [Deno.Signal, () => void][] = [
  ["SIGINT", () => interrupt("SIGINT", 130)],
  ["SIGTERM", () => interrupt("SIGTERM", 143)],
];
if (Deno.build.os === "windows") listeners.pop();

function onInterrupt(cleanUp: () => void): () => void {
  if (cleanUps.size === 0) listeners.forEach((pair) => Deno.addSignalListener(...pair));
  cleanUps.add(cleanUp);
  return () => {
    if (cleanUps.delete(cleanUp) && cleanUps.size === 0) stopListening();
  };
}

function stopListening(): void {
  listeners.forEach((pair) => Deno.removeSignalListener(...pair));
}

function interrupt(signal: Deno.Signal, status: number): never {
  try {
    for (const cleanUp of [...cleanUps].reverse()) cleanUp();
    stopListening();
    // A shell leaves its loop only when the command dies of the signal, so wait for that to land.
    Deno.kill(Deno.pid, signal);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  } finally {
    Deno.exit(status);
  }
}

const { stdin, stdout, stderr } = Deno;
const process: Process = {
  args: readArguments(),
  env,
  stdin,
  stdout,
  stderr,
  onInterrupt,
  interrupt: () => interrupt("SIGINT", 130),
};

addEventListener("error", (event) => Deno.exit(reportCrash(event.error, process)));
addEventListener("unhandledrejection", (event) => Deno.exit(reportCrash(event.reason, process)));
Deno.exit(await runCommand(process).catch((error) => reportCrash(error, process)));
