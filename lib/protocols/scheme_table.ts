import type { Protocol } from "./protocol.ts";

type Loader = () => Promise<{ perform: Protocol }>;

export const loadHttp: Loader = () => import("./http/http.ts");

/** By the scheme's clear-text name: `ftps` is found under `ftp`. */
export const PROTOCOLS: Readonly<Record<string, Loader>> = {
  dict: () => import("./dict.ts"),
  file: () => import("./file.ts"),
  ftp: () => import("./ftp/ftp.ts"),
  gopher: () => import("./gopher.ts"),
  http: loadHttp,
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
  ws: loadHttp,
};
