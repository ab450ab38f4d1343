import { MigrateError } from "../../../errors.js";
import type { SourceText } from "../../../text/source.js";

/** A Rust token, or a bracketed group with the tokens inside it. */
export interface Tree {
  readonly kind: "word" | "string" | "symbol" | "group";
  /** A word without `r#`, a string's value, a symbol, or a group's opening bracket. */
  readonly text: string;
  readonly start: number;
  readonly inside: Tree[];
}

const TOKEN =
  /\s+|\/\/.*|[bc]?r(#*)"([\s\S]*?)"\1|[bc]?"((?:[^"\\]|\\[\s\S])*)"|'(?:[^'\\]|\\.[^']*)'|(?:r#)?([\p{L}\p{N}_]+)|(->|::|\/\*|[\s\S])/uy;
const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

export function invalidRust(source: SourceText, at: number, message: string, hint = "correct the file"): MigrateError {
  return new MigrateError("invalid-file", message, { place: source.placeAt(at), hint });
}

export function treesOf(source: SourceText): Tree[] {
  const { text } = source;
  const top: Tree[] = [];
  const open: Tree[] = [];
  for (let start = 0; start < text.length; start = TOKEN.lastIndex) {
    TOKEN.lastIndex = start;
    const [, , raw, quoted, word, symbol] = TOKEN.exec(text) ?? [];
    const add = (kind: Tree["kind"], value: string) => {
      const tree = { kind, text: value, start, inside: [] };
      (open.at(-1)?.inside ?? top).push(tree);
      return tree;
    };
    if (raw !== undefined) add("string", raw);
    else if (quoted !== undefined)
      add(
        "string",
        quoted.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter),
      );
    else if (word !== undefined) add("word", word);
    else if (symbol === "/*") TOKEN.lastIndex = endOfComment(source, start);
    else if (symbol === '"') throw invalidRust(source, start, "this string is never closed");
    else if (symbol === undefined) continue;
    else if (CLOSERS[symbol]) open.push(add("group", symbol));
    else if (!")]}".includes(symbol)) add("symbol", symbol);
    else if (CLOSERS[open.pop()?.text ?? ""] !== symbol)
      throw invalidRust(source, start, `this ${symbol} closes nothing`);
  }
  const unclosed = open.at(-1);
  if (unclosed) throw invalidRust(source, unclosed.start, `this ${unclosed.text} is never closed`);
  return top;
}

/** Rust's block comments nest. */
function endOfComment(source: SourceText, start: number): number {
  let depth = 0;
  for (const mark of source.text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return start + mark.index + 2;
  }
  throw invalidRust(source, start, "this comment is never closed");
}
