import type { Buffer } from "node:buffer";
import type { Duplex } from "node:stream";
import { withSelfFinishingCiphers } from "./ciphers.ts";

// The ssh2 package has no types. These describe the part of it that we use.

/** A failure from ssh2. In SFTP, `code` is the server's status. */
export interface Ssh2Error extends Error {
  readonly code?: number | string;
  readonly level?: string;
}

export type Callback<T = void> = (error: Ssh2Error | undefined, result?: T) => void;

export interface Key {
  readonly type: string;
  isPrivateKey(): boolean;
  getPrivatePEM(): string;
  getPublicPEM(): string;
  getPublicSSH(): Buffer;
  sign(data: Buffer): Buffer;
}

type Prompter = (
  name: string,
  instructions: string,
  language: string,
  prompts: readonly unknown[],
  answer: (answers: string[]) => void,
) => void;

export type LoginAttempt =
  & { readonly username: string }
  & (
    | { readonly type: "none" }
    | { readonly type: "publickey"; readonly key: Key }
    | { readonly type: "password"; readonly password: string }
    | { readonly type: "agent"; readonly agent: string }
    | { readonly type: "keyboard-interactive"; readonly prompt: Prompter }
  );

export interface ClientOptions {
  sock: Duplex;
  username: string;
  readyTimeout: number;
  algorithms: Record<
    string,
    string[] | { remove?: string[]; prepend?: string[]; append?: string[] }
  >;
  hostVerifier(key: Buffer): boolean;
  /** Given the methods that the server allows, once it has said so. False gives up. */
  authHandler(allowed: string[] | null): LoginAttempt | false;
}

export interface Client {
  connect(options: ClientOptions): void;
  on(event: "ready" | "close" | "handshake" | "change password", listener: () => void): Client;
  on(event: "error", listener: (error: Ssh2Error) => void): Client;
  exec(command: string, callback: Callback<Channel>): void;
  sftp(callback: Callback<Sftp>): void;
  end(): void;
}

export interface Channel extends Duplex {
  readonly stderr: Duplex;
  readonly incoming: { readonly state: "open" | "eof" | "closed" };
  close(): void;
}

export interface Attributes {
  mode?: number;
  uid?: number;
  gid?: number;
  size?: number;
  atime?: number;
  mtime?: number;
}

export interface FolderEntry {
  readonly filename: string;
  readonly longname: string;
  readonly attrs: Attributes;
}

export interface Sftp {
  /** A longer write goes on reading the caller's buffer after it has returned. */
  readonly _maxWriteLen: number;
  /** The reply that is being put together from the pieces that `push` is given. */
  readonly _pkt?: Buffer;
  push(piece: Buffer | null): void;
  on(event: "error" | "close", listener: (error?: Ssh2Error) => void): Sftp;
  open(path: string, flags: number, attributes: Attributes, done: Callback<Buffer>): void;
  close(handle: Buffer, done: Callback): void;
  read(
    handle: Buffer,
    into: Buffer,
    at: number,
    n: number,
    from: number,
    done: Callback<number>,
  ): void;
  write(handle: Buffer, from: Buffer, at: number, n: number, to: number, done: Callback): void;
  stat(path: string, done: Callback<Attributes>): void;
  fstat(handle: Buffer, done: Callback<Attributes>): void;
  setstat(path: string, attributes: Attributes, done: Callback): void;
  opendir(path: string, done: Callback<Buffer>): void;
  readdir(handle: Buffer, options: { full: true }, done: Callback<FolderEntry[]>): void;
  readlink(path: string, done: Callback<string>): void;
  realpath(path: string, done: Callback<string>): void;
  mkdir(path: string, attributes: Attributes, done: Callback): void;
  rmdir(path: string, done: Callback): void;
  unlink(path: string, done: Callback): void;
  rename(from: string, to: string, done: Callback): void;
  symlink(target: string, link: string, done: Callback): void;
  ext_openssh_statvfs(path: string, done: Callback<Record<string, number>>): void;
}

interface Ssh2 {
  readonly Client: new () => Client;
  readonly utils: { parseKey(data: Buffer | string, passphrase?: Buffer): Key | Key[] | Error };
}

export const ssh2: Ssh2 = (await withSelfFinishingCiphers(() => import("ssh2"))).default;
