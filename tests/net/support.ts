import { fromBytes } from "../../lib/core/bytes.ts";
import { formatIp } from "../../lib/core/host.ts";
import { freePort, type Peer, serve, type ServeOptions } from "../support/server.ts";

/** A wrapper for `curl` that gives `deno run` more flags. */
export function denoFlags(...flags: string[]) {
  const script = `deno=$1; shift 2; exec "$deno" run ${flags.map((f) => `'${f}'`).join(" ")} "$@"`;
  return ["sh", "-c", script, "sh"];
}

/** Joins the client to a loopback port, until either side is done. */
export async function splice(peer: Peer, port: number) {
  const server = await Deno.connect({ hostname: "127.0.0.1", port });
  const early = Uint8Array.from(await peer.take(peer.buffer.length), (c) => c.charCodeAt(0));
  if (early.length) await server.write(early);
  await Promise.allSettled([
    peer.conn.readable.pipeTo(server.writable),
    server.readable.pipeTo(peer.conn.writable),
  ]);
}

/** An HTTP proxy that grants every CONNECT, to that port on loopback whatever the host. */
export function serveTunnels(options: ServeOptions = {}) {
  const requests: string[] = [];
  const server = serve(async (peer) => {
    const request = await peer.until("\r\n\r\n");
    requests.push(request);
    await peer.send("HTTP/1.1 200 Tunnel\r\n\r\n");
    await splice(peer, Number(/:(\d+) HTTP/.exec(request)![1]));
  }, options);
  return Object.assign(server, { requests });
}

const codes = (text: string) => Uint8Array.from(text, (c) => c.charCodeAt(0));
const portOf = (text: string) => text.charCodeAt(0) << 8 | text.charCodeAt(1);

async function socks4(peer: Peer) {
  const head = await peer.take(7);
  const user = (await peer.until("\0")).slice(0, -1);
  const address = formatIp(codes(head.slice(3)));
  const name = address === "0.0.0.1" ? (await peer.until("\0")).slice(0, -1) : undefined;
  await peer.send("\0\x5a\0\0\0\0\0\0");
  return { version: 4, user, ...name ? { name } : { address }, port: portOf(head.slice(1)) };
}

async function socks5(peer: Peer) {
  const counted = async () => peer.take((await peer.take(1)).charCodeAt(0));
  const hasPassword = (await counted()).includes("\x02");
  await peer.send(hasPassword ? "\x05\x02" : "\x05\0");
  let login = {};
  if (hasPassword) {
    await peer.take(1);
    login = { user: await counted(), password: await counted() };
    await peer.send("\x01\0");
  }
  const type = (await peer.take(4)).charCodeAt(3);
  const target = type === 3
    ? { name: await counted() }
    : { address: formatIp(codes(await peer.take(type === 1 ? 4 : 16))) };
  const port = portOf(await peer.take(2));
  await peer.send("\x05\0\0\x03\x05proxy\0\0");
  return { version: 5, ...login, ...target, port };
}

/** Answers one SOCKS client, records what it asked, and joins it to that port on loopback. */
export async function talkSocks(peer: Peer, requests: unknown[]) {
  const request = await (await peer.take(1) === "\x04" ? socks4(peer) : socks5(peer));
  requests.push(request);
  await splice(peer, request.port);
}

export function serveSocks() {
  const requests: unknown[] = [];
  return Object.assign(serve((peer) => talkSocks(peer, requests)), { requests });
}

/** A Unix socket server that runs the handler for each connection. */
export function serveUnix(path: string, handler: (conn: Deno.Conn) => Promise<unknown>) {
  const listener = Deno.listen({ transport: "unix", path });
  const talks = [];
  const accepting = (async () => {
    for await (const conn of listener) talks.push(handler(conn));
  })();
  return {
    async [Symbol.asyncDispose]() {
      listener.close();
      await accepting;
      await Promise.all(talks);
    },
  };
}

/** A port whose queue is full, so that the system leaves new connections unanswered. */
export async function silentPort(hostname = "127.0.0.1", port = freePort()) {
  const listener = Deno.listen({ hostname, port, tcpBacklog: 1 });
  const queued = [await Deno.connect({ hostname, port }), await Deno.connect({ hostname, port })];
  return { port, [Symbol.dispose]: () => [listener, ...queued].forEach((each) => each.close()) };
}

/** A DNS reply to the query, with those of the addresses that are of the type asked for. */
export function dnsReply(query: Uint8Array, addresses: Uint8Array[], flags = 0x8180) {
  const type = query.at(-3)!;
  const records = addresses.filter(({ length }) => length === (type === 1 ? 4 : 16))
    .map((data) => [0xc0, 12, 0, type, 0, 1, 0, 0, 0, 60, 0, data.length, ...data]);
  const reply = Uint8Array.from([...query, ...records.flat()]);
  reply.set([flags >> 8, flags & 0xff, 0, 1, 0, records.length], 2);
  return reply;
}

/** The name and type in a query, as `A name`. */
export function dnsQuestion(query: Uint8Array) {
  const name = fromBytes(query.subarray(13, -5)).replace(/[^ -~]/g, ".");
  return `${query.at(-3) === 1 ? "A" : "AAAA"} ${name}`;
}

export const LOOPBACK = Uint8Array.of(127, 0, 0, 1);
