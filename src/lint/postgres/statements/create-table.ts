// CREATE TABLE in all its forms, and views.
import { copyColumn, copyConstraint, copyIndex, inherit, register, removeTable, setQuery } from "../model/edit.js";
import { columnOf, constraintsOn, isTable, newColumn, type PgTable } from "../model/objects.js";
import { type Rows, renamed, resolveQuery } from "../model/query.js";
import { newTable, TEMPORARY } from "../model/schema.js";
import { setType } from "../model/types.js";
import {
  type CompositeTypeStmt,
  type CreateStmt,
  type IntoClause,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  strings,
  type TableLikeClause,
  type ViewStmt,
} from "../syntax/ast.js";
import { defineNotNull } from "./alter-constraints.js";
import { defineColumn, giveSequence, inlineConstraints } from "./columns.js";
import { type Declared, defineConstraint, isTableConstraint, keyColumns, requireKeyColumns } from "./constraints.js";
import { noteCopy } from "./data.js";
import { viewObject } from "./dependents.js";
import { joinParent } from "./partitions.js";
import { bracketed, spanOf, splitAtCommas, type Trace } from "./trace.js";

/** The bits of LIKE's INCLUDING options. */
const INCLUDING = { constraints: 1 << 2, defaults: 1 << 3, generated: 1 << 4, identity: 1 << 5, indexes: 1 << 6 };

/** Enters a table in the model, unless IF NOT EXISTS or a guard finds that the name is taken. */
function declareTable(trace: Trace, kind: PgTable["kind"], relation: RangeVar | undefined, ifNotExists?: boolean) {
  const { schema } = trace;
  const name = relationName(relation);
  const namespace = relation?.relpersistence === "t" ? schema.namespace(TEMPORARY) : schema.home(name);
  const existing = namespace.relations.get(name.name);
  if (existing && (ifNotExists || trace.guarded)) return undefined;
  if (isTable(existing)) removeTable(schema, existing);
  const unlogged = relation?.relpersistence === "u";
  const table: PgTable = schema.created({ ...newTable(kind, namespace, name.name, true), unlogged });
  register(table);
  trace.table = table;
  if (kind === "table") trace.effect({ kind: "name", type: "table", name: name.name });
  return table;
}

export function createTable(trace: Trace, statement: CreateStmt, kind: PgTable["kind"] = "table"): void {
  const { schema } = trace;
  const parents = nodesAs(statement.inhRelations, "RangeVar").map((parent) =>
    schema.tableOrUnknown(relationName(parent)),
  );
  const likes = nodesAs(statement.tableElts, "TableLikeClause");
  const sources = new Map(likes.map((like) => [like, schema.tableOrUnknown(relationName(like.relation))]));
  const table = declareTable(trace, kind, statement.relation, statement.if_not_exists);
  if (!table) return;
  schema.update(table, {
    tablespace: statement.tablespacename ?? table.tablespace,
    accessMethod: statement.accessMethod ?? table.accessMethod,
    partitionKey: statement.partspec && nodesAs(statement.partspec.partParams, "PartitionElem").map(({ name }) => name),
  });

  const rowType = statement.ofTypename
    ? [schema.tableOrUnknown(nameOf(statement.ofTypename.names), "composite type")]
    : [];
  for (const source of [...parents, ...rowType]) {
    trace.schema.update(table, { known: table.known && source.known });
    for (const column of source.columns) if (!columnOf(table, column.name)) copyColumn(schema, table, column);
  }
  defineElements(trace, table, statement, sources);
  for (const [like, source] of sources) copyKeysAndChecks(trace, table, source, like);
  for (const parent of parents) {
    if (statement.partbound) {
      trace.lock(parent, "ACCESS EXCLUSIVE");
      joinParent(trace, parent, table, statement.partbound);
    } else inherit(trace.schema, table, parent);
  }
  const derived = likes.length > 0 || statement.partbound !== undefined || rowType.length > 0;
  if (kind === "table") trace.change({ kind: "create-table", table, derived });
}

function defineElements(trace: Trace, table: PgTable, statement: CreateStmt, sources: Map<TableLikeClause, PgTable>) {
  const whole = trace.clause;
  const parts = splitAtCommas(bracketed(trace.tokens()));
  const constraints: (Declared & { span: typeof whole })[] = [];
  statement.tableElts?.forEach((element, index) => {
    const span = spanOf(parts[index], whole);
    trace.clause = span;
    if ("ColumnDef" in element) {
      defineColumn(trace, table, element.ColumnDef);
      constraints.push(...inlineConstraints(element.ColumnDef).map((declared) => ({ ...declared, span })));
    } else if ("Constraint" in element) constraints.push({ node: element.Constraint, span });
    else if ("TableLikeClause" in element) {
      copyColumns(trace, table, sources.get(element.TableLikeClause) ?? table, element.TableLikeClause);
    }
  });

  for (const declared of inNamingOrder(constraints)) {
    trace.clause = declared.span;
    if (isTableConstraint(declared.node)) {
      const { constraint } = defineConstraint(trace, table, declared);
      // There are no rows to check, so the server ignores NOT VALID here.
      if (declared.node.is_enforced) trace.schema.update(constraint, { validated: true });
      requireKeyColumns(trace, constraint);
    } else {
      const column = columnOf(table, strings(declared.node.keys)[0]);
      if (!column) continue;
      defineNotNull(trace, table, column.name, { ...declared.node, skip_validation: false });
      trace.schema.update(column, { notNull: true });
    }
  }
  trace.clause = whole;
}

/** The order in which the server makes constraints, less the keys that repeat another, which it leaves out. */
function inNamingOrder<T extends Declared>(constraints: readonly T[]): T[] {
  const ofType = (...types: string[]) => constraints.filter(({ node }) => types.includes(node.contype ?? ""));
  const keys = new Map<string, T>();
  for (const key of [...ofType("CONSTR_PRIMARY"), ...ofType("CONSTR_UNIQUE")]) {
    const { including, deferrable = false, nulls_not_distinct = false, conname } = key.node;
    const identity = [keyColumns(key), strings(including), deferrable, nulls_not_distinct].join(";");
    const first = keys.get(identity) ?? key;
    keys.set(identity, conname && !first.node.conname ? { ...first, node: { ...first.node, conname } } : first);
  }
  return [
    ...ofType("CONSTR_CHECK", "CONSTR_NOTNULL"),
    ...keys.values(),
    ...ofType("CONSTR_EXCLUSION"),
    ...ofType("CONSTR_FOREIGN"),
  ];
}

function copyColumns(trace: Trace, table: PgTable, source: PgTable, { options = 0 }: TableLikeClause): void {
  trace.schema.update(table, { known: table.known && source.known });
  for (const column of [...source.columns]) {
    const identity = column.identity && Boolean(options & INCLUDING.identity);
    const generated = column.generated && Boolean(options & INCLUDING.generated);
    const hasDefault = column.identity ? identity : column.hasDefault && Boolean(options & INCLUDING.defaults);
    const facts = { identity, generated, hasDefault, virtual: generated && column.virtual };
    const copy = copyColumn(trace.schema, table, column, facts);
    if (identity) giveSequence(trace, table, copy);
  }
}

function copyKeysAndChecks(trace: Trace, table: PgTable, source: PgTable, { options = 0 }: TableLikeClause): void {
  const checks = options & INCLUDING.constraints ? constraintsOn(source).filter(({ kind }) => kind === "check") : [];
  for (const check of checks) trace.schema.created(copyConstraint(trace.schema, { ...check, validated: true }, table));
  if (options & INCLUDING.indexes) for (const index of source.indexes) copyIndex(trace.schema, index, table);
}

/** Columns that a replaced view had already are kept, since other views refer to them. */
function takeColumns(trace: Trace, table: PgTable, { columns, complete }: Rows): void {
  const before = new Map(table.columns.map((column) => [column.name, column]));
  const taken = columns.map(({ name, type }) => {
    const column = before.get(name) ?? trace.schema.created(newColumn(name, { notNull: false }));
    setType(trace.schema, table, column, type);
    return column;
  });
  trace.schema.update(table, { known: complete, columns: taken });
}

/** CREATE TABLE AS, SELECT INTO and CREATE MATERIALIZED VIEW. */
export function createFromQuery(
  trace: Trace,
  kind: PgTable["kind"],
  into: IntoClause | undefined,
  select: Node | undefined,
  ifNotExists?: boolean,
): void {
  const { query, rows } = resolveQuery(trace.schema, select);
  const table = declareTable(trace, kind, into?.rel, ifNotExists);
  if (!table) return;
  takeColumns(trace, table, renamed(rows, into?.colNames));
  if (!into?.skipData) {
    const copies = noteCopy(trace, nodeAs(select, "SelectStmt"), query.tables);
    trace.schema.update(table, { filled: copies ? "copied" : "listed" });
  }
  if (kind === "table") {
    trace.change({ kind: "create-table", table, derived: true });
    return;
  }
  setQuery(trace.schema, table, query);
  trace.change({ kind: "create-object", object: viewObject(table) });
}

export function createView(trace: Trace, statement: ViewStmt): void {
  const { schema } = trace;
  const { query, rows } = resolveQuery(schema, statement.query);
  const name = relationName(statement.view);
  const existing = statement.replace ? schema.home(name).relations.get(name.name) : undefined;
  const replaces = isTable(existing)
    ? !existing.isNew
    : statement.replace && !trace.skipsMissing("relation", name, true);
  // A view of a temporary table is temporary itself.
  const isTemporary = [...query.tables].some((table) => table.temporary);
  const relation = isTemporary ? { ...statement.view, relpersistence: "t" } : statement.view;
  const view = isTable(existing) ? existing : declareTable(trace, "view", relation);
  if (!view) return;
  trace.table = view;
  trace.lock(view, "ACCESS EXCLUSIVE");
  takeColumns(trace, view, renamed(rows, statement.aliases));
  setQuery(trace.schema, view, query);
  schema.update(view, { doubtful: false });
  if (replaces) trace.effect({ kind: "replace", type: "view", name: view.sqlName });
  trace.change({ kind: "create-object", object: viewObject(view) });
}

export function createCompositeType(trace: Trace, { typevar, coldeflist }: CompositeTypeStmt): PgTable | undefined {
  const type = declareTable(trace, "composite type", typevar);
  if (type) for (const definition of nodesAs(coldeflist, "ColumnDef")) defineColumn(trace, type, definition);
  return type;
}
