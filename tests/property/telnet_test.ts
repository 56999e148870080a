import { assert, assertEquals } from "@std/assert";
import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { escapeData, TelnetDecoder } from "../../lib/protocols/telnet/codec.ts";
import { parseTelnetOptions } from "../../lib/protocols/telnet/options.ts";
import { cuts, madeOf, outcome, property, split } from "../support/property.ts";

const wire = madeOf("\xff", "\xff\xfa", "\xff\xf0", "\xff\xfd", "\r", "\0", "a");

/** The data, with each command written into it as JSON. */
function decode(pieces: Uint8Array[]) {
  const decoder = new TelnetDecoder();
  return pieces.flatMap((piece) => [...decoder.push(piece)])
    .map((event) => event.kind === "data" ? fromBytes(event.bytes) : JSON.stringify(event)).join(
      "",
    );
}

property("TELNET decoding is the same for any split", wire, cuts, async (text, lengths) => {
  const bytes = toBytes(text);
  assertEquals(
    await outcome(() => decode(split(bytes, lengths))),
    await outcome(() => decode([bytes])),
  );
});

property("escaped TELNET data never holds a command", wire, (text) => {
  assertEquals(decode([escapeData(toBytes(text))]), text.replaceAll("\r\0", "\r"));
});

property(
  "a -t option is understood, or exit 48 or 49",
  madeOf("WS=", "NEW_ENV=", "1", "x", ","),
  async (text) => {
    const { value, code } = await outcome(() => parseTelnetOptions([text]));
    assert(value?.values.size === 1 || code === 48 || code === 49);
  },
);
