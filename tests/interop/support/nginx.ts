import { tempFolder } from "../../support/curl.ts";
import { CERT_FILE, freePort, KEY_FILE } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

/**
 * nginx on three loopback ports (HTTP, HTTPS with HTTP/1.1, HTTPS with HTTP/2). It serves `root`
 * and takes PUT into it. `directives` go into the server block.
 */
export async function startNginx(directives = "") {
  const folder = tempFolder();
  const root = `${folder.path}/www`;
  Deno.mkdirSync(root);
  const [plain, secure, h2] = [freePort(), freePort(), freePort()];
  const temporaryPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${folder.path}/${kind};`).join("\n");
  const config = folder.write(
    "nginx.conf",
    `daemon off;
    master_process off;
    pid ${folder.path}/nginx.pid;
    events { worker_connections 2048; }
    http {
      access_log off;
      sendfile on;
      keepalive_requests 1000000;
      client_max_body_size 0;
      ${temporaryPaths}
      server {
        listen 127.0.0.1:${plain};
        listen 127.0.0.1:${secure} ssl;
        listen 127.0.0.1:${h2} ssl http2;
        ssl_certificate ${CERT_FILE};
        ssl_certificate_key ${KEY_FILE};
        ssl_protocols TLSv1.2 TLSv1.3;
        root ${root};
        dav_methods PUT;
        ${directives}
      }
    }`,
  );
  const daemon = await startDaemon("nginx", ["-e", "stderr", "-c", config], h2);
  return {
    root,
    http: `http://127.0.0.1:${plain}`,
    https: `https://localhost:${secure}`,
    http2: `https://localhost:${h2}`,
    async [Symbol.asyncDispose]() {
      await daemon[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}
