import { assertEquals } from "@std/assert";
import { entries } from "../stores/support.ts";
import { curl, tempFolder } from "../support/curl.ts";
import { CA_FILE, reply, serveHttp } from "../support/server.ts";
import { runProgram } from "./support/daemon.ts";

const ours = async (args: string[]) => (await curl(args)).stdout;
const theirs = (args: string[]) => runProgram("curl", ["-q", ...args], { clearEnv: true });

for (const [direction, write, read] of [["by curl", ours, theirs], ["from curl", theirs, ours]]) {
  Deno.test(`cookie, HSTS and Alt-Svc files are taken ${direction}`, async () => {
    using folder = tempFolder();
    await using alternative = serveHttp(reply("alternative"), { tls: true });
    await using origin = serveHttp(
      reply(
        "origin",
        "200 OK",
        "Set-Cookie: session=a b; HttpOnly; Secure",
        "Set-Cookie: lasting=2; Domain=localhost; Path=/app; Max-Age=600",
        "Strict-Transport-Security: max-age=600; includeSubDomains",
        `Alt-Svc: h1=":${alternative.port}"; ma=600`,
      ),
      { tls: true },
    );
    const files = Object.entries({ "-b": "jar", "-c": "jar", "--hsts": "hsts", "--alt-svc": "alt" })
      .flatMap(([option, name]) => [option, `${folder.path}/${name}`]);
    const args = ["-sS", "--cacert", CA_FILE, ...files];
    const saved = () => ["jar", "hsts", "alt"].map((name) => entries(folder.read(name)).sort());

    assertEquals(await write([...args, `https://localhost:${origin.port}/`]), "origin");
    const written = saved();
    assertEquals(await read([...args, `http://localhost:${origin.port}/app`]), "alternative");
    assertEquals(/^Cookie: (.*)\r/m.exec(alternative.requests[0])?.[1], "lasting=2; session=a b");
    assertEquals(saved(), written);
  });
}
