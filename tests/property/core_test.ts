import { assert, assertEquals } from "@std/assert";
import * as bytes from "../../lib/core/bytes.ts";
import { parseDate } from "../../lib/core/dates.ts";
import { decodeText } from "../../lib/core/files.ts";
import { formatIp, parseIp } from "../../lib/core/host.ts";
import { parseByteRange } from "../../lib/core/range.ts";
import { formatUrl, parseUrl, resolveUrl } from "../../lib/core/url.ts";
import { byteString, fc, madeOf, outcome, property } from "../support/property.ts";

const urlText = fc.tuple(
  fc.constantFrom("", "http://", "imap://", "file://"),
  madeOf(..."a 1 0x . .. / : @ ; ? # % %2e [::1] [ ] %25".split(" ")),
).map((parts) => parts.join(""));

property("a URL is refused, or parses to the same after formatting", urlText, async (text) => {
  const { value } = await outcome(() => parseUrl(text));
  if (value) assertEquals(formatUrl(parseUrl(formatUrl(value))), formatUrl(value));
});

property("no Location puts a space or control byte into a URL", urlText, async (text) => {
  const { value } = await outcome(() => resolveUrl(parseUrl("http://a/b?c"), text));
  if (value) assert(/^[!-~\x80-\xff]+$/.test(formatUrl(value)));
});

const address = fc.array(fc.constantFrom(0, 0, 0, 1, 16, 255), { minLength: 16, maxLength: 16 });

property("IP addresses round-trip", address, fc.constantFrom(4, 16), (numbers, length) => {
  const ip = Uint8Array.from(numbers.slice(0, length));
  assertEquals(parseIp(formatIp(ip)), ip);
});

property("bytes and percent-encoding round-trip", byteString, (text) => {
  assertEquals(bytes.fromBytes(bytes.toBytes(text)), text);
  assertEquals(bytes.percentDecode(bytes.percentEncode(text)), text);
});

property("HTTP dates round-trip", fc.integer({ min: -2e9, max: 2e9 }), (seconds) => {
  assertEquals(parseDate(new Date(seconds * 1000).toUTCString()), seconds);
});

property(
  "any date is a number or refused",
  madeOf(..."Nov 6 1994 : - + GMT ,".split(" ")),
  (text) => {
    assert(!Number.isNaN(parseDate(text)));
  },
);

property("any range is whole numbers or refused", madeOf("0", "9", "-", ","), async (text) => {
  const { value } = await outcome(() => parseByteRange(text));
  if (value) assert(Number.isSafeInteger(value.start) && (value.length ?? 1) > 0);
});

const lines = fc.array(fc.string({ unit: "grapheme" }).map((line) => "- " + line), {
  minLength: 1,
});

property("text reads the same however it was saved", lines, (lines) => {
  const windows = "\ufeff" + lines.join("\r\n");
  const utf16 = Uint16Array.from(windows.split(""), (unit) => unit.charCodeAt(0));
  for (const saved of [new TextEncoder().encode(windows), new Uint8Array(utf16.buffer)]) {
    assertEquals(decodeText(saved), bytes.fromUnicode(lines.join("\n")));
  }
});
