// ALTER TABLE, with the forms that people bring from other databases, so that a finding can say what to do instead.
import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { spanOf, textOf } from "../../../sql/tokens.js";
import type { AlterAction, AlterTable } from "./ast.js";
import { readColumn, readDefault, readTableConstraint, readType, startsConstraint } from "./definitions.js";
import { identifier, qualifiedName, rest } from "./tokens.js";

type WithoutSpan<T> = T extends unknown ? Omit<T, "span"> : never;
type Action = WithoutSpan<AlterAction>;

export function readAlterTable(cursor: Cursor): AlterTable {
  let foreignWords = cursor.accept("IF", "EXISTS") ? "IF EXISTS" : undefined;
  const name = qualifiedName(cursor);
  if (cursor.done) throw new UnexpectedToken(undefined, "ADD, DROP or RENAME");
  const actions = cursor.list().map((clause): AlterAction => {
    const span = spanOf(clause.tokens);
    const action = readAction(clause);
    if (action.kind !== "other" && !clause.done) foreignWords ??= textOf(rest(clause));
    return { ...action, span };
  });
  return { kind: "alter-table", name, actions, foreignWords };
}

function readAction(cursor: Cursor): Action {
  if (cursor.accept("ADD")) return readAdd(cursor);
  if (cursor.accept("DROP")) return readDrop(cursor);
  if (cursor.accept("RENAME")) return readRename(cursor);
  return cursor.accept("ALTER") ? readAlterColumn(cursor) : { kind: "other" };
}

function readAdd(cursor: Cursor): Action {
  if (cursor.at("INDEX") || (cursor.at("UNIQUE") && cursor.peek(1)?.key !== "(")) return { kind: "other" };
  if (startsConstraint(cursor)) {
    const definition = readTableConstraint(cursor);
    return definition ? { kind: "add-constraint", definition } : { kind: "other" };
  }
  cursor.accept("COLUMN");
  const conditional = cursor.accept("IF", "NOT", "EXISTS");
  return { kind: "add-column", conditional, definition: readColumn(cursor) };
}

function readDrop(cursor: Cursor): Action {
  if (cursor.acceptAny("PRIMARY", "FOREIGN", "INDEX", "CHECK")) return { kind: "other" };
  const isConstraint = cursor.acceptAny("CONSTRAINT", "COLUMN") === "CONSTRAINT";
  const conditional = cursor.accept("IF", "EXISTS");
  const name = identifier(cursor);
  return isConstraint
    ? { kind: "drop-constraint", conditional, name }
    : { kind: "drop-column", conditional, column: name };
}

function readRename(cursor: Cursor): Action {
  if (cursor.accept("TO")) return { kind: "rename-table", to: identifier(cursor) };
  if (cursor.acceptAny("CONSTRAINT", "INDEX", "AS")) return { kind: "other" };
  cursor.accept("COLUMN");
  const column = identifier(cursor);
  return cursor.accept("TO") ? { kind: "rename-column", column, to: identifier(cursor) } : { kind: "other" };
}

function readAlterColumn(cursor: Cursor): Action {
  if (cursor.at("CONSTRAINT")) return { kind: "other" };
  cursor.accept("COLUMN");
  const column = identifier(cursor);
  if (cursor.accept("SET", "NOT", "NULL")) {
    if (cursor.accept("ON", "CONFLICT")) cursor.next();
    return { kind: "set-not-null", column };
  }
  if (cursor.accept("DROP", "NOT", "NULL")) return { kind: "drop-not-null", column };
  if (cursor.accept("DROP", "DEFAULT")) return { kind: "set-default", column };
  if (cursor.accept("SET", "DEFAULT")) return { kind: "set-default", column, default: readDefault(cursor) };
  const retypes = cursor.accept("TYPE") || cursor.accept("SET", "DATA", "TYPE");
  return retypes ? { kind: "set-type", column, type: readType(cursor) } : { kind: "other" };
}
