import { type ByteString, toBytes } from "../../../core/bytes.ts";
import type { Transfer } from "../../../core/transfer.ts";
import type { TlsEngine, TlsOptions } from "../engine.ts";
import { noteTrust } from "../peer.ts";
import { loadPinnedKey } from "../pin.ts";
import { LibsslClient, type SessionSlot } from "./client.ts";
import { type Context, loadContext } from "./context.ts";
import { type SavedSession, SessionCache } from "./session_cache.ts";

const caches = new Map<ByteString | undefined, SessionCache>();
const contextHashes = new WeakMap<Context, Promise<string>>();

/** The system's OpenSSL, which can do everything that curl's options ask for. */
export const libsslEngine: TlsEngine = async (stream, transfer, options) => {
  const context = await loadContext(options.settings, transfer.process);
  noteTrust(transfer, options, context.trust);
  return new LibsslClient(
    stream,
    options,
    context.pointer,
    await slotFor(transfer, options, context),
  );
};

/** Where a connection finds a session to resume, and leaves the ones that it is granted. */
async function slotFor(
  transfer: Transfer,
  options: TlsOptions,
  context: Context,
): Promise<SessionSlot> {
  const { noSessionId, sessionsFile, certStatus, wantCertificates, srpUser } = options.settings;
  if (noSessionId) return { get: () => undefined, set() {} };
  if (options.resume instanceof LibsslClient) return options.resume.sessions;
  let own: SavedSession | undefined;
  // A resumed handshake shows no chain and no status, and proves no password.
  if (certStatus || wantCertificates || srpUser) return { get: () => own, set: (s) => own = s };
  const cache = caches.getOrInsertComputed(
    sessionsFile,
    () => new SessionCache(sessionsFile, (text) => transfer.warn(text)),
  );
  const key = await sessionKey(transfer, options, context);
  return { get: () => own ?? cache.get(key), set: (session) => cache.set(key, own = session) };
}

/** Equal only for the same peer, checked in the same way, and the same client certificate. */
async function sessionKey(
  { process }: Transfer,
  options: TlsOptions,
  context: Context,
): Promise<string> {
  const shared = await contextHashes.getOrInsertComputed(context, () => {
    const { passphrase: _, earlyData: __, sessionsFile: ___, ...settings } = options.settings;
    const { trust, identity, revocations } = context;
    return sha256(JSON.stringify([Object.entries(settings).sort(), trust, identity, revocations]));
  });
  // Early data leaves before the pin is checked, so a pin file counts by what it holds.
  const pinnedKey = loadPinnedKey(options.settings, process) ?? "";
  return await sha256(`${shared} ${options.serverName} ${options.port}${pinnedKey}`);
}

async function sha256(text: ByteString): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", toBytes(text))).toHex();
}
