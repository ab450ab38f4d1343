import { MigrateError } from "../../errors.js";

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: "0-9A-Za-z",
  alpha: "A-Za-z",
  digit: "0-9",
  lower: "a-z",
  space: "\\s",
  upper: "A-Z",
  word: "\\w",
  xdigit: "0-9A-Fa-f",
};

const RUST_SPELLINGS: Readonly<Record<string, string>> = { "\\A": "^", "\\z": "$", "(?P<": "(?<" };

/** A regular expression as written for Rust's regex crate, or `undefined` if it is not one that we can read. */
export function parsePattern(text: string): RegExp | undefined {
  const [, flags = "", body = ""] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(text) ?? [];
  const source = body.replace(/\\.|\(\?P<|\[:(\w+):\]/gs, (piece, posix?: string) => {
    if (posix) return POSIX_CLASSES[posix] ?? piece;
    // Rust lets any punctuation be escaped, which JavaScript's Unicode mode does not.
    if (/^\\[ -/:-@_`~]$/.test(piece)) return `\\x${piece.charCodeAt(1).toString(16)}`;
    return RUST_SPELLINGS[piece] ?? piece;
  });
  try {
    return new RegExp(source, `u${flags}`);
  } catch {
    return undefined;
  }
}

export function matchesAny(patterns: readonly RegExp[], ...texts: string[]): boolean {
  return patterns.some((pattern) => texts.some((text) => pattern.test(text)));
}

/** For patterns from the command line. */
export function requirePatterns(texts: readonly string[]): RegExp[] {
  return texts.map((text) => {
    const pattern = parsePattern(text);
    if (pattern) return pattern;
    throw new MigrateError("usage", `"${text}" is not a regular expression`, { hint: 'write ".*" for any text' });
  });
}
