import { assertEquals } from "@std/assert";
import { curl } from "../support/curl.ts";
import { assertSurvivesFaults } from "../support/faults.ts";
import { serve } from "../support/server.ts";

const ANSWER = "220 Hi\r\n151 word\r\nA definition\r\n.\r\n250 OK\r\n221 Bye\r\n";

function serveDict(answer = ANSWER) {
  const requests: string[] = [];
  const server = serve(async (peer) => {
    requests.push(await peer.until("QUIT\r\n"));
    await peer.send(answer);
  });
  return Object.assign(server, { requests, url: `dict://${server.host}` });
}

Deno.test("a DICT URL becomes one command", async () => {
  await using server = serveDict();
  for (
    const [path, command] of [
      ["/d:a%20'b", "DEFINE ! a\\ \\'b"],
      ["/LOOKUP::jargon:1", "DEFINE jargon default"],
      ["/m:word", "MATCH ! . word"],
      ["/find:word:db:prefix", "MATCH db prefix word"],
      ["/show:db", "show db"],
    ]
  ) {
    assertEquals((await curl([server.url + path])).stdout, ANSWER);
    assertEquals(server.requests.pop(), `CLIENT libcurl 8.21.0\r\n${command}\r\nQUIT\r\n`);
  }
});

Deno.test("a line end in a DICT URL is refused", async () => {
  await using server = serveDict();
  assertEquals([(await curl([server.url + "/d:a%0d%0aHELP"])).code, server.connections], [3, 0]);
});

Deno.test("dict:// passes on what another kind of server says", async () => {
  await using server = serveDict("STAT pid 1\r\nEND\r\n");
  assertEquals((await curl([server.url + "/stats"])).code, 0);
});

Deno.test("DICT survives a fault at every step", async () => {
  await using server = serveDict();
  await assertSurvivesFaults(server.port, (port) => [`dict://127.0.0.1:${port}/d:word`]);
});
