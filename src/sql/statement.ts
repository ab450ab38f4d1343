import type { SourceText, Span } from "../text/source.js";
import { type Lexicon, Scanner } from "./scanner.js";

export interface Token extends Span {
  readonly kind: "word" | "name" | "string" | "number" | "symbol";
  /** As written, with any quotes. */
  readonly text: string;
  /** A bare word in upper case, or a symbol; "" for the other kinds, so that a quoted name never reads as a keyword. */
  readonly key: string;
}

/** One statement of a script. It spans its first token to its last, without the terminator. */
export class Statement implements Span {
  readonly source: SourceText;
  readonly lexicon: Lexicon;
  readonly start: number;
  end: number;
  /** The offset just past the terminator, or `end` when there is none. */
  terminatorEnd: number;
  /** It with the comments and white space around it, up to its terminator: all that the server can be sent as it is. */
  readonly padded: { start: number; end: number };
  /** The first word, in upper case. */
  keyword = "";
  /** How deeply its brackets nest. */
  depth = 0;
  /** The rows that follow a `COPY … FROM stdin`, without the closing `\.` line. */
  copyData: Span | undefined;

  constructor(source: SourceText, lexicon: Lexicon, start: number) {
    this.source = source;
    this.lexicon = lexicon;
    this.start = start;
    this.end = start;
    this.terminatorEnd = start;
    this.padded = { start, end: start };
  }

  get text(): string {
    return this.source.slice(this);
  }

  /** Its first `limit` tokens, without comments. Offsets are into the whole source. */
  tokens(limit = Number.POSITIVE_INFINITY): Token[] {
    const scanner = new Scanner(this.text, this.lexicon);
    const tokens: Token[] = [];
    while (tokens.length < limit) {
      const kind = scanner.next();
      if (kind === "end") break;
      if (kind === "comment" || kind === "fence" || kind === "delimiter") continue;
      const text = scanner.text.slice(scanner.start, scanner.end);
      const key = kind === "word" ? text.toUpperCase() : kind === "symbol" ? text : "";
      tokens.push({ kind, text, key, start: this.start + scanner.start, end: this.start + scanner.end });
    }
    return tokens;
  }

  /** The keys of its first `count` tokens joined by spaces, with `?` for a literal or a quoted name. For matching. */
  head(count: number): string {
    return this.tokens(count)
      .map((token) => token.key || "?")
      .join(" ");
  }
}

/** The name or string that a token stands for. Backslash escapes are left as written. */
export function unquote({ kind, text }: Token): string {
  if (kind !== "name" && kind !== "string") return text;
  const quote = text[0] ?? "";
  if (quote === "$") {
    const tagLength = text.indexOf("$", 1) + 1;
    return text.slice(tagLength, -tagLength);
  }
  if (quote === "[") return text.slice(1, -1);
  if (/e/i.test(quote)) return text.slice(2, -1).replaceAll("''", "'");
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}
