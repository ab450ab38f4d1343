import { convertedType, resolveType, typeName } from "../model/data-type.js";
import { findColumn, indexesOn, type MysqlColumn, sameName, unknownColumn } from "../model/objects.js";
import type { Clause, ClauseOf, ColumnSyntax, Fragment } from "../syntax/ast.js";
import { checkName, clausesOf, type Edit, remove } from "./edit.js";
import { addKey, followRenames, forgetColumn } from "./keys.js";

export function dropColumns(edit: Edit): void {
  const { table, outcome } = edit;
  for (const clause of clausesOf(edit, "drop-column")) {
    const column = target(edit, clause);
    if (!column) continue;
    remove(table.columns, column);
    forgetColumn(edit, column, clause);
    edit.dropped.push({ column, clause });
    outcome.changes.push({ kind: "drop-column", table, column, at: clause.at });
  }
}

/** Clauses name columns as they were before the statement, which is what lets two columns swap names. */
export function defineColumns(edit: Edit): void {
  const redefinitions = clausesOf(edit, "modify-column", "rename-column");
  const addsToo = (name: string) => clausesOf(edit, "add-column").some((add) => sameName(add.column.name, name));
  const targets = new Map<Clause, MysqlColumn | undefined>(
    redefinitions.map((clause) => [
      clause,
      addsToo(clause.name) ? findColumn(edit.table, clause.name) : target(edit, clause),
    ]),
  );
  for (const clause of clausesOf(edit, "add-column", "modify-column", "rename-column")) {
    if (clause.kind === "add-column") addColumn(edit, clause);
    else {
      const column = targets.get(clause) ?? edit.added.find((add) => sameName(add.column.name, clause.name))?.column;
      if (column) redefine(edit, column, clause);
    }
  }
  followRenames(edit);
  for (const clause of clausesOf(edit, "set-default")) setDefault(edit, clause);
}

/** Adds the keys that were written on columns. */
export function addInlineKeys(edit: Edit, clause: Clause): void {
  const syntax = [...edit.added, ...edit.modified].find((entry) => entry.clause === clause)?.syntax;
  const keys = syntax?.keys ?? [];
  // Saying it twice makes one key, and on MariaDB so does UNIQUE beside PRIMARY KEY.
  const hasPrimary = edit.server.mariadb && keys.some(({ kind }) => kind === "primary");
  for (const key of keys) {
    const isRepeated = "parts" in key && keys.find(({ kind }) => kind === key.kind) !== key;
    if (!isRepeated && !(hasPrimary && key.kind === "unique")) addKey(edit, key, clause);
  }
}

/** CONVERT TO CHARACTER SET, once the table has its new default. */
export function convertColumns(edit: Edit, clause: Clause): void {
  for (const column of edit.table.columns) {
    if (!column.dataType?.collation) continue;
    const handled = [...edit.added, ...edit.modified].some((entry) => entry.column === column);
    if (!handled) edit.modified.push({ column, was: { ...column }, clause });
    column.dataType = convertedType(column.dataType, edit.table.collation);
    column.type = typeName(column.dataType);
  }
}

/** The column that a clause names. One that the model lacks is taken to exist, unless the clause allows otherwise. */
function target(
  { table }: Edit,
  clause: { readonly name: string; readonly ifExists: boolean },
): MysqlColumn | undefined {
  const found = findColumn(table, clause.name);
  if (found || (clause.ifExists && table.complete)) return found;
  const column = unknownColumn(clause.name);
  table.columns.push(column);
  return column;
}

function addColumn(edit: Edit, clause: ClauseOf<"add-column">): void {
  const { table, outcome } = edit;
  const { column: syntax } = clause;
  const existing = findColumn(table, syntax.name);
  const renamedLater = clausesOf(edit, "modify-column", "rename-column").some(({ name }) =>
    sameName(name, syntax.name),
  );
  if (existing && clause.ifNotExists) return;
  if (existing && !renamedLater) remove(table.columns, existing);
  const column = { ...unknownColumn(syntax.name), ...definitionOf(edit, syntax), isNew: true };
  table.columns.push(column);
  place(edit, column, syntax);
  checkName(edit, "column", column.name, clause);
  edit.added.push({ column, clause, syntax });
  outcome.changes.push({
    kind: "add-column",
    table,
    column,
    filled: column.hasDefault || column.notNull === true,
    at: clause.at,
  });
}

function redefine(edit: Edit, column: MysqlColumn, clause: ClauseOf<"modify-column" | "rename-column">): void {
  const { table, outcome } = edit;
  const was = { ...column };
  const syntax = clause.kind === "modify-column" ? clause.column : undefined;
  const name = clause.kind === "modify-column" ? clause.column.name : clause.to;
  if (syntax) {
    const inPrimaryKey = indexesOn(table, column).some((index) => index.kind === "primary");
    Object.assign(column, definitionOf(edit, syntax), inPrimaryKey ? { notNull: true } : {});
    place(edit, column, syntax);
  }
  Object.assign(column, { name, key: name.toLowerCase() });
  if (!edit.added.some((add) => add.column === column)) edit.modified.push({ column, was, clause, syntax });
  if (column.key === was.key) return;
  checkName(edit, "column", name, clause);
  outcome.changes.push({ kind: "rename-column", table, column, from: was.name, to: name, at: clause.at });
}

function setDefault(edit: Edit, clause: ClauseOf<"set-default">): void {
  const column = target(edit, clause);
  if (!column) return;
  const was = { ...column };
  column.default = defaultSql(clause.default);
  if (!column.generated) column.uses = clause.default?.uses.columns.map(({ name }) => name.toLowerCase());
  column.hasDefault = column.default !== undefined || column.numbered;
  edit.modified.push({ column, was, clause });
  if (column.default === undefined && (was.default !== undefined || !was.dataType)) {
    edit.outcome.changes.push({ kind: "drop-default", table: edit.table, column, at: clause.at });
  }
}

function definitionOf(
  { server, session, table }: Edit,
  syntax: ColumnSyntax,
): Omit<MysqlColumn, "name" | "key" | "isNew"> {
  const { autoIncrement, generated, onUpdate } = syntax;
  const dataType = resolveType(syntax.type, table.collation, server);
  const setting = session.setting("explicit_defaults_for_timestamp");
  const plainTimestamps = setting === undefined ? server.has.plainTimestamps : /^(?:1|ON)$/.test(setting);
  const fillsItself = dataType.name === "timestamp" && !plainTimestamps && syntax.notNull !== false && !generated;
  const value = defaultSql(syntax.default);
  const checks = syntax.keys.flatMap((key) => (key.kind === "check" && server.mariadb ? key.condition : []));
  const expressions = [generated?.expression, syntax.default, ...checks];
  return {
    dataType,
    type: typeName(dataType),
    notNull:
      syntax.notNull === true || autoIncrement || fillsItself || syntax.keys.some((key) => key.kind === "primary"),
    default: value,
    hasDefault: value !== undefined || autoIncrement || fillsItself,
    onUpdate,
    numbered: autoIncrement,
    generated: generated !== undefined,
    invisible: syntax.invisible,
    uses: expressions.flatMap((each) => each?.uses.columns.map(({ name }) => name.toLowerCase()) ?? []),
    generation: generated && { sql: generated.expression.sql, stored: generated.stored },
  };
}

function defaultSql(value: Fragment | undefined): string | undefined {
  return value && !/^\(?NULL\)?$/i.test(value.sql) ? value.sql : undefined;
}

function place({ table }: Edit, column: MysqlColumn, { position }: ColumnSyntax): void {
  if (!position) return;
  remove(table.columns, column);
  // A column that the model lacks lies somewhere before the end.
  const after = position === "first" ? undefined : findColumn(table, position.after);
  table.columns.splice(after ? table.columns.indexOf(after) + 1 : 0, 0, column);
}
