import type { ByteString } from "../../core/bytes.ts";
import { lazy } from "../../core/lazy.ts";
import { hostKey } from "../host_key.ts";

const suffixList = lazy(() => import("tldts"));

/** Whether a domain at or above `host` is one that unrelated owners share, such as `co.uk`. */
export async function isSharedDomain(domain: ByteString, host: ByteString): Promise<boolean> {
  if (hostKey(domain) === hostKey(host)) return false;
  const { getPublicSuffix } = await suffixList();
  const options = { allowPrivateDomains: true, extractHostname: false };
  return hostKey(domain).length <= (getPublicSuffix(hostKey(host), options) ?? host).length;
}
