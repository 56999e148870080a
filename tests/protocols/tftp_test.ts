import { createSocket } from "node:dgram";
import { assertEquals } from "@std/assert";
import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { curl, tempFolder } from "../support/curl.ts";
import { assertCleanFailure } from "../support/faults.ts";

const data = (block: number, text = "") => String.fromCharCode(0, 3, 0, block) + text;
const ack = (block: number) => String.fromCharCode(0, 4, 0, block);
const options = (...fields: unknown[]) => "\0\x06" + fields.join("\0") + "\0";
const FULL = "x".repeat(512);

async function udpSocket() {
  const socket = createSocket("udp4");
  await new Promise((resolve) => socket.bind(0, "127.0.0.1", resolve));
  return socket;
}

/**
 * Answers each packet with the next reply: a packet, several, none, or a function of the packet and
 * those before it. `{ stray }` is sent from another port.
 */
async function serveTftp(...replies) {
  const [socket, stranger] = [await udpSocket(), await udpSocket()];
  const packets: string[] = [];
  socket.on("message", async (bytes, from) => {
    const packet = fromBytes(bytes);
    const next = replies[packets.length] ?? [];
    const chosen = typeof next === "function" ? next(packet, packets) : next;
    packets.push(packet);
    for (const reply of [chosen].flat()) {
      const sender = reply.stray ? stranger : socket;
      await new Promise((sent) =>
        sender.send(toBytes(reply.stray ?? reply), from.port, from.address, sent)
      );
    }
  });
  return {
    url: `tftp://127.0.0.1:${socket.address().port}`,
    packets,
    [Symbol.asyncDispose]: () =>
      Promise.all([socket, stranger].map((each) => new Promise((done) => each.close(done)))),
  };
}

Deno.test("TFTP asks for --tftp-blksize and uses the size that it gets", async () => {
  await using server = await serveTftp(options("BLKSIZE", 8), data(1, "12345678"), data(2, "9"));
  const { stdout } = await curl([server.url + "/a%20b", "--tftp-blksize", "1024"]);
  assertEquals(stdout, "123456789");
  assertEquals(server.packets.slice(0, 3), [
    ["\0\x01a b", "octet", "tsize", 0, "blksize", 1024, "timeout", 6, ""].join("\0"),
    ack(0),
    ack(1),
  ]);
});

Deno.test("--tftp-no-options sends a bare request, in the mode of -B or the URL", async () => {
  for (const [path, mode] of [["/f", "netascii"], ["/f;mode=octet", "octet"]]) {
    await using server = await serveTftp(data(1));
    assertEquals((await curl([server.url + path, "--tftp-no-options", "--use-ascii"])).code, 0);
    assertEquals(server.packets[0], `\0\x01f\0${mode}\0`);
  }
});

Deno.test("a TFTP upload ends with an empty block, and ignores repeated ACKs", async () => {
  using folder = tempFolder();
  await using server = await serveTftp([ack(0), ack(0)], [ack(1), ack(1)], ack(2));
  assertEquals((await curl([server.url, "-T", folder.write("f", FULL)])).code, 0);
  assertEquals(server.packets[0].split("\0").slice(1, 5), ["\x02f", "octet", "tsize", "512"]);
  assertEquals(server.packets.slice(1), [data(1, FULL), data(2)]);
});

Deno.test("TFTP sends a lost packet again", async () => {
  // It answers by content, so that it does not matter how often a slow machine resends.
  const loseFirst = (packet, earlier) =>
    earlier.includes(packet) ? ack(packet === data(1, "hi") ? 1 : 0) : [];
  await using server = await serveTftp(...Array(6).fill(loseFirst));
  const args = [server.url + "/f", "-T", "-", "--connect-timeout", "6"];
  assertEquals((await curl(args, { stdin: "hi" })).code, 0);
  assertEquals([...new Set(server.packets)].slice(1), [data(1, "hi")]);
});

Deno.test("TFTP outputs a repeated block once, and ignores strangers and runts", async () => {
  const noise = [{ stray: data(2, "forged") }, "\0", data(1, FULL)];
  await using server = await serveTftp(data(1, FULL), noise, data(2, "end"));
  assertEquals((await curl([server.url + "/f"])).stdout, FULL + "end");
});

Deno.test("each TFTP failure has its exit code", async () => {
  const errors = [71, 68, 69, 70, 71, 72, 73, 74, 42, 42]
    .map((exit, code) => [[String.fromCharCode(0, 5, 0, code, 0)], "/f", exit]);
  for (
    const [replies, path, code, ...args] of [
      ...errors,
      [[options("blksize", 513)], "/f", 71],
      [["\0\x06blksize\0"], "/f", 71],
      [["\0\x09\0\0"], "/f", 71],
      [[options("tsize", 9), data(1, "short")], "/f", 18],
      [[options("tsize", 9)], "/f", 63, "--max-filesize", "8"],
      [[data(1, FULL)], "/f", 28, "--connect-timeout", "1"],
      [[], "/f", 28, "-m", "0.3"],
      [[], "/", 71],
      [[], "/" + "n".repeat(500), 71],
      [[], "/a%00octet", 3],
      [[], "/f", 4, "-C", "5"],
    ]
  ) {
    await using server = await serveTftp(...replies);
    const result = await curl(["-sS", server.url + path, ...args]);
    assertEquals(result.code, code, JSON.stringify([replies, args]));
    assertCleanFailure(result);
  }
});

Deno.test("TFTP does not go around a proxy", async () => {
  await using server = await serveTftp(data(1));
  const { code } = await curl([server.url + "/f", "-x", server.url.replace("tftp", "socks5")]);
  assertEquals([code, server.packets], [4, []]);
});

Deno.test("each TFTP transfer has a connection number", async () => {
  await using server = await serveTftp(data(1), [], data(1));
  const { stdout } = await curl(["-w", "%{conn_id}", server.url + "/a", server.url + "/b"]);
  assertEquals(stdout, "01");
});
