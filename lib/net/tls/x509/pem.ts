import { type ByteString, decodeBase64, toBytes } from "../../../core/bytes.ts";

/** The contents of each well-formed PEM block that has the label. */
export function decodePem(text: ByteString, label: string): Uint8Array[] {
  return text.split(`-----BEGIN ${label}-----`).slice(1).flatMap((block) => {
    const end = block.indexOf(`-----END ${label}-----`);
    const content = end < 0 ? undefined : decodeBase64(block.slice(0, end).replace(/\s+/g, ""));
    return content ? [toBytes(content)] : [];
  });
}

export function encodePem(bytes: Uint8Array, label: string): string {
  const lines = bytes.toBase64().replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}
