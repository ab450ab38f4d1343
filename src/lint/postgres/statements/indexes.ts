import { addIndex, constraintBehind, freeIndexName, relationSql, removeIndex, spreadIndex } from "../model/edit.js";
import { distinctNames, written } from "../model/names.js";
import { family, holdsLiveRows, isCertain, type PgIndex, type PgTable } from "../model/objects.js";
import { indexWording } from "../model/wording.js";
import {
  columnNamed,
  columnsIn,
  type DropStmt,
  fingerprint,
  type IndexElem,
  type IndexStmt,
  isOn,
  type Node,
  nodesAs,
  objectName,
  type QualifiedName,
  type ReindexStmt,
  relationName,
  strings,
} from "../syntax/ast.js";
import { outputName } from "../syntax/output-name.js";
import { claimRelation } from "./claims.js";
import { describeKey, refuseDependents } from "./dependents.js";
import { compareIndex } from "./existing.js";
import { loseKeysOn } from "./losses.js";
import { needRelation, needTable, needTableInPassing, noteMissingPart, refuseKind } from "./needs.js";
import { refuseMutable, resolveOn } from "./queries/expressions.js";
import { checkIndex } from "./refusals/keys.js";
import type { Trace } from "./trace.js";

export interface IndexDefinition {
  readonly keys: readonly IndexElem[];
  readonly included: readonly string[];
  readonly unique: boolean;
  readonly method?: string | undefined;
  readonly excludes?: boolean;
  readonly predicate?: Node | undefined;
}

/** The index that a clause names as one of its table's. */
export function needIndexOf(trace: Trace, table: PgTable, name: string | undefined): PgIndex | undefined {
  const index = table.indexes.find((each) => each.name === name);
  if (!index && name !== undefined) noteMissingPart(trace, table, { noun: "index", name }, table.indexes);
  return index;
}

/** An index that is not in the model yet. `name` is given what a generated name would be made of. */
export function describeIndex(
  trace: Trace,
  table: PgTable,
  { keys, included, unique, method = "btree", excludes, predicate }: IndexDefinition,
  name: (parts: readonly string[]) => string,
): PgIndex {
  const columns = keys.map((key) => key.name ?? columnNamed(key.expr));
  const computed = [...keys.map((key) => key.expr), predicate].filter((node) => node !== undefined);
  const nameParts = distinctNames([...keys.map((key) => key.name ?? outputName(key.expr) ?? "expr"), ...included]);
  const options = keys.map(({ opclass, collation }) => [...strings(opclass), ...strings(collation)].join(" "));
  const query = computed.length > 0 ? resolveOn(trace, table, computed) : undefined;
  const index: PgIndex = {
    kind: "index",
    name: name(nameParts),
    isNew: false,
    table,
    columns,
    unique,
    partial: predicate !== undefined,
    uses: [...columns.filter((column) => column !== undefined), ...included, ...columnsIn(computed)],
    collated: keys.flatMap((key) => (key.collation && key.name ? [key.name] : [])),
    nameParts,
    method,
    ...(excludes && { excludes }),
    details: [method, options, included, computed.map(fingerprint)].join(";"),
    routines: [...(query?.routines ?? [])],
    types: [...(query?.types ?? [])],
    parent: undefined,
  };
  checkIndex(trace, index, keys, included);
  if (computed.length > 0) refuseMutable(trace, table, computed, "an index");
  return index;
}

/** The tables on which a new index of `table` is built, after extending it to any partitions. */
export function buildTargets(trace: Trace, index: PgIndex, only: boolean): PgTable[] {
  const { table } = index;
  if (!table.partitionKey) return [table];
  return only ? [] : [table, ...spreadIndex(trace.schema, index, table.children)];
}

export function createIndex(trace: Trace, statement: IndexStmt): void {
  const { schema } = trace;
  const table = needTable(trace, relationName(statement.relation));
  const only = !statement.relation?.inh;
  trace.table = table;
  if (statement.concurrent) {
    trace.effect({ kind: "refuse-transaction", command: "CREATE INDEX CONCURRENTLY", concurrently: true });
    if (table.partitionKey) {
      const advice = "Create the index ON ONLY the parent, build it CONCURRENTLY on each partition, and attach those.";
      const reason = `${table.sqlName} is partitioned`;
      trace.effect({ kind: "refuse-concurrently", command: "CREATE INDEX CONCURRENTLY", reason, advice });
    }
  } else trace.lock(table, "SHARE", !only && table.partitionKey !== undefined);

  const definition = {
    keys: nodesAs(statement.indexParams, "IndexElem"),
    included: nodesAs(statement.indexIncludingParams, "IndexElem").map(({ name }) => name ?? ""),
    unique: statement.unique === true,
    method: statement.accessMethod,
    predicate: statement.whereClause,
  };
  const existing = table.namespace.relations.get(statement.idxname ?? "");
  if (existing && (statement.if_not_exists || trace.guarded) && !table.doubtful) {
    if (trace.judges)
      compareIndex(
        trace,
        existing,
        describeIndex(trace, table, definition, () => existing.name),
      );
    return;
  }
  if (statement.idxname && !statement.if_not_exists) claimRelation(trace, table.namespace, "index", statement.idxname);
  const index = describeIndex(trace, table, definition, (parts) => statement.idxname ?? freeIndexName(table, parts));
  addIndex(schema, index);
  schema.update(index, { wording: indexWording(trace.statement, statement, table, index.uses) });
  const targets = buildTargets(trace, index, only);
  trace.change({ kind: "create-index", table, index });
  if (statement.idxname) trace.effect({ kind: "name", type: "index", name: index.name });
  if (!statement.concurrent) trace.effect({ kind: "build-index", index, ...trace.work(table, "SHARE", targets) });
}

/** The index of that name, or a stand-in on a table that nothing is known about. */
function indexOrUnknown(trace: Trace, name: QualifiedName, missingOk = false): PgIndex {
  const relation = missingOk ? trace.schema.relation(name) : needRelation(trace, "index", name);
  if (relation?.kind === "index") return relation;
  if (relation) refuseKind(trace, relation, "index");
  const table = trace.schema.standIn(`the table of ${written(name)}`, trace.schema.home(name));
  return describeIndex(trace, table, { keys: [], included: [], unique: false }, () => name.name);
}

export function dropIndexes(trace: Trace, statement: DropStmt): void {
  const { schema, session } = trace;
  if (statement.concurrent) {
    trace.effect({ kind: "refuse-transaction", command: "DROP INDEX CONCURRENTLY", concurrently: true });
    refuseConcurrentDrop(trace, statement);
  }
  const names = (statement.objects ?? []).map(objectName);
  const dropped = names.map((name) => schema.relation(name));
  for (const name of names) {
    if (!schema.relation(name) && trace.skipsMissing("relation", name, statement.missing_ok)) continue;
    const index = indexOrUnknown(trace, name, statement.missing_ok);
    const { table } = index;
    trace.table = table;
    const keys = [...table.referencedBy].filter((key) => key.referencedIndex === index && !key.table.doubtful);
    const owner = table.doubtful ? undefined : constraintBehind(index);
    const dependents = [...(owner ? [owner] : []), ...(statement.behavior === "DROP_CASCADE" ? [] : keys)];
    refuseDependents(trace, `drop the index ${relationSql(index)}`, dependents.map(describeKey));
    if (index.parent && !owner && !table.doubtful && !dropped.includes(index.parent))
      refuseAttachedIndex(trace, index, index.parent);
    const newLock = !statement.concurrent && session.locks.get(table) !== "ACCESS EXCLUSIVE";
    trace.effect({ kind: "drop-index", index, name: relationSql(index), newLock });
    if (newLock) trace.lock(table, "ACCESS EXCLUSIVE", table.partitionKey !== undefined);
    // An index that the history never made, and that the statement does not insist on, is seldom there.
    if (statement.missing_ok && table.name === "") session.locks.delete(table);
    if (statement.behavior === "DROP_CASCADE") loseKeysOn(trace, index);
    removeIndex(schema, index);
    trace.change({ kind: "drop-index", table, index });
  }
}

function refuseAttachedIndex(trace: Trace, index: PgIndex, parent: PgIndex): void {
  trace.invalid({
    operation: "DROP INDEX on a partition",
    problem: `${relationSql(index)} is part of ${relationSql(parent)} on ${parent.table.sqlName}, so this statement fails.`,
    advice: `Drop ${relationSql(parent)}, which takes the index of every partition along, or detach ${index.table.sqlName} first.`,
    name: index.name,
  });
}

function refuseConcurrentDrop(trace: Trace, { objects = [], behavior }: DropStmt): void {
  const refuse = (reason: string, advice: string) =>
    trace.effect({ kind: "refuse-concurrently", command: "DROP INDEX CONCURRENTLY", reason, advice });
  const index = trace.schema.relation(objectName(objects[0]));
  if (objects.length > 1) refuse("it names several indexes", "Drop each index in a migration of its own.");
  else if (behavior === "DROP_CASCADE")
    refuse("it has CASCADE", "Drop what depends on the index first, and leave out CASCADE.");
  else if (index?.kind === "index" && index.table.partitionKey) {
    refuse(`${index.table.sqlName} is partitioned`, "Leave out CONCURRENTLY, and set a lock_timeout first.");
  }
}

export function reindex(trace: Trace, statement: ReindexStmt): void {
  const { schema } = trace;
  const scope = (statement.kind ?? "").replace("REINDEX_OBJECT_", "");
  const name = statement.relation ? relationName(statement.relation) : { name: statement.name ?? "" };
  const index = scope === "INDEX" ? indexOrUnknown(trace, name) : undefined;
  const table = scope === "TABLE" ? needTableInPassing(trace, name) : index?.table;
  trace.table = table;

  if (isOn(statement.params, "concurrently")) {
    trace.effect({ kind: "refuse-transaction", command: "REINDEX CONCURRENTLY", concurrently: true });
    if (scope !== "SYSTEM" && !index?.excludes) return;
    const reason = `${index ? "the indexes of exclusion constraints" : "system catalogues"} have no concurrent form`;
    const refusal = { reason, advice: "Leave out CONCURRENTLY." };
    trace.effect({ kind: "refuse-concurrently", command: "REINDEX CONCURRENTLY", ...refusal });
    return;
  }
  if (!table || table.partitionKey) {
    const command = table ? "REINDEX of a partitioned table or index" : `REINDEX ${scope}`;
    trace.effect({ kind: "refuse-transaction", command, concurrently: false });
  }
  const inScope = (each: PgTable) => scope === "DATABASE" || (scope === "SCHEMA" && each.namespace.name === name.name);
  const members = table ? (table.partitionKey ? family(table) : [table]) : schema.tables().filter(inScope);
  const tables = members.filter((each) => holdsLiveRows(each) && (each.indexes.length > 0 || !isCertain(each)));
  for (const each of members) trace.lock(each, "SHARE");
  const target = name.name ? `${scope} ${written(name)}` : scope;
  const offline = (index ? [index] : tables.flatMap(({ indexes }) => indexes)).filter(({ excludes }) => excludes);
  if (!table || tables.length > 0) trace.effect({ kind: "reindex", target, tables, offline: offline.map(relationSql) });
}
