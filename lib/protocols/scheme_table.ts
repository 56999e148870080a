import * as http from "./http/http.ts";
import type { Protocol } from "./protocol.ts";

type Loading = { perform: Protocol } | Promise<{ perform: Protocol }>;

/**
 * The network protocols by their clear-text scheme: `ftps` is found under `ftp`. HTTP loads with
 * the program, which is quicker than on demand.
 */
const PROTOCOLS: Readonly<Record<string, () => Loading>> = {
  dict: () => import("./dict.ts"),
  ftp: () => import("./ftp/ftp.ts"),
  gopher: () => import("./gopher.ts"),
  http: () => http,
  imap: () => import("./mail/imap.ts"),
  ldap: () => import("./ldap/ldap.ts"),
  mqtt: () => import("./mqtt/mqtt.ts"),
  pop3: () => import("./mail/pop3.ts"),
  rtmp: () => import("./rtmp/rtmp.ts"),
  rtsp: () => import("./rtsp.ts"),
  scp: () => import("./ssh/scp.ts"),
  sftp: () => import("./ssh/sftp.ts"),
  smb: () => import("./smb/smb.ts"),
  smtp: () => import("./mail/smtp.ts"),
  telnet: () => import("./telnet/telnet.ts"),
  tftp: () => import("./tftp/tftp.ts"),
  ws: () => http,
};

/** Those that cannot start in the middle. To ignore `-C` there would append a second copy. */
export const WITHOUT_RANGES: ReadonlySet<string> = new Set(
  [
    "dict",
    "gopher",
    "imap",
    "ldap",
    "mqtt",
    "pop3",
    "rtmp",
    "rtsp",
    "smtp",
    "telnet",
    "tftp",
    "ws",
  ],
);

export const WITHOUT_UPLOADS: ReadonlySet<string> = new Set([
  "dict",
  "gopher",
  "ldap",
  "pop3",
  "rtsp",
]);

const loaded: Record<string, Loading> = {};

export function loadProtocol(scheme: string): Loading {
  return loaded[scheme] ??= PROTOCOLS[scheme]();
}
