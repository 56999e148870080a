import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { AltSvcCache } from "../../lib/stores/alt_svc.ts";
import { curl, FIXTURES, tempFolder } from "../support/curl.ts";
import { CA_FILE, reply, serveHttp } from "../support/server.ts";
import { entries } from "./support.ts";

const SAMPLE = Deno.readTextFileSync(FIXTURES + "formats/alt_svc.txt");
const ORIGIN = { alpn: "h2", host: "a.test", port: 443 };

Deno.test("--alt-svc remembers an alternative, and the next run goes there", async () => {
  using folder = tempFolder();
  await using other = serveHttp(reply("other"), { tls: true });
  const offer = `Alt-Svc: h1=":${other.port}"; ma=600`;
  await using server = serveHttp(reply("origin", "200 OK", offer), { tls: true });
  const args = ["-s", "--cacert", CA_FILE, "--alt-svc", `${folder.path}/cache`, server.url];
  assertEquals((await curl(args)).stdout, "origin");
  assertMatch(entries(folder.read("cache")).join(), /^(h1 127\.0\.0\.1 \d+ ){2}"[\d :]{17}" 0 0$/);
  assertEquals((await curl(args)).stdout, "other");
  assertStringIncludes(other.requests[0], `Host: ${server.host}\r\n`);
  assertStringIncludes(other.requests[0], `Alt-Used: ${other.host}\r\n`);
});

Deno.test("the sample cache is kept, and plain HTTP adds nothing to it", async () => {
  using folder = tempFolder();
  const file = folder.write("cache", "\xef\xbb\xbf" + SAMPLE.replaceAll("\n", "\r\n") + "h2 dama");
  await using server = serveHttp(reply("", "200 OK", 'Alt-Svc: h2=":1"'));
  await curl(["-s", "--alt-svc", file, server.url]);
  assertEquals(folder.read("cache"), SAMPLE);
});

Deno.test("each offer has its own parameters, and unknown or broken ones are skipped", () => {
  const cache = new AltSvcCache();
  cache.learn(ORIGIN, 'h3-29=":1", h3=":2"; ma=60, h2=":70000", h2="[::1]:3"; persist=1', 0);
  assertEquals(entries(cache.format(0)), [
    'h2 a.test 443 h3 a.test 2 "19700101 00:01:00" 0 0',
    'h2 a.test 443 h2 [::1] 3 "19700102 00:00:00" 1 0',
  ]);
  const portFor = (alpns: string[], now: number) => cache.find("A.test.", 443, alpns, now)?.port;
  assertEquals([portFor(["h3", "h2"], 0), portFor(["h2"], 0), portFor(["h3", "h2"], 61)], [
    2,
    3,
    3,
  ]);
});

Deno.test("a new header replaces an origin's alternatives, and clear removes them", () => {
  const cache = new AltSvcCache();
  for (
    const [header, port] of [['h2=":1"', 1], ['h2=":2"', 2], ["junk", 2], ["clear", undefined]]
  ) {
    cache.learn(ORIGIN, header, 0);
    assertEquals(cache.find("a.test", 443, ["h2"], 0)?.port, port);
  }
});

Deno.test("the Alt-Svc cache keeps 5,000 origins, with 20 alternatives each", () => {
  const cache = new AltSvcCache();
  for (let port = 1; port <= 5001; port++) cache.learn({ ...ORIGIN, port }, 'h2=":1"', 0);
  assertEquals(entries(cache.format(0)).length, 5000);
  cache.learn(ORIGIN, Array.from({ length: 30 }, (_, n) => `h2=":${n + 1}"`).join(), 0);
  assertEquals(entries(cache.format(0)).length, 4999 + 20);
});
