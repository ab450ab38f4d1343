// Partitions that the server refuses.
import { rankOf } from "../../model/bounds.js";
import { identifier } from "../../model/names.js";
import { columnOf, type Datum, type Partitioning, type PgTable } from "../../model/objects.js";
import { baseType, isIdenticalType } from "../../model/types.js";
import { columnNamed, isNullLiteral, literal, type Node, type PartitionBoundSpec } from "../../syntax/ast.js";
import { showsAll } from "../needs.js";
import type { Trace } from "../trace.js";

const ORDERED_TYPES = /^(?:int\d|numeric|float\d|date|timestamp(?:tz)?)$/;

export function partitioningOf(parent: PgTable, spec: PartitionBoundSpec = {}): Partitioning {
  const datumOf = (node: Node, position: number): Datum => {
    // MINVALUE and MAXVALUE parse as columns.
    const limit = columnNamed(node);
    if (limit !== undefined) return limit === "minvalue" ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    const text = literal(node);
    const type = columnOf(parent, parent.partitionKey?.[position])?.dataType;
    const rank = text !== undefined && type && ORDERED_TYPES.test(baseType(type).name) ? rankOf(text) : Number.NaN;
    return Math.abs(rank) < Number.MAX_SAFE_INTEGER ? rank : text;
  };
  const {
    is_default,
    strategy,
    modulus = 1,
    remainder = 0,
    listdatums = [],
    lowerdatums = [],
    upperdatums = [],
  } = spec;
  if (is_default) return { strategy: "default" };
  if (strategy === "h") return { strategy: "hash", modulus, remainder };
  if (strategy === "l")
    return { strategy: "list", values: listdatums.map((node) => (isNullLiteral(node) ? null : literal(node))) };
  return { strategy: "range", from: lowerdatums.map(datumOf), to: upperdatums.map(datumOf) };
}

/** Negative, zero or positive; NaN where a collation or an expression decides. */
function compare(a: readonly Datum[], b: readonly Datum[]): number {
  for (let at = 0; at < a.length; at++) {
    const [left, right] = [a[at], b[at]];
    if (left === right && left !== undefined) continue;
    if (left === Number.NEGATIVE_INFINITY || right === Number.POSITIVE_INFINITY) return -1;
    if (left === Number.POSITIVE_INFINITY || right === Number.NEGATIVE_INFINITY) return 1;
    return typeof left === "number" && typeof right === "number" ? left - right : Number.NaN;
  }
  return 0;
}

function overlaps(a: Partitioning, b: Partitioning | undefined): boolean {
  if (a.strategy === "range" && b?.strategy === "range") {
    return (compare(a.from, b.to) < 0 && compare(b.from, a.to) < 0) || compare(a.from, b.from) === 0;
  }
  if (a.strategy === "list" && b?.strategy === "list")
    return a.values.some((each) => each !== undefined && b.values.includes(each));
  if (a.strategy !== "hash" || b?.strategy !== "hash") return a.strategy === b?.strategy;
  const modulus = Math.min(a.modulus, b.modulus);
  return a.remainder % modulus === b.remainder % modulus;
}

/** Call it before the partition joins. */
export function checkPartition(trace: Trace, parent: PgTable, partition: PgTable, wanted: Partitioning): void {
  if (!trace.judges) return;
  const refuse = (problem: string, advice: string, doubtful = false) =>
    trace.invalid({
      operation: "Partition that does not fit",
      problem: `${problem}, so this statement fails.`,
      advice,
      doubtful,
      name: partition.name,
    });
  const { partitionedBy, sqlName } = parent;
  const [former] = partition.parents;
  if (former) {
    refuse(`${partition.sqlName} already belongs to ${former.sqlName}`, "Detach it first.", partition.doubtful);
  } else if (!partitionedBy) {
    if (parent.origin !== "presumed") refuse(`${sqlName} is not partitioned`, "Create the parent with PARTITION BY.");
  } else if (wanted.strategy === "default" ? partitionedBy === "hash" : wanted.strategy !== partitionedBy) {
    refuse(`${sqlName} is partitioned by ${partitionedBy}`, `Write the bounds of a ${partitionedBy} partition.`);
  } else if (wanted.strategy === "range" && compare(wanted.from, wanted.to) >= 0) {
    refuse(
      `No row could fall within the bounds of ${partition.sqlName}`,
      "FROM is inclusive and TO is exclusive, so TO has to be greater.",
    );
  }
  for (const other of parent.children) {
    if (!overlaps(wanted, other.partitioning)) continue;
    refuse(
      `${partition.sqlName} would overlap the partition ${other.sqlName}`,
      "Choose bounds that no partition has, or detach that one first.",
      other.doubtful,
    );
    return;
  }
}

/** A table that is attached needs just its parent's columns. */
export function checkAttachedColumns(trace: Trace, parent: PgTable, partition: PgTable): void {
  if (!trace.judges || ![parent, partition].every((table) => showsAll(trace, table, { noun: "column" }))) return;
  const differs = (name: string) => {
    const [theirs, own] = [columnOf(parent, name), columnOf(partition, name)];
    if (!theirs || !own) return true;
    const isRetyped = theirs.dataType && own.dataType && !isIdenticalType(theirs.dataType, own.dataType);
    return isRetyped || (theirs.notNull === true && own.notNull === false);
  };
  const column = [...parent.columns, ...partition.columns].find(({ name }) => differs(name));
  if (!column) return;
  trace.invalid({
    operation: "Partition that does not fit",
    problem: `${partition.sqlName} and ${parent.sqlName} differ in the column ${identifier(column.name)}, so this statement fails.`,
    advice: "Give the partition the same columns as its parent, with the same types and NOT NULL.",
    name: column.name,
  });
}

export function checkDetached(trace: Trace, parent: PgTable, partition: PgTable): void {
  const isShown = [parent, partition].every(({ origin, extended }) => origin !== "presumed" && !extended);
  if (!isShown || parent.children.has(partition)) return;
  trace.invalid({
    operation: "Detaching what is not a partition",
    problem: `${partition.sqlName} is not a partition of ${parent.sqlName}, so this statement fails.`,
    advice: "Correct the name, or remove the statement if the table is detached already.",
    name: partition.name,
  });
}
