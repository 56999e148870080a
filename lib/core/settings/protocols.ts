import type { ByteString } from "../bytes.ts";

export interface FtpSettings {
  account?: ByteString;
  alternativeToUser?: ByteString;
  /** Also for SFTP. */
  createDirs?: boolean;
  method: "multicwd" | "nocwd" | "singlecwd";
  /** `-P`. Absent means passive mode. */
  activeAddress?: ByteString;
  epsv: boolean;
  eprt: boolean;
  pret?: boolean;
  skipPasvIp: boolean;
  clearCommandChannel?: "active" | "passive";
}

export interface MailSettings {
  from?: ByteString;
  auth?: ByteString;
  recipients: ByteString[];
  allowRecipientFailures?: boolean;
  /** The IMAP flags that are on, in lower case. */
  uploadFlags: string[];
}

export interface SshSettings {
  publicKey?: ByteString;
  knownHosts?: ByteString;
  hostKeyMd5?: ByteString;
  hostKeySha256?: ByteString;
  compressed?: boolean;
}
