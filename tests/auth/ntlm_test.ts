import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { NtlmFlag } from "../../lib/auth/ntlm.ts";
import { responsesV1, responsesV2, utf16 } from "../../lib/auth/ntlm_responses.ts";
import { concatBytes, fromUnicode, viewOf } from "../../lib/core/bytes.ts";
import { curl } from "../support/curl.ts";
import { reply, serveHttp } from "../support/server.ts";
import { bodyOf, challenge, header, ntlmChallenge } from "./support.ts";

const NONCE = Uint8Array.fromHex("0123456789abcdef");
const V2 = NtlmFlag.Unicode | NtlmFlag.ExtendedSecurity | NtlmFlag.TargetInfo;
const LOGIN = ["--ntlm", "-u", "Domain\\User:Password"];

const offer = (message: Uint8Array) => challenge(`NTLM ${message.toBase64()}`);
const messageIn = (value?: string) => value ? Uint8Array.fromBase64(value.slice(5)) : undefined;
const typesOf = (requests: string[]) => requests.map((request) => messageIn(header(request))?.[8]);

function field(message: Uint8Array, index: number) {
  const start = viewOf(message).getUint32(16 + index * 8, true);
  return message.slice(start, start + viewOf(message).getUint16(12 + index * 8, true));
}

Deno.test("NTLMv1 gives the values of MS-NLMP's example", () => {
  const { lm, nt, sessionKey } = responsesV1("Password", NONCE);
  assertEquals(lm.toHex(), "98def7b87f88aa5dafe2df779688a172def11c7d5ccdef13");
  assertEquals(nt.toHex(), "67c43011f30298a2ad35ece64f16331c44bdbed927841f94");
  assertEquals(sessionKey.toHex(), "d87262b0cde4b1cb7499becccdf10784");
});

Deno.test("NTLMv2 gives the values of MS-NLMP's example", () => {
  const pair = (id: number, name: string) => [Uint8Array.of(id, 0, 12, 0), utf16(name)];
  const { lm, nt, sessionKey } = responsesV2(
    { domain: "Domain", user: "User", password: "Password" },
    NONCE,
    concatBytes([...pair(2, "Domain"), ...pair(1, "Server"), new Uint8Array(4)]),
    new Uint8Array(8).fill(0xaa),
    Date.UTC(1601, 0, 1),
  );
  assertEquals(lm.toHex(), "86c35097ac9cec102554764a57cccc19aaaaaaaaaaaaaaaa");
  assertEquals(nt.subarray(0, 16).toHex(), "68cd0ab851e51c96aabc927bebef6a1c");
  assertEquals(sessionKey.toHex(), "8de40ccadbc14a82f15cb0ad0de95ca3");
});

Deno.test("names are read as UTF-8 where they are that, and else as Latin-1", () => {
  assertEquals([utf16(fromUnicode("é€")).toHex(), utf16("\xe9").toHex()], ["e900ac20", "e900"]);
});

Deno.test("NTLMv2 takes a user name to upper case letter by letter", () => {
  const proof = (name: string) => {
    const identity = { domain: "", user: fromUnicode(name), password: "p" };
    return responsesV2(identity, NONCE, new Uint8Array(4), NONCE, 0).nt;
  };
  assertEquals(proof("größe"), proof("GRÖßE"));
  assertNotEquals(proof("größe"), proof("GRÖSSE"));
});

Deno.test("--ntlm logs in a connection once, holding the body back until then", async () => {
  await using server = serveHttp([offer(ntlmChallenge(V2, new Uint8Array(4))), reply("in")]);
  const result = await curl(["-s", ...LOGIN, "-d", "data", server.url, server.url]);
  assertEquals([result.stdout, server.connections], ["inin", 1]);
  assertEquals(typesOf(server.requests), [1, 3, undefined]);
  assertEquals(server.requests.map(bodyOf), ["", "data", "data"]);
  const message = messageIn(header(server.requests[1]));
  assertEquals([field(message, 2), field(message, 3)], [utf16("Domain"), utf16("User")]);
  assertEquals(field(message, 1).length, 52);
});

Deno.test("a connection that NTLM logged in is not lent to another user, or to none", async () => {
  await using server = serveHttp([offer(ntlmChallenge(V2)), reply("in")]);
  const { url } = server;
  await curl(["-s", ...LOGIN, url, "--next", "--ntlm", "-u", "other:x", url, "--next", url]);
  assertEquals([typesOf(server.requests), server.connections], [[1, 3, 1, undefined], 3]);
});

Deno.test("a refused NTLM login is not tried again", async () => {
  await using server = serveHttp([offer(ntlmChallenge(V2)), challenge("NTLM")]);
  const result = await curl(["-sf", ...LOGIN, server.url]);
  assertEquals([result.code, typesOf(server.requests)], [22, [1, 3]]);
});

Deno.test("a malformed NTLM challenge leaves the refusal as the response", async () => {
  await using server = serveHttp(offer(ntlmChallenge(V2, new Uint8Array(9)).subarray(0, 50)));
  const result = await curl(["-s", ...LOGIN, server.url]);
  assertEquals([result.code, result.stdout, server.requests.length], [0, "denied", 1]);
});

Deno.test("an NTLM message over 1024 bytes is exit 100", async () => {
  for (const [infoSize, user] of [[1000, "a"], [0, "a".repeat(500)]]) {
    await using server = serveHttp(offer(ntlmChallenge(V2, new Uint8Array(infoSize))));
    const result = await curl(["-sS", "--ntlm", "-u", `${user}:b`, server.url]);
    assertMatch(result.stderr, /^curl: \(100\) .*too big.*\n$/);
  }
});

Deno.test("--proxy-ntlm logs in to the proxy", async () => {
  const asks = `Proxy-Authenticate: NTLM ${ntlmChallenge(NtlmFlag.Oem).toBase64()}`;
  await using proxy = serveHttp([reply("", "407 Who", asks), reply("in")]);
  await curl(["-s", "-x", proxy.url, "--proxy-ntlm", "-U", "User:Password", "http://site.test/"]);
  const message = messageIn(header(proxy.requests[1], "Proxy-Authorization"));
  assertEquals(field(message, 1), responsesV1("Password", NONCE).nt);
});
