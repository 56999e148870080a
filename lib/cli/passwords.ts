import { promptSecret } from "@std/cli/prompt-secret";
import { type ByteString, fromUnicode, toUnicode } from "../core/bytes.ts";
import { CurlError, Exit } from "../core/errors.ts";
import { writeAll } from "../core/files.ts";
import type { Process, StandardInput } from "../core/process.ts";
import type { Command, Operation } from "./command.ts";

const MAX_PASSWORD_LENGTH = 2047;

/** Completes a `-u` or `-U` that has no password by asking for one. */
export function askForPasswords(operation: Operation, command: Command): void {
  const { auth, proxy } = operation.settings;
  const { operations, process } = command;
  const which = operations.length > 1 ? ` on URL #${operations.indexOf(operation) + 1}` : "";
  const complete = (login: ByteString | undefined, kind: string) => {
    // Login options follow a semicolon, and need no user.
    if (login === undefined || login.includes(":") || login.startsWith(";")) return login;
    const prompt = `Enter ${kind} password for user '${login.split(";")[0]}'${which}:`;
    return `${login}:${ask(prompt, process)}`;
  };
  if (!auth.bearer) auth.user = complete(auth.user, "host");
  proxy.user = complete(proxy.user, "proxy");
}

function ask(prompt: ByteString, process: Process): ByteString {
  using terminal = openTerminal();
  // Where there is no /dev/tty. promptSecret writes to standard output, so that must be the screen.
  if (!terminal && process.stdin.isTerminal() && process.stdout.isTerminal()) {
    return fromUnicode(promptSecret(toUnicode(prompt), { mask: "" }) ?? "");
  }
  const keyboard = terminal ?? (process.stdin.isTerminal() ? Deno.stdin : undefined);
  keyboard?.setRaw(true);
  try {
    writeAll(process.stderr, prompt);
    const password = readLine(terminal ?? process.stdin, Boolean(keyboard));
    if (password !== undefined) return password;
  } finally {
    keyboard?.setRaw(false);
    writeAll(process.stderr, "\n");
  }
  // The raw terminal gave us Ctrl-C as a key, so send the signal that it stands for.
  Deno.kill(Deno.pid, "SIGINT");
  throw new CurlError(Exit.Aborted, "");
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
function readLine(input: Pick<StandardInput, "readSync">, typed: boolean): ByteString | undefined {
  const byte = new Uint8Array(1);
  let line = "";
  while (line.length < MAX_PASSWORD_LENGTH && input.readSync(byte)) {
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
