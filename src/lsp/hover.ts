import type { Hover } from "vscode-languageserver";
import type { Column, Index, Table } from "../lint/api/schema.js";
import type { Dialect } from "../sql/dialect.js";
import { sqlName } from "../sql/quote.js";
import { namedOf } from "./cursor.js";
import { originOf } from "./definition.js";
import { rangeOf } from "./positions.js";
import { beforeOrAfter, type Question } from "./question.js";

/** The table that a name is, or belongs to, as it is at that point in the history. */
export function hover(question: Question): Promise<Hover | undefined> {
  return beforeOrAfter(question, (cursor, schema, context, upTo) => {
    const meaning = cursor.meaningIn(schema);
    if (!meaning || !cursor.token) return undefined;
    const { table, column } = meaning;
    const { dialect } = context;
    const named = namedOf(meaning);
    const origin = originOf(meaning, schema, context, upTo);
    const formerly = origin && origin.name !== named.name ? `, as ${code(sqlName(origin.name, dialect))}` : "";
    const parts = [
      column && block(`${table.sqlName}.${sqlName(column.name, dialect)} ${typeOf(column)}`),
      origin && `The ${named.noun} was made ${origin.where.replace(/[\\`*_[\]<>]/g, "\\$&")}${formerly}.`,
      block(describe(table, dialect)),
      !table.known && "The history does not define this table, so it may have more.",
    ];
    const value = parts.filter(Boolean).join("\n\n");
    return { contents: { kind: "markdown", value }, range: rangeOf(question.document, cursor.token) };
  });
}

function describe({ sqlName: name, columns, indexes, constraints }: Table, dialect: Dialect): string {
  const spelled = (each: string | undefined) => (each === undefined ? "…" : sqlName(each, dialect));
  const list = (names: Index["columns"]) => `(${names.map(spelled).join(", ")})`;
  const lines = [
    ...columns.map((column) => `${spelled(column.name)} ${typeOf(column)}`.trim()),
    ...constraints.flatMap(({ kind, columns: key, references: parent }) => {
      if (kind === "primary-key") return `PRIMARY KEY ${list(key)}`;
      if (!parent) return [];
      return `FOREIGN KEY ${list(key)} REFERENCES ${parent.table}${parent.columns.length > 0 ? ` ${list(parent.columns)}` : ""}`;
    }),
  ];
  const indexLines = indexes.map(
    (index) =>
      `${index.unique ? "UNIQUE " : ""}INDEX ${spelled(index.name)} ${list(index.columns)}${index.partial ? " WHERE …" : ""}`,
  );
  return [`TABLE ${name} (`, lines.map((line) => `  ${line}`).join(",\n"), ")", ...indexLines]
    .filter(Boolean)
    .join("\n");
}

export function typeOf({ type, notNull, hasDefault, generated }: Column): string {
  return [type, notNull && "NOT NULL", generated ? "GENERATED" : hasDefault && "DEFAULT …"].filter(Boolean).join(" ");
}

/** More backticks than a name in the text has in a row, so that no name can end the quotation. */
function fenceFor(text: string, least: number): string {
  return "`".repeat(Math.max(least, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length + 1)));
}

function block(sql: string): string {
  return `${fenceFor(sql, 3)}sql\n${sql}\n${fenceFor(sql, 3)}`;
}

function code(text: string): string {
  return `${fenceFor(text, 1)} ${text} ${fenceFor(text, 1)}`;
}
