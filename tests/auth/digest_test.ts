import { createHash } from "node:crypto";
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { parseParameters } from "../../lib/auth/challenge.ts";
import { digestAnswer, digestChallenge } from "../../lib/auth/digest.ts";
import { curl } from "../support/curl.ts";
import { assertSurvivesFaults } from "../support/faults.ts";
import { reply, serveHttp } from "../support/server.ts";
import { bodyOf, challenge, header, redirect } from "./support.ts";

const LOGIN = ["--digest", "-u", "ann:secret"];
const answerIn = (request: string) => Object.fromEntries(parseParameters(header(request).slice(7)));

Deno.test("Digest gives the responses of RFC 7616's example", () => {
  const responses = {
    "MD5": "8ca523f5e9506fed4657c9700eebdbec",
    "SHA-256": "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
  };
  for (const [algorithm, response] of Object.entries(responses)) {
    const offer = `realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, ` +
      'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"';
    const answer = digestAnswer(
      digestChallenge(parseParameters(offer)),
      { user: "Mufasa", password: "Circle of Life" },
      {
        method: "GET",
        uri: "/dir/index.html",
        count: 1,
        cnonce: "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
      },
    );
    assertStringIncludes(answer, `response="${response}"`);
  }
});

Deno.test("--digest covers the body under auth-int, with -sess and userhash", async () => {
  const offer = 'Digest realm=r, nonce=n, opaque="o", algorithm=SHA-512-256-sess, qop=auth-int';
  await using server = serveHttp([challenge(offer + ", userhash=true"), reply("in")]);
  await curl(["-s", ...LOGIN, "-d", "data", server.url + "/p?q"]);
  const h = (text: string) => createHash("sha512-256").update(text).digest("hex");
  const { cnonce, response, username, opaque } = answerIn(server.requests[1]);
  const secret = h(`${h("ann:r:secret")}:n:${cnonce}`);
  assertEquals(
    response,
    h(`${secret}:n:00000001:${cnonce}:auth-int:${h(`POST:/p?q:${h("data")}`)}`),
  );
  assertEquals([username, opaque], [h("ann:r"), "o"]);
  assertEquals(server.requests.map(bodyOf), ["", "data"]);
});

Deno.test("the nonce count rises on a redirect, and starts anew with a stale nonce", async () => {
  await using server = serveHttp([
    challenge("Digest nonce=one, qop=auth"),
    redirect("/next"),
    challenge("Digest nonce=two, qop=auth, stale=TRUE"),
    reply("in"),
  ]);
  assertEquals((await curl(["-sL", ...LOGIN, server.url])).stdout, "in");
  assertEquals(
    server.requests.slice(1).map(answerIn).map(({ nonce, nc }) => `${nonce} ${+nc}`),
    ["one 1", "one 2", "two 1"],
  );
});

Deno.test("a nonce does not follow a trusted redirect to another origin", async () => {
  await using other = serveHttp([challenge("Digest nonce=theirs"), reply("in")]);
  await using server = serveHttp([challenge("Digest nonce=ours"), redirect(other.url)]);
  await curl(["-s", "--location-trusted", ...LOGIN, server.url]);
  assertEquals(header(other.requests[0]), undefined);
  assertEquals(answerIn(other.requests[1]).nonce, "theirs");
});

Deno.test("a server whose nonces are always stale gets 20 answers", async () => {
  await using server = serveHttp(challenge("Digest nonce=n, stale=true"));
  const result = await curl(["-sf", ...LOGIN, server.url]);
  assertEquals([result.code, server.requests.length], [22, 21]);
});

Deno.test("quotes and line ends in a user name stay inside the header", async () => {
  await using server = serveHttp([challenge("Digest nonce=n"), reply()]);
  await curl(["-s", "--digest", "-u", 'a"\r\nb:c', server.url]);
  assertMatch(header(server.requests[1]), /^Digest username="a\\"%0D%0Ab", realm=""/);
});

Deno.test("--proxy-digest answers the proxy's challenge", async () => {
  await using proxy = serveHttp([
    reply("", "407 Who", "Proxy-Authenticate: Digest nonce=n"),
    reply(),
  ]);
  await curl(["-s", "-x", proxy.url, "--proxy-digest", "-U", "p:q", "http://site.test/"]);
  assertMatch(header(proxy.requests[1], "Proxy-Authorization"), /^Digest username="p"/);
});

Deno.test("a Digest exchange that breaks at any step fails cleanly", async () => {
  await using server = serveHttp((request) =>
    header(request) ? reply("the page") : challenge("Digest nonce=n")
  );
  await assertSurvivesFaults(server.port, (port) => ["-f", ...LOGIN, `127.0.0.1:${port}`]);
});
