import { tempFolder } from "../../support/curl.ts";
import { CERT_FILE, freePort, KEY_FILE } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

/**
 * TLS with the test certificate in front of a loopback port, for `await using`. With a protocol,
 * such as `smtp`, it starts in the clear and offers STARTTLS.
 */
export async function startStunnel(backendPort: number, protocol?: string) {
  using folder = tempFolder();
  const port = freePort();
  const config = folder.write(
    "stunnel.conf",
    `foreground = yes
    syslog = no
    pid =
    [tls]
    accept = 127.0.0.1:${port}
    connect = 127.0.0.1:${backendPort}
    ${protocol ? `protocol = ${protocol}` : ""}
    cert = ${CERT_FILE}
    key = ${KEY_FILE}`,
  );
  return { ...await startDaemon("stunnel4", [config], port), port };
}
