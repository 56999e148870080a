import { BerReader, Tag } from "../../../core/ber.ts";
import {
  type Name,
  readAlgorithm,
  readExtensions,
  readName,
  readSigned,
  readTime,
  type Signed,
} from "./fields.ts";

const EXTENSIONS = 0xa0;

export interface RevocationList extends Signed {
  readonly issuer: Name;
  readonly thisUpdate: number;
  readonly nextUpdate: number;
  /** Serial numbers in hexadecimal. */
  readonly revoked: ReadonlySet<string>;
  /** A critical extension narrows its scope, so that absence from it proves nothing. */
  readonly partial: boolean;
}

/** Reads a certificate revocation list. It checks no signature. */
export function parseRevocationList(der: Uint8Array): RevocationList {
  const signed = readSigned(der);
  const fields = new BerReader(signed.body).enter();
  fields.optional(Tag.Integer);
  readAlgorithm(fields);
  const issuer = readName(fields);
  const thisUpdate = readTime(fields);
  const expires = fields.tag === Tag.UtcTime || fields.tag === Tag.GeneralizedTime;
  const nextUpdate = expires ? readTime(fields) : Infinity;
  const serials = fields.tag === Tag.Sequence
    ? fields.enter().map((entries) => entries.enter().next(Tag.Integer).content.toHex())
    : [];
  const partial = readExtensions(fields, EXTENSIONS).values().some(({ critical }) => critical);
  return { ...signed, issuer, thisUpdate, nextUpdate, revoked: new Set(serials), partial };
}
