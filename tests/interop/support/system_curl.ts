import { FIXTURES } from "../../support/curl.ts";
import { program } from "./daemon.ts";

/** Starts the machine's own curl as `spawnCurl` starts ours, for a test that talks with it. */
export function spawnSystemCurl(args: string[]) {
  return new Deno.Command(program("curl"), {
    args,
    clearEnv: true,
    env: { HOME: FIXTURES },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(120_000),
  }).spawn();
}
