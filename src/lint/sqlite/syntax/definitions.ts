// Column and constraint definitions. This grammar takes all that SQLite's does, so what it refuses is invalid.
import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { unquote } from "../../../sql/statement.js";
import { spanOf, textOf } from "../../../sql/tokens.js";
import type {
  ColumnDefinition,
  ConflictAction,
  ConstraintDefinition,
  Default,
  DeleteAction,
  ForeignKey,
  Form,
} from "./ast.js";
import { readConflictAction } from "./data.js";
import { expressionOf, isBlob } from "./expression.js";
import { formulaOfKey, formulaOfNames, readKey } from "./keys.js";
import { expectOneOf, identifier, isName, lastSpan, nameList } from "./tokens.js";

type Draft<T> = { -readonly [Key in keyof T]: T[Key] };
type ConstraintBody = Omit<ConstraintDefinition, "name" | "span">;

export function startsConstraint(cursor: Cursor): boolean {
  return /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/.test(cursor.peek()?.key ?? "");
}

/** Reads up to a comma, a closing bracket or the end. */
export function readColumn(cursor: Cursor): ColumnDefinition {
  const constraints: ConstraintDefinition[] = [];
  const column: Draft<ColumnDefinition> = {
    name: identifier(cursor),
    at: lastSpan(cursor),
    type: readType(cursor),
    constraints,
  };
  while (!cursor.done && !cursor.at(",") && !cursor.at(")")) {
    const start = cursor.index;
    const name = readConstraintName(cursor);
    if (cursor.accept("NOT", "NULL")) column.notNull = { name, onConflict: readOnConflict(cursor) };
    else if (!readAttribute(cursor, column)) {
      const body = readColumnConstraint(cursor, column.name);
      if (body) constraints.push({ ...body, name, span: spanOf(cursor.since(start)) });
      else if (name === undefined) throw new UnexpectedToken(cursor.peek(), "a constraint or the end of the column");
    }
  }
  return column;
}

export function readType(cursor: Cursor): string {
  const start = cursor.index;
  while (isName(cursor.peek()) && !cursor.at("GENERATED", "ALWAYS", "AS")) cursor.next();
  if (cursor.index > start && cursor.at("(")) cursor.group();
  const tokens = cursor.since(start);
  return tokens.length === 1 && tokens[0] ? unquote(tokens[0]) : textOf(tokens);
}

function readConstraintName(cursor: Cursor): string | undefined {
  return cursor.accept("CONSTRAINT") ? identifier(cursor) : undefined;
}

function readAttribute(cursor: Cursor, column: Draft<ColumnDefinition>): boolean {
  if (cursor.accept("NULL")) readOnConflict(cursor);
  else if (cursor.accept("DEFAULT")) column.default = readDefault(cursor);
  else if (cursor.accept("COLLATE")) column.collation = identifier(cursor);
  else if (cursor.accept("GENERATED", "ALWAYS", "AS") || cursor.accept("AS")) {
    const expression = expressionOf(cursor.group().tokens);
    const stored = cursor.acceptAny("STORED", "VIRTUAL") === "STORED";
    column.computed = { formula: expression.formula, stored, expression };
  } else return readDeferral(cursor) !== undefined;
  return true;
}

export function readDefault(cursor: Cursor): Default {
  const start = cursor.index;
  if (cursor.at("(")) cursor.group();
  else {
    cursor.acceptAny("-", "+");
    if (isBlob(cursor.peek(), cursor.peek(1))) cursor.next();
    if (cursor.peek()?.kind === "number") cursor.next();
    else if (!cursor.accept("NULL")) identifier(cursor);
  }
  const tokens = cursor.since(start);
  const expression = expressionOf(tokens);
  const found = { sql: textOf(tokens), value: valueOfDefault(expression.form) };
  return tokens[0]?.key === "(" ? { ...found, expression } : found;
}

function valueOfDefault(form: Form): Default["value"] {
  if (form.kind === "null") return "null";
  if (form.kind === "cast") return valueOfDefault(form.operand) === "computed" ? "computed" : "constant";
  // A bare or double-quoted word is a string here.
  return form.kind === "literal" || form.kind === "column" ? "constant" : "computed";
}

function readColumnConstraint(cursor: Cursor, column: string): ConstraintBody | undefined {
  const own = { columns: [column], formula: formulaOfNames([column]) };
  if (cursor.accept("UNIQUE")) return { kind: "unique", ...own, onConflict: readOnConflict(cursor) };
  if (cursor.accept("CHECK")) return readCheck(cursor);
  if (cursor.at("REFERENCES")) return { kind: "foreign-key", ...own, foreignKey: readForeignKey(cursor) };
  if (!cursor.accept("PRIMARY", "KEY")) return undefined;
  cursor.acceptAny("ASC", "DESC");
  const onConflict = readOnConflict(cursor);
  const formula = cursor.accept("AUTOINCREMENT") ? [...own.formula, " AUTOINCREMENT"] : own.formula;
  return { kind: "primary-key", ...own, formula, onConflict };
}

/** `undefined` for a CONSTRAINT that names nothing, which SQLite allows. */
export function readTableConstraint(cursor: Cursor): ConstraintDefinition | undefined {
  const start = cursor.index;
  const name = readConstraintName(cursor);
  if (name !== undefined && (cursor.at("CONSTRAINT") || !startsConstraint(cursor))) return undefined;
  return { ...readConstraintBody(cursor), name, span: spanOf(cursor.since(start)) };
}

function readConstraintBody(cursor: Cursor): ConstraintBody {
  const word = expectOneOf(cursor, "PRIMARY KEY", "UNIQUE", "CHECK", "FOREIGN KEY");
  if (word === "CHECK") return { ...readCheck(cursor), onConflict: readOnConflict(cursor) };
  if (word === "FOREIGN KEY") {
    const columns = nameList(cursor);
    return { kind: "foreign-key", columns, formula: formulaOfNames(columns), foreignKey: readForeignKey(cursor) };
  }
  const key = readKey(cursor);
  const columns = key.flatMap(({ column }) => column ?? []);
  const kind = word === "UNIQUE" ? "unique" : "primary-key";
  return { kind, columns, key, formula: formulaOfKey(key), onConflict: readOnConflict(cursor) };
}

function readCheck(cursor: Cursor): ConstraintBody {
  const check = expressionOf(cursor.group().tokens);
  const { formula, falseForNull } = check;
  const columns = new Set(formula.flatMap((part) => (typeof part === "string" ? [] : part.column)));
  return { kind: "check", columns: [...columns], formula, notNull: falseForNull, check };
}

function readOnConflict(cursor: Cursor): ConflictAction | undefined {
  return cursor.accept("ON", "CONFLICT") ? readConflictAction(cursor) : undefined;
}

function readForeignKey(cursor: Cursor): ForeignKey {
  cursor.expect("REFERENCES");
  const table = identifier(cursor);
  const columns = cursor.at("(") ? nameList(cursor) : [];
  const start = cursor.index;
  let onDelete: DeleteAction = "NO ACTION";
  for (let word = cursor.acceptAny("ON", "MATCH"); word; word = cursor.acceptAny("ON", "MATCH")) {
    if (word === "MATCH") identifier(cursor);
    else {
      const event = expectOneOf(cursor, "DELETE", "UPDATE", "INSERT");
      const action = expectOneOf(cursor, "CASCADE", "SET NULL", "SET DEFAULT", "RESTRICT", "NO ACTION");
      if (event === "DELETE") onDelete = action;
    }
  }
  const deferred = readDeferral(cursor) ?? false;
  return { table, columns, onDelete, deferred, options: textOf(cursor.since(start)) };
}

/** Whether the clause defers the check to the commit; `undefined` when there is no such clause. */
function readDeferral(cursor: Cursor): boolean | undefined {
  const deferrable = cursor.accept("DEFERRABLE");
  if (!deferrable && !cursor.accept("NOT", "DEFERRABLE")) return undefined;
  return cursor.accept("INITIALLY") && expectOneOf(cursor, "DEFERRED", "IMMEDIATE") === "DEFERRED" && deferrable;
}
