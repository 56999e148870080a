import { createHash } from "node:crypto";
import { assertEquals, assertMatch } from "@std/assert";
import { basic, challenge, header, redirect } from "../auth/support.ts";
import { curl } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { startApache } from "./support/apache.ts";
import { runProgram } from "./support/daemon.ts";
import { startKdc } from "./support/kerberos.ts";

Deno.test("Digest logs in to Apache", async () => {
  const secret = createHash("md5").update("ann:the realm:secret").digest("hex");
  await using apache = await startApache(["auth_digest", "authn_file"], (folder) =>
    `<Location />
      AuthType Digest
      AuthName "the realm"
      AuthUserFile ${folder.write("users", `ann:the realm:${secret}\n`)}
      Require valid-user
    </Location>`);
  const fetch = (...args: string[]) => curl(["-sf", ...args, `${apache.url}/page?a=b`]);
  assertEquals((await fetch("--digest", "-u", "ann:secret")).stdout, "the page");
  assertEquals((await fetch("--anyauth", "-u", "ann:secret", "-d", "x")).stdout, "the page");
  assertEquals((await fetch("--digest", "-u", "ann:wrong")).code, 22);
});

Deno.test("Negotiate", async (t) => {
  await using kdc = await startKdc(["HTTP/localhost", "web/localhost"]);
  await using apache = await startApache(["auth_gssapi", "headers"], (folder) => {
    Deno.mkdirSync(`${folder.path}/delegated`);
    Deno.chmodSync(`${folder.path}/delegated`, 0o777);
    return `<Location />
      AuthType GSSAPI
      AuthName kerberos
      GssapiCredStore keytab:${kdc.keytab}
      GssapiDelegCcacheDir ${folder.path}/delegated
      Header set X-User expr=%{REMOTE_USER}
      Require valid-user
    </Location>`;
  }, kdc.serverEnv);
  const page = `${apache.url}/page`;
  const { env } = kdc;
  const fetch = (...args: string[]) => curl(["-sf", "-u", ":", ...args, page], { env });

  await t.step("--negotiate and --anyauth log in to Apache, for every URL", async () => {
    for (const option of ["--negotiate", "--anyauth"]) {
      const { stdout } = await fetch(option, "-w", " for %header{x-user};", page);
      assertEquals(stdout, `the page for ${kdc.principal};`.repeat(2));
    }
  });

  await t.step("--service-name names the ticket to ask for", async () => {
    assertEquals((await fetch("--negotiate", "--service-name", "web")).code, 0);
    assertMatch(await runProgram("klist", [], { env }), /web\/localhost/);
    assertEquals((await fetch("--negotiate", "--service-name", "unknown")).code, 22);
  });

  await t.step("--delegation hands over the ticket only as far as it says", async () => {
    for (const [level, handed] of [["none", []], ["policy", []], ["always", [kdc.principal]]]) {
      assertEquals((await fetch("--negotiate", "--delegation", level)).code, 0);
      assertEquals(apache.folder.list("delegated"), handed);
    }
  });

  await t.step("without a ticket the refusal stands, and -v says why", async () => {
    const result = await curl(["-vf", "--negotiate", page], { env: kdc.envWithoutTicket });
    assertEquals(result.code, 22);
    assertMatch(result.stderr, /gss_init_sec_context\(\) failed: .*credentials/);
  });

  await t.step("without a ticket --anyauth takes the next scheme", async () => {
    await using server = serveHttp([challenge("Negotiate", "Basic"), reply()]);
    await curl(["-s", "--anyauth", "-u", "a:b", server.url], { env: kdc.envWithoutTicket });
    assertEquals(header(server.requests[1]), basic("a:b"));
  });

  await t.step("a refused or garbled handshake is not repeated", async () => {
    for (const offer of ["Negotiate", "Negotiate AAAA"]) {
      await using server = serveHttp(challenge(offer));
      const result = await curl(["-sf", "--negotiate", `localhost:${server.port}`], { env });
      assertEquals([result.code, server.requests.length], [22, 1]);
    }
  });

  await t.step("no ticket is offered after a redirect to another origin", async () => {
    await using server = serveHttp(redirect(page));
    const result = await curl(["-sfL", "--negotiate", `localhost:${server.port}`], { env });
    assertEquals(result.code, 22);
  });

  await t.step("--proxy-negotiate sends a token for --proxy-service-name", async () => {
    await using proxy = serveHttp(reply());
    const args = ["-s", "-x", `localhost:${proxy.port}`, "--proxy-negotiate", "http://site.test/"];
    await curl([...args, "--proxy-service-name", "web"], { env });
    const token = header(proxy.requests[0], "Proxy-Authorization");
    assertMatch(atob(token.split(" ")[1]), /web..localhost/s);
    assertEquals((await curl(["-s", "-H", `Authorization: ${token}`, page])).stdout, "the page");
  });
});
