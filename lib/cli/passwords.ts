import { promptSecret } from "@std/cli/prompt-secret";
import { type ByteString, fromUnicode, toUnicode } from "../core/bytes.ts";
import { readTextFile, statIfExists, writeAll } from "../core/files.ts";
import type { Process, StandardInput } from "../core/process.ts";
import type { TlsSettings } from "../core/settings/connection.ts";
import type { Command, Operation } from "./command.ts";

const MAX_PASSWORD_LENGTH = 2047;

/** Completes a `-u` or `-U` that has no password by asking for one. */
export async function askForPasswords(operation: Operation, command: Command): Promise<void> {
  const { auth, proxy } = operation.settings;
  const { operations, process } = command;
  const which = operations.length > 1 ? ` on URL #${operations.indexOf(operation) + 1}` : "";
  const complete = async (login: ByteString | undefined, kind: string) => {
    // Login options follow a semicolon, and need no user.
    if (login === undefined || login.includes(":") || login.startsWith(";")) return login;
    const prompt = `Enter ${kind} password for user '${login.split(";")[0]}'${which}:`;
    return `${login}:${await ask(prompt, process)}`;
  };
  if (!auth.bearer) auth.user = await complete(auth.user, "host");
  proxy.user = await complete(proxy.user, "proxy");
}

/** Asks a person for the passphrase of each encrypted client key that the URLs will need. */
export async function askForPassphrases(operation: Operation, process: Process): Promise<void> {
  const { entries, settings: { tls, proxy, startTls, defaultScheme } } = operation;
  const secure = /^\w+s:/i;
  const urls = entries.map(({ url = "" }) => url.includes("://") ? url : `${defaultScheme}:`);
  const needed = [
    ...startTls || urls.some((url) => secure.test(url)) ? [tls] : [],
    ...secure.test(proxy.url ?? "") ? [proxy.tls] : [],
  ];
  for (const settings of needed.filter(hasEncryptedKey)) {
    settings.passphrase ??= await ask("Enter PEM pass phrase:", process);
  }
}

function hasEncryptedKey({ cert, key = cert }: TlsSettings): boolean {
  try {
    // A pipe can be read only once, and that is for the TLS layer to do.
    if (!cert || !statIfExists(key!)?.isFile) return false;
    return /^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(readTextFile(key!));
  } catch {
    return false;
  }
}

async function ask(prompt: ByteString, process: Process): Promise<ByteString> {
  using terminal = openTerminal();
  // Where there is no /dev/tty. promptSecret writes to standard output, so that must be the screen.
  if (!terminal && process.stdin.isTerminal() && process.stdout.isTerminal()) {
    return fromUnicode(promptSecret(toUnicode(prompt), { mask: "" }) ?? "");
  }
  const keyboard = terminal ?? (process.stdin.isTerminal() ? Deno.stdin : undefined);
  const stopWatching = keyboard && process.onInterrupt(() => keyboard.setRaw(false));
  keyboard?.setRaw(true);
  try {
    writeAll(process.stderr, prompt);
    const password = await readLine(terminal ?? process.stdin, Boolean(keyboard));
    if (password !== undefined) return password;
  } finally {
    keyboard?.setRaw(false);
    stopWatching?.();
    writeAll(process.stderr, "\n");
  }
  // The raw terminal gave us Ctrl-C as a key, so send the signal that it stands for.
  return process.interrupt();
}

/** The controlling terminal, which is there even when standard input carries data. */
function openTerminal(): Deno.FsFile | undefined {
  try {
    return Deno.openSync("/dev/tty");
  } catch {
    return undefined;
  }
}

/** Reads a byte at a time, to leave the rest of the input alone. Gives undefined for Ctrl-C. */
async function readLine(
  input: Pick<StandardInput, "read">,
  typed: boolean,
): Promise<ByteString | undefined> {
  const byte = new Uint8Array(1);
  let line = "";
  while (line.length < MAX_PASSWORD_LENGTH && await input.read(byte)) {
    const key = String.fromCharCode(byte[0]);
    if (key === "\n" || typed && (key === "\r" || key === "\x04")) break;
    if (typed && key === "\x03") return undefined;
    line = typed ? edit(line, key) : line + key;
  }
  return line.replace(/\r$/, "");
}

/** A raw terminal leaves Backspace and Ctrl-U to us. */
function edit(line: ByteString, key: string): ByteString {
  if (key === "\x7f" || key === "\b") return line.replace(/[^\x80-\xbf][\x80-\xbf]*$/, "");
  return key === "\x15" ? "" : line + key;
}
