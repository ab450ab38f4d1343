// IF NOT EXISTS looks only at the name. These note where what has the name is not what the statement describes.

import { mayHaveRemoved } from "../model/doubt.js";
import { relationSql } from "../model/edit.js";
import { identifier } from "../model/names.js";
import {
  columnOf,
  isCertain,
  isTable,
  type PgColumn,
  type PgIndex,
  type PgTable,
  type Relation,
} from "../model/objects.js";
import { formatType, isIdenticalType, resolveType } from "../model/types.js";
import {
  type ColumnDef,
  type Constraint,
  type CreateStmt,
  isNullLiteral,
  nodesAs,
  relationName,
  strings,
} from "../syntax/ast.js";
import type { Trace } from "./trace.js";

function note(trace: Trace, noun: string, name: string, found: readonly (string | false | undefined)[]): void {
  const differences = found.filter((each) => typeof each === "string");
  if (differences.length > 0) trace.effect({ kind: "keep-existing", noun, name, differences });
}

export function compareIndex(trace: Trace, existing: Relation, wanted: PgIndex): void {
  if (existing.kind !== "index") {
    note(trace, "index", relationSql(existing), [`it is a ${existing.kind}`]);
    return;
  }
  const { table, name, unique, partial, method } = existing;
  if (table.doubtful || mayHaveRemoved(trace.schema, { noun: "index", name }, existing)) return;
  const keys = ({ columns }: PgIndex) =>
    columns.map((each) => (each === undefined ? "an expression" : identifier(each))).join(", ");
  // An expression can be spelled in many ways, so only the columns that it uses are compared.
  const uses = (index: PgIndex) => [...new Set(index.uses)].sort().map(identifier).join(", ");
  const hasSameKeys = keys(existing) === keys(wanted);
  note(
    trace,
    "index",
    relationSql(existing),
    table !== wanted.table
      ? [`it is on ${table.sqlName}`]
      : [
          !hasSameKeys && `it is on (${keys(existing)})`,
          hasSameKeys && partial === wanted.partial && uses(existing) !== uses(wanted) && `it uses ${uses(existing)}`,
          unique !== wanted.unique && `it is ${unique ? "" : "not "}unique`,
          partial !== wanted.partial && `it has ${partial ? "a" : "no"} WHERE clause`,
          method !== wanted.method && `its method is ${method}`,
        ],
  );
}

function lacks(
  { constraints, indexes }: PgTable,
  { contype }: Constraint,
  names: readonly string[],
): string | undefined {
  const isOn = ({ columns }: { readonly columns: readonly (string | undefined)[] }) =>
    columns.length === names.length && names.every((name) => columns.includes(name));
  const list = names.map(identifier).join(", ");
  if (contype === "CONSTR_FOREIGN") {
    return constraints.some((key) => key.referenced && isOn(key)) ? undefined : `there is no foreign key on (${list})`;
  }
  const isKey = contype === "CONSTR_UNIQUE" || contype === "CONSTR_PRIMARY";
  return isKey && !indexes.some((index) => index.unique && isOn(index))
    ? `there is no unique key on (${list})`
    : undefined;
}

function columnDifferences(trace: Trace, table: PgTable, column: PgColumn, { typeName, constraints }: ColumnDef) {
  const { dataType, notNull, hasDefault } = column;
  if (!dataType || !typeName) return [];
  const name = identifier(column.name);
  const clauses = nodesAs(constraints, "Constraint");
  const wantsDefault = clauses.some(
    ({ contype, raw_expr }) => contype === "CONSTR_DEFAULT" && !isNullLiteral(raw_expr),
  );
  return [
    !isIdenticalType(dataType, resolveType(trace.schema, typeName)) && `${name} is ${formatType(dataType)}`,
    notNull === false && clauses.some(({ contype }) => contype === "CONSTR_NOTNULL") && `${name} allows NULL`,
    wantsDefault && !hasDefault && `${name} has no default`,
    ...(isCertain(table) ? clauses.map((clause) => lacks(table, clause, [column.name])) : []),
  ];
}

export function compareColumn(trace: Trace, table: PgTable, column: PgColumn, definition: ColumnDef): void {
  if (!trace.judges) return;
  note(
    trace,
    "column",
    `${table.sqlName}.${identifier(column.name)}`,
    columnDifferences(trace, table, column, definition),
  );
}

/** Columns and keys that the table has beyond the statement's are what later migrations add, and no difference. */
export function compareTable(trace: Trace, { relation, tableElts }: CreateStmt): void {
  const name = relationName(relation);
  const table =
    trace.judges && relation?.relpersistence !== "t" ? trace.schema.home(name).relations.get(name.name) : undefined;
  if (!isTable(table) || !isCertain(table)) return;
  if (table.query) {
    note(trace, "table", table.sqlName, [`it is a ${table.kind}`]);
    return;
  }
  note(trace, "table", table.sqlName, [
    ...nodesAs(tableElts, "ColumnDef").flatMap((definition) => {
      const column = columnOf(table, definition.colname);
      return column
        ? columnDifferences(trace, table, column, definition)
        : `it has no column ${identifier(definition.colname ?? "")}`;
    }),
    ...nodesAs(tableElts, "Constraint").map((key) => lacks(table, key, strings(key.keys ?? key.fk_attrs))),
  ]);
}
