import { assert, assertEquals } from "@std/assert";
import { parseChallenges, parseParameters } from "../../lib/auth/challenge.ts";
import { digestAnswer, digestChallenge } from "../../lib/auth/digest.ts";
import { parseNetrc } from "../../lib/auth/netrc_parser.ts";
import { authenticateMessage, NtlmFlag, parseNtlmChallenge } from "../../lib/auth/ntlm.ts";
import { hasControlBytes } from "../../lib/core/bytes.ts";
import { ntlmChallenge } from "../auth/support.ts";
import { byteString, fc, madeOf, outcome, property } from "../support/property.ts";

const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;

property(
  "any challenge and login give a Digest answer that is one line, or none",
  madeOf("Digest ", "nonce=", "realm=", "algorithm=", "MD5", "qop=", "auth", '"', "\\", ",", "\r"),
  byteString,
  (text, user) => {
    for (const { parameters } of parseChallenges("Digest nonce=n," + text)) {
      const challenge = digestChallenge(parameters);
      const request = { method: "GET", uri: "/", count: 1, cnonce: "c" };
      assert(
        !challenge || !hasControlBytes(digestAnswer(challenge, { user, password: "" }, request)),
      );
    }
  },
);

property("quoted parameters round-trip", fc.array(byteString, { maxLength: 5 }), (values) => {
  const text = values.map((value, n) => `p${n}=${quote(value)}`).join(", ");
  assertEquals([...parseParameters(text).values()], values);
});

property(
  "a damaged NTLM challenge is refused or answered",
  fc.uint8Array({ maxLength: 60 }),
  fc.array(fc.tuple(fc.integer({ min: 8, max: 47 }), fc.nat(255)), { maxLength: 3 }),
  fc.nat(120),
  async (info, damage, length) => {
    const message = ntlmChallenge(NtlmFlag.TargetInfo | NtlmFlag.ExtendedSecurity, info);
    assertEquals(parseNtlmChallenge(message).targetInfo, info);
    for (const [at, byte] of damage) message[at] = byte;
    const challenge = parseNtlmChallenge(message.subarray(0, length));
    if (challenge) await outcome(() => authenticateMessage(challenge, { user: "a", password: "" }));
  },
);

property(
  "any netrc gives entries or exit 26",
  madeOf("machine ", "default ", "login ", "password ", "macdef ", "#", '"', "\\", "\n", "a", " "),
  async (text) => assertEquals((await outcome(() => [...parseNetrc(text)])).code ?? 26, 26),
);

property("quoted netrc values round-trip", fc.tuple(byteString, byteString), (values) => {
  const [user, password] = values.map((value) => value.replaceAll("\0", ""));
  const text = `default login ${quote(user)} password ${quote(password)}`.replaceAll("\n", "\\n");
  assertEquals([...parseNetrc(text)], [{ user, password }]);
});
