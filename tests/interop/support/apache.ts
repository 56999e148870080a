import { tempFolder } from "../../support/curl.ts";
import { freePort } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

const BASE_MODULES = ["mpm_event", "authn_core", "authz_core", "authz_user"];

/**
 * Apache on a loopback port, serving `root`, which holds `page`. `directives` is given the server's
 * folder, for the files that they name.
 */
export async function startApache(
  modules: string[],
  directives: (folder: ReturnType<typeof tempFolder>) => string,
  env: Record<string, string> = {},
) {
  const folder = tempFolder();
  Deno.chmodSync(folder.path, 0o755);
  folder.write("www/page", "the page");
  const port = freePort();
  const loads = [...BASE_MODULES, ...modules]
    .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
  const config = folder.write(
    "apache.conf",
    `${loads.join("\n")}
    ServerName localhost
    Listen 127.0.0.1:${port}
    User nobody
    Group nogroup
    PidFile ${folder.path}/pid
    DefaultRuntimeDir ${folder.path}
    ErrorLog ${folder.path}/errors
    DocumentRoot ${folder.path}/www
    ${directives(folder)}\n`,
  );
  const args = ["-DNO_DETACH", "-d", folder.path, "-f", config];
  const daemon = await startDaemon("apache2", args, port, { env });
  return {
    folder,
    url: `http://localhost:${port}`,
    async [Symbol.asyncDispose]() {
      await daemon[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}
