import { assertEquals, assertStringIncludes } from "@std/assert";
import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { spawnCurl, tempFolder } from "../support/curl.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { program } from "./support/daemon.ts";
import { startInetd } from "./support/inetd.ts";

/** telnetd with a fixed script in place of a login. The pause lets it pass the output on. */
function startTelnetd(folder, script: string) {
  const path = folder.write("script", `#!/bin/sh\n${script}\nsleep 1\n`);
  Deno.chmodSync(path, 0o755);
  return startInetd(
    program("telnetd"),
    "--no-hostinfo",
    "--accept-env=COLOUR",
    `--exec-login=${path}`,
  );
}

Deno.test("telnetd learns each -t option as it does from curl", async () => {
  using folder = tempFolder();
  await using server = await startTelnetd(folder, 'echo "$TERM $COLOUR $USER $(stty size)"');
  const options = ["TTYPE=vt100", "NEW_ENV=COLOUR,red", "WS=100x40"].flatMap((
    text,
  ) => ["-t", text]);
  const { code, stdout } = await assertSameAsCurl([
    `telnet://127.0.0.1:${server.port}`,
    ...options,
  ]);
  assertEquals(code, 0);
  assertStringIncludes(stdout, "vt100 red");
  assertStringIncludes(stdout, "40 100");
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
  }
  await Promise.all([keyboard.close(), child.stderr.cancel()]);
  assertEquals((await child.status).code, 0);
  assertStringIncludes(screen, "Hello Ada");
});
