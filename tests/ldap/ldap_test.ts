import { assertEquals } from "@std/assert";
import { encodeBer, encodeInteger } from "../../lib/core/ber.ts";
import { encodeFilter } from "../../lib/protocols/ldap/filter.ts";
import { formatEntry } from "../../lib/protocols/ldap/search.ts";
import { curl } from "../support/curl.ts";
import { serve } from "../support/server.ts";

Deno.test("filters have the encoding of RFC 4511", () => {
  assertEquals(encodeFilter("(!(a=*))").toHex(), "a203870161");
  assertEquals(encodeFilter("a=x*\\2a*z").toHex(), "a40e040161300980017881012a82017a");
  assertEquals(encodeFilter("(a:dn:r:=v)").toHex(), "a90c8101728201618301768401ff");
});

Deno.test("a line end from the server cannot forge a line of output", () => {
  const entry = { dn: "a\nb", attributes: [{ name: "n", values: ["c\nd", ""] }] };
  assertEquals(formatEntry(entry), "DN:: YQpi\n\tn:: Ywpk\n\tn:\n\n\n");
});

Deno.test("a bad URL or filter is refused before connecting", async () => {
  await using server = serve(() => {});
  const deep = "(!".repeat(40) + "(a=b)" + ")".repeat(40);
  const cases = { "?a?wide": 3, "????!x": 3, "???(a=b": 39, "???(a=\\z)": 39, ["???" + deep]: 39 };
  for (const [query, code] of Object.entries(cases)) {
    assertEquals((await curl(["-s", `ldap://${server.host}/${query}`])).code, code, query);
  }
  assertEquals(server.connections, 0);
});

Deno.test("nonsense and an oversized message are refused", async () => {
  const wrongId = encodeBer(0x30, encodeInteger(9), encodeBer(0x61));
  for (const [reply, code] of [["220 Hi\r\n", 8], [wrongId, 8], ["\x30\x84\x7f\0\0\0", 100]]) {
    await using server = serve(async (peer) => (await peer.send(reply), peer.rest()));
    assertEquals((await curl(["-s", `ldap://${server.host}/`])).code, code);
  }
});

Deno.test("no password is sent when required TLS is refused", async () => {
  let seen;
  const result = [encodeInteger(2, 0x0a), encodeBer(4), encodeBer(4)];
  {
    await using server = serve(async (peer) => {
      await peer.fill();
      await peer.send(encodeBer(0x30, encodeInteger(1), encodeBer(0x78, ...result)));
      seen = await peer.rest();
    });
    const { code } = await curl(["-s", "--ssl-reqd", "-u", "me:secret", `ldap://${server.host}/`]);
    assertEquals(code, 64);
  }
  assertEquals(seen.includes("secret"), false);
});
