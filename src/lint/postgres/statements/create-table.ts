// CREATE TABLE with its own columns, or another table's.

import { copyColumn, copyConstraint, copyIndex, inherit, register, removeTable } from "../model/edit.js";
import { columnOf, constraintsOn, isTable, type PgTable } from "../model/objects.js";
import { newTable, TEMPORARY } from "../model/schema.js";
import {
  type CompositeTypeStmt,
  type CreateStmt,
  isOn,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  strings,
  type TableLikeClause,
} from "../syntax/ast.js";
import { bracketed, spanOf, splitAtCommas } from "../syntax/tokens.js";
import { defineNotNull } from "./alter-constraints.js";
import { claimRelation } from "./claims.js";
import { defineColumn, defineValue, giveSequence, inlineConstraints } from "./columns.js";
import { type Declared, defineConstraint, isTableConstraint, keyColumns, requireKeyColumns } from "./constraints.js";
import { compareTable } from "./existing.js";
import { checkColumn, needHome, needTable } from "./needs.js";
import { joinParent } from "./partitions.js";
import { resolveOn } from "./queries/expressions.js";
import type { Trace } from "./trace.js";

/** The bits of LIKE's INCLUDING options. */
const INCLUDING = { constraints: 1 << 2, defaults: 1 << 3, generated: 1 << 4, identity: 1 << 5, indexes: 1 << 6 };

const STRATEGIES: Readonly<Record<string, PgTable["partitionedBy"]>> = {
  PARTITION_STRATEGY_RANGE: "range",
  PARTITION_STRATEGY_LIST: "list",
  PARTITION_STRATEGY_HASH: "hash",
};

/** Enters a table in the model, unless IF NOT EXISTS or a guard finds that the name is taken. */
export function declareTable(
  trace: Trace,
  kind: PgTable["kind"],
  relation: RangeVar | undefined,
  ifNotExists?: boolean,
) {
  const { schema } = trace;
  const name = relationName(relation);
  const namespace = relation?.relpersistence === "t" ? schema.namespace(TEMPORARY) : needHome(trace, name);
  const existing = namespace.relations.get(name.name);
  if (existing && (ifNotExists || trace.guarded)) return undefined;
  if (!ifNotExists) claimRelation(trace, namespace, kind === "composite type" ? "type" : kind, name.name);
  if (isTable(existing)) removeTable(schema, existing);
  const unlogged = relation?.relpersistence === "u";
  const table: PgTable = schema.created({
    ...newTable(kind, namespace, name.name, true),
    unlogged,
    origin: ifNotExists || trace.guarded ? "adopted" : "created",
  });
  register(table);
  trace.table = table;
  if (kind === "table") trace.effect({ kind: "name", type: "table", name: name.name });
  return table;
}

function declaresHypertable({ options = [] }: CreateStmt): boolean {
  const isTimescale = (each: Node) => /^(?:tsdb|timescaledb)$/.test(nodeAs(each, "DefElem")?.defnamespace ?? "");
  return isOn(options.filter(isTimescale), "hypertable");
}

export function createTable(trace: Trace, statement: CreateStmt, kind: PgTable["kind"] = "table"): void {
  const { schema } = trace;
  const parents = nodesAs(statement.inhRelations, "RangeVar").map((parent) => needTable(trace, relationName(parent)));
  const likes = nodesAs(statement.tableElts, "TableLikeClause");
  const sources = new Map(likes.map((like) => [like, needTable(trace, relationName(like.relation))]));
  const table = declareTable(trace, kind, statement.relation, statement.if_not_exists);
  if (!table) {
    compareTable(trace, statement);
    return;
  }
  schema.update(table, {
    ...(declaresHypertable(statement) && { hypertable: true }),
    tablespace: statement.tablespacename ?? table.tablespace,
    accessMethod: statement.accessMethod ?? table.accessMethod,
    partitionKey: statement.partspec && nodesAs(statement.partspec.partParams, "PartitionElem").map(({ name }) => name),
    partitionedBy: STRATEGIES[statement.partspec?.strategy ?? ""],
  });

  const rowType = statement.ofTypename ? [needTable(trace, nameOf(statement.ofTypename.names), "composite type")] : [];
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
      if (!element.ColumnDef.typeName) checkColumn(trace, table, element.ColumnDef.colname ?? "");
      defineColumn(trace, table, element.ColumnDef);
      constraints.push(...inlineConstraints(element.ColumnDef).map((declared) => ({ ...declared, span })));
    } else if ("Constraint" in element) constraints.push({ node: element.Constraint, span });
    else if ("TableLikeClause" in element) {
      copyColumns(trace, table, sources.get(element.TableLikeClause) ?? table, element.TableLikeClause);
    }
  });

  statement.tableElts?.forEach((element, index) => {
    trace.clause = spanOf(parts[index], whole);
    if ("ColumnDef" in element) defineValue(trace, table, element.ColumnDef);
  });
  trace.clause = whole;
  for (const { name, expr, location } of nodesAs(statement.partspec?.partParams, "PartitionElem")) {
    if (name !== undefined) checkColumn(trace, table, name, location);
    else resolveOn(trace, table, [expr]);
  }

  for (const declared of inNamingOrder(constraints)) {
    trace.clause = declared.span;
    if (isTableConstraint(declared.node)) {
      const { constraint } = defineConstraint(trace, table, declared);
      // There are no rows to check, so the server ignores NOT VALID here.
      if (declared.node.is_enforced) trace.schema.update(constraint, { validated: true });
      requireKeyColumns(trace, constraint);
    } else {
      const column = checkColumn(trace, table, strings(declared.node.keys)[0] ?? "");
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
    const value = hasDefault || generated ? column.value : undefined;
    const facts = { identity, generated, hasDefault, value, inherited: false, virtual: generated && column.virtual };
    const copy = copyColumn(trace.schema, table, column, facts);
    if (identity) giveSequence(trace, table, copy);
  }
}

function copyKeysAndChecks(trace: Trace, table: PgTable, source: PgTable, { options = 0 }: TableLikeClause): void {
  const checks = options & INCLUDING.constraints ? constraintsOn(source).filter(({ kind }) => kind === "check") : [];
  for (const check of checks) trace.schema.created(copyConstraint(trace.schema, { ...check, validated: true }, table));
  if (options & INCLUDING.indexes) for (const index of source.indexes) copyIndex(trace.schema, index, table);
}

export function createCompositeType(trace: Trace, { typevar, coldeflist }: CompositeTypeStmt): PgTable | undefined {
  const type = declareTable(trace, "composite type", typevar);
  if (type) for (const definition of nodesAs(coldeflist, "ColumnDef")) defineColumn(trace, type, definition);
  return type;
}
