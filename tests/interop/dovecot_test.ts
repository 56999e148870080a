import { assertEquals, assertStringIncludes } from "@std/assert";
import { curl, tempFolder } from "../support/curl.ts";
import { CA_FILE, CERT_FILE, freePort, KEY_FILE, reply, serveHttp } from "../support/server.ts";
import { assertSameAsCurl } from "./support/compare.ts";
import { curlWithPeakMemory, sha256OfFile } from "./support/daemon.ts";
import { startDovecot } from "./support/dovecot.ts";
import { REALM, startKdc } from "./support/kerberos.ts";

const FIRST = "Subject: one\r\n\r\n.dot\r\n.\r\nend\r\n";
const SECOND = "Subject: two\r\n\r\nHello\r\n";
const ALICE = ["-sS", "-u", "alice:secret", "--cacert", CA_FILE];

/** Fetches the first message by IMAP and POP3, and checks the mechanism in the dialogue. */
async function assertLogsIn(dovecot, mechanism: string, args: string[], options = {}) {
  for (const url of [dovecot.url("imap", "/INBOX;UID=1"), dovecot.url("pop3", "/1")]) {
    const choice = ["--login-options", `AUTH=${mechanism}`];
    const { stdout, stderr } = await curl(["-v", url, ...choice, ...args], options);
    assertEquals(stdout, FIRST, stderr + dovecot.log());
    assertStringIncludes(stderr, ` ${mechanism.replace("+", "")}`);
  }
}

Deno.test("IMAP and POP3 give what curl gives from Dovecot", async () => {
  await using dovecot = await startDovecot([FIRST, SECOND]);
  for (
    const [code, scheme, path, ...args] of [
      [0, "imap", "/INBOX;UID=1"],
      [0, "imap", "/"],
      [0, "imap", "/INBOX/;MAILINDEX=2/;SECTION=TEXT/;PARTIAL=1.3"],
      [0, "imap", "/INBOX?SUBJECT%20two", "--ssl-reqd"],
      [0, "imaps", "/INBOX;UID=2"],
      [0, "imap", "/", "-X", "STATUS INBOX (MESSAGES)"],
      [0, "imap", "/INBOX", "-X", "FETCH 1:* (UID RFC822.SIZE)"],
      [78, "imap", "/INBOX;UID=9"],
      [78, "imap", "/INBOX;UIDVALIDITY=1/;UID=1"],
      [67, "imap", "/Missing;UID=1"],
      [21, "imap", "/", "-X", "NONSENSE"],
      [67, "imap", "/", "-u", "alice:wrong"],
      [0, "pop3", "/"],
      [0, "pop3", "/1", "--ssl-reqd"],
      [0, "pop3s", "/2"],
      [0, "pop3", "/1", "-l"],
      [0, "pop3", "/", "-X", "TOP 2 0"],
      [0, "pop3", "/", "-X", "UIDL"],
      [8, "pop3", "/9"],
      [67, "pop3", "/", "-u", "alice:wrong"],
    ]
  ) {
    const result = await assertSameAsCurl([...ALICE, dovecot.url(scheme, path), ...args]);
    assertEquals(result.code, code, `${scheme} ${path} ${args}: ${result.stderr}`);
  }
});

Deno.test("STARTTLS verifies the certificate before the login", async () => {
  await using dovecot = await startDovecot([FIRST]);
  for (const scheme of ["imap", "pop3"]) {
    const { code, stderr } = await curl(["-v", "--ssl", "-u", "alice:secret", dovecot.url(scheme)]);
    assertEquals([code, /^> .*(AUTH|LOGIN|USER)/m.test(stderr)], [60, false]);
  }
});

Deno.test("a mail appended by IMAP can be fetched, and deleted by POP3", async () => {
  using folder = tempFolder();
  await using dovecot = await startDovecot([FIRST]);
  const output = async (...args) => (await curl([...ALICE, ...args])).stdout;
  const inbox = dovecot.url("imap", "/INBOX");
  await output(inbox, "-T", folder.write("mail", SECOND), "--upload-flags", "flagged");
  await output(inbox, "-H", "Subject: form", "-F", "=text", "-F", `=@${folder.path}/mail`);
  assertEquals(await output(inbox + "?FLAGGED"), "* SEARCH 2\r\n");
  assertEquals(await output(inbox + ";UID=2", inbox + ";UID=3;SECTION=1"), SECOND + "text");
  await output(dovecot.url("pop3", "/2"), "-X", "DELE");
  assertEquals(await output(inbox + "?FLAGGED"), "* SEARCH\r\n");
});

Deno.test("a large mail goes up and down in flat memory", async () => {
  using folder = tempFolder();
  await using dovecot = await startDovecot([FIRST]);
  const mail = folder.write("mail", "Subject: big\r\n\r\n");
  const lines = `.${"x".repeat(997)}\r\n`.repeat(1000);
  for (let count = 0; count < 200; count++) Deno.writeTextFileSync(mail, lines, { append: true });
  const copy = `${folder.path}/copy`;
  for (
    const args of [
      [dovecot.url("imap", "/INBOX"), "-T", mail],
      [dovecot.url("imap", "/INBOX;UID=2"), "-o", copy],
      [dovecot.url("pop3", "/2"), "-o", copy],
    ]
  ) {
    const { code, stderr, peakMb } = await curlWithPeakMemory([...ALICE, ...args]);
    assertEquals([code, peakMb < 160], [0, true], `${args}: ${peakMb} MB ${stderr}`);
    if (args[1] === "-o") assertEquals(await sha256OfFile(copy), await sha256OfFile(mail));
  }
});

Deno.test("Dovecot accepts each password mechanism", async () => {
  await using dovecot = await startDovecot([FIRST]);
  for (const name of ["PLAIN", "LOGIN", "CRAM-MD5", "DIGEST-MD5", "SCRAM-SHA-1", "SCRAM-SHA-256"]) {
    await assertLogsIn(dovecot, name, ALICE);
  }
  await assertLogsIn(dovecot, "PLAIN", ["-u", "admin:master", "--sasl-authzid", "alice"]);
  const apop = await curl([...ALICE, dovecot.url("pop3", "/1"), "--login-options", "AUTH=+APOP"]);
  assertEquals(apop.stdout, FIRST);
});

Deno.test("Dovecot's SMTP service checks a login after STARTTLS", async () => {
  const port = freePort();
  await using dovecot = await startDovecot(
    [FIRST],
    `protocols = imap submission
    service submission-login {
      inet_listener submission {
        port = ${port}
      }
    }`,
  );
  const args = [...ALICE, `smtp://localhost:${port}/client.test`, "--ssl-reqd"];
  assertEquals((await assertSameAsCurl([...args, "-u", "alice:wrong"])).code, 67);
  for (const name of ["PLAIN", "LOGIN", "CRAM-MD5", "DIGEST-MD5", "SCRAM-SHA-256"]) {
    // With nowhere to pass mail on to, the service hangs up after the login: only its log tells.
    await curl([...args, "--login-options", `AUTH=${name}`]);
    await dovecot.logged(`Login: user=<alice>, method=${name},`);
  }
});

Deno.test("Dovecot accepts an OAuth token, and refuses a wrong one", async () => {
  using folder = tempFolder();
  Deno.chmodSync(folder.path, 0o755);
  await using issuer = serveHttp((request) => {
    const verdict = { active: request.includes("good-token"), email: "alice" };
    return reply(JSON.stringify(verdict), "200 OK", "Content-Type: application/json");
  });
  await using dovecot = await startDovecot(
    [FIRST],
    `auth_mechanisms = oauthbearer xoauth2
    passdb {
      driver = oauth2
      args = ${
      folder.write(
        "oauth2.conf",
        `introspection_mode = post\nintrospection_url = ${issuer.url}/\n` +
          "active_attribute = active\nactive_value = true\n",
      )
    }
    }`,
  );
  for (const name of ["OAUTHBEARER", "XOAUTH2"]) {
    await assertLogsIn(dovecot, name, ["-u", "alice", "--oauth2-bearer", "good-token"]);
  }
  assertEquals(
    (await curl([dovecot.url("imap"), "-u", "alice", "--oauth2-bearer", "bad"])).code,
    67,
  );
});

Deno.test("Dovecot accepts a client certificate by EXTERNAL", async () => {
  await using dovecot = await startDovecot(
    [FIRST],
    `auth_mechanisms = external
    ssl_ca = <${CA_FILE}
    ssl_verify_client_cert = yes
    ssl_require_crl = no
    auth_ssl_username_from_cert = yes
    auth_username_format = alice
    passdb {
      driver = static
      args = nopassword=y
    }`,
  );
  const tls = ["--ssl-reqd", "--cacert", CA_FILE, "--cert", CERT_FILE, "--key", KEY_FILE];
  await assertLogsIn(dovecot, "EXTERNAL", [...tls, "--sasl-ir"]);
});

Deno.test("Dovecot accepts a Kerberos ticket", async () => {
  await using kdc = await startKdc(["imap/localhost", "pop/localhost"]);
  await using dovecot = await startDovecot(
    [FIRST],
    `auth_mechanisms = gssapi
    auth_gssapi_hostname = localhost
    auth_krb5_keytab = ${kdc.keytab}
    import_environment = $import_environment KRB5_CONFIG=${kdc.config} KRB5RCACHETYPE=none`,
  );
  const args = ["-u", `alice@${REALM}:`];
  await assertLogsIn(dovecot, "GSSAPI", args, { env: kdc.env });
  const refused = await curl([dovecot.url("imap"), ...args], { env: kdc.envWithoutTicket });
  assertEquals(refused.code, 94);
});
