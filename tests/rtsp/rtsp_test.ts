import { assertEquals, assertMatch } from "@std/assert";
import { curl } from "../support/curl.ts";
import { assertSurvivesFaults } from "../support/faults.ts";
import { serveHttp } from "../support/server.ts";

const answer = (status: string, ...lines: string[]) =>
  [`RTSP/1.0 ${status}`, ...lines, "", ""].join("\r\n");
const OK = answer("200 OK", "CSeq: 1", "Public: DESCRIBE", "Content-Length: 2") + "hi";
const challenge = (session: string) =>
  answer("401 No", "CSeq: 1", session, 'WWW-Authenticate: Digest realm="r", nonce="n"');

Deno.test("an RTSP URL sends OPTIONS, and keeps the connection", async () => {
  await using server = serveHttp(OK);
  const url = `rtsp://${server.host}/camera`;
  assertEquals((await curl(["-si", "-H", "X: y", url, url])).stdout, OK + OK);
  assertEquals(
    [server.requests[0], server.connections],
    ["OPTIONS * RTSP/1.0\r\nCSeq: 1\r\nUser-Agent: curl/8.21.0\r\nX: y\r\n\r\n", 1],
  );
});

Deno.test("a challenge is answered in the same session, with the next CSeq", async () => {
  await using server = serveHttp([challenge("Session: 7;timeout=9"), answer("200 OK", "CSeq: 2")]);
  assertEquals((await curl(["-sf", "--digest", "-u", "a:b", `rtsp://${server.host}`])).code, 0);
  assertMatch(server.requests[1], /CSeq: 2\r\nSession: 7\r\n.*Authorization: Digest /s);
});

Deno.test("a wrong CSeq, session, status or protocol gets its code", async () => {
  const cases = [
    [85, answer("200 OK", "CSeq: 5")],
    [86, challenge("Session: 7"), answer("200 OK", "CSeq: 2", "Session: 8")],
    [22, answer("404 Not Found", "CSeq: 1")],
    [8, "HTTP/1.1 200 OK\r\n\r\n"],
  ];
  for (const [code, ...replies] of cases) {
    await using server = serveHttp(replies);
    assertEquals(
      (await curl(["-sf", "--digest", "-u", "a:b", `rtsp://${server.host}`])).code,
      code,
    );
  }
});

Deno.test("RTSP survives cuts, resets and stalls", async () => {
  await using server = serveHttp(OK);
  await assertSurvivesFaults(server.port, (port) => [`rtsp://127.0.0.1:${port}/`]);
});

Deno.test("a kept connection that dies at the next request is replaced", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const serving = (async () => {
    for await (const accepted of listener) {
      using connection = accepted;
      await connection.read(new Uint8Array(1024));
      await connection.write(new TextEncoder().encode(OK));
      await connection.read(new Uint8Array(1024));
    }
  })();
  serving.catch(() => {});
  const url = `rtsp://127.0.0.1:${listener.addr.port}/`;
  const { code, stdout } = await curl(["-s", url, url]);
  assertEquals([code, stdout], [0, "hihi"]);
});
