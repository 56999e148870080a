import { assertEquals, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { CA_FILE, freePort } from "../support/server.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { runProgram } from "./support/daemon.ts";
import { startIsolated } from "./support/isolated.ts";
import { startStunnel } from "./support/stunnel.ts";

const HEAD = "From: a@localhost\r\nSubject: test\r\n\r\n";
const TRUST = ["--cacert", CA_FILE];

/** OpenSMTPD, which takes mail for bob@localhost into a folder and refuses all other mail. */
async function startOpenSmtpd() {
  const folder = tempFolder();
  const { path } = folder;
  const port = freePort();
  const config = folder.write(
    "smtpd.conf",
    `table people { bob = nobody }
    listen on 127.0.0.1 port ${port}
    action store maildir "${path}/mail" virtual <people>
    match from any for domain localhost action store
    `,
  );
  Deno.chmodSync(path, 0o755);
  Deno.mkdirSync(`${path}/mail/new`, { recursive: true });
  await runProgram("chown", ["-R", "nobody", `${path}/mail`]);
  const daemon = await startIsolated("smtpd", ["-d", "-f", config], port, [
    "mount -t tmpfs -o mode=755 none /var/spool",
    "mount -t tmpfs -o mode=755 none /run",
    `mount --bind ${folder.write("resolv.conf", "lookup file\n")} /etc/resolv.conf`,
  ]);
  // Debian 12's build fails every TLS handshake, with any client.
  const [implicit, explicit] = [await startStunnel(port), await startStunnel(port, "smtp")];
  return {
    smtp: `smtp://localhost:${port}/client.test`,
    smtps: `smtps://localhost:${implicit.port}/client.test`,
    startTls: `smtp://localhost:${explicit.port}/client.test`,
    /** Waits for the next delivery, and takes it out of the folder. */
    async delivered() {
      const deadline = Date.now() + 60_000;
      while (!folder.list("mail/new").length) {
        if (Date.now() > deadline) throw new Error(`No mail was delivered:\n${daemon.log()}`);
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
      const name = `mail/new/${folder.list("mail/new")[0]}`;
      const text = folder.read(name);
      Deno.removeSync(`${path}/${name}`);
      return text;
    },
    async [Symbol.asyncDispose]() {
      for (const each of [implicit, explicit, daemon]) await each[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

const to = (recipient: string) => ["-sS", "--mail-from", "a@localhost", "--mail-rcpt", recipient];

Deno.test("OpenSMTPD delivers a mail sent in the clear, by STARTTLS and by smtps", async () => {
  await using server = await startOpenSmtpd();
  for (
    const args of [[server.smtp], [server.startTls, "--ssl-reqd", ...TRUST], [
      server.smtps,
      ...TRUST,
    ]]
  ) {
    const stdin = HEAD + ".one\r\n.\r\nlast";
    const { code, stderr } = await curl([...to("bob@localhost"), "-T", "-", ...args], { stdin });
    assertEquals(code, 0, stderr);
    assertStringIncludes(await server.delivered(), "\n\n.one\n.\nlast\n");
  }
});

Deno.test("OpenSMTPD delivers a MIME mail, and one with bare line feeds whole", async () => {
  await using server = await startOpenSmtpd();
  const args = [...to("bob@localhost"), server.smtp];
  await curl([...args, "-H", "Subject: form", "-F", "=text;encoder=base64"]);
  assertStringIncludes(await server.delivered(), "\n\ndGV4dA==\n");
  await curl([...args, "-T", "-"], { stdin: "Subject: s\n\none\n.\nRSET\n" });
  assertStringIncludes(await server.delivered(), "\n\none\n.\nRSET\n");
});

Deno.test("SMTP gives what curl gives from OpenSMTPD", async () => {
  await using server = await startOpenSmtpd();
  const mail = ["-T", "-", "-w", "%{response_code}"];
  for (
    const [code, ...args] of [
      [0, server.smtp],
      [0, server.smtp, "-X", "NOOP"],
      [8, server.smtp, "-X", "NONSENSE"],
      [55, server.smtp, ...to("eve@localhost"), ...mail],
      [
        0,
        server.smtp,
        ...to("eve@localhost"),
        ...to("bob@localhost"),
        "--mail-rcpt-allowfails",
        ...mail,
      ],
      [0, server.smtps, ...TRUST, ...to("bob@localhost"), ...mail],
      [64, server.smtp, "--ssl-reqd"],
      [60, server.startTls, "--ssl-reqd"],
    ]
  ) assertEquals((await assertSameAsCurl(args, { stdin: HEAD })).code, code, args.join(" "));
});
