// Changes to the model that keep its cross-references whole. None of them judges whether the server would agree.
import { generatedName, qualified } from "./names.js";
import {
  type Attachment,
  columnOf,
  family,
  isSameIndex,
  type Namespace,
  newColumn,
  type PgColumn,
  type PgConstraint,
  type PgIndex,
  type PgTable,
  type Query,
  type Relation,
} from "./objects.js";
import type { PgSchema } from "./schema.js";
import { columnsOfType, setType } from "./types.js";

const KEY_LABELS: Readonly<Partial<Record<PgConstraint["kind"], string>>> = {
  "primary-key": "pkey",
  unique: "key",
  exclusion: "excl",
};

function namespaceOf(relation: Relation): Namespace {
  return relation.kind === "index" ? relation.table.namespace : relation.namespace;
}

export function relationSql(relation: Relation): string {
  return qualified({ namespace: namespaceOf(relation), name: relation.name });
}

export function register(relation: Relation): void {
  namespaceOf(relation).relations.set(relation.name, relation);
}

export function unregister(schema: PgSchema, relation: Relation): void {
  const { relations } = namespaceOf(relation);
  if (relations.get(relation.name) === relation) relations.delete(relation.name);
  schema.markGone("relation", relationSql(relation));
}

function countName({ table, name }: PgConstraint, change: number): void {
  const { constraintNames } = table.namespace;
  const count = (constraintNames.get(name) ?? 0) + change;
  if (count > 0) constraintNames.set(name, count);
  else constraintNames.delete(name);
}

export function freeConstraintName(table: PgTable, columns: readonly string[], label: string): string {
  return generatedName(table.name, columns, label, (name) => table.namespace.constraintNames.has(name));
}

/** `kind` is that of the constraint that the index backs, if any. */
export function freeIndexName(table: PgTable, parts: readonly string[], kind?: PgConstraint["kind"]): string {
  const { relations, constraintNames } = table.namespace;
  const isTaken = (name: string) => relations.has(name) || (kind !== undefined && constraintNames.has(name));
  return generatedName(table.name, kind === "primary-key" ? [] : parts, (kind && KEY_LABELS[kind]) ?? "idx", isTaken);
}

/** The column of that name. One that the history does not show is entered as unknown. */
export function columnOrUnknown(schema: PgSchema, table: PgTable, name: string): PgColumn {
  const existing = columnOf(table, name);
  if (existing) return existing;
  const column = newColumn(name, { isNew: table.isNew, presumed: true });
  if (!table.isNew) schema.append(table.columns, column);
  return column;
}

export function copyColumn(
  schema: PgSchema,
  table: PgTable,
  source: PgColumn,
  facts: Partial<PgColumn> = {},
): PgColumn {
  const unlinked = { inputs: [], sequence: undefined, dataType: undefined };
  const column = schema.created(newColumn(source.name, { ...source, inherited: true, ...unlinked, ...facts }));
  setType(schema, table, column, source.dataType);
  schema.append(table.columns, column);
  return column;
}

type ConstraintFacts = Pick<PgConstraint, "table" | "name" | "kind"> & Partial<PgConstraint>;

export function newConstraint(facts: ConstraintFacts): PgConstraint {
  return { isNew: false, columns: [], validated: true, inheritable: false, bounds: [], routines: [], ...facts };
}

export function addConstraint(schema: PgSchema, constraint: PgConstraint): PgConstraint {
  const { table, name } = constraint;
  // The server would refuse a second one, so the first must have gone in a way that the model did not see.
  const stale = table.constraints.find((other) => other.name === name);
  if (stale) forgetConstraint(schema, stale);
  schema.append(table.constraints, constraint);
  schema.include(constraint.referenced?.referencedBy, constraint);
  countName(constraint, 1);
  return constraint;
}

/** Copies a CHECK, a foreign key or a key, whose index is given, to another table. */
export function copyConstraint(schema: PgSchema, source: PgConstraint, table: PgTable, index?: PgIndex): PgConstraint {
  return addConstraint(schema, { ...source, table, ...(index && { index, name: index.name }) });
}

function forgetConstraint(schema: PgSchema, constraint: PgConstraint): void {
  const { table } = constraint;
  if (!table.constraints.includes(constraint)) return;
  schema.update(table, { constraints: table.constraints.filter((other) => other !== constraint) });
  schema.exclude(constraint.referenced?.referencedBy, constraint);
  countName(constraint, -1);
}

export function removeConstraint(schema: PgSchema, constraint: PgConstraint): void {
  forgetConstraint(schema, constraint);
  if (constraint.index) removeIndex(schema, constraint.index);
}

export function renameConstraint(schema: PgSchema, constraint: PgConstraint, name: string): void {
  countName(constraint, -1);
  schema.update(constraint, { name });
  countName(constraint, 1);
}

export function constraintBehind(index: PgIndex): PgConstraint | undefined {
  return index.table.constraints.find((constraint) => constraint.index === index);
}

export function addIndex(schema: PgSchema, index: PgIndex): PgIndex {
  const stale = index.table.namespace.relations.get(index.name);
  if (stale?.kind === "index") removeIndex(schema, stale);
  schema.append(index.table.indexes, index);
  register(index);
  return schema.created(index);
}

/** Gives another table an index like `source`, with its constraint and under a generated name. */
export function copyIndex(schema: PgSchema, source: PgIndex, table: PgTable): PgIndex {
  const constraint = constraintBehind(source);
  const index = addIndex(schema, {
    ...source,
    table,
    name: freeIndexName(table, source.nameParts, constraint?.kind),
    parent: undefined,
  });
  if (constraint) schema.created(copyConstraint(schema, constraint, table, index));
  return index;
}

/** Extends an index to partitions, adopting matching indexes. Returns the tables on which one has to be built. */
export function spreadIndex(schema: PgSchema, index: PgIndex, partitions: Iterable<PgTable>): PgTable[] {
  const needsConstraint = constraintBehind(index) !== undefined;
  return [...partitions].flatMap((partition) => {
    const match = partition.indexes.find(
      (other) => !other.parent && isSameIndex(other, index) && (!needsConstraint || constraintBehind(other)),
    );
    const own = match ?? copyIndex(schema, index, partition);
    schema.update(own, { parent: index });
    return match ? [] : [partition, ...spreadIndex(schema, own, partition.partitionKey ? partition.children : [])];
  });
}

export function removeIndex(schema: PgSchema, index: PgIndex): void {
  const { table } = index;
  const constraint = constraintBehind(index);
  if (constraint) forgetConstraint(schema, constraint);
  for (const key of table.referencedBy) if (key.referencedIndex === index) forgetConstraint(schema, key);
  for (const child of table.children) {
    for (const part of child.indexes) if (part.parent === index) removeIndex(schema, part);
  }
  schema.update(table, { indexes: table.indexes.filter((other) => other !== index) });
  unregister(schema, index);
}

/** Removes a column with the indexes and constraints that involve it. */
export function removeColumn(schema: PgSchema, table: PgTable, column: PgColumn): void {
  const { name } = column;
  for (const index of table.indexes) if (index.uses.includes(name)) removeIndex(schema, index);
  for (const each of table.constraints) if (each.columns.includes(name)) removeConstraint(schema, each);
  for (const key of table.referencedBy) if (key.references?.columns.includes(name)) forgetConstraint(schema, key);
  if (column.sequence) unregister(schema, column.sequence);
  removeAttachments(schema, [table, ...table.watchers], ({ query }) => query.columns.has(column));
  schema.exclude(columnsOfType(column.dataType), column);
  schema.update(table, { columns: table.columns.filter((other) => other !== column) });
}

export function removeAttachments(
  schema: PgSchema,
  tables: Iterable<PgTable>,
  goes: (each: Attachment) => boolean,
): void {
  for (const table of tables) {
    if (table.attachments.some(goes))
      schema.update(table, { attachments: table.attachments.filter((each) => !goes(each)) });
  }
}

export function renameColumn(schema: PgSchema, table: PgTable, from: string, to: string): void {
  const rename = <Name extends string | undefined>(names: readonly Name[]) =>
    names.map((name) => (name === from ? to : name));
  for (const member of family(table)) {
    const column = columnOf(member, from);
    if (column) schema.update(column, { name: to });
    if (member.partitionKey) schema.update(member, { partitionKey: rename(member.partitionKey) });
    for (const index of member.indexes) {
      const { columns, uses, collated } = index;
      schema.update(index, { columns: rename(columns), uses: rename(uses), collated: rename(collated) });
    }
    for (const constraint of member.constraints) {
      const bounds = constraint.bounds.map((bound) => (bound.column === from ? { ...bound, column: to } : bound));
      schema.update(constraint, { columns: rename(constraint.columns), bounds });
    }
    for (const key of member.referencedBy) {
      const { references } = key;
      if (references) schema.update(key, { references: { ...references, columns: rename(references.columns) } });
    }
  }
}

export function setQuery(schema: PgSchema, view: PgTable, query: Query | undefined): void {
  for (const table of view.query?.tables ?? []) schema.exclude(table.readers, view);
  schema.update(view, { query });
  for (const table of query?.tables ?? []) schema.include(table.readers, view);
}

export function inherit(schema: PgSchema, child: PgTable, parent: PgTable): void {
  schema.append(child.parents, parent);
  schema.include(parent.children, child);
}

export function disinherit(schema: PgSchema, child: PgTable, parent: PgTable): void {
  schema.update(child, { parents: child.parents.filter((other) => other !== parent) });
  schema.exclude(parent.children, child);
  if (parent.defaultPartition === child) schema.update(parent, { defaultPartition: undefined });
}

/** Removes a table's traces from the rest of the model. The object itself keeps its columns and keys. */
export function removeTable(schema: PgSchema, table: PgTable): void {
  for (const relation of [table, ...ownedBy(table)]) unregister(schema, relation);
  for (const column of table.columns) schema.exclude(columnsOfType(column.dataType), column);
  for (const constraint of table.constraints) {
    schema.exclude(constraint.referenced?.referencedBy, constraint);
    countName(constraint, -1);
  }
  for (const key of table.referencedBy) forgetConstraint(schema, key);
  removeAttachments(
    schema,
    [...table.watchers].filter((other) => other !== table),
    ({ query }) => query.tables.has(table),
  );
  for (const parent of table.parents) disinherit(schema, table, parent);
  setQuery(schema, table, undefined);
}

function ownedBy(table: PgTable): Relation[] {
  return [...table.indexes, ...table.columns.flatMap(({ sequence }) => sequence ?? [])];
}

export function refreshName(schema: PgSchema, table: PgTable): void {
  schema.update(table, { sqlName: qualified(table) });
  for (const key of table.referencedBy) {
    if (key.references) schema.update(key, { references: { ...key.references, table: table.sqlName } });
  }
}

/** Gives a relation another name or schema. A table takes its indexes and sequences along. */
export function moveRelation(schema: PgSchema, relation: Relation, name: string, to = namespaceOf(relation)): void {
  const isTable = relation.kind !== "index" && relation.kind !== "sequence";
  const moving = isTable && to !== relation.namespace ? [relation, ...ownedBy(relation)] : [relation];
  const constraints = isTable ? relation.constraints : [];
  for (const each of moving) unregister(schema, each);
  for (const constraint of constraints) countName(constraint, -1);
  schema.update(relation, { name });
  for (const each of moving) if (each.kind !== "index") schema.update(each, { namespace: to });
  for (const each of moving) register(each);
  for (const constraint of constraints) countName(constraint, 1);
  if (isTable) refreshName(schema, relation);
  const key = relation.kind === "index" ? constraintBehind(relation) : undefined;
  if (key) renameConstraint(schema, key, name);
}
