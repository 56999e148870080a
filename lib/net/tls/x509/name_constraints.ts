import { type BerElement, BerReader } from "../../../core/ber.ts";
import { fromBytes, lowerAscii, toBytes } from "../../../core/bytes.ts";
import { parseIp } from "../../../core/host.ts";
import { type Certificate, ExtensionId, NameKind } from "./certificate.ts";
import { type Verdict, Verdicts } from "./verdicts.ts";

const PERMITTED = 0xa0;
const EXCLUDED = 0xa1;

/** Why the authority may not vouch for the leaf's host names and addresses, if it may not. */
export function constraintFault(authority: Certificate, leaf: Certificate): Verdict | undefined {
  const extension = authority.extensions.get(ExtensionId.NameConstraints);
  if (!extension) return undefined;
  const fields = new BerReader(extension.value).enter();
  const [permitted, excluded] = [PERMITTED, EXCLUDED].map((tag) =>
    fields.tag === tag ? fields.enter(tag).map((subtrees) => subtrees.enter().next()) : []
  );
  if ([...permitted, ...excluded].some(({ tag }) => tag === NameKind.Directory)) {
    return Verdicts.UnsupportedConstraint;
  }
  for (const [kind, name] of claimedNames(leaf)) {
    const ofKind = (subtrees: BerElement[]) => subtrees.filter(({ tag }) => tag === kind);
    const covers = ({ content }: BerElement) =>
      kind === NameKind.Dns ? inDomain(name, content) : inNetwork(name, content);
    if (ofKind(excluded).some(covers)) return Verdicts.NameExcluded;
    const allowed = ofKind(permitted);
    if (allowed.length > 0 && !allowed.some(covers)) return Verdicts.NameNotPermitted;
  }
}

function claimedNames({ dnsNames, addresses, subject }: Certificate): [number, Uint8Array][] {
  if (dnsNames.length + addresses.length > 0) {
    return [
      ...dnsNames.map((name): [number, Uint8Array] => [NameKind.Dns, toBytes(name)]),
      ...addresses.map((address): [number, Uint8Array] => [NameKind.Address, address]),
    ];
  }
  return subject.parts.filter(({ type }) => type === "CN").map(({ value }) => {
    const address = parseIp(value);
    return address ? [NameKind.Address, address] : [NameKind.Dns, toBytes(value)];
  });
}

function inDomain(name: Uint8Array, domain: Uint8Array): boolean {
  const [host, base] = [name, domain].map((text) => lowerAscii(fromBytes(text)).replace(/\.$/, ""));
  return !base || host === base || host.endsWith(base.startsWith(".") ? base : `.${base}`);
}

/** A network is an address followed by its mask. */
function inNetwork(address: Uint8Array, network: Uint8Array): boolean {
  return network.length === 2 * address.length &&
    address.every((byte, at) => ((byte ^ network[at]) & network[address.length + at]) === 0);
}
