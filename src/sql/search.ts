import type { Engine } from "./dialect.js";
import { Scanner, type TokenKind } from "./scanner.js";

/**
 * The matches of a global `pattern` that begin a token as `engine` reads the text, so none inside a string or a
 * comment. The text is scanned only as far as there are matches, which for most files is not at all.
 */
export function* matchesAtTokens(
  text: string,
  pattern: RegExp,
  engine: Engine,
): Generator<{ match: RegExpExecArray; kind: TokenKind }> {
  let scanner: Scanner | undefined;
  let kind: TokenKind = "end";
  for (const match of text.matchAll(pattern)) {
    scanner ??= scannerFor(text, engine);
    while (scanner.end <= match.index) kind = scanner.next();
    if (scanner.start === match.index) yield { match, kind };
  }
}

/** Whether the text has anything to run. */
export function holdsCode(text: string, engine: Engine): boolean {
  const scanner = scannerFor(text, engine);
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind !== "comment" && text[scanner.start] !== ";") return true;
  }
  return false;
}

function scannerFor(text: string, engine: Engine): Scanner {
  return new Scanner(text, { engine, backslashEscapes: engine === "mysql" });
}
