import { concatBytes, toBytes, viewOf } from "../../core/bytes.ts";
import { formatIp } from "../../core/host.ts";

const RECORD_TYPES = { 4: 1, 6: 28 } as const;
const ADDRESS_SIZES = { 4: 4, 6: 16 } as const;
const CLASS_INTERNET = 1;
const HEADER_SIZE = 12;
const Flag = { Response: 0x8000, Truncated: 0x200, RecursionDesired: 0x100 } as const;
const NO_SUCH_NAME = 3;

export const MAX_MESSAGE_SIZE = 0xffff;

/** A request for the addresses of one family. */
export interface Question {
  readonly id: number;
  readonly name: string;
  readonly family: 4 | 6;
}

/** `failed` is the server's own trouble. A name that does not exist has no addresses. */
export type Answer = { addresses: string[] } | "truncated" | "failed";

/** The query in wire form (RFC 1035), or undefined for a name that DNS cannot hold. */
export function encodeQuery({ id, name, family }: Question): Uint8Array<ArrayBuffer> | undefined {
  const labels = name.replace(/\.$/, "").split(".");
  const encoded = labels.map((label) => String.fromCharCode(label.length) + label).join("") + "\0";
  if (encoded.length > 255 || labels.some((label) => !label || label.length > 63)) return undefined;
  return concatBytes([
    words(id, Flag.RecursionDesired, 1, 0, 0, 0),
    toBytes(encoded),
    words(RECORD_TYPES[family], CLASS_INTERNET),
  ]);
}

/** Reads a reply. Undefined means that it is broken, or answers another question. */
export function decodeAnswer(reply: Uint8Array, question: Question): Answer | undefined {
  const query = encodeQuery(question);
  if (!query || reply.length < HEADER_SIZE) return undefined;
  const view = viewOf(reply);
  const [id, flags, questions, records] = [0, 2, 4, 6].map((at) => view.getUint16(at));
  if (id !== question.id || !(flags & Flag.Response)) return undefined;
  if (flags & Flag.Truncated) return "truncated";
  const code = flags & 15;
  if (code !== 0 && code !== NO_SUCH_NAME) return "failed";
  // Servers may change the letter case of the name.
  const echoed = query.every((byte, at) => at < HEADER_SIZE || (byte | 32) === (reply[at] | 32));
  if (questions !== 1 || reply.length < query.length || !echoed) return undefined;
  const addresses = readAddresses(reply.subarray(query.length), records, question.family);
  return addresses && { addresses };
}

function readAddresses(bytes: Uint8Array, records: number, family: 4 | 6): string[] | undefined {
  const view = viewOf(bytes);
  const addresses = [];
  for (let at = 0; records > 0; records--) {
    // The owner's name ends with an empty label or a pointer, which need not be followed.
    while (bytes[at] > 0 && bytes[at] < 0xc0) at += bytes[at] + 1;
    at += bytes[at] ? 2 : 1;
    if (at + 10 > bytes.length) return undefined;
    const [type, recordClass, size] = [0, 2, 8].map((offset) => view.getUint16(at + offset));
    const data = bytes.subarray(at += 10, at += size);
    if (data.length < size) return undefined;
    if (type !== RECORD_TYPES[family] || recordClass !== CLASS_INTERNET) continue;
    if (size !== ADDRESS_SIZES[family]) return undefined;
    addresses.push(formatIp(data));
  }
  return addresses;
}

export function words(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value >> 8, value & 0xff]));
}

/** Asks for each family that is wanted at once. A failure counts only when nothing was found. */
export async function askBothFamilies(
  family: 4 | 6 | undefined,
  ask: (family: 4 | 6) => Promise<string[]>,
): Promise<string[]> {
  const results = await Promise.allSettled((family ? [family] : [6, 4] as const).map(ask));
  const addresses = results.flatMap((result) => result.status === "fulfilled" ? result.value : []);
  const failure = results.find((result) => result.status === "rejected");
  if (failure && addresses.length === 0) throw failure.reason;
  return addresses;
}
