import { type Certificate, ExtensionId } from "./certificate.ts";
import type { RevocationList } from "./crl.ts";
import { constraintFault } from "./name_constraints.ts";
import { isSignedBy } from "./signature.ts";
import { type Verdict, Verdicts } from "./verdicts.ts";

/** The most certificates that a peer may send, which bounds the search for a path. */
export const MAX_CHAIN_LENGTH = 16;

const SERVER_AUTH = "1.3.6.1.5.5.7.3.1";
/** Policies, their mappings and their limits, which bind only a client that asks for a policy. */
const POLICY_EXTENSIONS = ["2.5.29.32", "2.5.29.33", "2.5.29.36", "2.5.29.54"];
const UNDERSTOOD = new Set<string>([...Object.values(ExtensionId), ...POLICY_EXTENSIONS]);

const KEY_USAGE_FOR_TLS = 0x80 | 0x20 | 0x08;
const KEY_USAGE_CERT_SIGN = 0x04;
const KEY_USAGE_CRL_SIGN = 0x02;

export interface Policy {
  readonly roots: readonly Certificate[];
  /** When given, every certificate but the root needs a current list from its issuer. */
  readonly revocationLists?: readonly RevocationList[];
  readonly now: number;
}

/**
 * Judges a server's chain, leaf first, as OpenSSL does. It may end in any trusted certificate,
 * the leaf included. The host name is left to the caller.
 */
export function verifyChain(chain: readonly Certificate[], policy: Policy): Verdict {
  if (chain.length > MAX_CHAIN_LENGTH) return Verdicts.ChainTooLong;
  const path = [chain[0]];
  return extendToRoot(path, chain, policy) ?? firstFault(path, policy);
}

function extendToRoot(path: Certificate[], chain: readonly Certificate[], policy: Policy) {
  while (true) {
    const last = path.at(-1)!;
    const sameSubject = policy.roots.filter(({ subject }) => subject.id === last.subject.id);
    if (sameSubject.some(({ der }) => der.toBase64() === last.der.toBase64())) return undefined;
    const named = [...policy.roots, ...chain.filter((other) => !path.includes(other))]
      .filter(({ subject }) => subject.id === last.issuer.id);
    const signers = named.filter(({ publicKey }) => isSignedBy(last, publicKey));
    const issuer = signers.find((signer) => !timeFault(signer, policy.now)) ?? signers[0];
    if (issuer) path.push(issuer);
    else if (isSelfIssued(last)) {
      return path.length === 1 ? Verdicts.SelfSigned : Verdicts.SelfSignedInChain;
    } else return named.length > 0 ? Verdicts.BadSignature : Verdicts.UnknownIssuer;
  }
}

function isSelfIssued({ subject, issuer }: Certificate): boolean {
  return subject.id === issuer.id;
}

function firstFault(path: readonly Certificate[], policy: Policy): Verdict {
  for (const [depth, certificate] of path.entries()) {
    const issuer = path.at(depth + 1);
    const fault = usageFault(path, depth) ?? timeFault(certificate, policy.now) ??
      (depth > 0 ? constraintFault(certificate, path[0]) : undefined) ??
      (issuer || depth === 0 ? revocationFault(certificate, issuer, policy) : undefined);
    if (fault) return fault;
  }
  return Verdicts.Ok;
}

function usageFault(path: readonly Certificate[], depth: number) {
  const { extensions, purposes, keyUsage, isAuthority, version, pathLength } = path[depth];
  if (extensions.entries().some(([oid, { critical }]) => critical && !UNDERSTOOD.has(oid))) {
    return Verdicts.CriticalExtension;
  }
  if (purposes && !purposes.includes(SERVER_AUTH)) return Verdicts.WrongPurpose;
  if (depth === 0) return keyUsage & KEY_USAGE_FOR_TLS ? undefined : Verdicts.WrongPurpose;
  const isOldStyle = version === 1 ||
    (extensions.has(ExtensionId.KeyUsage) && !extensions.has(ExtensionId.BasicConstraints));
  const mayIssue = isAuthority || (isOldStyle && depth === path.length - 1);
  if (!mayIssue || !(keyUsage & KEY_USAGE_CERT_SIGN)) return Verdicts.InvalidAuthority;
  // An authority's new key under its old name does not lengthen the path.
  const between = path.slice(1, depth).filter((authority) => !isSelfIssued(authority));
  return between.length > pathLength ? Verdicts.PathTooLong : undefined;
}

function timeFault({ notBefore, notAfter }: Certificate, now: number): Verdict | undefined {
  if (now < notBefore) return Verdicts.NotYetValid;
  return now > notAfter ? Verdicts.Expired : undefined;
}

function revocationFault(certificate: Certificate, issuer = certificate, policy: Policy) {
  if (!policy.revocationLists) return undefined;
  const [newest] = policy.revocationLists
    .filter((list) => list.issuer.id === certificate.issuer.id && !list.partial)
    .sort((a, b) => b.thisUpdate - a.thisUpdate);
  if (!newest) return Verdicts.NoCrl;
  if (!(issuer.keyUsage & KEY_USAGE_CRL_SIGN) || !isSignedBy(newest, issuer.publicKey)) {
    return Verdicts.BadCrlSignature;
  }
  if (policy.now < newest.thisUpdate) return Verdicts.CrlNotYetValid;
  if (policy.now > newest.nextUpdate) return Verdicts.CrlExpired;
  return newest.revoked.has(certificate.serial) ? Verdicts.Revoked : undefined;
}
