import { encodeBer, MAX_BER_DEPTH, Tag } from "../../core/ber.ts";
import { type ByteString, percentDecode } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";

const GROUPS: Readonly<Record<string, number>> = { "&": 0xa0, "|": 0xa1, "!": 0xa2 };
const COMPARISONS: Readonly<Record<string, number>> = { "": 0xa3, ">": 0xa5, "<": 0xa6, "~": 0xa8 };
const SUBSTRINGS = 0xa4;
const PRESENT = 0x87;
const EXTENSIBLE = 0xa9;

/** The BER form of a search filter in the text form of RFC 4515. The outer brackets are optional. */
export function encodeFilter(text: ByteString): Uint8Array {
  const source = text.startsWith("(") ? text : `(${text})`;
  let at = 0;

  function filter(depth: number): Uint8Array {
    if (source[at++] !== "(" || depth > MAX_BER_DEPTH) throw badFilter();
    const operator = source[at];
    if (!Object.hasOwn(GROUPS, operator)) {
      const end = source.indexOf(")", at);
      if (end < 0) throw badFilter();
      return encodeItem(source.slice(at, (at = end + 1) - 1));
    }
    const members = [];
    for (at++; source[at] !== ")";) {
      if (source[at] === " ") at++;
      else members.push(filter(depth + 1));
    }
    at++;
    if (operator === "!" && members.length !== 1) throw badFilter();
    return encodeBer(GROUPS[operator], ...members);
  }

  const encoded = filter(0);
  if (at < source.length) throw badFilter();
  return encoded;
}

function encodeItem(item: ByteString): Uint8Array {
  const [, subject, operator, value] = /^([\w.;:-]*?)([:<>~]?)=([^(]*)$/.exec(item) ?? [];
  if (operator === ":") return encodeExtensible(subject, value);
  if (!subject || subject.includes(":")) throw badFilter();
  const attribute = encodeBer(Tag.OctetString, subject);
  if (operator || !value.includes("*")) {
    return encodeBer(
      COMPARISONS[operator],
      attribute,
      encodeBer(Tag.OctetString, unescaped(value)),
    );
  }
  if (value === "*") return encodeBer(PRESENT, subject);
  if (value.includes("**")) throw badFilter();
  const pieces = value.split("*").flatMap((piece, index, all) => {
    const position = index === 0 ? 0x80 : index < all.length - 1 ? 0x81 : 0x82;
    return piece ? [encodeBer(position, unescaped(piece))] : [];
  });
  return encodeBer(SUBSTRINGS, attribute, encodeBer(Tag.Sequence, ...pieces));
}

function encodeExtensible(subject: ByteString, value: ByteString): Uint8Array {
  const [, attribute, dn, rule] = /^([^:]*)(:dn)?(?::([^:]+))?$/i.exec(subject) ?? [];
  if (!attribute && !rule) throw badFilter();
  return encodeBer(
    EXTENSIBLE,
    rule ? encodeBer(0x81, rule) : "",
    attribute ? encodeBer(0x82, attribute) : "",
    encodeBer(0x83, unescaped(value)),
    dn ? encodeBer(0x84, "\xff") : "",
  );
}

/** Takes `\2a`, and the older `\*`. */
function unescaped(value: ByteString): ByteString {
  return value.replace(/\\([\da-f]{2}|[*\\])|[*\\]/gi, (_, escape?: string) => {
    if (!escape) throw badFilter();
    return escape.length === 2 ? percentDecode("%" + escape) : escape;
  });
}

function badFilter(): CurlError {
  return new CurlError(Exit.LdapSearch, "LDAP local: Bad search filter");
}
