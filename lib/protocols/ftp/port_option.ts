import type { ByteString } from "../../core/bytes.ts";
import { parseIp } from "../../core/host.ts";

/** What `--ftp-port` asks for. */
export interface PortOption {
  /** An address, interface or host name. Absent means the control connection's own address. */
  readonly host?: ByteString;
  /** Zero means any. */
  readonly ports: { readonly first: number; readonly last: number };
}

/** Parses `HOST[:FIRST[-LAST]]`. As in curl, ports that make no sense mean any port. */
export function parsePortOption(text: ByteString): PortOption {
  if (parseIp(text)) return { host: text, ports: { first: 0, last: 0 } };
  const [, inBrackets, bare, from = 0, to = from] =
    /^(?:\[([^\]]*)\]|([^:]*))(?::(\d+)(?:-(\d+))?)?/
      .exec(text)!;
  const host = inBrackets ?? bare;
  const [first, last] = [Number(from), Number(to)];
  return {
    host: host === "" || host === "-" ? undefined : host,
    ports: first <= last && last <= 0xffff ? { first, last } : { first: 0, last: 0 },
  };
}
