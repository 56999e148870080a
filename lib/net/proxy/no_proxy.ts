import { type ByteString, lowerAscii, splitOnce, trimBlanks } from "../../core/bytes.ts";
import { parseIp } from "../../core/host.ts";

/** Whether a `--noproxy` list names the host: by domain, by address or by CIDR range. */
export function bypassesProxy(host: ByteString, list: ByteString): boolean {
  if (list === "*") return true;
  const address = parseIp(host);
  const name = lowerAscii(host).replace(/\.$/, "");
  for (const item of lowerAscii(list).split(",")) {
    const [pattern, more] = trimBlanks(item).split(/[ \t]/, 2);
    if (address ? isInRange(address, pattern) : isInDomain(name, pattern)) return true;
    // Only commas separate: as in curl, the list ends at anything else.
    if (more !== undefined) break;
  }
  return false;
}

function isInDomain(name: ByteString, pattern: ByteString): boolean {
  const domain = pattern.replace(/\.$/, "").replace(/^\./, "");
  return domain !== "" && (name === domain || name.endsWith("." + domain));
}

function isInRange(address: Uint8Array, pattern: ByteString): boolean {
  const [base, length = "0"] = splitOnce(pattern, "/");
  const network = parseIp(base);
  const bits = Number(length) || address.length * 8;
  if (network?.length !== address.length || !/^\d+$/.test(length) || bits > address.length * 8) {
    return false;
  }
  return address.every((byte, at) => {
    const compared = Math.min(Math.max(bits - at * 8, 0), 8);
    return (byte ^ network[at]) >> 8 - compared === 0;
  });
}
