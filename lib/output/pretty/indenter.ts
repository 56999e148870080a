import type { ByteString } from "../../core/bytes.ts";

/** Deeper nesting would make the output grow with the square of the input. */
export const MAX_DEPTH = 128;

const COLOURS = { key: "\x1b[1;34m", string: "\x1b[32m", number: "\x1b[36m", word: "\x1b[35m" };
const PLAIN = "\x1b[0m";
const WORDS: Record<string, string> = { t: "true", f: "false", n: "null" };
const CLOSERS: Record<string, string> = { "{": "}", "[": "]" };
const BLANKS = /[ \t\r\n]*/y;
const STRING_RUN = /[ !#-[\]-\xff]*/y;
const NUMBER_RUN = /[\d+.eE-]*/y;

type Token = keyof typeof COLOURS;

/**
 * Indents a stream of JSON objects and arrays, changing only the white space between tokens. From
 * the first byte that breaks the grammar it changes nothing, and if that byte is in the first chunk,
 * nothing at all.
 */
export class JsonIndenter {
  readonly #coloured: boolean;
  /** The brackets that are still to be closed. */
  readonly #closers: string[] = [];
  #expected: "value" | "key" | ":" | "," = "value";
  #token?: Token;
  /** What is still to come of `true`, `false` or `null`. */
  #wordLeft = "";
  #escaped = false;
  /** A line break is written only with the next token, so that `{}` can stay on one line. */
  #breakAfter?: "opener" | "comma";
  #skippedBlanks = false;
  #started = false;
  #gaveUp = false;
  #output: ByteString = "";

  constructor(coloured: boolean) {
    this.#coloured = coloured;
  }

  push(text: ByteString): ByteString {
    const untouched = !this.#started;
    let at = 0;
    this.#output = "";
    while (at < text.length && !this.#gaveUp) {
      at = this.#token ? this.#continueToken(text, at) : this.#startToken(text, at);
    }
    if (untouched && (this.#gaveUp || !this.#started)) return text;
    return this.#output + text.slice(at);
  }

  /** What must follow input that stops midway. */
  end(): ByteString {
    return this.#token && this.#coloured ? PLAIN : "";
  }

  #startToken(text: ByteString, from: number): number {
    const at = endOfRun(BLANKS, text, from);
    this.#skippedBlanks ||= at > from;
    if (at === text.length) return at;
    if (!this.#accept(text[at])) return this.#giveUp(at);
    this.#started = true;
    this.#skippedBlanks = false;
    return at + 1;
  }

  #accept(byte: string): boolean {
    const closer = this.#closers.at(-1);
    const expected = this.#expected;
    if (byte === closer && (expected === "," || this.#breakAfter === "opener")) this.#close();
    else if (byte === expected) this.#separate(byte);
    else if (expected === "key" && byte === '"') this.#begin("key", byte);
    else if (expected !== "value") return false;
    else if (byte in CLOSERS && this.#closers.length < MAX_DEPTH) this.#open(byte);
    else if (closer === undefined) return false;
    else if (byte === '"') this.#begin("string", byte);
    else if (byte === "-" || (byte >= "0" && byte <= "9")) this.#begin("number", byte);
    else if (byte in WORDS) this.#begin("word", byte);
    else return false;
    return true;
  }

  #open(bracket: string): void {
    this.#write(bracket);
    this.#closers.push(CLOSERS[bracket]);
    this.#expected = bracket === "{" ? "key" : "value";
    this.#breakAfter = "opener";
  }

  #close(): void {
    const bracket = this.#closers.pop();
    const isLast = this.#closers.length === 0;
    this.#output += (this.#breakAfter ? "" : this.#lineBreak()) + bracket + (isLast ? "\n" : "");
    this.#breakAfter = undefined;
    this.#expected = isLast ? "value" : ",";
  }

  #separate(mark: string): void {
    this.#output += mark === ":" ? ": " : ",";
    if (mark === ",") this.#breakAfter = "comma";
    this.#expected = mark === "," && this.#closers.at(-1) === "}" ? "key" : "value";
  }

  #begin(token: Token, byte: string): void {
    this.#write(this.#coloured ? COLOURS[token] + byte : byte);
    this.#token = token;
    if (token === "word") this.#wordLeft = WORDS[byte].slice(1);
  }

  #continueToken(text: ByteString, at: number): number {
    if (this.#token === "word") {
      if (text[at] !== this.#wordLeft[0]) return this.#giveUp(at);
      this.#wordLeft = this.#wordLeft.slice(1);
      return this.#copy(text, at, at + 1, this.#wordLeft === "");
    }
    if (this.#token === "number") {
      const end = endOfRun(NUMBER_RUN, text, at);
      return this.#copy(text, at, end, end < text.length);
    }
    if (this.#escaped || text[at] === "\\") {
      this.#escaped = !this.#escaped;
      return this.#copy(text, at, at + 1, false);
    }
    if (text[at] < " ") return this.#giveUp(at);
    const closes = text[at] === '"';
    return this.#copy(text, at, closes ? at + 1 : endOfRun(STRING_RUN, text, at), closes);
  }

  #copy(text: ByteString, from: number, to: number, endsToken: boolean): number {
    this.#output += text.slice(from, to);
    if (!endsToken) return to;
    this.#output += this.end();
    this.#expected = this.#token === "key" ? ":" : ",";
    this.#token = undefined;
    return to;
  }

  #giveUp(at: number): number {
    this.#output += this.end() + (this.#skippedBlanks ? " " : "");
    this.#token = undefined;
    this.#gaveUp = true;
    return at;
  }

  #write(text: ByteString): void {
    this.#output += this.#breakAfter ? this.#lineBreak() + text : text;
    this.#breakAfter = undefined;
  }

  #lineBreak(): string {
    return "\n" + "  ".repeat(this.#closers.length);
  }
}

function endOfRun(run: RegExp, text: ByteString, from: number): number {
  run.lastIndex = from;
  run.test(text);
  return run.lastIndex;
}
