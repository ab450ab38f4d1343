// Keys, foreign keys and indexes that the server refuses.

import { plural } from "../../../../text/words.js";
import { canReference, canSort, needsBtreeExtension } from "../../model/casts.js";
import { mayHaveRemoved } from "../../model/doubt.js";
import { identifier } from "../../model/names.js";
import { columnOf, type PgConstraint, type PgIndex, type PgTable } from "../../model/objects.js";
import { formatType } from "../../model/types.js";
import { type Constraint, type IndexElem, nameOf } from "../../syntax/ast.js";
import { checkColumn, isProvided, needCollation, needExtension, refuseKind, showsAll } from "../needs.js";
import type { Trace } from "../trace.js";

const listed = (names: readonly string[]) => `(${names.map(identifier).join(", ")})`;

export function checkPrimaryKey(trace: Trace, table: PgTable): void {
  const existing = table.constraints.find(({ kind }) => kind === "primary-key");
  if (!existing || !trace.judges) return;
  trace.invalid({
    operation: "Second primary key",
    problem: `${table.sqlName} already has the primary key ${identifier(existing.name)} on ${listed(existing.columns)}, so this statement fails.`,
    advice:
      "For a key of several columns write one PRIMARY KEY (a, b). To replace a key, drop it in the same statement.",
    doubtful: mayHaveRemoved(trace.schema, { noun: "constraint", name: existing.name, owner: table.name }, existing),
  });
}

export function checkForeignKey(trace: Trace, key: PgConstraint, { pk_attrs, pktable }: Constraint): void {
  const { table, referenced, columns } = key;
  if (!referenced || !trace.judges) return;
  const targets = key.references?.columns ?? [];
  const own = columns.map((name) => checkColumn(trace, table, name));
  if (referenced.kind !== "table") refuseKind(trace, referenced, "table", pktable?.location);
  const theirs = targets.map((name) => checkColumn(trace, referenced, name, pktable?.location));
  const refuse = (problem: string, advice: string, name = targets[0]) =>
    trace.invalid(
      { operation: "Foreign key that does not fit", problem: `${problem}, so this statement fails.`, advice, name },
      pktable?.location,
    );

  if (!key.referencedIndex && showsAll(trace, referenced, { noun: "index" })) {
    if (pk_attrs) {
      const problem = `${referenced.sqlName} has no unique key on ${listed(targets)} for a foreign key to refer to`;
      refuse(problem, "Refer to all the columns of one of its keys, or give it such a key first.");
    } else {
      refuse(
        `${referenced.sqlName} has no primary key to refer to`,
        "Name the columns of a unique key, or give it a primary key first.",
        referenced.name,
      );
    }
  }
  if (targets.length > 0 && targets.length !== columns.length) {
    const problem = `The foreign key has ${plural(columns.length, "column")} and refers to ${listed(targets)}`;
    refuse(problem, "Give it one column for each of the key's.", referenced.name);
  }
  own.forEach((column, at) => {
    const [from, to] = [column?.dataType, theirs[at]?.dataType];
    if (!column || !from || !to || canReference(from, to) || trace.schema.database.hasOwnCasts) return;
    const target = `${referenced.sqlName}.${identifier(targets[at] ?? "")}`;
    const problem = `${identifier(column.name)} is of type ${formatType(from)}, and ${target} of type ${formatType(to)}`;
    refuse(problem, `Make it ${formatType(to)}.`, column.name);
  });
  if (referenced.temporary !== table.temporary && referenced.origin !== "presumed" && table.origin !== "presumed") {
    refuse("Only one of the two tables is temporary", "Leave the foreign key out.", referenced.name);
  }
}

export function checkIndex(
  trace: Trace,
  index: PgIndex,
  keys: readonly IndexElem[],
  included: readonly string[],
): void {
  const { table, method } = index;
  if (!trace.judges) return;
  if (table.kind !== "table" && table.kind !== "materialized view") refuseKind(trace, table, "table");
  for (const name of included) checkColumn(trace, table, name);
  for (const { name, opclass, collation } of keys) {
    needCollation(trace, collation);
    const column = name === undefined ? undefined : checkColumn(trace, table, name);
    if (opclass) isProvided(trace, "operator class", nameOf(opclass));
    else if (column?.dataType && needsBtreeExtension(column.dataType, method) && !trace.schema.database.hasOwnCasts) {
      const lack = `${formatType(column.dataType)} has no default operator class for ${method} without it`;
      needExtension(
        trace,
        `btree_${method}`,
        `The type ${lack}. Create the extension first, or name a class such as ${method}_trgm_ops.`,
      );
    } else if (
      column?.dataType &&
      method === "btree" &&
      !canSort(column.dataType) &&
      !trace.schema.database.hasOwnCasts
    ) {
      trace.invalid({
        operation: "Index on a type with no order",
        problem: `${identifier(column.name)} is of type ${formatType(column.dataType)}, which a B-tree cannot index, so this statement fails.`,
        advice: "Index an expression, or use a type that has an order, such as jsonb.",
        name: column.name,
      });
    }
  }
  const virtual = index.uses.find((name) => columnOf(table, name)?.virtual);
  if (virtual !== undefined) {
    trace.invalid({
      operation: "Index on a virtual column",
      problem: `${identifier(virtual)} is a virtual generated column, which cannot be indexed, so this statement fails.`,
      advice: "Index its expression, or make the column STORED.",
      name: virtual,
    });
  }
  const lacking =
    index.unique && table.known ? table.partitionKey?.filter((name) => !name || !index.columns.includes(name)) : [];
  if (!lacking?.length) return;
  const [name] = lacking;
  trace.invalid({
    operation: "Unique key without the partition column",
    problem: `${table.sqlName} is partitioned by ${name ? identifier(name) : "an expression"}, which every unique key has to include, so this statement fails.`,
    advice: name
      ? `Add ${identifier(name)} to the key.`
      : "Partition by a plain column, or give each partition its own key.",
  });
}

/** ADD CONSTRAINT … USING INDEX. */
export function checkAdoptedIndex(trace: Trace, table: PgTable, index: PgIndex | undefined): void {
  let reason: string | undefined;
  if (table.partitionKey) reason = `${table.sqlName} is partitioned`;
  else if (!index) return;
  else if (!index.unique) reason = "the index is not unique";
  else if (index.partial || index.columns.includes(undefined)) reason = "the index has an expression or a WHERE clause";
  else if (table.constraints.some((each) => each.index === index)) reason = "the index already belongs to a constraint";
  if (!reason) return;
  trace.invalid({
    operation: "USING INDEX that does not fit",
    problem: `The constraint cannot take over an index, because ${reason}. This statement fails.`,
    advice: table.partitionKey
      ? "Give each partition the constraint that way, and then add it to the parent by its columns."
      : "Build a unique index on just the key's columns, and use that.",
    name: index?.name,
  });
}
