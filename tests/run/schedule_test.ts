import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { reply, serve, serveHttp } from "../support/server.ts";

/** Answers nothing until `count` requests are open at once. */
function serveTogether(count) {
  const enough = Promise.withResolvers();
  const seen = { open: 0, most: 0 };
  const server = serveHttp(async () => {
    seen.most = Math.max(seen.most, ++seen.open);
    if (seen.open === count) setTimeout(enough.resolve, 100);
    await enough.promise;
    seen.open--;
    return reply("x");
  });
  return Object.assign(server, { seen });
}

Deno.test("the last URL decides the exit code, and --fail-early stops at a failure", async () => {
  await using server = serveHttp(reply());
  assertEquals((await curl(["nope://x", server.url])).code, 0);
  assertEquals((await curl(["--fail-early", "nope://x", server.url])).code, 1);
  assertEquals(server.requests.length, 1);
});

Deno.test("--rate spaces out the starts", async () => {
  await using server = serveHttp(reply());
  const started = performance.now();
  await curl(["--rate", "2/s", server.url + "/[1-4]"]);
  assert(performance.now() - started >= 1500);
});

Deno.test("--upload-file adds its name to a folder's URL, and a missing one is exit 26", async () => {
  using folder = tempFolder();
  await using server = serveHttp(reply());
  await curl(["--upload-file", folder.write("a b", "data"), server.url + "/to/"]);
  assertMatch(server.requests[0], /^PUT \/to\/a%20b HTTP[^]*\r\ndata$/);
  const { code, stderr } = await curl(["-T", `${folder.path}/none`, server.url]);
  assertEquals([code, server.connections], [26, 1]);
  assertStringIncludes(stderr, "curl: cannot open '");
});

for (const limit of ["--parallel-max", "--parallel-max-host"]) {
  Deno.test(`--parallel runs as many transfers at once as ${limit} allows`, async () => {
    await using server = serveTogether(3);
    const args = ["--parallel", "--parallel-immediate", limit, "3", server.url + "/[1-9]"];
    assertEquals([(await curl(args)).stdout, server.seen.most], ["x".repeat(9), 3]);
  });
}

Deno.test("-Z reports a failure whatever ends last, and --fail-early aborts the rest", async () => {
  await using server = serveHttp(reply());
  assertEquals((await curl(["-Z", "nope://x", server.url])).code, 1);
  await using silent = serve((peer) => peer.rest());
  const format = "%{urlnum}:%{exitcode} ";
  const { code, stdout } = await curl(["-Z", "--fail-early", "-w", format, silent.url, "nope://x"]);
  assertEquals([code, stdout], [1, "1:1 0:42 "]);
});

Deno.test("files are closed as their jobs end", { ignore: Deno.build.os !== "linux" }, async () => {
  using folder = tempFolder();
  await using server = serveHttp(reply("x"));
  const args = ["-sSZ", "--parallel-max", "4", "-D", "h", "-w", "%output{>>w}.", "-o", "#1"];
  const options = { cwd: folder.path, wrapper: ["sh", "-c", 'ulimit -n 64 && exec "$@"', "sh"] };
  const { stderr } = await curl([...args, server.url + "/[1-300]"], options);
  assertEquals([stderr, folder.list().length, folder.read("w").length], ["", 302, 300]);
});
