import { concatBytes, fromBytes, NO_BYTES, toBytes, viewOf } from "../core/bytes.ts";
import { CurlError, Exit } from "../core/errors.ts";
import type { Credentials } from "../core/info.ts";
import { type NtlmIdentity, responsesV1, responsesV2, utf16 } from "./ntlm_responses.ts";

/** The NEGOTIATE flags of MS-NLMP 2.2.2.5 that we use. */
export const NtlmFlag = {
  Unicode: 0x1,
  Oem: 0x2,
  RequestTarget: 0x4,
  Sign: 0x10,
  Ntlm: 0x200,
  AlwaysSign: 0x8000,
  ExtendedSecurity: 0x80000,
  TargetInfo: 0x800000,
  Key128: 0x20000000,
} as const;

/** The server's (type 2) message. */
export interface NtlmChallenge {
  readonly flags: number;
  readonly nonce: Uint8Array;
  readonly targetInfo: Uint8Array;
}

const SIGNATURE = "NTLMSSP\0";
const WORKSTATION = "WORKSTATION";
const MAX_MESSAGE_SIZE = 1024;
const BASE_FLAGS = NtlmFlag.Oem | NtlmFlag.RequestTarget | NtlmFlag.Ntlm | NtlmFlag.AlwaysSign |
  NtlmFlag.ExtendedSecurity;

/** The first (type 1) message. */
export function negotiateMessage(extraFlags = 0): Uint8Array {
  const message = messageHead(1, 32);
  viewOf(message).setUint32(12, BASE_FLAGS | extraFlags, true);
  return message;
}

/** Reads the server's message, or gives undefined when it is malformed. */
export function parseNtlmChallenge(message: Uint8Array): NtlmChallenge | undefined {
  if (message.length < 32 || fromBytes(message.subarray(0, 12)) !== SIGNATURE + "\x02\0\0\0") {
    return undefined;
  }
  const view = viewOf(message);
  const flags = view.getUint32(20, true);
  const nonce = message.slice(24, 32);
  const size = flags & NtlmFlag.TargetInfo && message.length >= 48 ? view.getUint16(40, true) : 0;
  if (size === 0) return { flags, nonce, targetInfo: NO_BYTES };
  const start = view.getUint32(44, true);
  if (start < 48 || start + size > message.length) return undefined;
  return { flags, nonce, targetInfo: message.slice(start, start + size) };
}

/**
 * The last (type 3) message, and the session key for signing. It uses NTLMv2 when the server has
 * extended security. Throws exit 100 when the message would be too large.
 */
export function authenticateMessage(
  { flags, nonce, targetInfo }: NtlmChallenge,
  credentials: Credentials,
): { message: Uint8Array; sessionKey: Uint8Array } {
  const identity = ntlmIdentity(credentials);
  const { lm, nt, sessionKey } = flags & NtlmFlag.ExtendedSecurity
    ? responsesV2(identity, nonce, targetInfo)
    : responsesV1(identity.password, nonce);
  const names = [identity.domain, identity.user, WORKSTATION]
    .map((name) => flags & NtlmFlag.Unicode ? utf16(name) : toBytes(name));
  const fields = [lm, nt, ...names];
  const head = messageHead(3, 64);
  const view = viewOf(head);
  let end = head.length;
  fields.forEach((field, index) => {
    view.setUint16(12 + index * 8, field.length, true);
    view.setUint16(14 + index * 8, field.length, true);
    view.setUint32(16 + index * 8, end, true);
    end += field.length;
  });
  view.setUint32(60, flags, true);
  if (head.length + lm.length + nt.length > MAX_MESSAGE_SIZE) {
    throw new CurlError(Exit.TooLarge, "incoming NTLM message too big");
  }
  if (end >= MAX_MESSAGE_SIZE) {
    throw new CurlError(Exit.TooLarge, "user + domain + hostname too big for NTLM");
  }
  return { message: concatBytes([head, ...fields]), sessionKey };
}

/** Splits `DOMAIN\user` or `DOMAIN/user`. */
export function ntlmIdentity({ user, password }: Credentials): NtlmIdentity {
  const at = user.indexOf(user.includes("\\") ? "\\" : "/");
  return { domain: user.slice(0, Math.max(at, 0)), user: user.slice(at + 1), password };
}

function messageHead(type: number, size: number): Uint8Array {
  const head = new Uint8Array(size);
  head.set(toBytes(SIGNATURE));
  head[SIGNATURE.length] = type;
  return head;
}
