import { assertEquals } from "@std/assert";
import { curl, spawnCurl, tempFolder } from "../support/curl.ts";
import { assertCleanFailure, faultyRelay } from "../support/faults.ts";
import { serve } from "../support/server.ts";

const command = (verb: number) => (option: number) => String.fromCharCode(255, verb, option);
const [WILL, WONT, DO, DONT] = [251, 252, 253, 254].map(command);
const sub = (option: number, content: string) => command(250)(option) + content + "\xff\xf0";

/** Runs the command against a server that says each line and then expects its counterpart. */
async function converse(steps: [string, string][], args: string[] = [], stdin = "") {
  const heard: string[] = [];
  await using server = serve(async (peer) => {
    for (const [said, expected] of steps) {
      await peer.send(said);
      heard.push(await peer.take(expected.length));
    }
  });
  const result = await curl([`telnet://${server.host}`, ...args], { stdin });
  assertEquals(heard, steps.map(([, expected]) => expected));
  return result;
}

Deno.test("TELNET passes data both ways, with IAC escaped and commands removed", async () => {
  const reply = "x\xff\xffy\xff\xf1\r\0z";
  const { code, stdout } = await converse([["", "a\xff\xffb\n"], [reply, ""]], [], "a\xffb\n");
  assertEquals([code, stdout], [0, "x\xffy\rz"]);
});

Deno.test("TELNET sends a -T file, under --crlf with CRLF", async () => {
  using folder = tempFolder();
  await converse([["", "a\r\n"]], ["-T", folder.write("input", "a\n"), "--crlf"]);
});

Deno.test("TELNET negotiates once the server does, and never answers an answer", async () => {
  await converse([
    [DO(24) + WILL(1), WONT(24) + DO(1) + WILL(0) + DO(0) + WILL(3) + DO(3)],
    [DO(0) + WONT(0) + WILL(1) + WILL(99), DONT(99)],
    [DONT(0), WONT(0)],
  ]);
});

Deno.test("TELNET tells the server each --telnet-option and the user", async () => {
  const options = ["TTYPE=vt100", "xdisploc=h:0", "NEW_ENV=A,b", "WS=80x255", "BINARY=0"];
  await converse([
    [DO(24), WILL(24) + WILL(3) + DO(3) + WILL(31) + WILL(35) + WILL(39)],
    [DO(31), sub(31, "\0\x50\0\xff\xff")],
    [sub(24, "\x01"), sub(24, "\0vt100")],
    [sub(35, "\x01"), sub(35, "\0h:0")],
    [sub(39, "\x01"), sub(39, "\0\0USER\x01joe\0A\x01b")],
  ], ["-u", "joe:", ...options.flatMap((option) => ["--telnet-option", option])]);
});

Deno.test("a bad -t option is refused before connecting", async () => {
  await using server = serve(() => {});
  for (const [option, code] of [["A=1", 48], ["TTYPE", 49], ["WS=1x70000", 49], ["TTYPE=\n", 49]]) {
    assertEquals((await curl([`telnet://${server.host}`, "-t", option])).code, code, option);
  }
  assertEquals(server.connections, 0);
});

Deno.test("a broken or endless suboption ends a TELNET session", async () => {
  assertEquals((await converse([["\xff\xfa\x18\xff\xfb", ""]])).code, 56);
  assertEquals((await converse([["\xff\xfa" + "x".repeat(513), ""]])).code, 100);
});

Deno.test("TELNET ends when the server hangs up, though the input stays open", async () => {
  await using server = serve((peer) => peer.send("bye"));
  const child = spawnCurl([`telnet://${server.host}`]);
  assertEquals((await child.output()).code, 0);
  await child.stdin.close();
});

Deno.test("a TELNET session that is reset or stalls fails cleanly", async () => {
  await using server = serve((peer) => peer.send("hello" + DO(24)).then(() => peer.rest()));
  for (const [fault, limit] of [["reset", "20"], ["stall", "0.5"]]) {
    await using relay = await faultyRelay(server.port, fault, 3);
    assertCleanFailure(await curl(["-sS", "-m", limit, `telnet://127.0.0.1:${relay.port}`]), fault);
  }
});
