import { tempFolder } from "../../support/curl.ts";
import { CERT_FILE, freePort, KEY_FILE } from "../../support/server.ts";
import { startDaemon } from "./daemon.ts";

const TLS = `ssl_enable=YES
allow_anon_ssl=YES
force_anon_logins_ssl=YES
force_anon_data_ssl=YES
require_ssl_reuse=YES
ssl_ciphers=HIGH
strict_ssl_read_eof=YES
rsa_cert_file=${CERT_FILE}
rsa_private_key_file=${KEY_FILE}`;

/** vsftpd on loopback, where anonymous may read and write `root`. With `tls`, it insists on it. */
export async function startVsftpd(options: { tls?: "explicit" | "implicit"; ipv6?: boolean } = {}) {
  const folder = tempFolder();
  const root = `${folder.path}/files`;
  Deno.mkdirSync(root);
  const port = freePort();
  const config = folder.write(
    "vsftpd.conf",
    [
      options.ipv6 ? "listen=NO\nlisten_ipv6=YES\nlisten_address6=::1" : "listen=YES",
      `listen_address=127.0.0.1\nlisten_port=${port}`,
      "background=NO\nrun_as_launching_user=YES\nseccomp_sandbox=NO\nisolate=NO\nisolate_network=NO",
      `anonymous_enable=YES\nanon_root=${root}\nanon_umask=022\ndelay_failed_login=0`,
      "write_enable=YES\nanon_upload_enable=YES\nanon_mkdir_write_enable=YES",
      "anon_other_write_enable=YES\nascii_upload_enable=YES\nascii_download_enable=YES",
      ...options.tls ? [TLS] : [],
      `implicit_ssl=${options.tls === "implicit" ? "YES" : "NO"}\n`,
    ].join("\n"),
  );
  const ready = () =>
    Deno.connect({ hostname: options.ipv6 ? "::1" : "127.0.0.1", port })
      .then((conn) => (conn.close(), true), () => false);
  const daemon = await startDaemon("vsftpd", [config], ready);
  const scheme = options.tls === "implicit" ? "ftps" : "ftp";
  return {
    root,
    port,
    url: `${scheme}://${options.ipv6 ? "[::1]" : "127.0.0.1"}:${port}`,
    write: (name: string, content: string | Uint8Array) => folder.write(`files/${name}`, content),
    read: (name: string) => folder.read(`files/${name}`),
    async [Symbol.asyncDispose]() {
      await daemon[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}
