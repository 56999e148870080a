import { assertEquals, assertStringIncludes } from "@std/assert";
import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { spawnCurl, tempFolder } from "../support/curl.ts";
import { program } from "./support/daemon.ts";
import { startInetd } from "./support/inetd.ts";
import { spawnSystemCurl } from "./support/compare.ts";

const END = "[end]";

/**
 * telnetd with a fixed script in place of a login. It drops the output of a program that has ended,
 * so the script waits for a last line.
 */
function startTelnetd(folder, script: string) {
  const path = folder.write("script", `#!/bin/sh\n${script}\nprintf "${END}"; read line\n`);
  Deno.chmodSync(path, 0o755);
  return startInetd(
    program("telnetd"),
    "--no-hostinfo",
    "--accept-env=COLOUR",
    `--exec-login=${path}`,
  );
}

/** What a client without input shows up to the script's end, where it is stopped. */
async function screenOf(child: Deno.ChildProcess) {
  await child.stdin.close();
  let screen = "";
  for await (const bytes of child.stdout) {
    if ((screen += fromBytes(bytes)).endsWith(END)) child.kill();
  }
  await Promise.all([child.status, child.stderr.cancel()]);
  return screen;
}

Deno.test("telnetd learns each -t option as it does from curl", async () => {
  using folder = tempFolder();
  // telnetd asks for the window's size only after it has started the script.
  const script = 'while [ "$(stty size)" = "0 0" ]; do sleep 0.05; done\n' +
    'echo "$TERM $COLOUR $(stty size)"';
  await using server = await startTelnetd(folder, script);
  const options = ["-t", "TTYPE=vt100", "-t", "NEW_ENV=COLOUR,red", "-t", "WS=100x40"];
  const args = ["-sN", `telnet://127.0.0.1:${server.port}`, ...options];
  const screen = await screenOf(spawnCurl(args));
  assertStringIncludes(screen, "vt100 red 40 100");
  assertEquals(screen, await screenOf(spawnSystemCurl(args)));
});

Deno.test("a program behind telnetd gets what is typed after its prompt", async () => {
  using folder = tempFolder();
  await using server = await startTelnetd(folder, 'printf "Name? "; read name; echo "Hello $name"');
  const child = spawnCurl(["-sN", `telnet://127.0.0.1:${server.port}`]);
  const keyboard = child.stdin.getWriter();
  let screen = "";
  for await (const bytes of child.stdout) {
    screen += fromBytes(bytes);
    if (screen.endsWith("Name? ")) await keyboard.write(toBytes("Ada\n"));
    if (screen.endsWith(END)) await keyboard.write(toBytes("\n"));
  }
  await Promise.all([keyboard.close(), child.stderr.cancel()]);
  assertEquals((await child.status).code, 0);
  assertStringIncludes(screen, "Hello Ada");
});
