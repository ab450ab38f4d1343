import type { SqliteColumn, SqliteTable } from "../model/objects.js";
import {
  assumeColumn,
  checkedNotNull,
  columnFrom,
  columnsIn,
  constraintFrom,
  setDefault,
  setType,
} from "../model/objects.js";
import type { ColumnUser } from "../step.js";
import type { AlterAction, AlterTable, ColumnDefinition, ConstraintDefinition } from "../syntax/ast.js";
import { hasName, named, sameName } from "../syntax/names.js";
import { compileDependents, compilesSchema } from "./faults/dependents.js";
import { note } from "./faults/note.js";
import { refusalOf } from "./refusal.js";
import { compileSchema, renameColumn, renameTable } from "./rename.js";
import { mayBeLarge, type Trace } from "./trace.js";

/** A statement that SQLite refuses is still applied as it was meant, so that it causes no findings further on. */
export function alterTable(command: AlterTable, trace: Trace): void {
  const table = trace.schema.assume(command.name);
  const refusal = refusalOf(command, table, trace.version);
  if (refusal) trace.effects.push(refusal);
  const compiles = !refusal && command.actions.some((action) => compilesSchema(action, trace));
  const before = compiles ? compileDependents(trace) : undefined;
  for (const action of command.actions) apply(action, table, trace);
  trace.schema.unsettle(table.key);
  const after = compiles ? compileDependents(trace, true) : undefined;
  const fault = before ?? after;
  const isExplained = trace.effects.some(({ kind }) => kind === "column-in-use" || kind === "broken-schema");
  if (fault && !isExplained) note(trace, fault);
}

function apply(action: AlterAction, table: SqliteTable, trace: Trace): void {
  switch (action.kind) {
    case "rename-table":
      renameTable(table, action.to, trace);
      break;
    case "rename-column":
      renameColumn(table, action.column, action.to, trace);
      break;
    case "add-column":
      if (!named(table.columns, action.definition.name) || !table.known) addColumn(table, action.definition, trace);
      break;
    case "drop-column":
      dropColumn(table, assumeColumn(table, action.column), trace);
      break;
    case "add-constraint":
      addConstraint(table, action.definition, undefined, trace);
      break;
    case "drop-constraint":
      dropConstraint(table, action.name, trace);
      break;
    case "set-not-null":
    case "drop-not-null":
      setNotNull(table, assumeColumn(table, action.column), action.kind === "set-not-null", trace);
      break;
    case "set-default":
      setDefault(assumeColumn(table, action.column), action.default);
      break;
    case "set-type":
      setType(assumeColumn(table, action.column), action.type);
      break;
  }
}

function addColumn(table: SqliteTable, definition: ColumnDefinition, trace: Trace): void {
  const column = columnFrom(definition);
  if (!column.generated && !table.empty) column.values = column.hasDefault ? "given" : "null";
  table.columns = [...table.columns.filter(({ name }) => !sameName(name, column.name)), column];
  trace.changes.push({ kind: "add-column", table, column, filled: column.hasDefault });
  for (const constraint of definition.constraints) addConstraint(table, constraint, column.name, trace);
  const cause = table.empty ? undefined : whyRowsAreRefused(table, column, trace);
  if (cause) trace.effects.push({ kind: "needs-empty-table", table, column, cause });
}

function whyRowsAreRefused(table: SqliteTable, column: SqliteColumn, { session }: Trace) {
  if (column.computed) return column.computed.stored ? "stored" : undefined;
  if (!column.hasDefault) return column.notNull || checkedNotNull(table, column) ? "required" : undefined;
  if (column.default?.value === "computed") return "computed-default";
  const references = table.constraints.some(({ foreignKey, inColumn }) => foreignKey && inColumn === column.name);
  return references && session.foreignKeys !== "never" ? "references" : undefined;
}

function addConstraint(
  table: SqliteTable,
  definition: ConstraintDefinition,
  inColumn: string | undefined,
  { schema, changes }: Trace,
): void {
  const constraint = constraintFrom(table, definition, inColumn);
  table.constraints.push(constraint);
  schema.put(table.key, table);
  changes.push({ kind: "add-constraint", table, constraint, checksRows: constraint.kind !== "foreign-key" });
}

function dropConstraint(table: SqliteTable, name: string, trace: Trace): void {
  const column = table.columns.find(({ notNullClause }) => sameName(notNullClause?.name, name));
  if (column) {
    setNotNull(table, column, false, trace);
    return;
  }
  const found = named(table.constraints, name);
  table.constraints = table.constraints.filter((other) => other !== found);
  const constraint = found ?? { name, kind: "unknown", columns: [], isNew: false };
  trace.changes.push({ kind: "drop-constraint", table, constraint });
}

function setNotNull(table: SqliteTable, column: SqliteColumn, notNull: boolean, { changes }: Trace): void {
  if (column.notNull === notNull) return;
  column.notNull = notNull;
  column.notNullClause = notNull ? {} : undefined;
  const proven = checkedNotNull(table, column) || column.values === "filled";
  changes.push(notNull ? { kind: "set-not-null", table, column, proven } : { kind: "drop-not-null", table, column });
}

function dropColumn(table: SqliteTable, column: SqliteColumn, trace: Trace): void {
  const { changes, effects } = trace;
  const users = usersOf(column, table, trace);
  if (users.length > 0) effects.push({ kind: "column-in-use", table, column, users });
  if (!trace.session.legacyAlterTable) compileSchema(trace);
  const isStored = column.computed?.stored ?? true;
  if (isStored && mayBeLarge(table)) effects.push({ kind: "long-write", work: "drop-column", table });
  table.columns = table.columns.filter((other) => other !== column);
  table.constraints = table.constraints.filter(
    ({ columns, inColumn }) => !hasName([...columns, inColumn], column.name),
  );
  table.formerColumns = [...(table.formerColumns ?? []), column.name];
  changes.push({ kind: "drop-column", table, column });
}

function usersOf(column: SqliteColumn, table: SqliteTable, { schema, session }: Trace): ColumnUser[] {
  if (table.known && table.columns.length === 1 && table.columns[0] === column) return [{ kind: "last-column" }];
  const { name } = column;
  // A CHECK or foreign key in the column's own definition goes with it.
  const constraints = table.constraints.filter(
    ({ kind, columns, inColumn }) =>
      hasName(columns, name) && (inColumn !== name || kind === "primary-key" || kind === "unique"),
  );
  const indexes = table.indexes.filter(({ key, where }) => hasName([...columnsIn(key), ...columnsIn(where)], name));
  const columns = table.columns.filter(({ computed }) => hasName(columnsIn(computed?.formula), name));
  return [
    ...constraints.map((constraint) => ({ kind: "constraint", constraint }) as const),
    ...indexes.map((index) => ({ kind: "index", index }) as const),
    ...columns.map((other) => ({ kind: "column", column: other }) as const),
    ...(session.legacyAlterTable ? [] : schema.dependentsOf(table.key)).filter(({ reads }) =>
      reads.some((read) => read.table === table.key && sameName(read.column, name)),
    ),
  ];
}
