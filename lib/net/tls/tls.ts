import { asCurlError, CurlError, Exit, unsupported } from "../../core/errors.ts";
import { lazy } from "../../core/lazy.ts";
import type { Process } from "../../core/process.ts";
import type { TlsSettings } from "../../core/settings/connection.ts";
import type { ByteStream } from "../../core/stream.ts";
import type { Transfer } from "../../core/transfer.ts";
import { denoEngine, RuntimeRefusal, tcpBeneath } from "./deno_engine.ts";
import type { TlsEngine, TlsOptions, TlsStream } from "./engine.ts";
import { namesOwnRoots, runtimeRootsFit, trustsOnlyAuthorities } from "./trust.ts";

export type { TlsOptions, TlsStream };

type OptionNames = readonly (readonly [keyof TlsSettings, string])[];

const LIBSSL_ONLY: OptionNames = [
  ["ciphers", "ciphers"],
  ["tls13Ciphers", "tls13-ciphers"],
  ["curves", "curves"],
  ["signatureAlgorithms", "sigalgs"],
  ["certStatus", "cert-status"],
  ["srpUser", "tlsuser"],
  ["srpPassword", "tlspassword"],
  ["engine", "engine"],
  ["allowBeast", "ssl-allow-beast"],
  ["sessionsFile", "ssl-sessions"],
  ["earlyData", "tls-earlydata"],
];

const BEYOND_RUNTIME: OptionNames = [
  ["insecure", "insecure"],
  ["crlFile", "crlfile"],
  ["pinnedPublicKey", "pinnedpubkey"],
  ["cert", "cert"],
  ["wantCertificates", "write-out %{certs}"],
];

const loadLibrary = lazy(() => import("./libssl/library.ts"));
const loadLibsslEngine = lazy(() => import("./libssl/engine.ts"));
const loadNodeEngine = lazy(() => import("./node/engine.ts"));

/** Runs the TLS handshake over a stream, on the fastest engine that can do all that is asked. */
export async function secure(
  stream: ByteStream,
  transfer: Transfer,
  options: TlsOptions,
): Promise<TlsStream> {
  options = completed(options, transfer.settings.tls);
  if (transfer.process.env("CURL_SSL_BACKEND") === "deno") {
    const obstacle = await denoObstacle(stream, transfer.process, options);
    if (obstacle) throw unsupported(obstacle, "not possible with CURL_SSL_BACKEND=deno");
    return await handshake(denoEngine, stream, transfer, options);
  }
  // Deno's engine can tell nothing about the session for -v, and other roots would cost it its own.
  const isOrdinary = !transfer.observed && !namesOwnRoots(options.settings);
  if (isOrdinary && options.redial && !await denoObstacle(stream, transfer.process, options)) {
    try {
      return await handshake(denoEngine, stream, transfer, options);
    } catch (error) {
      if (!(error instanceof RuntimeRefusal) || transfer.failure) throw error;
      stream = await options.redial().catch(() => Promise.reject(error));
    }
  }
  return await handshake(await fullEngine(transfer.process, options), stream, transfer, options);
}

/** Applies the transfer's options that reach its proxy too. */
function completed(options: TlsOptions, { noAlpn, noSessionId, caPath }: TlsSettings): TlsOptions {
  const settings = options.role === "proxy"
    ? { ...options.settings, noSessionId, caPath: options.settings.caPath ?? caPath }
    : options.settings;
  return { ...options, settings, alpn: noAlpn ? undefined : options.alpn };
}

async function handshake(
  engine: TlsEngine,
  stream: ByteStream,
  transfer: Transfer,
  options: TlsOptions,
): Promise<TlsStream> {
  const client = transfer.hold(await engine(stream, transfer, options).catch(failHandshake));
  try {
    if (options.alpn?.length) transfer.note(`ALPN: curl offers ${options.alpn.join(",")}`);
    await client.handshake(transfer);
    return client;
  } catch (error) {
    client.close();
    return failHandshake(error);
  } finally {
    transfer.release(client);
  }
}

/** A connection that breaks before the handshake ends is a failed handshake. */
function failHandshake(error: unknown): never {
  const failure = asCurlError(error, Exit.TlsConnect, "TLS connect error");
  const broken = failure.code === Exit.Receive || failure.code === Exit.Send;
  throw broken ? new CurlError(Exit.TlsConnect, failure.message) : failure;
}

/** libssl where there is one: it starts sooner than node:tls, and is faster in less memory. */
async function fullEngine(process: Process, options: TlsOptions): Promise<TlsEngine> {
  const forced = forcedBackend(process);
  const absence = forced === "node"
    ? "CURL_SSL_BACKEND=node rules out"
    : (await loadLibrary()).openLibssl(process)
    ? undefined
    : "could not be loaded";
  if (!absence) return (await loadLibsslEngine()).libsslEngine;
  const need = forced === "openssl" ? "CURL_SSL_BACKEND=openssl" : libsslNeed(process, options);
  if (need) throw unsupported(need, `needs OpenSSL 3's libssl, which ${absence}`);
  return (await loadNodeEngine()).nodeEngine;
}

function forcedBackend(process: Process): string | undefined {
  return process.env("CURL_SSL_BACKEND")?.match(/^(?:node|openssl)$/)?.[0];
}

type Request = Pick<TlsOptions, "settings" | "role">;

function firstGiven(names: OptionNames, { settings, role }: Request): string | undefined {
  const name = names.find(([field]) => settings[field])?.[1];
  if (!name) return undefined;
  const hasTwin = role === "proxy" || (role === "doh" && /^(?:insecure|cert-status)$/.test(name));
  return hasTwin ? `--${role}-${name}` : `--${name}`;
}

/** The option that only libssl can honour, if one was given. */
function libsslNeed(process: Process, request: Request): string | undefined {
  const { maxVersion = "1.3" } = request.settings;
  if (maxVersion < "1.2") return `--tls-max ${maxVersion}`;
  return process.env("SSLKEYLOGFILE") ? "SSLKEYLOGFILE" : firstGiven(LIBSSL_ONLY, request);
}

/** What rules out Deno's own TLS, which `fetch` and QUIC use too, if anything does. */
export async function runtimeObstacle(
  process: Process,
  request: Request,
): Promise<string | undefined> {
  const { minVersion = "1.2", maxVersion = "1.3" } = request.settings;
  const obstacle = libsslNeed(process, request) ?? firstGiven(BEYOND_RUNTIME, request);
  if (obstacle) return obstacle;
  if (maxVersion !== "1.3") return "--tls-max";
  if (minVersion > "1.2") return "--tlsv1.3";
  if (!runtimeRootsFit(request.settings, process)) {
    return "replacing the roots that Deno has already loaded";
  }
  const sound = await trustsOnlyAuthorities(request.settings, process);
  return sound ? undefined : "trusting a certificate that is not an authority";
}

function denoObstacle(stream: ByteStream, process: Process, options: TlsOptions) {
  if (forcedBackend(process)) return "CURL_SSL_BACKEND";
  if (options.upgradable || options.resume) return "FTPS";
  return tcpBeneath(stream) ? runtimeObstacle(process, options) : "TLS over this connection";
}
