import { assert, assertEquals } from "@std/assert";
import { AltSvcCache } from "../../lib/stores/alt_svc.ts";
import { isWithinDomain } from "../../lib/stores/cookies/cookie.ts";
import { formatCookieFile, parseCookieFile } from "../../lib/stores/cookies/cookie_file.ts";
import { parseSetCookie } from "../../lib/stores/cookies/set_cookie.ts";
import { HstsCache } from "../../lib/stores/hsts.ts";
import { madeOf, property } from "../support/property.ts";

const NOW = 1_700_000_000;
const DATE = '"20991231 10:00:00"';

property(
  "a cookie that a server may set covers its host and survives the jar",
  madeOf(";", "=", "; Domain=", "a.test", ".", "; Path=", "/", '"', "; Max-Age=", "9", "; Secure"),
  (text) => {
    const cookie = parseSetCookie("n=" + text, NOW, { host: "w.a.test", path: "/", secure: true });
    if (typeof cookie === "string") return;
    assert(isWithinDomain("w.a.test", cookie.domain));
    assertEquals([...parseCookieFile(formatCookieFile([cookie]), NOW)], [cookie]);
  },
);

property(
  "any cookie file gives cookies that can be saved and read again",
  madeOf(
    "a.test\tTRUE\t/\tFALSE\t0\tn",
    "#HttpOnly_",
    "Set-Cookie: n=",
    "; domain=",
    "\t",
    "\n",
    ".",
  ),
  (text) => {
    const rewrite = (text: string) => formatCookieFile([...parseCookieFile(text, NOW)]);
    assertEquals(rewrite(rewrite(text)), rewrite(text));
  },
);

function assertReloads(cache: HstsCache | AltSvcCache) {
  const copy = new cache.constructor();
  copy.load(cache.format(NOW), NOW);
  assertEquals(copy.format(NOW), cache.format(NOW));
}

property(
  "an HSTS cache made from any file and header survives saving",
  madeOf("a.test", ".", " ", ` ${DATE}\n`, ' "unlimited"\n', '"', "#"),
  madeOf("max-age=", "99999", "0", '"', ";", "includeSubDomains"),
  (file, header) => {
    const cache = new HstsCache();
    cache.load(file, NOW);
    cache.learn("b.test", header, NOW);
    assertReloads(cache);
  },
);

property(
  "an Alt-Svc cache made from any file and header survives saving",
  madeOf("h2 a.test 443 ", "h3 [::1] 1 ", "h1 . 1 ", `${DATE} 1 0\n`, "\n"),
  madeOf('h2=":1"', 'h3="[::1]:2"', 'h1="', ':3"', "a", "; ma=", "99999", "; persist=1", ","),
  (file, header) => {
    const cache = new AltSvcCache();
    cache.load(file, NOW);
    cache.learn({ alpn: "h2", host: "b.test", port: 443 }, header, NOW);
    assertReloads(cache);
  },
);
