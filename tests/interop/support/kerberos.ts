import { tempFolder } from "../../support/curl.ts";
import { freePort } from "../../support/server.ts";
import { runProgram, startDaemon } from "./daemon.ts";

export const REALM = "CURL.TEST";

/**
 * An MIT KDC on a loopback port, for `await using`. The user `alice` holds a forwardable ticket,
 * and `keytab` has the keys of the services, such as `HTTP/localhost`. Give `env` to the command
 * and `serverEnv` to the server. Nothing is looked up in DNS.
 */
export async function startKdc(services: string[]) {
  const folder = tempFolder();
  const { path } = folder;
  Deno.chmodSync(path, 0o755);
  const port = freePort();
  const config = folder.write(
    "krb5.conf",
    `[libdefaults]
      default_realm = ${REALM}
      dns_lookup_kdc = false
      dns_lookup_realm = false
      dns_uri_lookup = false
      dns_canonicalize_hostname = false
      qualify_shortname = ""
      rdns = false
      forwardable = true
      udp_preference_limit = 1
    [realms]
      ${REALM} = {
        kdc = 127.0.0.1:${port}
        kdc_listen = 127.0.0.1:${port}
        kdc_tcp_listen = 127.0.0.1:${port}
        database_name = ${path}/principals
        key_stash_file = ${path}/stash
      }
    [logging]
      kdc = STDERR
    `.replace(/^ {4}/gm, ""),
  );
  const keytab = `${path}/services.keytab`;
  const userKeytab = `${path}/alice.keytab`;
  const env = { KRB5_CONFIG: config, KRB5CCNAME: `FILE:${path}/tickets` };
  const options = { env: { ...env, KRB5_KDC_PROFILE: config } };
  const admin = (...words: string[]) =>
    runProgram("kadmin.local", ["-p", "admin", ...words], options);

  await runProgram("kdb5_util", ["create", "-s", "-P", "master"], options);
  for (const name of ["alice", ...services]) {
    await admin("addprinc", "-randkey", name);
    await admin("ktadd", "-k", name === "alice" ? userKeytab : keytab, name);
  }
  Deno.chmodSync(keytab, 0o644);
  const daemon = await startDaemon("krb5kdc", ["-n"], port, options);
  const stop = async () => {
    await daemon[Symbol.asyncDispose]();
    folder[Symbol.dispose]();
  };
  try {
    await runProgram("kinit", ["-k", "-t", userKeytab, "alice"], options);
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    principal: `alice@${REALM}`,
    config,
    keytab,
    env,
    envWithoutTicket: { ...env, KRB5CCNAME: `FILE:${path}/no-tickets` },
    serverEnv: { KRB5_CONFIG: config, KRB5_KTNAME: keytab, KRB5RCACHETYPE: "none" },
    /** Runs a `kadmin.local` command. */
    admin,
    [Symbol.asyncDispose]: stop,
  };
}
