import { CURL_VERSION, PACKAGE_NAME, PACKAGE_VERSION } from "../core/version.ts";
import { ALL_SCHEMES } from "./lists.ts";

const BUILT_IN_FEATURES = [
  "alt-svc",
  "AsynchDNS",
  "brotli",
  "HSTS",
  "HTTP2",
  "HTTPS-proxy",
  "IDN",
  "IPv6",
  "Largefile",
  "libz",
  "NTLM",
  "PSL",
  "SSL",
  "zstd",
];

/** What `--version` prints. */
export function versionText(): string {
  const features = [...BUILT_IN_FEATURES];
  if (Deno.build.os !== "windows") features.push("UnixSockets");
  if ("connectQuic" in Deno) features.push("HTTP3");
  features.sort((a, b) => a.toLowerCase() < b.toLowerCase() ? -1 : 1);
  return [
    `curl ${CURL_VERSION} (${Deno.build.target}) ${PACKAGE_NAME}/${PACKAGE_VERSION} ` +
    `Deno/${Deno.version.deno}`,
    "Release-Date: [unreleased]",
    `Protocols: ${[...ALL_SCHEMES, "ipfs", "ipns"].sort().join(" ")}`,
    `Features: ${features.join(" ")}\n`,
  ].join("\n");
}
