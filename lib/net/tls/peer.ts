import type { ByteString } from "../../core/bytes.ts";
import { asCurlError, CurlError, Exit } from "../../core/errors.ts";
import { parseIp } from "../../core/host.ts";
import type { Transfer } from "../../core/transfer.ts";
import type { TlsOptions } from "./engine.ts";
import { matchesPin } from "./pin.ts";
import type { Trust } from "./trust.ts";
import { type Certificate, parseCertificate } from "./x509/certificate.ts";
import { describe, summarize } from "./x509/describe.ts";
import { checkHostName } from "./x509/host_name.ts";
import type { Verdict } from "./x509/verdicts.ts";

/** What an engine learned in a handshake. */
export interface PeerFacts {
  readonly protocol: string;
  readonly cipher: string;
  readonly alpn?: string;
  /** The peer's certificate first. Empty under SRP. */
  readonly chain: readonly Certificate[];
  readonly verdict: Verdict;
}

/** The name for SNI, which has no final dot and is never an address. */
export function indicatedName({ serverName }: TlsOptions): ByteString | undefined {
  return parseIp(serverName) ? undefined : serverName.replace(/\.$/, "").toLowerCase();
}

export function noteTrust(transfer: Transfer, { settings }: TlsOptions, trust: Trust): void {
  if (settings.insecure) return transfer.note("SSL Trust: peer verification disabled");
  transfer.note("SSL Trust Anchors:");
  if (!trust.file || settings.caNative) transfer.note("  Native: the system's roots");
  if (trust.file) transfer.note(`  CAfile: ${trust.file}`);
  if (trust.folders) transfer.note(`  CApath: ${trust.folders}`);
}

export function parseChain(chain: readonly Uint8Array[]): Certificate[] {
  try {
    return chain.map(parseCertificate);
  } catch (error) {
    const { message } = asCurlError(error, Exit.PeerVerification, "SSL");
    throw new CurlError(Exit.PeerVerification, `SSL: unreadable peer certificate: ${message}`);
  }
}

/** Reports the session, and fails unless the peer is the one that the user asked for. */
export async function checkPeer(transfer: Transfer, options: TlsOptions, facts: PeerFacts) {
  const { settings } = options;
  const leaf = facts.chain.at(0);
  if (transfer.observed) noteSession(transfer, options, facts);
  if (settings.wantCertificates && options.role === "server") {
    transfer.info.certificates = facts.chain.map(describe);
  }
  if (leaf) {
    checkVerdict(transfer, options, facts.verdict);
    if (!settings.insecure) transfer.note(`  ${checkHostName(leaf, options.serverName)}`);
  } else if (!settings.insecure && !facts.cipher.startsWith("SRP-")) {
    throw new CurlError(Exit.PeerVerification, "SSL: could not get peer certificate");
  }
  if (settings.pinnedPublicKey && !(leaf && await matchesPin(transfer, settings, leaf.publicKey))) {
    throw new CurlError(Exit.PinnedKeyMismatch, "SSL: public key does not match pinned public key");
  }
}

/** Records the verdict on the chain, and fails on a bad one unless -k was given. */
export function checkVerdict(transfer: Transfer, options: TlsOptions, { code, text }: Verdict) {
  if (options.role === "server") transfer.info.verifyResult = code;
  if (options.role === "proxy") transfer.info.proxyVerifyResult = code;
  if (code === 0) return transfer.note("SSL certificate verify ok.");
  const message = `SSL certificate OpenSSL verify result: ${text} (${code})`;
  if (!options.settings.insecure) throw new CurlError(Exit.PeerVerification, message);
  transfer.note(" SSL certificate verification failed, continuing anyway!");
}

function noteSession(transfer: Transfer, options: TlsOptions, facts: PeerFacts): void {
  transfer.note(`SSL connection using ${facts.protocol} / ${facts.cipher}`);
  if (facts.alpn) transfer.note(`ALPN: server accepted ${facts.alpn}`);
  else if (options.alpn?.length) {
    transfer.note("ALPN: server did not agree on a protocol. Uses default.");
  }
  if (facts.chain.length === 0) return;
  transfer.note(`${options.role === "proxy" ? "Proxy" : "Server"} certificate:`);
  for (const line of summarize(facts.chain[0])) transfer.note(`  ${line}`);
}
