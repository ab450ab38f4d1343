import type { Cursor } from "../../../sql/cursor.js";
import { textOf } from "../../../sql/tokens.js";
import type { ColumnSyntax, Fragment } from "./ast.js";
import { dataType, typeAttribute } from "./data-type.js";
import { checkConstraint, constraintName, reference } from "./key.js";
import { fail, qualifiedName } from "./reading.js";
import { fragmentOf } from "./rows.js";

/** A column's name and definition, up to the first token that is no attribute. */
export function columnDefinition(cursor: Cursor): ColumnSyntax {
  const name = cursor.name();
  const start = cursor.index;
  const type = dataType(cursor);
  const column: ColumnSyntax = { name, type, autoIncrement: false, keys: [], sql: "" };
  if (type.name === "serial") makeSerial(column);
  while (
    valueAttribute(cursor, column) ||
    keyAttribute(cursor, column) ||
    generation(cursor, column) ||
    typeAttribute(cursor, type) ||
    otherAttribute(cursor)
  );
  column.sql = textOf(cursor.since(start));
  if (cursor.accept("FIRST")) column.position = "first";
  else if (cursor.accept("AFTER")) column.position = { after: cursor.name() };
  return column;
}

/** What follows DEFAULT or ON UPDATE: a literal, a call or a bracketed expression. */
export function defaultValue(cursor: Cursor): Fragment {
  const start = cursor.index;
  cursor.acceptAny("-", "+");
  while (cursor.accept("@"));
  if (cursor.accept("NEXT", "VALUE", "FOR")) qualifiedName(cursor);
  else if (cursor.at("(")) cursor.group();
  else {
    if (cursor.peek()?.kind === "symbol") fail(cursor, "a value");
    if (cursor.next().kind === "word" && cursor.at("(")) cursor.group();
  }
  // The text after a prefix such as x, _utf8 or DATE, or the rest of a literal written in pieces.
  while (cursor.peek()?.kind === "string") cursor.next();
  return fragmentOf(cursor.since(start));
}

function makeSerial(column: ColumnSyntax): void {
  column.notNull = true;
  column.autoIncrement = true;
  column.keys.push({ kind: "unique", parts: [{ column: column.name }] });
}

function valueAttribute(cursor: Cursor, column: ColumnSyntax): boolean {
  if (cursor.accept("NOT", "NULL")) column.notNull = true;
  else if (cursor.accept("NULL")) column.notNull = false;
  else if (cursor.accept("DEFAULT")) column.default = defaultValue(cursor);
  else if (cursor.accept("ON", "UPDATE")) column.onUpdate = defaultValue(cursor).sql;
  else if (cursor.accept("AUTO_INCREMENT")) column.autoIncrement = true;
  else if (cursor.accept("INVISIBLE")) column.invisible = true;
  else if (cursor.accept("SERIAL", "DEFAULT", "VALUE")) makeSerial(column);
  else return false;
  return true;
}

function keyAttribute(cursor: Cursor, { name: column, keys }: ColumnSyntax): boolean {
  const start = cursor.index;
  const name = constraintName(cursor);
  if (cursor.accept("PRIMARY", "KEY") || cursor.accept("KEY")) keys.push({ kind: "primary", parts: [{ column }] });
  else if (cursor.accept("UNIQUE", "KEY") || cursor.accept("UNIQUE"))
    keys.push({ kind: "unique", parts: [{ column }] });
  else if (cursor.at("CHECK")) keys.push({ ...checkConstraint(cursor), name, inline: true });
  else if (cursor.at("REFERENCES")) keys.push({ ...reference(cursor, [column]), name, inline: true });
  return cursor.index > start;
}

function generation(cursor: Cursor, column: ColumnSyntax): boolean {
  if (cursor.accept("GENERATED", "ALWAYS", "AS") || cursor.accept("AS")) {
    const rowTime = cursor.accept("ROW", "START") || cursor.accept("ROW", "END");
    column.generated = { expression: fragmentOf(rowTime ? [] : cursor.group().tokens), stored: rowTime };
    return true;
  }
  const storage = cursor.acceptAny("VIRTUAL", "STORED", "PERSISTENT");
  if (storage && column.generated) column.generated.stored = storage !== "VIRTUAL";
  return storage !== undefined;
}

/** Attributes that bear on no rule. */
function otherAttribute(cursor: Cursor): boolean {
  const takesValue = cursor.peek(1)?.key === "=" && cursor.peek()?.kind !== "symbol";
  if (takesValue) cursor.index += 2;
  if (takesValue || cursor.acceptAny("COMMENT", "COLUMN_FORMAT", "STORAGE", "SRID", "ENGINE_ATTRIBUTE")) {
    cursor.next();
    return true;
  }
  return (
    cursor.accept("VISIBLE") ||
    cursor.accept("NOT", "SECONDARY") ||
    cursor.accept("WITH", "SYSTEM", "VERSIONING") ||
    cursor.accept("WITHOUT", "SYSTEM", "VERSIONING")
  );
}
