import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { fromUnicode } from "../../lib/core/bytes.ts";
import { parseDate } from "../../lib/core/dates.ts";
import { CurlError } from "../../lib/core/errors.ts";
import { toAsciiHost } from "../../lib/core/host.ts";
import { formatUrl, parseUrl, resolveUrl } from "../../lib/core/url.ts";
import { curl } from "../support/curl.ts";
import { freePort } from "../support/server.ts";

Deno.test("URLs are normalised as far as curl does it, and no further", () => {
  const cases = {
    "example.com": "http://example.com/",
    "ftp.example.com:21?q": "ftp://ftp.example.com:21/?q",
    "HTTP:/Example.COM/%7e//a/%2E%2e/b?": "http://Example.COM/%7e//b?",
    "http://0x7f.1:/": "http://127.0.0.1/",
    "http://u:p%40@[0:0::1%25eth0]:8/#f": "http://u:p%40@[::1%25eth0]:8/#f",
    "file://localhost/etc": "file:///etc",
  };
  for (const [text, url] of Object.entries(cases)) assertEquals(formatUrl(parseUrl(text)), url);
});

Deno.test("a malformed URL is refused", () => {
  const texts = ["", "a b", "http://", "http:////a", "a:65536", "a:1x", "[::1", "[::g]", "a%0d/"];
  for (const text of [...texts, "file://host/a", "http://a@b@c"]) {
    assertThrows(() => parseUrl(text), CurlError, "URL rejected", text);
  }
});

Deno.test("references resolve as in RFC 3986", () => {
  const base = parseUrl("http://a/b/c/d;p?q");
  const cases = {
    "g": "http://a/b/c/g",
    "//g": "http://g/",
    "?y": "http://a/b/c/d;p?y",
    "#s": "http://a/b/c/d;p?q#s",
    "..": "http://a/b/",
    "../../../g": "http://a/g",
    "g?y/../x": "http://a/b/c/g?y/../x",
  };
  for (const [text, url] of Object.entries(cases)) {
    assertEquals(formatUrl(resolveUrl(base, text)), url);
  }
});

Deno.test("an international name becomes Punycode", () => {
  assertEquals(toAsciiHost(fromUnicode("www.große.de")), "www.xn--groe-xna.de");
  assertEquals(toAsciiHost("\xff.example"), undefined);
});

Deno.test("dates are read in all of HTTP's forms", () => {
  const forms = [
    "Sun, 06 Nov 1994 08:49:37 GMT",
    "Sunday, 06-Nov-94 08:49:37 GMT",
    "Sun Nov  6 08:49:37 1994",
    "19941106 09:49:37 +0100",
    "1994 Nov 6 03:49:37 EST",
  ];
  for (const text of forms) assertEquals(parseDate(text), 784111777, text);
  for (const text of ["", "soon", "Nov 1994", "6 Nov 1994 25:00"]) {
    assertEquals(parseDate(text), undefined, text);
  }
});

Deno.test("-r, -C and -T are refused where the protocol has no such thing", async () => {
  const cases = [["--range", "5", "pop3"], ["--continue-at", "5", "gopher"], [
    "--upload-file",
    "-",
    "ldap",
  ]];
  for (const [option, value, scheme] of cases) {
    const { stderr } = await curl(["-sS", option, value, `${scheme}://127.0.0.1:${freePort()}/`]);
    assertMatch(stderr, new RegExp(`^curl: \\(4\\) ${option}: `));
  }
});
