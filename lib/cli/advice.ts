import type { ByteString } from "../core/bytes.ts";
import type { Command } from "./command.ts";
import { OPTIONS } from "./options/table.ts";

// Help with the slips that people make when they type or paste a command.

/** U+2010 to U+2015, and U+2018 to U+201F, in UTF-8. */
const LONG_DASH = /^\xe2\x80[\x90-\x95]/;
const CURLY_QUOTE = /^\xe2\x80[\x98-\x9f]/;

/** Warns of a word that starts with the punctuation that web pages put in place of ASCII. */
export function warnOfTypography(word: ByteString, command: Command): void {
  command.warn(`The argument '${word}' starts with a Unicode character. Maybe ASCII was intended?`);
  const character = word.slice(0, 3);
  if (LONG_DASH.test(word)) {
    command.warn(`${character} is a long dash. An option starts with - or --.`);
  } else if (CURLY_QUOTE.test(word) && command.messages.stderr.isTerminal()) {
    command.warn(`${character} is a curly quote. Use ' or " instead.`);
  }
}

/** Points out pasted punctuation in an unknown option, and on a terminal suggests a known one. */
export function adviseOnUnknownOption(word: ByteString, command: Command): void {
  const name = word.replace(/^-+/, "");
  if (name.startsWith("\xe2\x80")) return warnOfTypography(name, command);
  const suggestion = command.messages.stderr.isTerminal() && closestOption(name.split("=")[0]);
  if (suggestion) command.messages.error(`did you mean '--${suggestion}'?`);
}

/** The option that is spelled most like the name, if any is near. */
export function closestOption(name: string): string | undefined {
  const typed = name.toLowerCase();
  if (typed.length < 3 || typed.length > 40) return undefined;
  const names = Object.entries(OPTIONS).flatMap(([known, { toggle, negated }]) =>
    toggle && (negated || typed.startsWith("no")) ? [known, `no-${known}`] : known
  );
  const [best] = names.map((known) => ({ known, distance: editDistance(typed, known) }))
    .sort((a, b) => a.distance - b.distance);
  if (best.distance <= Math.max(1, Math.floor(typed.length / 4))) return best.known;
  return names.filter((known) => known.startsWith(typed)).sort((a, b) => a.length - b.length)[0];
}

/** How many letters must be added, dropped, changed or swapped to make one word of the other. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const changed = rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const edited = Math.min(rows[i - 1][j], row[j - 1], swapped ? rows[i - 2][j - 2] : Infinity);
      row[j] = Math.min(changed, edited + 1);
    }
  }
  return rows[a.length][b.length];
}
