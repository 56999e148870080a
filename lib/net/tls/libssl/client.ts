import { concatBytes, fromBytes, toBytes } from "../../../core/bytes.ts";
import { CurlError, Exit } from "../../../core/errors.ts";
import type { ByteStream } from "../../../core/stream.ts";
import type { Transfer } from "../../../core/transfer.ts";
import type { TlsClient, TlsOptions } from "../engine.ts";
import { checkPeer, checkVerdict, indicatedName, parseChain, type PeerFacts } from "../peer.ts";
import type { Verdict } from "../x509/verdicts.ts";
import { openssl } from "./library.ts";
import {
  buffer,
  copyBytes,
  cString,
  fromDer,
  owned,
  type Pointer,
  pointerIn,
  readCString,
  slot,
  stackItems,
  toDer,
} from "./memory.ts";
import { checkStatus, requestStatus } from "./ocsp.ts";
import { LibsslPipe } from "./pipe.ts";
import type { SavedSession } from "./session_cache.ts";
import { onSession } from "./session_events.ts";

const SSL_CTRL_SET_TLSEXT_HOSTNAME = 55;
const SSL_EARLY_DATA_ACCEPTED = 2;

export interface SessionSlot {
  get(): SavedSession | undefined;
  set(session: SavedSession): void;
}

/** A handshake that is put off so that the first bytes can travel with it. */
interface EarlyData {
  readonly transfer: Transfer;
  readonly sent: Uint8Array[];
  room: number;
  finishing?: Promise<void>;
}

/** The client's side of the handshake: what it offers, resumption, early data and the checks. */
export class LibsslClient extends LibsslPipe implements TlsClient {
  alpn?: string;
  readonly sessions: SessionSlot;
  #options: TlsOptions;
  #context: Pointer;
  #early?: EarlyData;
  #stopListening: () => void;
  #checked = false;
  /** A session is kept only once its peer has passed every check. */
  #uncheckedSession?: SavedSession;

  constructor(stream: ByteStream, options: TlsOptions, context: Pointer, sessions: SessionSlot) {
    super(stream, context);
    this.sessions = sessions;
    this.#options = options;
    this.#context = context;
    this.#stopListening = onSession(this.ssl, (session) => {
      if (this.#checked) sessions.set(session);
      else this.#uncheckedSession = session;
    });
  }

  async handshake(transfer: Transfer): Promise<void> {
    const name = indicatedName(this.#options);
    if (name) openssl.SSL_ctrl(this.ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, 0n, cString(name));
    if (this.#options.settings.certStatus) requestStatus(this.ssl);
    this.#offerSession(transfer);
    const protocols = this.alpn ? [this.alpn] : this.#options.alpn ?? [];
    const list = toBytes(protocols.map((id) => String.fromCharCode(id.length) + id).join(""));
    if (list.length > 0) openssl.SSL_set_alpn_protos(this.ssl, list, list.length);
    if (!this.#early) await this.#connect(transfer);
  }

  override read(): Promise<Uint8Array | null> {
    const early = this.#early;
    if (!early) return super.read();
    // Until the server answers, more early data may be written.
    const answered = early.finishing ?? this.fill();
    return answered.then(() => this.#finish(early)).then(() => super.read());
  }

  override write(bytes: Uint8Array): Promise<void> {
    const early = this.#early;
    if (!early) return super.write(bytes);
    if (early.finishing || bytes.length > early.room) {
      return this.#finish(early).then(() => super.write(bytes));
    }
    early.room -= bytes.length;
    early.sent.push(bytes.slice());
    const size = BigInt(bytes.length);
    const encrypt = () => openssl.SSL_write_early_data(this.ssl, buffer(bytes), size, slot());
    return this.drive(encrypt, Exit.Send, "OpenSSL SSL_write_early_data");
  }

  override async closeWrite(): Promise<void> {
    if (this.#early) await this.#finish(this.#early);
    await super.closeWrite();
  }

  protected override free(): void {
    this.#stopListening();
    super.free();
  }

  #offerSession(transfer: Transfer): void {
    const saved = this.sessions.get();
    if (!saved) return;
    using session = owned(fromDer(openssl.d2i_SSL_SESSION, saved.der), openssl.SSL_SESSION_free);
    if (!session.pointer || !openssl.SSL_set_session(this.ssl, session.pointer)) return;
    const room = openssl.SSL_SESSION_get_max_early_data(session.pointer);
    const alpn = selectedProtocol(openssl.SSL_SESSION_get0_alpn_selected, session.pointer);
    // Only HTTP offers ALPN, and only there is the client sure to speak first.
    const { settings, alpn: offered } = this.#options;
    if (!settings.earlyData || !room || !offered || (alpn && !offered.includes(alpn))) return;
    this.alpn = alpn ?? "http/1.1";
    this.#early = { transfer, sent: [], room };
  }

  /** Ends a handshake that was put off, and sends again what the server did not take early. */
  #finish(early: EarlyData): Promise<void> {
    return early.finishing ??= (async () => {
      const assumed = this.alpn;
      await this.#connect(early.transfer);
      if ((this.alpn ?? "http/1.1") !== assumed) {
        throw new CurlError(Exit.TlsConnect, `ALPN: the server no longer speaks ${assumed}`);
      }
      const sent = concatBytes(early.sent);
      const accepted = openssl.SSL_get_early_data_status(this.ssl) === SSL_EARLY_DATA_ACCEPTED;
      early.transfer.info.earlyDataBytes = accepted ? sent.length : 0 - sent.length;
      early.transfer.note(
        `Server ${accepted ? "accepted" : "rejected"} ${sent.length} bytes of TLS early data.`,
      );
      if (!accepted) await super.write(sent);
      this.#early = undefined;
    })();
  }

  async #connect(transfer: Transfer): Promise<void> {
    const options = this.#options;
    try {
      const step = () => openssl.SSL_do_handshake(this.ssl);
      await this.drive(step, Exit.TlsConnect, "TLS connect error");
    } catch (error) {
      const verdict = this.#verdict();
      if (verdict.code && !options.settings.insecure) checkVerdict(transfer, options, verdict);
      throw error;
    }
    const resumed = openssl.SSL_session_reused(this.ssl);
    if (resumed) transfer.note("SSL reusing session");
    this.alpn = selectedProtocol(openssl.SSL_get0_alpn_selected, this.ssl);
    await checkPeer(transfer, options, this.#facts());
    if (options.settings.certStatus && !resumed) {
      checkStatus(this.ssl, this.#context);
      transfer.note("SSL certificate status: good (0)");
    }
    this.#checked = true;
    if (this.#uncheckedSession) this.sessions.set(this.#uncheckedSession);
  }

  #facts(): PeerFacts {
    const sent = stackItems(openssl.SSL_get_peer_cert_chain(this.ssl));
    // A saved session remembers only the leaf.
    const chain = sent.length > 0 ? sent : [openssl.SSL_get0_peer_certificate(this.ssl)];
    return {
      protocol: readCString(openssl.SSL_get_version(this.ssl)),
      cipher: readCString(openssl.SSL_CIPHER_get_name(openssl.SSL_get_current_cipher(this.ssl))),
      alpn: this.alpn,
      chain: parseChain(chain.filter(Boolean).map((one) => toDer(openssl.i2d_X509, one))),
      verdict: this.#verdict(),
    };
  }

  #verdict(): Verdict {
    const code = openssl.SSL_get_verify_result(this.ssl);
    return { code: Number(code), text: readCString(openssl.X509_verify_cert_error_string(code)) };
  }
}

function selectedProtocol(get: typeof openssl.SSL_get0_alpn_selected, from: Pointer) {
  const [text, length] = [slot(), slot()];
  get(from, text, length);
  return fromBytes(copyBytes(pointerIn(text), Number(length[0]))) || undefined;
}
