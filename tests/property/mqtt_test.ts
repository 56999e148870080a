import { assert, assertEquals, assertThrows } from "@std/assert";
import { toBytes } from "../../lib/core/bytes.ts";
import { decodeHeader, encodeHeader } from "../../lib/protocols/mqtt/packets.ts";
import { fc, outcome, property } from "../support/property.ts";

const MAX_LENGTH = 268_435_455;
const header = fc.record({ type: fc.nat(15), flags: fc.nat(15), length: fc.nat(MAX_LENGTH) });

property("an MQTT header decodes to itself, and only when whole", header, (header) => {
  const bytes = [...toBytes(encodeHeader(header))];
  assertEquals(decodeHeader(bytes), { ...header });
  assertEquals(decodeHeader(bytes.slice(0, -1)), undefined);
});

property(
  "five bytes are an MQTT header or exit 8",
  fc.uint8Array({ minLength: 5 }),
  async (bytes) => {
    const { value, code } = await outcome(() => decodeHeader([...bytes]));
    assert(code === 8 || (value.length >= 0 && value.length <= MAX_LENGTH));
  },
);

Deno.test("a message too large for MQTT is refused", () => {
  assertThrows(() => encodeHeader({ type: 3, flags: 0, length: MAX_LENGTH + 1 }), Error, "at most");
});
