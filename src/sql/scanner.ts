import type { Engine } from "./dialect.js";
import { type Server, skipsVersionedComment } from "./server-version.js";

export type TokenKind =
  | "word"
  /** A quoted identifier. MySQL's double quotes make a string. */
  | "name"
  | "string"
  | "number"
  /** One character of punctuation or of an operator. */
  | "symbol"
  | "comment"
  /** Either end of a MySQL executable comment, whose content is code. */
  | "fence"
  /** The terminator that a MySQL `DELIMITER` line set. */
  | "delimiter"
  | "end";

/** The session's settings that decide where a string ends. */
export interface Quoting {
  readonly backslashEscapes: boolean;
  /** Whether MySQL's double quotes hold a name, in which a backslash is just a character. */
  readonly ansiQuotes?: boolean;
}

/** The lexical rules in force. A script can change its quoting as it goes. */
export interface Lexicon extends Quoting {
  readonly engine: Engine;
  /** Where it is not known, every versioned comment of MySQL's is taken for code. */
  readonly server?: Server;
}

const WORD_REST = /[\w$\u0080-\uffff]+/y;
const ANY_LINE_END = /[\n\r]/g;
const LINE_FEED = /\r?\n/g;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const NUMBER = /0[xob][\da-f_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[+-]?\d+)?/iy;
// 999999 marks a line for MariaDB's client alone.
const EXECUTABLE_COMMENT = /\/\*M?!(?!999999)(?:\d{5,6})?/y;
const STRING_CONTINUATION = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;

/** Walks SQL token by token without allocating, since data migrations run to hundreds of megabytes. */
export class Scanner {
  readonly text: string;
  lexicon: Lexicon;
  /** A custom statement terminator, or "" while it is the semicolon. */
  delimiter = "";
  /** The range of the current token. Setting `end` skips ahead. */
  start: number;
  end: number;
  /** Set once a string, quoted name or comment has run to the end of the text. */
  unterminated = false;
  #inExecutableComment = false;

  constructor(text: string, lexicon: Lexicon, start = 0) {
    this.text = text;
    this.lexicon = lexicon;
    this.start = start;
    this.end = start;
  }

  next(): TokenKind {
    const { text } = this;
    let at = this.end;
    let code = text.charCodeAt(at);
    while (code === 32 || (code >= 9 && code <= 13)) code = text.charCodeAt(++at);
    this.start = at;
    if (at >= text.length) return this.#token("end", text.length);
    if (this.delimiter && text.startsWith(this.delimiter, at))
      return this.#token("delimiter", at + this.delimiter.length);

    if (isLetter(code)) return this.#word(at);
    if (isDigit(code)) return this.#number(at);
    return this.#punctuation(at);
  }

  #punctuation(at: number): TokenKind {
    const { text } = this;
    const { engine, backslashEscapes, ansiQuotes } = this.lexicon;
    const following = text[at + 1];
    switch (text[at]) {
      case "'":
        return this.#token("string", this.#quoted(at, "'", backslashEscapes));
      case '"':
        return engine === "mysql"
          ? this.#token("string", this.#quoted(at, '"', backslashEscapes && !ansiQuotes))
          : this.#token("name", this.#quoted(at, '"', false));
      case "`":
        if (engine !== "postgres") return this.#token("name", this.#quoted(at, "`", false));
        break;
      case "[":
        if (engine === "sqlite") return this.#token("name", this.#past("]", at + 1));
        break;
      case "$":
        if (engine === "mysql") return this.#word(at);
        if (engine === "postgres" && this.#matches(DOLLAR_QUOTE, at)) {
          const tag = text.slice(at, DOLLAR_QUOTE.lastIndex);
          return this.#token("string", this.#past(tag, at + tag.length));
        }
        break;
      case "#":
        if (engine === "mysql") return this.#lineComment(at);
        break;
      case "-":
        // MySQL wants a space or a control character after the dashes: 1--1 is arithmetic.
        if (following === "-" && !(engine === "mysql" && text.charCodeAt(at + 2) > 32)) return this.#lineComment(at);
        break;
      case "/":
        if (following === "*") return this.#blockComment(at);
        break;
      case "*":
        if (following === "/" && this.#inExecutableComment) {
          this.#inExecutableComment = false;
          return this.#token("fence", at + 2);
        }
        break;
      case ".":
        if (isDigit(text.charCodeAt(at + 1)) && !this.#followsName(at)) return this.#number(at);
        break;
    }
    return this.#token("symbol", at + 1);
  }

  #word(start: number): TokenKind {
    const { text, delimiter } = this;
    let at = start + 1;
    if (delimiter) while (isWordPart(text.charCodeAt(at)) && !text.startsWith(delimiter, at)) at++;
    else if (this.#matches(WORD_REST, at)) at = WORD_REST.lastIndex;
    if (at === start + 1 && text[at] === "'" && this.lexicon.engine === "postgres" && /e/i.test(text[start] ?? "")) {
      let end = this.#quoted(at, "'", true);
      // A literal continued on the next line keeps its escapes.
      while (this.#matches(STRING_CONTINUATION, end)) end = this.#quoted(STRING_CONTINUATION.lastIndex - 1, "'", true);
      return this.#token("string", end);
    }
    return this.#token("word", at);
  }

  #number(start: number): TokenKind {
    this.#matches(NUMBER, start);
    const end = NUMBER.lastIndex;
    // MySQL's bare names may start with digits.
    const isName = this.lexicon.engine === "mysql" && isLetter(this.text.charCodeAt(end)) && this.text[start] !== ".";
    return isName ? this.#word(start) : this.#token("number", end);
  }

  #lineComment(start: number): TokenKind {
    const ending = this.lexicon.engine === "postgres" ? ANY_LINE_END : LINE_FEED;
    ending.lastIndex = start;
    return this.#token("comment", ending.exec(this.text)?.index ?? this.text.length);
  }

  #blockComment(start: number): TokenKind {
    const { text } = this;
    const { engine, server } = this.lexicon;
    if (engine === "mysql" && this.#matches(EXECUTABLE_COMMENT, start)) {
      const opening = text.slice(start, EXECUTABLE_COMMENT.lastIndex);
      if (server && skipsVersionedComment(server, opening)) return this.#token("comment", this.#pastSkipped(start));
      this.#inExecutableComment = true;
      return this.#token("fence", EXECUTABLE_COMMENT.lastIndex);
    }
    if (engine !== "postgres") return this.#token("comment", this.#past("*/", start + 2));
    let depth = 0;
    for (let at = start; at < text.length; at++) {
      if (text[at] === "/" && text[at + 1] === "*") depth++;
      else if (text[at] === "*" && text[at + 1] === "/") depth--;
      else continue;
      at++;
      if (depth === 0) return this.#token("comment", at + 1);
    }
    return this.#token("comment", this.#ranOut());
  }

  /** Unlike a plain comment, one for another version may have comments inside it. */
  #pastSkipped(start: number): number {
    const marks = /\/\*|\*\//g;
    marks.lastIndex = start + 2;
    for (let mark = marks.exec(this.text); mark; mark = marks.exec(this.text)) {
      if (mark[0] === "*/") return marks.lastIndex;
      marks.lastIndex = this.#past("*/", marks.lastIndex);
    }
    return this.#ranOut();
  }

  #quoted(start: number, quote: string, backslashEscapes: boolean): number {
    const { text } = this;
    for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      let backslashes = 0;
      while (backslashEscapes && text[at - 1 - backslashes] === "\\") backslashes++;
      if (backslashes % 2 === 1) continue;
      if (text[at + 1] !== quote) return at + 1;
      at++;
    }
    return this.#ranOut();
  }

  #past(closer: string, from: number): number {
    const at = this.text.indexOf(closer, from);
    return at < 0 ? this.#ranOut() : at + closer.length;
  }

  #ranOut(): number {
    this.unterminated = true;
    return this.text.length;
  }

  #followsName(at: number): boolean {
    return isWordPart(this.text.charCodeAt(at - 1)) || this.text[at - 1] === "`";
  }

  #matches(pattern: RegExp, at: number): boolean {
    pattern.lastIndex = at;
    return pattern.test(this.text);
  }

  #token(kind: TokenKind, end: number): TokenKind {
    this.end = end;
    return kind;
  }
}

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

function isLetter(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code >= 128;
}

function isWordPart(code: number): boolean {
  return isLetter(code) || isDigit(code) || code === 36;
}
