// Debian's Dante is built without GSS-API, so this plays RFC 1961's server on MIT's library.
import { assert, assertEquals } from "@std/assert";
import { fromBytes, toBytes } from "../../../lib/core/bytes.ts";
import { Peer, serve } from "../../support/server.ts";

const call = (...parameters) => ({ parameters, result: "u32" });
const buffers = (count) => Array(count).fill("buffer");
const { symbols: gss } = Deno.dlopen("libgssapi_krb5.so.2", {
  gss_accept_sec_context: call(...buffers(11)),
  gss_wrap: call("buffer", "pointer", "i32", "u32", ...buffers(3)),
  gss_unwrap: call("buffer", "pointer", ...buffers(4)),
});

/** Runs a call that turns one buffer into another. */
function convert(text: string, run) {
  const bytes = toBytes(text);
  const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes));
  const output = new BigUint64Array(2);
  assertEquals(
    run(new Uint32Array(1), BigUint64Array.of(BigInt(bytes.length), address), output),
    0,
  );
  assertEquals(bytes.length, text.length);
  const start = Deno.UnsafePointer.create(output[1]);
  return fromBytes(new Uint8Array(Deno.UnsafePointerView.getArrayBuffer(start, Number(output[0]))));
}

function accept(token: string) {
  const handle = new BigUint64Array(1);
  const answer = convert(
    token,
    (minor, input, output) =>
      gss.gss_accept_sec_context(
        minor,
        handle,
        null,
        input,
        null,
        null,
        null,
        output,
        null,
        null,
        null,
      ),
  );
  const context = Deno.UnsafePointer.create(handle[0]);
  const encrypted = new Int32Array(1);
  return {
    answer,
    encrypted,
    wrap: (text, encrypt = false) =>
      convert(
        text,
        (minor, input, output) => gss.gss_wrap(minor, context, +encrypt, 0, input, null, output),
      ),
    unwrap: (text) =>
      convert(
        text,
        (minor, input, output) => gss.gss_unwrap(minor, context, input, output, encrypted, null),
      ),
  };
}

async function take(peer: Peer, type: number) {
  const [version, got, high, low] = toBytes(await peer.take(4));
  assertEquals([version, got], [1, type]);
  return peer.take(high << 8 | low);
}

function give(peer: Peer, type: number, token: string) {
  return peer.send(String.fromCharCode(1, type, token.length >> 8, token.length & 255) + token);
}

/** The peer as it looks inside the protection. */
function inside(peer: Peer, context, encrypt: boolean) {
  return Object.assign(new Peer(peer.conn), {
    async fill() {
      this.buffer += context.unwrap(await take(peer, 3));
      assertEquals(context.encrypted[0], +encrypt);
    },
    async send(text: string) {
      for (const piece of text.match(/.{1,9000}/gs)) {
        await give(peer, 3, context.wrap(piece, encrypt));
      }
    },
  });
}

/** A SOCKS5 proxy that demands Kerberos, and then answers one HTTP request itself. */
export function serveGssSocks(env: Record<string, string>, { level, nec, response }) {
  const requests: string[] = [];
  for (const [name, value] of Object.entries(env)) Deno.env.set(name, value);
  const server = serve(async (peer) => {
    assert((await peer.take((await peer.take(2)).charCodeAt(1))).includes("\x01"));
    await peer.send("\x05\x01");
    const context = accept(await take(peer, 1));
    await give(peer, 1, context.answer);
    const wish = await take(peer, 2);
    assertEquals((nec ? wish : context.unwrap(wish)).length, 1);
    const choice = String.fromCharCode(level);
    await give(peer, 2, nec ? choice : context.wrap(choice));
    const client = level ? inside(peer, context, level === 2) : peer;
    assertEquals(await client.take(13), "\x05\x01\0\x03\x06a.test\0\x50");
    await client.send("\x05\0\0\x01\0\0\0\0\0\0");
    requests.push(await client.request());
    await client.send(response);
  });
  return {
    port: server.port,
    requests,
    [Symbol.asyncDispose]() {
      for (const name of Object.keys(env)) Deno.env.delete(name);
      return server[Symbol.asyncDispose]();
    },
  };
}
