import { findColumn, type Partition, sameName } from "../model/objects.js";
import type { ClauseOf, PartitionSyntax } from "../syntax/ast.js";
import { clausesOf, type Edit } from "./edit.js";
import { invalid, isSettled, missingPart, takenPart } from "./faults.js";
import { expectFree, needTable, settle } from "./lookup.js";

const OPERATION = "Invalid partition";
const INTEGER = /^-?\d+$/;
/** A date, or a function of one that keeps the order. */
const DATE = /^(?:(?:TO_DAYS|TO_SECONDS|UNIX_TIMESTAMP) ?\( ?)?'\d{4}-\d\d-\d\d[\d :]*' ?\)?$/i;

/** Applies the clauses about partitions, once the table has its new columns and keys. */
export function applyPartitions(edit: Edit): void {
  const { table } = edit;
  for (const { columns = [], partitions, divided, at } of clausesOf(edit, "partition-by")) {
    table.partitionColumns = columns;
    table.partitions = partitions && !divided ? [] : undefined;
    insert(edit, partitions ?? [], 0);
    for (const name of columns)
      if (!findColumn(table, name)) missingPart(edit, table, "column", name, table.columns, at);
  }
  for (const clause of clausesOf(edit, "partitions")) command(edit, clause);
  if (isSettled(table)) checkPartitionColumns(edit);
}

function checkPartitionColumns(edit: Edit): void {
  const { table } = edit;
  const [repartitioning] = clausesOf(edit, "partition-by");
  for (const name of table.partitionColumns) {
    const dropped = edit.dropped.find(({ column }) => sameName(column.name, name) && !findColumn(table, name));
    if (dropped) {
      const why = `${table.sqlName} is partitioned by ${name}`;
      invalid(edit, dropped.clause.at, "Column in use", why, "Remove or change the partitioning first.");
    }
    for (const index of table.indexes) {
      const clause = edit.addedIndexes.find((added) => added.index === index)?.clause ?? repartitioning;
      if (!clause || !index.unique || index.columns.some((column) => sameName(column, name))) continue;
      const key = index.kind === "primary" ? "The primary key" : `The unique index ${index.name}`;
      const why = `${key} leaves out ${name}, by which ${table.sqlName} is partitioned`;
      invalid(edit, clause.at, "Key without the partition column", why, `Add ${name} to the key.`, { name });
    }
  }
}

function command(edit: Edit, clause: ClauseOf<"partitions">): void {
  const { table, schema } = edit;
  const { verb, names, conditional, added, at } = clause;
  if (clause.table && verb === "CONVERT") {
    if (names.length > 0) expectFree(edit, "table", clause.table, false, at);
    if (names.length > 0) schema.require(clause.table);
    else schema.drop(needTable(edit, clause.table, at));
    settle(edit, clause.table);
  } else if (clause.table) needTable(edit, clause.table, at);

  if (!table.partitioning && isSettled(table)) {
    invalid(edit, at, OPERATION, `${table.sqlName} is not partitioned`, "Give it partitions with PARTITION BY first.");
  }
  // The server names and makes the partitions of the other methods itself.
  if (!/^(?:RANGE|LIST)$/.test(table.partitioning ?? "") || edit.guarded) table.partitions = undefined;
  const { partitions } = table;
  if (!partitions) return;
  const isNamed = ({ name }: Partition) => names.some((other) => sameName(other, name));
  for (const name of conditional ? [] : names) {
    if (sameName(name, "ALL") || partitions.some((partition) => sameName(partition.name, name))) continue;
    missingPart(edit, table, "partition", name, partitions, at);
  }
  const position = verb === "REORGANIZE" ? partitions.findIndex(isNamed) : -1;
  if (/^(?:DROP|REORGANIZE|CONVERT)$/.test(verb)) table.partitions = partitions.filter((each) => !isNamed(each));
  if (verb === "DROP" && table.partitions?.length === 0 && isSettled(table)) {
    invalid(
      edit,
      at,
      OPERATION,
      `This leaves ${table.sqlName} without a partition`,
      "Drop or truncate the table instead.",
    );
  }
  const fresh = added.filter(({ name }) => !conditional || !partitions.some((each) => sameName(each.name, name)));
  insert(edit, fresh, position < 0 ? (table.partitions?.length ?? 0) : position);
}

function insert(edit: Edit, added: readonly PartitionSyntax[], position: number): void {
  const { table } = edit;
  const partitions = [...(table.partitions ?? [])];
  const names = new Set(partitions.map(({ name }) => name.toLowerCase()));
  const listed = new Set(partitions.flatMap(({ values }) => values ?? []));
  const details = { doubtful: table.blur.keys };
  for (const [n, { name, bound, values, at }] of added.entries()) {
    if (names.has(name.toLowerCase())) takenPart(edit, table, "partition", name, at);
    names.add(name.toLowerCase());
    const previous = partitions[position + n - 1];
    if (bound && previous?.bound && !mayFollow(bound, previous.bound)) {
      const why = `${name} ends at ${bound}, and ${previous.name} before it ends at ${previous.bound}`;
      invalid(
        edit,
        at,
        OPERATION,
        why,
        `Give it a higher bound, or split ${previous.name} with REORGANIZE PARTITION.`,
        details,
      );
    }
    const twice = values?.find((value) => listed.has(value));
    if (twice)
      invalid(edit, at, OPERATION, `Another partition already holds ${twice}`, "List each value once.", details);
    for (const value of values ?? []) listed.add(value);
    partitions.splice(position + n, 0, { name, bound, values });
  }
  if (table.partitions) table.partitions = partitions;
}

function mayFollow(bound: string, previous: string): boolean {
  if (/^MAXVALUE$/i.test(previous)) return false;
  if (INTEGER.test(bound) && INTEGER.test(previous)) return BigInt(bound) > BigInt(previous);
  const shape = (text: string) => text.replace(/\d/g, "0");
  return !DATE.test(bound) || shape(bound) !== shape(previous) || bound > previous;
}
