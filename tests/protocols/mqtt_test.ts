import { assertEquals, assertMatch } from "@std/assert";
import { curl } from "../support/curl.ts";
import { assertSurvivesFaults } from "../support/faults.ts";
import { CA_FILE, serve } from "../support/server.ts";

const CONNACK = "\x20\x02\0\0";
const SUBACK = "\x90\x03\0\x01\0";
const MESSAGE = "\x30\x05\0\x01thi";
const DISCONNECT = "\xe0\0";

/** A broker that answers each of the client's (short) packets with the next reply. */
function serveMqtt(replies: string[], options = {}) {
  const packets: string[] = [];
  const done = Promise.withResolvers();
  const server = serve(async (peer) => {
    for (const reply of replies) {
      const header = await peer.take(2);
      packets.push(header + await peer.take(header.charCodeAt(1)));
      await peer.send(reply);
    }
    done.resolve(packets);
  }, options);
  return Object.assign(server, { url: `mqtt://${server.host}`, packets: done.promise });
}

Deno.test("MQTT publishes -d data with the user's credentials", async () => {
  await using server = serveMqtt([CONNACK, "", ""]);
  assertEquals((await curl([server.url + "/a/b%20", "-d", "hi", "-u", "u:pw"])).code, 0);
  const [connect, ...rest] = await server.packets;
  assertEquals(
    connect.replace(/curl\w{8}/, "ID"),
    "\x10\x1f\0\x04MQTT\x04\xc2\0\x3c\0\x0cID\0\x01u\0\x02pw",
  );
  assertEquals(rest, ["\x30\x08\0\x04a/b hi", DISCONNECT]);
});

Deno.test("mqtts outputs each message with its topic, also before the SUBACK", async () => {
  await using server = serveMqtt([CONNACK, MESSAGE + SUBACK + MESSAGE + DISCONNECT], { tls: true });
  const { code, stdout } = await curl([`mqtts://${server.host}/t`, "--cacert", CA_FILE]);
  assertEquals([code, stdout], [0, "\0\x01thi".repeat(2)]);
  assertEquals((await server.packets)[1], "\x82\x06\0\x01\0\x01t\0");
});

Deno.test("a subscriber pings the broker every --keepalive-time", async () => {
  await using server = serveMqtt([CONNACK, SUBACK, "\xd0\0" + DISCONNECT]);
  assertEquals((await curl([server.url + "/t", "--keepalive-time", "1"])).code, 0);
  assertEquals((await server.packets)[2], "\xc0\0");
});

Deno.test("a broker's refusal is explained", async () => {
  await using server = serveMqtt(["\x20\x02\0\x05"]);
  assertMatch((await curl(["-sS", server.url + "/t"])).stderr, /^curl: \(8\) .*not authorized\n$/);
});

Deno.test("each MQTT failure has its exit code", async () => {
  const tooLong = "x".repeat(65536);
  for (
    const [replies, path, code, ...args] of [
      [["\xd0\x02\0\0"], "/t", 8],
      [[CONNACK, "\x90\x03\0\x01\x80"], "/t", 8],
      [[CONNACK, "\x30\xff\xff\xff\xff\x01"], "/t", 8],
      [[CONNACK, "\xe0\x01\0"], "/t", 8],
      [[CONNACK, MESSAGE.slice(0, -1)], "/t", 18],
      [[CONNACK, SUBACK], "/t", 56],
      [[CONNACK, MESSAGE], "/t", 63, "--max-filesize", "4"],
      [[CONNACK], "/", 3],
      [[CONNACK], "/" + tooLong, 3],
      [[], "/t", 8, "-u", tooLong + ":p"],
      [[], "/t", 4, "-T", "-"],
    ]
  ) {
    await using server = serveMqtt(replies);
    assertEquals((await curl([server.url + path, ...args])).code, code, JSON.stringify(replies));
  }
});

Deno.test("MQTT survives a fault at every step", async () => {
  await using server = serveMqtt([CONNACK, SUBACK + MESSAGE + DISCONNECT]);
  await assertSurvivesFaults(server.port, (port) => [`mqtt://127.0.0.1:${port}/t`]);
});

Deno.test("--connect-timeout covers the wait for CONNACK", async () => {
  await using server = serve((peer) => peer.rest());
  assertEquals((await curl(["--connect-timeout", "0.3", `mqtt://${server.host}/t`])).code, 28);
});
