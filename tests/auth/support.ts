import { reply } from "../support/server.ts";

export function header(request: string, name = "Authorization") {
  return new RegExp(`^${name}: (.*)\r$`, "im").exec(request)?.[1];
}

export function bodyOf(request: string) {
  return request.slice(request.indexOf("\r\n\r\n") + 4);
}

export function challenge(...offers: string[]) {
  return reply("denied", "401 Unauthorized", ...offers.map((text) => `WWW-Authenticate: ${text}`));
}

export function redirect(location: string) {
  return reply("", "302 Found", `Location: ${location}`);
}

export function basic(login: string) {
  return `Basic ${btoa(login)}`;
}

/** An NTLM type 2 message with the nonce of MS-NLMP's examples. */
export function ntlmChallenge(flags: number, targetInfo = new Uint8Array(0)) {
  const message = new Uint8Array(48 + targetInfo.length);
  const view = new DataView(message.buffer);
  message.set(new TextEncoder().encode("NTLMSSP\0\x02"));
  view.setUint32(20, flags, true);
  message.set(Uint8Array.fromHex("0123456789abcdef"), 24);
  view.setUint16(40, targetInfo.length, true);
  view.setUint32(44, 48, true);
  message.set(targetInfo, 48);
  return message;
}
