import { BerReader, encodeBer, encodeOid, Tag } from "../../core/ber.ts";

// The SPNEGO (RFC 4178) envelopes in which SMB 2 carries NTLM messages.

const SPNEGO = "1.3.6.1.5.5.2";
const NTLMSSP = "1.3.6.1.4.1.311.2.2.10";
const TOKEN = 0xa2;

export function wrapFirstToken(token: Uint8Array): Uint8Array {
  const mechanisms = encodeBer(0xa0, encodeBer(Tag.Sequence, encodeOid(NTLMSSP)));
  const fields = encodeBer(Tag.Sequence, mechanisms, tokenField(token));
  return encodeBer(0x60, encodeOid(SPNEGO), encodeBer(0xa0, fields));
}

export function wrapNextToken(token: Uint8Array): Uint8Array {
  return encodeBer(0xa1, encodeBer(Tag.Sequence, tokenField(token)));
}

export function unwrapToken(envelope: Uint8Array): Uint8Array {
  const fields = new BerReader(envelope).enter(0xa1).enter();
  while (fields.tag !== TOKEN) fields.next();
  return fields.enter(TOKEN).next(Tag.OctetString).content;
}

function tokenField(token: Uint8Array): Uint8Array {
  return encodeBer(TOKEN, encodeBer(Tag.OctetString, token));
}
