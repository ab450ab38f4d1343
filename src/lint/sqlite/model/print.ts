// The model as SQL, for safe alternatives.

import type { ColumnName, ConflictAction, Expression, Formula } from "../syntax/ast.js";
import { spell } from "../syntax/names.js";
import type { SqliteColumn, SqliteConstraint, SqliteIndex, SqliteTable } from "./objects.js";

export function formulaSql(formula: Formula): string {
  return formula.map((part) => (typeof part === "string" ? part : part.text)).join("");
}

/** What SQLite calls a result that has no alias. */
export function resultName({ formula, form }: Expression): string {
  const [first, second = "", third] = formula;
  const isCollated = typeof second === "string" && /^ COLLATE \S+$/i.test(second) && third === undefined;
  const column = formula.find((part) => typeof part !== "string");
  if (column && (form.kind === "column" || (column === first && isCollated))) return column.column;
  const asWritten = ({ table, text }: ColumnName) => (table === undefined ? text : `${table}.${text}`);
  return formula.map((part) => (typeof part === "string" ? part : asWritten(part))).join("");
}

export function nameListSql(names: readonly string[]): string {
  return names.map((name) => spell(name)).join(", ");
}

function clauses(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

function nameClause(name: string | undefined): string {
  return name === undefined ? "" : `CONSTRAINT ${spell(name)}`;
}

function conflictClause(action: ConflictAction | undefined): string {
  return action ? `ON CONFLICT ${action}` : "";
}

/** A column's definition, with `constraints` written inside it. */
export function columnSql(column: SqliteColumn, constraints: readonly SqliteConstraint[] = []): string {
  const { notNullClause: notNull, computed, collation } = column;
  return clauses(
    spell(column.name),
    column.declaredType,
    notNull && clauses(nameClause(notNull.name), "NOT NULL", conflictClause(notNull.onConflict)),
    column.default && `DEFAULT ${column.default.sql}`,
    collation && `COLLATE ${spell(collation)}`,
    computed && `GENERATED ALWAYS AS (${formulaSql(computed.formula)}) ${computed.stored ? "STORED" : "VIRTUAL"}`,
    ...constraints.map((constraint) => constraintSql(constraint, true)),
  );
}

export function constraintSql(constraint: SqliteConstraint, inColumn = false): string {
  const { kind, foreignKey } = constraint;
  const head = `${kind.replace("-", " ").toUpperCase()} (${formulaSql(constraint.formula)})`;
  if (!foreignKey) return clauses(nameClause(constraint.name), head, conflictClause(constraint.onConflict));
  const columns = foreignKey.columns.length > 0 && `(${nameListSql(foreignKey.columns)})`;
  const target = clauses("REFERENCES", spell(foreignKey.table), columns, foreignKey.options);
  return clauses(nameClause(constraint.name), !inColumn && head, target);
}

/** CREATE TABLE for the same definition under `sqlName`. */
export function tableSql(table: SqliteTable, sqlName: string): string {
  const lines = [
    ...table.columns.map((column) => columnSql(column)),
    ...table.constraints.map((each) => constraintSql(each)),
  ];
  const options = [table.strict && "STRICT", table.withoutRowid && "WITHOUT ROWID"].filter(Boolean).join(", ");
  return clauses(`CREATE TABLE ${sqlName} (\n  ${lines.join(",\n  ")}\n)`, options);
}

export function indexSql({ name, unique, key, where }: SqliteIndex, table: SqliteTable): string {
  const target = `${spell(name, table.database)} ON ${spell(table.name)} (${formulaSql(key)})`;
  return clauses("CREATE", unique && "UNIQUE", "INDEX", target, where && `WHERE ${formulaSql(where)}`);
}
