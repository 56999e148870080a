import { BerReader, Tag } from "../../../core/ber.ts";
import { type ByteString, fromBytes } from "../../../core/bytes.ts";
import {
  type Extension,
  type Name,
  readAlgorithm,
  readExtensions,
  readName,
  readSigned,
  readTime,
  type Signed,
} from "./fields.ts";

export const ExtensionId = {
  KeyUsage: "2.5.29.15",
  AltNames: "2.5.29.17",
  BasicConstraints: "2.5.29.19",
  NameConstraints: "2.5.29.30",
  CrlDistributionPoints: "2.5.29.31",
  ExtendedKeyUsage: "2.5.29.37",
} as const;

/** The tags of a GeneralName. */
export const NameKind = { Dns: 0x82, Directory: 0xa4, Address: 0x87 } as const;

const VERSION = 0xa0;
const ISSUER_ID = 0x81;
const SUBJECT_ID = 0x82;
const EXTENSIONS = 0xa3;

export interface Certificate extends Signed {
  readonly der: Uint8Array;
  readonly version: number;
  /** In hexadecimal. */
  readonly serial: string;
  readonly issuer: Name;
  readonly subject: Name;
  readonly notBefore: number;
  readonly notAfter: number;
  /** The SubjectPublicKeyInfo in DER. */
  readonly publicKey: Uint8Array;
  readonly extensions: ReadonlyMap<string, Extension>;
  readonly dnsNames: readonly ByteString[];
  readonly addresses: readonly Uint8Array[];
  readonly isAuthority: boolean;
  /** How many authorities may stand between this one and a leaf. */
  readonly pathLength: number;
  /** The first byte of the key usage bits. All are set when the certificate does not say. */
  readonly keyUsage: number;
  /** The OIDs of the extended key usage, if that is limited. */
  readonly purposes?: readonly string[];
}

/** Reads an X.509 certificate. It checks no signature. */
export function parseCertificate(der: Uint8Array): Certificate {
  const signed = readSigned(der);
  const fields = new BerReader(signed.body).enter();
  const version = fields.tag === VERSION ? fields.enter(VERSION).integer() + 1 : 1;
  const serial = fields.next(Tag.Integer).content.toHex();
  readAlgorithm(fields);
  const issuer = readName(fields);
  const validity = fields.enter();
  const [notBefore, notAfter] = [readTime(validity), readTime(validity)];
  const subject = readName(fields);
  const publicKey = fields.next(Tag.Sequence).bytes;
  fields.optional(ISSUER_ID);
  fields.optional(SUBJECT_ID);
  const extensions = readExtensions(fields, EXTENSIONS);
  const head = { der, version, serial, issuer, subject, notBefore, notAfter, publicKey };
  return { ...signed, ...head, extensions, ...interpret(extensions) };
}

function interpret(extensions: ReadonlyMap<string, Extension>) {
  const open = (oid: string) => {
    const extension = extensions.get(oid);
    return extension && new BerReader(extension.value);
  };
  const names = open(ExtensionId.AltNames)?.enter().map((list) => list.next()) ?? [];
  const namesOf = (kind: number) => names.filter(({ tag }) => tag === kind).map((n) => n.content);
  const constraints = open(ExtensionId.BasicConstraints)?.enter();
  const usage = open(ExtensionId.KeyUsage)?.next(Tag.BitString).content;
  return {
    dnsNames: namesOf(NameKind.Dns).map(fromBytes),
    addresses: namesOf(NameKind.Address),
    isAuthority: Boolean(constraints?.optional(Tag.Boolean)?.content[0]),
    pathLength: constraints && !constraints.done ? constraints.integer() : Infinity,
    keyUsage: usage ? usage[1] ?? 0 : 0xff,
    purposes: open(ExtensionId.ExtendedKeyUsage)?.enter().map((list) => list.oid()),
  };
}
