import { assertEquals } from "@std/assert";
import { curl, finish, type RunOptions, spawnPiped } from "../../support/curl.ts";
import { program } from "./daemon.ts";

export interface CompareOptions extends RunOptions {
  /** Runs before each of the two commands, to put the server back in the same state. */
  reset?: () => unknown;
  /** Removes from the output what differs from run to run. */
  normalize?: (stdout: string) => string;
}

/** Starts the machine's own curl in the environment that `spawnCurl` gives ours. */
export function spawnSystemCurl(args: string[], options: RunOptions = {}) {
  return spawnPiped([program("curl"), ...args], options);
}

/** Runs the machine's own curl to its end. */
export function systemCurl(args: string[], options: RunOptions = {}) {
  return finish(spawnSystemCurl(args, options), options.stdin);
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
