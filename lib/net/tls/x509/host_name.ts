import { type ByteString, lowerAscii } from "../../../core/bytes.ts";
import { CurlError, Exit } from "../../../core/errors.ts";
import { parseIp } from "../../../core/host.ts";
import type { Certificate } from "./certificate.ts";
import { printable } from "./describe.ts";

/**
 * Fails unless the certificate is for the host, and says how it matched. The common name counts
 * only when there are no alternative names or addresses.
 */
export function checkHostName(certificate: Certificate, host: ByteString): ByteString {
  const { dnsNames, addresses, subject } = certificate;
  if (dnsNames.length + addresses.length > 0) return checkAltNames(certificate, host);
  const name = subject.parts.findLast(({ type }) => type === "CN")?.value;
  if (name === undefined) throw refusal("unable to obtain common name from peer certificate");
  if (matchesHost(name, host)) return `common name: ${name} (matched)`;
  throw refusal(
    `certificate subject name '${printable(name)}' does not match target hostname '${host}'`,
  );
}

function checkAltNames({ dnsNames, addresses }: Certificate, host: ByteString): ByteString {
  const address = parseIp(host);
  if (address && addresses.some((listed) => listed.toHex() === address.toHex())) {
    return `subjectAltName: "${host}" matches cert's IP address!`;
  }
  const name = address ? undefined : dnsNames.find((pattern) => matchesHost(pattern, host));
  if (name) return `subjectAltName: "${host}" matches cert's "${name}"`;
  const kind = address ? `ipv${address.length === 4 ? 4 : 6} address` : "hostname";
  throw refusal(`no alternative certificate subject name matches target ${kind} '${host}'`);
}

/** A wildcard is the whole first label, stands for one label, and needs two more after it. */
export function matchesHost(pattern: ByteString, host: ByteString): boolean {
  const [wanted, given] = [pattern, host].map((name) => lowerAscii(name).replace(/\.$/, ""));
  if (!/^\*\.[^.]+\./.test(wanted)) return wanted === given;
  const dot = given.indexOf(".");
  return dot > 0 && !parseIp(given) && given.slice(dot) === wanted.slice(1);
}

function refusal(reason: ByteString): CurlError {
  return new CurlError(Exit.PeerVerification, `SSL: ${reason}`);
}
