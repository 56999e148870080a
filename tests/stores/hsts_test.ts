import { assertEquals, assertMatch } from "@std/assert";
import { HstsCache } from "../../lib/stores/hsts.ts";
import { curl, FIXTURES, tempFolder } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { entries } from "./support.ts";

const SAMPLE = Deno.readTextFileSync(FIXTURES + "formats/hsts.txt");
const policy = (value: string) => reply("", "200 OK", `Strict-Transport-Security: ${value}`);

Deno.test("--hsts remembers a policy, and upgrades the next run", async () => {
  using folder = tempFolder();
  await using server = serveHttp(policy('max-age="600"; includeSubDomains'), { tls: true });
  const args = ["-sk", "--hsts", `${folder.path}/hsts`, "--connect-to", `::${server.host}`];
  await curl([...args, "https://a.test/"]);
  assertMatch(entries(folder.read("hsts")).join(), /^\.a\.test "\d{8} \d\d:\d\d:\d\d"$/);
  const result = await curl([...args, "-w", "%{url_effective}", "http://www.A.test./x"]);
  assertEquals([result.code, result.stdout], [0, "https://www.A.test./x"]);
});

Deno.test("a policy is not taken over plain HTTP, or for an IP address", async () => {
  for (const [tls, url] of [[false, "http://a.test"], [true, "https://127.0.0.1"]]) {
    using folder = tempFolder();
    await using server = serveHttp(policy("max-age=600"), { tls });
    await curl(["-sk", "--hsts", `${folder.path}/hsts`, "--connect-to", `::${server.host}`, url]);
    assertEquals([server.requests.length, entries(folder.read("hsts"))], [1, []]);
  }
});

Deno.test("every --hsts file is read, CRLF or not, and the last is written", async () => {
  using folder = tempFolder();
  const saved = "\xef\xbb\xbf" + SAMPLE.replaceAll("\n", "\r\n") + 'old.test "20010101 00:00:00"';
  const first = folder.write("first", saved);
  await using server = serveHttp(reply());
  await curl(["-s", "--hsts", first, "--hsts", `${folder.path}/last`, server.url]);
  assertEquals([folder.read("first"), folder.read("last")], [saved, SAMPLE]);
});

Deno.test("a policy covers subdomains only when it says so, and only until it ends", () => {
  const cache = new HstsCache();
  cache.load(SAMPLE, 0);
  const hosts = ["example.test", "a.b.example.test", "notexample.test", "only.test", "a.only.test"];
  assertEquals(hosts.map((host) => cache.covers(host, 0)), [true, true, false, true, false]);
  cache.learn("only.test", "max-age=10", 0);
  cache.learn("example.test", "max-age=0", 0);
  assertEquals([9, 10].map((now) => cache.covers("only.test", now)), [true, false]);
  assertEquals(cache.covers("example.test", 0), false);
});

Deno.test("a malformed policy is ignored", () => {
  const cache = new HstsCache();
  for (
    const value of ["", "includeSubDomains", "max-age=x", 'max-age="5', "max-age=5; max-age=6"]
  ) {
    assertEquals([cache.learn("a.test", value, 0), cache.covers("a.test", 0)], [false, false]);
  }
});

Deno.test("the HSTS cache keeps the newest 10,000 hosts", () => {
  const cache = new HstsCache();
  for (let n = 0; n <= 10_000; n++) cache.learn(`h${n}.test`, "max-age=9", 0);
  assertEquals([cache.covers("h0.test", 0), cache.covers("h1.test", 0)], [false, true]);
});

Deno.test("a policy covers a subdomain with as many labels as a URL can have", () => {
  const cache = new HstsCache();
  cache.learn("a.test", "max-age=9; includeSubDomains", 0);
  const covers = (parent: string) => cache.covers("x.".repeat(32_000) + parent, 0);
  assertEquals([covers("a.test"), covers("b.test")], [true, false]);
});
