import { assertEquals, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { assertCleanFailure, assertSurvivesFaults } from "../support/faults.ts";
import { CA_FILE, Peer, reply, serve, serveHttp } from "../support/server.ts";
import { serveSocks, serveTunnels, serveUnix, talkSocks } from "./support.ts";

const REQUESTS = {
  "--socks4": { version: 4, user: "u", address: "127.0.0.7" },
  "--socks4a": { version: 4, user: "u", name: "a.test" },
  "--socks5": { version: 5, user: "u", password: "p", address: "127.0.0.7" },
  "--socks5-hostname": { version: 5, user: "u", password: "p", name: "a.test" },
};

for (const [option, expected] of Object.entries(REQUESTS)) {
  Deno.test(`${option} asks for the ${"name" in expected ? "name" : "address"}`, async () => {
    await using server = serveHttp(reply("hi"));
    await using proxy = serveSocks();
    const peer = `a.test:${server.port}`;
    const args = ["-s", option, proxy.host, "-U", "u:p", "--resolve", `${peer}:127.0.0.7`, peer];
    assertEquals((await curl(args)).stdout, "hi");
    assertEquals(proxy.requests, [{ ...expected, port: server.port }]);
  });
}

Deno.test("socks5h:// sends an address as an address, and carries TLS", async () => {
  await using server = serveHttp(reply("hi"), { tls: true });
  await using proxy = serveSocks();
  const args = ["-s", "--cacert", CA_FILE, "-x", `socks5h://${proxy.host}`];
  assertEquals((await curl([...args, `https://[::1]:${server.port}`])).stdout, "hi");
  assertEquals(proxy.requests, [{ version: 5, address: "::1", port: server.port }]);
});

Deno.test("a SOCKS proxy may listen on a Unix socket, and gets .onion names", async () => {
  using folder = tempFolder();
  const requests = [];
  await using server = serveHttp(reply("hi"));
  await using _proxy = serveUnix(`${folder.path}/s`, (conn) => talkSocks(new Peer(conn), requests));
  const args = ["-s", "-x", `socks5h://localhost${folder.path}/s`, `a.onion:${server.port}`];
  assertEquals((await curl(args)).stdout, "hi");
  assertEquals(requests, [{ version: 5, name: "a.onion", port: server.port }]);
});

Deno.test("--preproxy leads to the HTTP proxy, which alone gets -U", async () => {
  await using server = serveHttp(reply("hi"));
  await using proxy = serveTunnels();
  await using socks = serveSocks();
  const args = ["-sp", "--preproxy", `socks5://${socks.host}`, "-x", proxy.url, "-U", "u:p"];
  assertEquals((await curl([...args, server.url])).stdout, "hi");
  assertEquals(socks.requests, [{ version: 5, address: "127.0.0.1", port: proxy.port }]);
  assertStringIncludes(proxy.requests[0], btoa("u:p"));
});

Deno.test("--socks5-basic offers a password and not GSS-API", async () => {
  let greeting;
  await using proxy = serve(async (peer) => greeting = await peer.take(4));
  await curl(["--socks5-basic", "-x", `socks5h://u:p@${proxy.host}`, "a.test"]);
  assertEquals(greeting, "\x05\x02\0\x02");
});

const LONG = "x".repeat(256);
const FAILURES = [
  ["socks4a://", "a.test", "\0\x5b\0\0\0\0\0\0", "request rejected"],
  ["socks4a://", "a.test", "HTTP/1.1 400", "wrong version"],
  ["socks4://", "[::1]", "", "not supported"],
  [`socks4a://${LONG}@`, "a.test", "", "Too long"],
  ["socks4a://", LONG, "", "too long"],
  ["socks5h://", "a.test", "\x05\xff", "No authentication method"],
  ["socks5h://", "a.test", "\x05\x02", "not offered"],
  ["socks5h://u:p@", "a.test", "\x05\x02\x01\x01", "rejected"],
  [`socks5h://u:${LONG}@`, "a.test", "\x05\x02", "Excessive password"],
  ["socks5h://", LONG, "\x05\0", "too long"],
  ["socks5h://", "a.test", "\x05\0\x05\x05\0\x01", "connection refused"],
  ["socks5://", "a.onion", "\x05\0", "Not resolving"],
];

Deno.test("a refusal, a nonsense reply or an overlong field is exit 97", async () => {
  for (const [prefix, host, answer, words] of FAILURES) {
    await using proxy = serve(async (peer) => (await peer.send(answer), await peer.rest()));
    const result = await curl(["-sS", "-x", prefix + proxy.host, `http://${host}/`]);
    assertCleanFailure(result);
    assertEquals(result.code, 97);
    assertStringIncludes(result.stderr, words);
  }
});

Deno.test("a NUL in a SOCKS4 user name never becomes the host name", async () => {
  await using proxy = serveSocks();
  assertEquals((await curl(["-x", `socks4a://u%00b.test@${proxy.host}`, "a.test"])).code, 3);
  assertEquals(proxy.connections, 0);
});

for (const scheme of ["socks4", "socks5"]) {
  Deno.test(`${scheme} survives faults`, async () => {
    await using server = serveHttp(reply("hi"));
    await using proxy = serveSocks();
    const args = (port) => ["-x", `${scheme}://u:p@127.0.0.1:${port}`, server.url];
    await assertSurvivesFaults(proxy.port, args);
  });
}
