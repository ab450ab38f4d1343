// Notes the parts of a table that go along with something else, of which the server gives at most a notice.

import { mayHaveRemoved } from "../model/doubt.js";
import { constraintBehind, removeConstraint, removeIndex } from "../model/edit.js";
import {
  isPresent,
  type PgColumn,
  type PgConstraint,
  type PgIndex,
  type PgTable,
  type Query,
} from "../model/objects.js";
import type { Part } from "../step.js";
import type { Trace } from "./trace.js";

/** Dropping any part locks its table, as if the statement had named it. */
export function lose(trace: Trace, table: PgTable, part: Part): void {
  if (!isPresent(table)) return;
  trace.lock(table, "ACCESS EXCLUSIVE", table.partitionKey !== undefined);
  if (!table.doubtful) trace.effect({ kind: "lose", table, part });
}

export function loseAttachments(trace: Trace, tables: Iterable<PgTable>, uses: (query: Query) => boolean): void {
  if (trace.contextOnly) return;
  for (const table of new Set(tables)) {
    for (const { kind, name, query } of table.attachments) {
      if ((kind !== "trigger" && kind !== "policy") || !uses(query)) continue;
      if (!mayHaveRemoved(trace.schema, { noun: kind, name, owner: table.name }, table))
        lose(trace, table, { kind, name });
    }
  }
}

/** An index that backs a constraint is told of as that. */
function loseIndex(trace: Trace, index: PgIndex): void {
  const constraint = constraintBehind(index);
  lose(trace, index.table, constraint ? { kind: "constraint", constraint } : { kind: "index", index });
}

export function loseKeysOn(trace: Trace, index: PgIndex): void {
  for (const constraint of index.table.referencedBy) {
    if (constraint.referencedIndex === index) lose(trace, constraint.table, { kind: "constraint", constraint });
  }
}

export function loseWithColumn(trace: Trace, table: PgTable, column: PgColumn): void {
  const { name } = column;
  for (const index of table.indexes) if (index.uses.includes(name)) loseIndex(trace, index);
  for (const constraint of table.constraints) {
    const { kind, columns } = constraint;
    if ((kind === "check" || kind === "foreign-key") && columns.includes(name))
      lose(trace, table, { kind: "constraint", constraint });
  }
  for (const constraint of table.referencedBy) {
    if (constraint.references?.columns.includes(name))
      lose(trace, constraint.table, { kind: "constraint", constraint });
  }
  loseAttachments(trace, [table, ...table.watchers], ({ columns }) => columns.has(column));
}

/** Drops the indexes and checks whose expressions use something. */
export function dropParts(trace: Trace, table: PgTable, uses: (part: PgIndex | PgConstraint) => boolean): void {
  for (const index of table.indexes.filter(uses)) {
    if (!index.parent) loseIndex(trace, index);
    removeIndex(trace.schema, index);
  }
  for (const constraint of table.constraints.filter(uses)) {
    lose(trace, table, { kind: "constraint", constraint });
    removeConstraint(trace.schema, constraint);
  }
}
