import { assertEquals } from "@std/assert";
import { curl } from "../support/curl.ts";
import { assertCleanFailure, faultyRelay } from "../support/faults.ts";
import { CA_FILE, serve } from "../support/server.ts";

const echo = async (peer) => peer.send(await peer.until("\r\n"));

Deno.test("Gopher sends the path without its item type", async () => {
  await using server = serve(echo);
  for (const [path, selector] of [["", ""], ["/1", ""], ["/7/find%09a%20b?c", "/find\ta b?c"]]) {
    assertEquals((await curl([`gopher://${server.host}${path}`])).stdout, selector + "\r\n");
  }
});

Deno.test("gophers verifies the server", async () => {
  await using server = serve(echo, { tls: true });
  const url = `gophers://${server.host}/0/a`;
  assertEquals((await curl([url, "--cacert", CA_FILE])).stdout, "/a\r\n");
  assertEquals((await curl([url])).code, 60);
});

Deno.test("CR, LF and NUL in a Gopher selector are refused", async () => {
  await using server = serve(echo);
  for (const byte of ["%0d", "%0a", "%00"]) {
    assertEquals((await curl([`gopher://${server.host}/1a${byte}b`])).code, 3);
  }
  assertEquals(server.connections, 0);
});

Deno.test("a Gopher reply that is reset or stalls fails cleanly", async () => {
  await using server = serve(echo);
  for (const [fault, limit] of [["reset", "20"], ["stall", "0.5"]]) {
    await using relay = await faultyRelay(server.port, fault, 2);
    const url = `gopher://127.0.0.1:${relay.port}/0/file`;
    assertCleanFailure(await curl(["-sS", "-m", limit, url]), fault);
  }
});
