import { fromBytes, toBytes } from "../../lib/core/bytes.ts";
import { FIXTURES } from "./curl.ts";

/** The test authority, and a certificate from it for localhost, 127.0.0.1 and ::1. */
export const CA_FILE = FIXTURES + "tls/ca.crt";
export const CERT_FILE = FIXTURES + "tls/localhost.crt";
export const KEY_FILE = FIXTURES + "tls/localhost.key";

class HungUp extends Error {}

/** The server's end of a connection. Text has one character per byte. */
export class Peer {
  conn: Deno.Conn;
  buffer = "";

  constructor(conn: Deno.Conn) {
    this.conn = conn;
  }

  /** Buffers more input. When the client has gone, it ends the handler. */
  async fill() {
    const bytes = new Uint8Array(65536);
    const count = await this.conn.read(bytes).catch(() => null);
    if (count === null) throw new HungUp();
    this.buffer += fromBytes(bytes.subarray(0, count));
  }

  async take(count: number) {
    while (this.buffer.length < count) await this.fill();
    const taken = this.buffer.slice(0, count);
    this.buffer = this.buffer.slice(count);
    return taken;
  }

  /** Everything up to and including the marker. */
  async until(marker: string) {
    while (!this.buffer.includes(marker)) await this.fill();
    return this.take(this.buffer.indexOf(marker) + marker.length);
  }

  /** Everything until the client closes. */
  async rest() {
    try {
      while (true) await this.fill();
    } catch {
      return this.take(this.buffer.length);
    }
  }

  /** One HTTP/1 request as it was on the wire, body included. */
  async request() {
    let text = await this.until("\r\n\r\n");
    if (/^expect: 100-continue/im.test(text)) await this.send("HTTP/1.1 100 Continue\r\n\r\n");
    if (!/^transfer-encoding: chunked/im.test(text)) {
      return text + await this.take(Number(/^content-length: (\d+)/im.exec(text)?.[1] ?? 0));
    }
    for (let size = 1; size > 0;) {
      const line = await this.until("\r\n");
      size = parseInt(line, 16);
      text += line + await this.take(size + 2);
    }
    return text;
  }

  async send(data: string | Uint8Array) {
    const bytes = typeof data === "string" ? toBytes(data) : data;
    try {
      for (let at = 0; at < bytes.length;) at += await this.conn.write(bytes.subarray(at));
    } catch {
      throw new HungUp();
    }
  }

  close() {
    try {
      this.conn.close();
    } catch { /* Already closed. */ }
  }
}

export interface ServeOptions {
  hostname?: string;
  /** Serve TLS with the test certificate, or with these options. */
  tls?: boolean | Partial<Deno.ListenTlsOptions & Deno.TlsCertifiedKeyPem>;
}

/**
 * A scripted server on a free loopback port, for `await using`. The handler runs once for each
 * connection, which closes when it returns. A handler's failure fails the test.
 */
export function serve(handler: (peer: Peer, index: number) => unknown, options: ServeOptions = {}) {
  const address = { hostname: options.hostname ?? "127.0.0.1", port: 0 };
  const listener = options.tls
    ? Deno.listenTls({
      ...address,
      cert: Deno.readTextFileSync(CERT_FILE),
      key: Deno.readTextFileSync(KEY_FILE),
      ...(options.tls === true ? {} : options.tls),
    })
    : Deno.listen(address);
  const peers: Peer[] = [];
  const talks: Promise<void>[] = [];
  const failures: unknown[] = [];
  const talk = async (peer: Peer) => {
    try {
      await handler(peer, peers.push(peer) - 1);
    } catch (error) {
      if (!(error instanceof HungUp)) failures.push(error);
    }
    peer.close();
  };
  const accepting = (async () => {
    for await (const conn of listener) talks.push(talk(new Peer(conn)));
  })();
  const { port } = listener.addr;
  const host = `${
    address.hostname.includes(":") ? `[${address.hostname}]` : address.hostname
  }:${port}`;
  return {
    port,
    host,
    url: `${options.tls ? "https" : "http"}://${host}`,
    get connections() {
      return peers.length;
    },
    async [Symbol.asyncDispose]() {
      listener.close();
      await accepting;
      for (const peer of peers) peer.close();
      await Promise.all(talks);
      if (failures.length) throw failures[0];
    },
  };
}

/** A whole HTTP/1.1 response with its Content-Length. */
export function reply(body = "", status = "200 OK", ...headers: string[]) {
  return [`HTTP/1.1 ${status}`, ...headers, `Content-Length: ${body.length}`, "", body].join(
    "\r\n",
  );
}

/**
 * An HTTP/1 server that records each request. It answers with the given replies in turn, the last
 * one repeating, or with what a function returns. It closes after `Connection: close`.
 */
export function serveHttp(
  replies: string | string[] | ((request: string, index: number) => string | Promise<string>),
  options: ServeOptions = {},
) {
  const requests: string[] = [];
  const server = serve(async (peer) => {
    while (true) {
      const request = await peer.request();
      const index = requests.push(request) - 1;
      const list = [replies].flat();
      const chosen = list[Math.min(index, list.length - 1)];
      const text = typeof chosen === "function" ? await chosen(request, index) : chosen;
      await peer.send(text);
      if (/^connection: close/im.test(text)) return;
    }
  }, options);
  return Object.assign(server, { requests });
}

/** Below the range from which the system picks ports, so that no socket takes one by chance. */
const FREE_PORTS = { first: 20_000, count: 12_000 };
let portsGiven = Math.floor(Math.random() * FREE_PORTS.count);

/** A loopback port that nothing listens on, and that was not given just before. */
export function freePort() {
  while (true) {
    const port = FREE_PORTS.first + portsGiven++ % FREE_PORTS.count;
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}
