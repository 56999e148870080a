import type { ByteString } from "../core/bytes.ts";
import { CurlError, Exit } from "../core/errors.ts";
import type { Address } from "../core/info.ts";
import { lazy } from "../core/lazy.ts";
import { BufferedStream, type ByteStream } from "../core/stream.ts";
import type { Transfer } from "../core/transfer.ts";
import type { TlsStream } from "./tls/tls.ts";

const loadTls = lazy(() => import("./tls/tls.ts"));

export interface StartTlsOptions {
  alpn?: string[];
  /** The connection whose TLS session to reuse. */
  resume?: Connection;
  /** The session will be resumed or shut down, as in FTPS, so the engine must be able to. */
  upgradable?: boolean;
  /** Present when the peer is a proxy, which has TLS settings of its own. */
  proxyPort?: number;
}

/** A stream to a peer, through whatever proxies and TLS lie between. */
export class Connection extends BufferedStream {
  /** The number that `-v` and `%{conn_id}` show. */
  id = -1;
  /** The two ends of the socket. With a proxy, `remote` is the proxy. */
  local?: Address;
  remote?: Address;
  /** The top TLS layer. A proxy's TLS beneath a tunnel does not count. */
  tls?: TlsStream;

  constructor(stream: ByteStream, local?: Address, remote?: Address) {
    super(stream);
    this.local = local;
    this.remote = remote;
  }

  /** Shakes hands, and from then on encrypts. */
  async startTls(
    transfer: Transfer,
    serverName: ByteString,
    { alpn, resume, upgradable, proxyPort }: StartTlsOptions = {},
  ): Promise<void> {
    // Bytes that came in the clear must never be read as if they had been protected.
    if (!this.idle) {
      throw new CurlError(Exit.WeirdServerReply, "The server sent data before the TLS handshake");
    }
    const peer = proxyPort === undefined
      ? { role: "server" as const, settings: transfer.settings.tls, port: transfer.url.port }
      : { role: "proxy" as const, settings: transfer.settings.proxy.tls, port: proxyPort };
    const options = { ...peer, serverName, alpn, upgradable, resume: resume?.tls };
    const { secure } = await loadTls();
    this.stream = this.tls = await secure(this.stream, transfer, options);
    if (transfer.failure) {
      this.close();
      throw transfer.failure;
    }
  }

  /** Ends TLS and goes on in the clear. When `active`, we send the first close_notify. */
  async stopTls(active: boolean): Promise<void> {
    if (!this.tls?.unwrap || !this.idle) {
      throw new CurlError(Exit.TlsShutdown, "Failed to shut down the SSL connection");
    }
    this.stream = await this.tls.unwrap(active);
    this.tls = undefined;
  }
}
