import { userInfo } from "node:os";
import { tempFolder } from "../../support/curl.ts";
import { freePort } from "../../support/server.ts";
import { program, runProgram, startDaemon } from "./daemon.ts";

/** As root, sshd insists on /run/sshd. A mount namespace keeps that folder out of the real /run. */
const WITH_OWN_RUN = 'mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && exec "$@"';

/** OpenSSH on loopback, where the current user logs in with the keys that `newKey` makes. */
export async function startSshd(directives = "") {
  const folder = tempFolder();
  const keygen = async (name: string, ...args: string[]) => {
    await runProgram("ssh-keygen", ["-q", "-N", "", "-f", `${folder.path}/${name}`, ...args]);
    return `${folder.path}/${name}`;
  };
  const authorized = folder.write("authorized_keys", "");
  const newKey = async (name: string, ...args: string[]) => {
    const file = await keygen(name, ...args);
    Deno.writeTextFileSync(authorized, folder.read(`${name}.pub`), { append: true });
    return file;
  };
  const port = freePort();
  const config = folder.write(
    "sshd_config",
    `${directives}
    ListenAddress 127.0.0.1:${port}
    HostKey ${await keygen("host_ed25519", "-t", "ed25519")}
    HostKey ${await keygen("host_rsa", "-t", "rsa", "-b", "2048")}
    AuthorizedKeysFile ${authorized}
    PidFile none
    StrictModes no
    UsePAM no
    UseDNS no
    PasswordAuthentication no
    KbdInteractiveAuthentication no
    DisableForwarding yes
    PermitUserRC no
    Subsystem sftp internal-sftp -d ${folder.path}\n`,
  );
  const args = ["-D", "-e", "-f", config];
  const daemon = Deno.uid() === 0
    ? await startDaemon(
      "unshare",
      ["-m", "sh", "-c", WITH_OWN_RUN, "sh", program("sshd"), ...args],
      port,
    )
    : await startDaemon("sshd", args, port);
  const user = ["-u", `${userInfo().username}:`];
  return {
    /** The folder that SFTP starts in. */
    folder,
    port,
    newKey,
    user,
    /** The options that log in without checking the host key. */
    login: [...user, "-k", "--key", await newKey("id", "-t", "ed25519")],
    url: (scheme: string, name = "") => `${scheme}://127.0.0.1:${port}${folder.path}/${name}`,
    log: daemon.log,
    async [Symbol.asyncDispose]() {
      await daemon[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}
