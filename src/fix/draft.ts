// Edits to one file's text that lose no comment.

import { readDirectives } from "../lint/suppression-comments.js";
import { isNoTransactionComment } from "../migrations/sqlx.js";
import type { Script } from "../sql/script.js";
import type { Statement } from "../sql/statement.js";
import { lineEndingOf } from "../text/decode.js";
import type { Span } from "../text/source.js";

export interface Replacement extends Span {
  readonly text: string;
}

/** One item of a statement's comma-separated list. The statement goes with the last of them. */
export interface Cut {
  readonly statement: Statement;
  readonly items: readonly Span[];
  readonly index: number;
}

/** The comments that leave a file with a cut. */
export interface Notes {
  readonly above: readonly string[];
  /** What followed the statement on its line, with the space before it. */
  readonly beside: string;
}

export function wholeStatement(statement: Statement): Cut {
  return { statement, items: [statement], index: 0 };
}

export function insertion(offset: number, text: string): Replacement {
  return { start: offset, end: offset, text };
}

export class Draft {
  readonly #eol: string;
  readonly #script: Script;
  readonly #replacements: Replacement[] = [];
  readonly #removed = new Map<Statement, Replacement>();
  readonly #notes = new Map<Cut, Notes>();
  readonly #added = { before: [] as string[], after: [] as string[] };
  /** Where the comments start that speak of more than the statement below them. */
  readonly #anchored: ReadonlySet<number>;

  constructor(script: Script, cuts: readonly Cut[]) {
    this.#script = script;
    this.#eol = lineEndingOf(script.source.text);
    this.#anchored = new Set(fileDirectives(script).map(({ comment }) => comment.start));
    for (const statement of new Set(cuts.map((cut) => cut.statement))) {
      const own = cuts.filter((cut) => cut.statement === statement).sort((a, b) => a.index - b.index);
      if (own[0] && own.length === own[0].items.length) this.#removeStatement(own[0]);
      else this.#removeItems(own);
    }
  }

  /** The statements that are still in the file. */
  get statements(): Statement[] {
    return this.#script.statements.filter((statement) => !this.#removed.has(statement));
  }

  /** `lines` with the comments that left with `cut`, less those that they hold already. */
  annotate(lines: readonly string[], cut: Cut | undefined): string[] {
    const notes = cut && this.#notes.get(cut);
    if (!notes) return [...lines];
    return [...missingFrom(lines, notes.above), ...lines.slice(0, -1), `${lines.at(-1) ?? ""}${notes.beside}`];
  }

  commentsOf(cut: Cut): string[] {
    const { above = [], beside = "" } = this.#notes.get(cut) ?? {};
    return [...above, ...(beside ? [beside.trim()] : [])];
  }

  /** Generated SQL with the file's line endings. A line break in quotes is part of a value, and stays as it is. */
  generated(sql: string): string {
    if (this.#eol === "\n") return sql;
    return sql.replace(/--.*|'[^']*'|"[^"]*"|\r?\n/g, (match) => (/^\r?\n$/.test(match) ? this.#eol : match));
  }

  join(lines: readonly string[]): string {
    return lines.map((line) => line + this.#eol).join("");
  }

  /** Writes `lines` where a removed statement stood, among its comments. */
  putBack({ statement }: Cut, lines: readonly string[]): void {
    const span = { start: statement.start, end: statement.terminatorEnd };
    this.#removed.delete(statement);
    this.replace([{ ...span, text: [...missingFrom(lines, this.#commentsIn(span)), ...lines].join(this.#eol) }]);
  }

  replace(replacements: readonly Replacement[]): void {
    this.#replacements.push(...replacements.map((each) => ({ ...each, text: this.generated(each.text) })));
  }

  /** Above the statement's own comments. */
  putBefore(statement: Statement, text: string): void {
    this.replace([insertion(this.#startOfComments(statement), text)]);
  }

  add(where: "before" | "after", lines: readonly string[]): void {
    this.#added[where].push(...lines);
  }

  toString(): string {
    const { before, after } = this.#added;
    const last = this.statements.at(-1);
    if (last && after.length > 0 && last.terminatorEnd === last.end) this.replace([insertion(last.end, ";")]);
    const text = this.between();
    return this.join(before) + text + (after.length > 0 && /[^\n]$/.test(text) ? this.#eol : "") + this.join(after);
  }

  /** The text from one statement to just before another, each with the comments above it. The default is all. */
  between(first?: Statement, next?: Statement): string {
    const { text } = this.#script.source;
    const end = next ? this.#startOfComments(next) : text.length;
    let done = first ? this.#startOfComments(first) : 0;
    let result = "";
    const replacements = [...this.#replacements, ...this.#removed.values()].filter(
      (each) => each.start >= done && (each.start < end || !next),
    );
    for (const each of replacements.sort((a, b) => a.start - b.start || a.end - b.end)) {
      result += text.slice(done, each.start) + each.text;
      done = Math.max(done, each.end);
    }
    result += text.slice(done, end);
    if (next) return result.replace(/^\s*\n/, "").trimEnd() + this.#eol;
    return this.#removed.size > 0 ? result.replace(/^\s*\n/, "").replace(/(\n)\s*$/, "$1") : result;
  }

  #removeStatement(cut: Cut): void {
    const { source, comments } = this.#script;
    const { statement } = cut;
    const start = this.#startOfComments(statement);
    const next = comments.find((comment) => comment.start >= statement.terminatorEnd);
    const trails = next && /^[ \t]*$/.test(source.text.slice(statement.terminatorEnd, next.start));
    const end = trails && !this.#isAnchored(next) ? next.end : statement.terminatorEnd;
    const beside = source.text.slice(statement.terminatorEnd, end).trimEnd();
    this.#notes.set(cut, { above: this.#commentsIn({ start, end: statement.terminatorEnd }), beside });

    const lineStart = source.lineSpan(source.lineAt(start)).start;
    const ownLine = source.text.slice(lineStart, start).trim() === "";
    const startsParagraph = ownLine && /(?:^|\n\r?\n)$/.test(source.text.slice(Math.max(0, lineStart - 3), lineStart));
    const gap = startsParagraph ? /\s*\n|[ \t]*/y : ownLine ? /[ \t]*(?:\r?\n)?/y : /[ \t]*/y;
    gap.lastIndex = end;
    const gapLength = gap.exec(source.text)?.[0].length ?? 0;
    this.#removed.set(statement, { start: ownLine ? lineStart : start, end: end + gapLength, text: "" });
  }

  #removeItems(cuts: readonly Cut[]): void {
    const gone = new Set(cuts.map(({ index }) => index));
    for (const cut of cuts) {
      const { items, index } = cut;
      // An item takes the comma before it, unless nothing before it stays.
      const follows = items.some((_, other) => other < index && !gone.has(other));
      const span = follows
        ? { start: items[index - 1]?.end ?? 0, end: items[index]?.end ?? 0 }
        : { start: items[index]?.start ?? 0, end: items[index + 1]?.start ?? 0 };
      this.#notes.set(cut, { above: this.#commentsIn(span), beside: "" });
      this.#replacements.push({ ...span, text: "" });
    }
  }

  /** Where the comments start that stand on lines of their own directly above a statement. */
  #startOfComments(statement: Statement): number {
    const { source, comments } = this.#script;
    let { start } = statement;
    for (const comment of comments.filter(({ end }) => end <= statement.start).reverse()) {
      const indent = source.text.slice(source.lineSpan(source.lineAt(comment.start)).start, comment.start);
      const adjacent = /^[ \t\r]*\n?[ \t]*$/.test(source.text.slice(comment.end, start));
      if (!adjacent || indent.trim() !== "" || this.#isAnchored(comment)) break;
      start = comment.start;
    }
    return start;
  }

  #isAnchored(comment: Span): boolean {
    const text = this.#script.source.slice(comment);
    return this.#anchored.has(comment.start) || /safety-assured:/i.test(text) || isNoTransactionComment(text);
  }

  #commentsIn({ start, end }: Span): string[] {
    const { source, comments } = this.#script;
    return comments
      .filter((each) => each.start >= start && each.end <= end)
      .map((each) => source.slice(each).trimEnd());
  }
}

function missingFrom(lines: readonly string[], comments: readonly string[]): string[] {
  return comments.filter((comment) => !lines.some((line) => line.includes(comment)));
}

/** The suppression comments that cover a whole file. */
export function fileDirectives(script: Script) {
  return readDirectives(script).directives.filter(({ range }) => range.end > script.source.text.length);
}
