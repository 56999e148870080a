import { type ByteString, randomBytes } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";
import type { Credentials } from "../../core/info.ts";

/** The packet types of MQTT 3.1.1: the high four bits of the first byte. */
export const Packet = {
  Connect: 1,
  ConnectAck: 2,
  Publish: 3,
  Subscribe: 8,
  SubscribeAck: 9,
  PingRequest: 12,
  PingResponse: 13,
  Disconnect: 14,
} as const;

export interface FixedHeader {
  readonly type: number;
  readonly flags: number;
  /** How many bytes of the packet follow the header. */
  readonly length: number;
}

export const KEEP_ALIVE_SECONDS = 60;
/** The identifier of our only SUBSCRIBE. */
export const SUBSCRIPTION_ID = "\0\x01";

const MAX_STRING = 0xffff;
const MAX_LENGTH_BYTES = 4;
const MAX_PACKET = 128 ** MAX_LENGTH_BYTES - 1;
const PROTOCOL_LEVEL = 4;
const ConnectFlag = { CleanSession: 0x02, Password: 0x40, User: 0x80 } as const;

export function encodeHeader({ type, flags, length }: FixedHeader): ByteString {
  if (length > MAX_PACKET) {
    throw new CurlError(Exit.TooLarge, `An MQTT packet holds at most ${MAX_PACKET} bytes`);
  }
  const bytes = [type << 4 | flags];
  for (; length > 127; length >>= 7) bytes.push(length & 127 | 128);
  return String.fromCharCode(...bytes, length);
}

/** The header that these bytes make, or undefined while more are needed. */
export function decodeHeader(bytes: readonly number[]): FixedHeader | undefined {
  const [first, ...digits] = bytes;
  const last = digits.findIndex((digit) => digit < 128);
  if ((last < 0 ? digits.length : last) >= MAX_LENGTH_BYTES) {
    throw new CurlError(Exit.WeirdServerReply, "The MQTT packet's length is malformed");
  }
  if (last < 0) return undefined;
  const length = digits.slice(0, last + 1).reduceRight((sum, digit) => sum << 7 | digit & 127, 0);
  return { type: first >> 4, flags: first & 15, length };
}

export function packet(type: number, body: ByteString = "", flags = 0): ByteString {
  return encodeHeader({ type, flags, length: body.length }) + body;
}

export function connectPacket({ user, password }: Partial<Credentials> = {}): ByteString {
  for (const [name, value] of [["Username", user], ["Password", password]]) {
    if (value && value.length > MAX_STRING) {
      throw new CurlError(Exit.WeirdServerReply, `${name} too long: [${value.length}]`);
    }
  }
  const flags = ConnectFlag.CleanSession | (user ? ConnectFlag.User : 0) |
    (password ? ConnectFlag.Password : 0);
  const terms = String.fromCharCode(PROTOCOL_LEVEL, flags, 0, KEEP_ALIVE_SECONDS);
  const clientId = "curl" + randomBytes(4).toHex();
  const payload = [clientId, user, password].map((text) => text ? counted(text) : "").join("");
  return packet(Packet.Connect, counted("MQTT") + terms + payload);
}

/** Asks for the topic's messages at quality of service 0. */
export function subscribePacket(topic: ByteString): ByteString {
  return packet(Packet.Subscribe, SUBSCRIPTION_ID + topicField(topic) + "\0", 2);
}

/** All of a PUBLISH packet that comes before its payload. */
export function publishHead(topic: ByteString, payloadSize: number): ByteString {
  const field = topicField(topic);
  const length = field.length + payloadSize;
  return encodeHeader({ type: Packet.Publish, flags: 0, length }) + field;
}

function topicField(topic: ByteString): ByteString {
  if (!topic) {
    throw new CurlError(Exit.UrlMalformed, "No MQTT topic found. Forgot to URL encode it?");
  }
  if (topic.length > MAX_STRING) throw new CurlError(Exit.UrlMalformed, "Too long MQTT topic");
  return counted(topic);
}

function counted(text: ByteString): ByteString {
  return String.fromCharCode(text.length >> 8, text.length & 255) + text;
}
