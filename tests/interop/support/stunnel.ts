import { tempFolder } from "../../support/curl.ts";
import { CERT_FILE, freePort, KEY_FILE } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

/** TLS with the test certificate in front of a loopback port, for `await using`. */
export async function startStunnel(backendPort: number) {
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
    cert = ${CERT_FILE}
    key = ${KEY_FILE}`,
  );
  return { ...await startDaemon("stunnel4", [config], port), port };
}
