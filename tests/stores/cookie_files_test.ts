import { assert, assertEquals, assertMatch } from "@std/assert";
import { curl, FIXTURES, spawnCurl, tempFolder } from "../support/curl.ts";
import { freePort, reply, serveHttp } from "../support/server.ts";
import { entries, visit } from "./support.ts";

const SAMPLE = FIXTURES + "formats/cookies.txt";
const LINE = "a.test\tFALSE\t/\tFALSE\t0\tid\t1";

Deno.test("the sample jar is read, and written back with the same cookies", async () => {
  const { sent, stdout } = await visit(["-b", SAMPLE, "--cookie-jar", "-", "www.example.test/app"]);
  assertEquals(sent, ["session=abc; empty=; theme=dark mode"]);
  assertEquals(stdout.split("\n").sort(), Deno.readTextFileSync(SAMPLE).split("\n").sort());
});

Deno.test("saved response headers serve as a cookie file", async () => {
  const stdin = "HTTP/1.1 200 OK\r\nset-cookie: id=1; domain=a.test\r\nSet-Cookie: any=2\r\n\r\n";
  assertEquals((await visit(["-b", "-", "w.a.test"], [], { stdin })).sent, ["id=1"]);
});

Deno.test("a cookie file may have a byte-order mark, UTF-16, CRLF or damaged lines", async () => {
  for (
    const stdin of [
      `\xef\xbb\xbf${LINE}\r\n\r\n`,
      "\xff\xfe" + `${LINE}\r\n`.replace(/[^]/g, "$&\0"),
      `junk\x01\xff\na.test\tFALSE\t/\tFALSE\tsoon\tx\ty\n${LINE}\na.test\tFAL`,
    ]
  ) assertEquals((await visit(["-b", "-", "a.test"], [], { stdin })).sent, ["id=1"]);
});

Deno.test("a run that reaches no server leaves the jar as it was", async () => {
  using folder = tempFolder();
  const jar = folder.write("jar", LINE);
  assertEquals((await curl(["-s", "-c", jar, `127.0.0.1:${freePort()}`])).code, 7);
  assertEquals(folder.read("jar"), LINE);
});

Deno.test("a transfer that fails midway saves the old cookies and the new", async () => {
  using folder = tempFolder();
  const jar = folder.write("jar", LINE);
  const cut = reply("whole", "200 OK", "Set-Cookie: new=2", "Connection: close").slice(0, -1);
  await using server = serveHttp(cut);
  assertEquals((await curl(["-s", "-b", jar, "-c", jar, server.url])).code, 18);
  assertEquals(entries(folder.read("jar")), ["127.0.0.1\tFALSE\t/\tFALSE\t0\tnew\t2", LINE]);
});

Deno.test("a jar over 64 MiB is neither read nor replaced", async () => {
  using folder = tempFolder();
  const jar = folder.write("jar", LINE);
  const size = 64 * 1024 * 1024 + 1;
  Deno.truncateSync(jar, size);
  const result = await visit(["-b", jar, "-c", jar, "a.test"], ["new=2"]);
  assertMatch(result.stderr, /^Warning: failed to read cookies/);
  assertEquals([result.code, Deno.statSync(jar).size], [0, size]);
});

Deno.test("a jar that cannot be written is a warning", async () => {
  using folder = tempFolder();
  const result = await visit(["-c", `${folder.path}/missing/jar`, "a.test"], ["a=1"]);
  assertEquals(result.code, 0);
  assertMatch(result.stderr, /^Warning: failed to save cookies/);
});

const MANY = Array.from({ length: 20_000 }, (_, n) => LINE.replace("id", `c${n}`)).join("\n");

Deno.test("kill -9 during a save leaves a whole jar", async () => {
  using folder = tempFolder();
  const jar = folder.write("jar", MANY);
  await using server = serveHttp(reply("", "200 OK", "Set-Cookie: new=2"));
  using watcher = Deno.watchFs(folder.path);
  const child = spawnCurl(["-s", "-b", jar, "-c", jar, server.url]);
  for await (const { kind } of watcher) if (kind !== "access") break;
  try {
    child.kill("SIGKILL");
  } catch { /* It had finished. */ }
  await child.stdin.close();
  await child.output();
  assert([20_000, 20_001].includes(entries(folder.read("jar")).length));
});

Deno.test("runs that share a jar leave a whole one, and no other file", async () => {
  using folder = tempFolder();
  const jar = folder.write("jar", MANY);
  await Promise.all([1, 2, 3].map((n) => visit(["-b", jar, "-c", jar, "b.test"], [`new=${n}`])));
  assertEquals([entries(folder.read("jar")).length, folder.list()], [20_001, ["jar"]]);
});
