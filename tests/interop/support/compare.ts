import { assertEquals } from "@std/assert";
import { fromBytes, toBytes } from "../../../lib/core/bytes.ts";
import { curl, FIXTURES, type RunOptions } from "../../support/curl.ts";
import { program } from "./daemon.ts";

export interface CompareOptions extends RunOptions {
  /** Runs before each of the two commands, to put the server back in the same state. */
  reset?: () => unknown;
  /** Removes from the output what differs from run to run. */
  normalize?: (stdout: string) => string;
}

/** Runs the machine's own curl in the environment that `curl` gives ours. */
export async function systemCurl(args: string[], options: RunOptions = {}) {
  const child = new Deno.Command(program("curl"), {
    args,
    cwd: options.cwd,
    clearEnv: true,
    env: { HOME: options.cwd ?? FIXTURES, ...options.env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(options.timeout ?? 120_000),
  }).spawn();
  const input = typeof options.stdin === "string" ? toBytes(options.stdin) : options.stdin;
  const feeding = ReadableStream.from(input ? [input] : []).pipeTo(child.stdin).catch(() => {});
  const { code, stdout, stderr } = await child.output();
  await feeding;
  return { code, stdout: fromBytes(stdout), stderr: fromBytes(stderr) };
}

/**
 * Runs the machine's curl and then ours with the same arguments, and asserts the same standard
 * output and exit code. Returns our result: check it too, since both may have failed alike.
 */
export async function assertSameAsCurl(args: string[], options: CompareOptions = {}) {
  const { reset, normalize = (stdout) => stdout } = options;
  await reset?.();
  const theirs = await systemCurl(args, options);
  await reset?.();
  const ours = await curl(args, options);
  assertEquals(
    { code: ours.code, stdout: normalize(ours.stdout) },
    { code: theirs.code, stdout: normalize(theirs.stdout) },
    `curl ${args.join(" ")}\nours: ${ours.stderr}\ntheirs: ${theirs.stderr}`,
  );
  return ours;
}
