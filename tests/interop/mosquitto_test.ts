import { assertEquals } from "@std/assert";
import { fromBytes } from "../../lib/core/bytes.ts";
import { curl, spawnCurl, tempFolder } from "../support/curl.ts";
import { CA_FILE, CERT_FILE, freePort, KEY_FILE } from "../support/server.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { runProgram, startDaemon } from "./support/daemon.ts";

const LOGIN = ["-sS", "-u", "alice:secret", "--cacert", CA_FILE];

async function startMosquitto() {
  using folder = tempFolder();
  const [plain, secure] = [freePort(), freePort()];
  const passwords = `${folder.path}/passwords`;
  await runProgram("mosquitto_passwd", ["-b", "-c", passwords, "alice", "secret"]);
  const config = folder.write(
    "mosquitto.conf",
    [
      "user root",
      `password_file ${passwords}`,
      `listener ${plain} 127.0.0.1`,
      `listener ${secure} 127.0.0.1`,
      `certfile ${CERT_FILE}`,
      `keyfile ${KEY_FILE}\n`,
    ].join("\n"),
  );
  const daemon = await startDaemon("mosquitto", ["-c", config], secure);
  const client = ["-h", "127.0.0.1", "-p", `${plain}`, "-u", "alice", "-P", "secret"];
  return {
    ...daemon,
    mqtt: `mqtt://127.0.0.1:${plain}`,
    mqtts: `mqtts://localhost:${secure}`,
    /** Leaves a message that each new subscriber gets at once. */
    retain: (topic: string, text: string) =>
      runProgram("mosquitto_pub", [...client, "-r", "-q", "1", "-t", topic, "-m", text]),
  };
}

Deno.test("a subscriber gets from Mosquitto what is published over mqtt and mqtts", async () => {
  using folder = tempFolder();
  await using broker = await startMosquitto();
  await broker.retain("a/ready", "!");
  const payload = "0123456789".repeat(30_000);
  const file = folder.write("payload", payload);
  const subscriber = spawnCurl([...LOGIN, "-N", "--keepalive-time", "1", `${broker.mqtts}/a/%23`]);
  const output = subscriber.stdout.getReader();
  const expect = async (wanted: string) => {
    let text = "";
    while (text.length < wanted.length) text += fromBytes((await output.read()).value);
    assertEquals(text, wanted);
  };
  try {
    await expect("\0\x07a/ready!");
    for (const url of [broker.mqtt, broker.mqtts]) {
      assertEquals((await curl([...LOGIN, `${url}/a/b`, "--data-binary", "@" + file])).code, 0);
      await expect("\0\x03a/b" + payload);
    }
  } finally {
    subscriber.kill();
    await Promise.all([
      subscriber.status,
      subscriber.stdin.close(),
      subscriber.stderr.cancel(),
      output.cancel(),
    ]);
  }
});

Deno.test("MQTT gives what curl gives from Mosquitto", async () => {
  await using broker = await startMosquitto();
  await broker.retain("t", "a long message");
  for (
    const [code, ...args] of [
      [0, ...LOGIN, "-d", "hi"],
      [63, ...LOGIN, "--max-filesize", "5"],
      [8, "-u", "alice:wrong"],
      [8],
    ]
  ) assertEquals((await assertSameAsCurl([`${broker.mqtt}/t`, ...args])).code, code);
});
