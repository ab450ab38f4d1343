// What a statement puts into each column, read from its tokens so that it is the same for all dialects.
import { Cursor } from "../../sql/cursor.js";
import type { Dialect } from "../../sql/dialect.js";
import { readScript } from "../../sql/script.js";
import { type Token, unquote } from "../../sql/statement.js";
import { SourceText } from "../../text/source.js";
import { changesOf } from "./helpers.js";
import type { Step } from "./rule.js";
import type { Table } from "./schema.js";

export interface Assignment {
  /** In lower case, like `reads`. */
  readonly column: string;
  readonly value: readonly Token[];
  /** The words of the value that may name columns. */
  readonly reads: readonly string[];
  /** What follows the assignments, such as a WHERE clause, in lower case and with names unquoted. */
  readonly condition: string;
}

const AFTER_DEFAULT = ["NOT", "NULL", "CONSTRAINT", "UNIQUE", "PRIMARY", "CHECK", "REFERENCES"];

/** The assignments of a step that is a plain UPDATE of the table. */
export function assignmentsOf(step: Step, table: Table, dialect: Dialect): Assignment[] {
  if (!changesOf(step, "update").some((change) => change.table === table)) return [];
  const cursor = cursorOver(step, dialect);
  const head = cursor.until("SET").tokens;
  if (head[0]?.key !== "UPDATE" || head.some(({ key }) => key === "JOIN" || key === ",") || !cursor.accept("SET"))
    return [];
  const list = cursor.until("FROM", "WHERE", "ORDER", "LIMIT", "RETURNING").list();
  const condition = cursor.until("RETURNING").tokens.map(wordOf).join(" ");
  return list.flatMap((item) => {
    const target = item.until("=").tokens.at(-1);
    if (!target || target.kind === "symbol" || !item.accept("=")) return [];
    const value = item.until().tokens;
    const isColumn = ({ kind }: Token, at: number) =>
      (kind === "word" || kind === "name") && !/^[(.]$/.test(value[at + 1]?.key ?? "");
    return { column: wordOf(target), value, reads: value.filter(isColumn).map(wordOf), condition };
  });
}

/** The default with which an ALTER TABLE adds the column. */
export function defaultOf(step: Step, column: string, dialect: Dialect): readonly Token[] | undefined {
  for (const clause of cursorOver(step, dialect).list()) {
    clause.until("ADD");
    for (const words of ["ADD", "COLUMN", "IF NOT EXISTS"]) clause.accept(...words.split(" "));
    if (clause.done || wordOf(clause.next()) !== column.toLowerCase()) continue;
    clause.until("DEFAULT");
    if (clause.accept("DEFAULT")) return clause.until(...AFTER_DEFAULT).tokens;
  }
  return undefined;
}

function cursorOver({ sql }: Step, dialect: Dialect): Cursor {
  return new Cursor(readScript(new SourceText("", sql), dialect).statements[0]?.tokens() ?? []);
}

function wordOf(token: Token): string {
  return unquote(token).toLowerCase();
}
