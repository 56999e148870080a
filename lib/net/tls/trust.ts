import { type ByteString, fromUnicode, toUnicode } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";
import { readTextFile, statIfExists } from "../../core/files.ts";
import { lazy } from "../../core/lazy.ts";
import type { Process } from "../../core/process.ts";
import type { TlsSettings } from "../../core/settings/connection.ts";

/** The certificates that a chain may end in. */
export interface Trust {
  readonly file?: ByteString;
  /** Folders, separated as in PATH. */
  readonly folders?: ByteString;
  /** PEM texts, each with any number of certificates. */
  readonly roots: ByteString[];
}

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
  "/usr/local/share/certs/ca-root-nss.crt",
];

const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/** Runs `load` once for all equal settings. */
export function perSettings<T>(load: (settings: TlsSettings, process: Process) => T): typeof load {
  const loaded = new Map<string, T>();
  return (settings, process) =>
    loaded.getOrInsertComputed(JSON.stringify(settings), () => load(settings, process));
}

/** The roots that the options or else the environment name, by default the system's. */
export const loadTrust = perSettings(async (settings, process): Promise<Trust> => {
  if (settings.insecure) return { roots: [] };
  const { file, folders } = chooseLocations(settings, process);
  const roots = file ? [readBundle(file)] : [];
  for (const folder of folders?.split(Deno.build.os === "windows" ? ";" : ":") ?? []) {
    // The system's folder holds its roots twice, and one file is much quicker to read.
    const bundle = `${folder}/ca-certificates.crt`;
    if (settings.caPath || !SYSTEM_BUNDLES.includes(bundle) || !statIfExists(bundle)) {
      roots.push(...readHashedFolder(folder));
    } else if (bundle !== file) roots.push(readBundle(bundle));
  }
  if (!file || settings.caNative) roots.push(...await systemRoots());
  return { file, folders, roots };
});

function chooseLocations(settings: TlsSettings, process: Process): Omit<Trust, "roots"> {
  if (settings.caFile || settings.caPath) {
    return { file: settings.caFile, folders: settings.caPath };
  }
  const bundle = process.env("CURL_CA_BUNDLE");
  if (bundle) return { file: bundle };
  return { file: process.env("SSL_CERT_FILE"), folders: process.env("SSL_CERT_DIR") || undefined };
}

/** The error for a file of roots that cannot be used. */
export function badBundle(file: ByteString | undefined): CurlError {
  return new CurlError(Exit.TlsCaFile, `error adding trust anchors from file: ${file ?? "none"}`);
}

function readPem(file: ByteString): ByteString[] {
  try {
    const text = readTextFile(file);
    return text.includes("CERTIFICATE-----") ? [text] : [];
  } catch {
    return [];
  }
}

function readBundle(file: ByteString): ByteString {
  const [text] = readPem(file);
  if (!text) throw badBundle(file);
  return text;
}

/** As in OpenSSL, only names from `openssl rehash` count, and a missing folder is an empty one. */
function readHashedFolder(folder: ByteString): ByteString[] {
  try {
    return [...Deno.readDirSync(toUnicode(folder))]
      .filter(({ name }) => HASHED_NAME.test(name))
      .flatMap(({ name }) => readPem(`${folder}/${fromUnicode(name)}`));
  } catch {
    return [];
  }
}

const systemRoots = lazy(async (): Promise<readonly ByteString[]> => {
  const hasKeychain = Deno.build.os === "darwin" || Deno.build.os === "windows";
  const bundle = hasKeychain ? undefined : SYSTEM_BUNDLES.find(statIfExists);
  if (bundle) return [readBundle(bundle)];
  const { default: tls } = await import("node:tls");
  const native = hasKeychain ? tls.getCACertificates("system") : [];
  return native.length > 0 ? native : tls.rootCertificates;
});

/**
 * Makes Deno's own root store empty, so that `caCerts` replaces the roots instead of adding to
 * them. False when it is too late: Deno fills the store once, as it does to download modules.
 */
export const emptyRuntimeRoots = lazy((): boolean => {
  const names = ["DENO_TLS_CA_STORE", "DENO_CERT", "NODE_EXTRA_CA_CERTS"];
  const saved = names.map((name) => Deno.env.get(name));
  for (const name of names) Deno.env.delete(name);
  // A name that Deno does not know is an error only while the store is still to be filled.
  const emptied = !loadsRuntimeRoots("unknown") && loadsRuntimeRoots(",");
  for (const [index, value] of saved.entries()) {
    if (value === undefined) Deno.env.delete(names[index]);
    else Deno.env.set(names[index], value);
  }
  return emptied;
});

function loadsRuntimeRoots(stores: string): boolean {
  Deno.env.set("DENO_TLS_CA_STORE", stores);
  try {
    Deno.createHttpClient({}).close();
    return true;
  } catch {
    return false;
  }
}
