import {
  findColumn,
  indexesOn,
  type MysqlColumn,
  type MysqlConstraint,
  type MysqlIndex,
  type MysqlTable,
  sameName,
  startsWith,
} from "../model/objects.js";
import type {
  CheckSyntax,
  Clause,
  ClauseOf,
  ForeignKeySyntax,
  IndexSyntax,
  KeyPart,
  KeySyntax,
} from "../syntax/ast.js";
import { checkName, type Edit, remove } from "./edit.js";
import { missingPart, takenPart } from "./faults.js";

const KINDS_DROPPED = { "foreign key": "foreign-key", check: "check", constraint: "unknown" } as const;

export function addKey(edit: Edit, key: KeySyntax, clause: Clause): void {
  const { table } = edit;
  const name = key.kind === "primary" ? "PRIMARY" : key.kind === "foreign" ? (key.name ?? key.indexName) : key.name;
  const rivals = key.kind === "foreign" || key.kind === "check" ? table.constraints : table.indexes;
  if (key.ifNotExists && rivals.some((rival) => sameName(rival.name, name))) return;
  if (key.kind === "foreign") addForeignKey(edit, key, clause);
  else if (key.kind === "check") addCheck(edit, key, clause);
  else declareIndex(edit, addIndex(edit, key, clause, false), clause);
}

export function dropKey(edit: Edit, clause: ClauseOf<"drop-key">): void {
  const { table, outcome } = edit;
  const { noun, name, at } = clause;
  const constraint = table.constraints.find(({ name: own, kind }) => {
    const fits = noun === "index" ? isKeyKind(kind) : noun === "constraint" || KINDS_DROPPED[noun] === kind;
    return fits && sameName(own, name);
  });
  const dropsIndex = noun === "index" || (constraint && isKeyKind(constraint.kind));
  const index = dropsIndex ? table.indexes.find((own) => sameName(own.name, name)) : undefined;
  if (!constraint && !index && clause.ifExists && table.complete) return;
  if (!constraint && !index && !clause.ifExists) noteMissingKey(edit, clause);

  const isPrimary = sameName(name, "PRIMARY");
  if (noun === "index" || index || isPrimary) {
    const dropped = index ?? indexOf({ kind: isPrimary ? "primary" : "plain", parts: [] }, name, false);
    removeIndex(edit, dropped, clause);
    if (!dropped.unique) return void outcome.changes.push({ kind: "drop-index", table, index: dropped, at });
  }
  const kind = isPrimary || noun === "index" ? "primary-key" : KINDS_DROPPED[noun];
  if (constraint) remove(table.constraints, constraint);
  outcome.changes.push({
    kind: "drop-constraint",
    table,
    constraint: constraint ?? { name, kind, columns: [], isNew: false },
    at,
  });
}

function noteMissingKey(edit: Edit, { noun, name, at }: ClauseOf<"drop-key">): void {
  const { table, server } = edit;
  // An old server has no checks to drop, which is told as a matter of syntax.
  if (!server.has.checks && noun !== "index" && noun !== "foreign key") return;
  const isIndex = table.indexes.some((index) => sameName(index.name, name));
  const advice = isIndex ? "That is the name of an index, which DROP INDEX drops." : undefined;
  if (noun === "index") missingPart(edit, table, "index", name, table.indexes, at);
  else missingPart(edit, table, "constraint", name, table.constraints, at, advice);
}

export function renameIndex(edit: Edit, clause: ClauseOf<"rename-index">): void {
  const { table } = edit;
  const index = table.indexes.find(({ name }) => sameName(name, clause.name));
  checkName(edit, "index", clause.to, clause);
  if (!index && !clause.ifExists) missingPart(edit, table, "index", clause.name, table.indexes, clause.at);
  if (!index) return;
  Object.assign(constraintOf(table, index) ?? {}, { name: clause.to });
  Object.assign(index, { name: clause.to, implicit: false });
}

export function enforceCheck(edit: Edit, clause: ClauseOf<"enforce-check">): void {
  const { table, outcome } = edit;
  const { name, enforced, at } = clause;
  const found = table.constraints.find((own) => own.kind === "check" && sameName(own.name, name));
  if (!found && edit.server.has.checks) missingPart(edit, table, "constraint", name, table.constraints, at);
  if (found?.enforced === enforced) return;
  const constraint = Object.assign(found ?? { name, kind: "check" as const, columns: [], isNew: false }, { enforced });
  if (enforced) edit.addedConstraints.push({ constraint, clause });
  outcome.changes.push(
    enforced
      ? { kind: "add-constraint", table, constraint, checksRows: true, at }
      : { kind: "drop-constraint", table, constraint, at },
  );
}

/** Takes a dropped column out of its indexes, and drops what is left with nothing. */
export function forgetColumn(edit: Edit, column: MysqlColumn, clause: Clause): void {
  const { table } = edit;
  for (const index of indexesOn(table, column)) {
    const parts = index.parts.filter((part) => !sameName(part.column, column.name));
    const constraint = constraintOf(table, index);
    if (parts.length === 0) {
      removeIndex(edit, index, clause);
      continue;
    }
    const shorter = { ...index, ...keyed(parts) };
    table.indexes[table.indexes.indexOf(index)] = shorter;
    if (constraint) constraint.columns = namesOf(parts);
    edit.droppedIndexes.push({ index, clause });
    edit.addedIndexes.push({ index: shorter, clause });
  }
  table.constraints = table.constraints.filter(({ columns }) => !columns.some((name) => sameName(name, column.name)));
}

/** Carries the statement's column renames into the keys that name those columns, in other tables too. */
export function followRenames({ table, schema, server, modified }: Edit): void {
  const renames = new Map(
    modified.filter(({ was, column }) => was.name !== column.name).map((m) => [m.was.key, m.column.name]),
  );
  if (renames.size === 0) return;
  const renamed = (name: string) => renames.get(name.toLowerCase()) ?? name;
  for (const index of table.indexes) {
    Object.assign(index, keyed(index.parts.map((part) => ({ ...part, column: part.column && renamed(part.column) }))));
  }
  for (const constraint of table.constraints) {
    if (server.mariadb || constraint.kind !== "check") constraint.columns = constraint.columns.map(renamed);
  }
  table.partitionColumns = table.partitionColumns.map(renamed);
  for (const column of server.mariadb ? table.columns : [])
    column.uses &&= column.uses.map((key) => renamed(key).toLowerCase());
  for (const { constraint } of schema.referencing(table)) {
    constraint.references = { table: table.sqlName, columns: constraint.references?.columns.map(renamed) ?? [] };
  }
}

function isKeyKind(kind: MysqlConstraint["kind"]): boolean {
  return kind === "primary-key" || kind === "unique";
}

function constraintOf(table: MysqlTable, index: MysqlIndex): MysqlConstraint | undefined {
  return table.constraints.find(({ kind, name }) => isKeyKind(kind) && name === index.name);
}

function keyed(parts: readonly KeyPart[]): Pick<MysqlIndex, "parts" | "columns"> {
  return { parts, columns: parts.map((part) => part.column) };
}

function namesOf(parts: readonly KeyPart[]): string[] {
  return parts.flatMap((part) => part.column ?? []);
}

/** A column's name in the case that its definition has. */
function spelled(table: MysqlTable, name: string): string {
  return findColumn(table, name)?.name ?? name;
}

function indexOf({ kind, parts, usingHash = false }: IndexSyntax, name: string, isNew: boolean): MysqlIndex {
  const unique = kind === "primary" || kind === "unique";
  return { name, kind, ...keyed(parts), unique, partial: false, usingHash, implicit: false, isNew };
}

function removeIndex(edit: Edit, index: MysqlIndex, clause: Clause): void {
  const { table } = edit;
  remove(table.indexes, index);
  table.constraints = table.constraints.filter(({ kind, name }) => !isKeyKind(kind) || name !== index.name);
  const added = edit.addedIndexes.find((entry) => entry.index === index);
  if (added) remove(edit.addedIndexes, added);
  else edit.droppedIndexes.push({ index, clause });
}

function addIndex(edit: Edit, key: IndexSyntax, clause: Clause, implicit: boolean): MysqlIndex {
  const { table } = edit;
  const parts = key.parts.map((part) => ({ ...part, column: part.column && spelled(table, part.column) }));
  const index = { ...indexOf({ ...key, parts }, "", true), implicit };
  for (const old of table.indexes.filter((own) => own.implicit && startsWith(index, own.columns))) {
    removeIndex(edit, old, clause);
  }
  index.name =
    key.kind === "primary" ? "PRIMARY" : (key.name ?? freeIndexName(table, parts[0]?.column ?? "functional_index"));
  if (key.name && !implicit) checkName(edit, "index", index.name, clause);
  table.indexes.push(index);
  table.hadFulltext ||= key.kind === "fulltext";
  edit.addedIndexes.push({ index, clause });
  return index;
}

function freeIndexName(table: MysqlTable, stem: string): string {
  for (let count = 1; ; count++) {
    const name = count === 1 ? stem : `${stem.slice(0, 61)}_${count}`;
    if (!sameName(name, "PRIMARY") && !table.indexes.some((index) => sameName(index.name, name))) return name;
  }
}

/** A unique index is a constraint too, however it was written. */
function declareIndex(edit: Edit, index: MysqlIndex, clause: Clause): void {
  const { table } = edit;
  if (!index.unique) return void edit.outcome.changes.push({ kind: "create-index", table, index, at: clause.at });
  const columns = namesOf(index.parts);
  const kind = index.kind === "primary" ? "primary-key" : "unique";
  addConstraint(edit, { name: index.name, kind, columns, isNew: true }, clause, !edit.ignore);
  if (kind === "unique") return;
  for (const column of columns.flatMap((name) => findColumn(table, name) ?? [])) {
    const handled = [...edit.added, ...edit.modified].some((entry) => entry.column === column);
    if (column.notNull === false && !handled) edit.modified.push({ column, was: { ...column }, clause });
    column.notNull = true;
  }
}

function addConstraint(edit: Edit, constraint: MysqlConstraint, clause: Clause, checksRows: boolean): void {
  const { table } = edit;
  table.constraints.push(constraint);
  edit.addedConstraints.push({ constraint, clause });
  edit.outcome.changes.push({ kind: "add-constraint", table, constraint, checksRows, at: clause.at });
}

function addForeignKey(edit: Edit, key: ForeignKeySyntax, clause: Clause): void {
  const { table, server, schema, session } = edit;
  if (key.inline && !server.has.inlineReferences) {
    return void edit.outcome.effects.push({ kind: "ignores-reference", table, key, at: clause.at });
  }
  const columns = key.columns.map((name) => spelled(table, name));
  const serves = (index: MysqlIndex) =>
    startsWith(index, columns) && (!index.implicit || index.parts.length > columns.length);
  if (!table.indexes.some(serves)) {
    addIndex(
      edit,
      { kind: "plain", name: key.name ?? key.indexName, parts: columns.map((column) => ({ column })) },
      clause,
      true,
    );
  }
  // Other engines accept the syntax and keep only the index.
  if (table.engine !== "innodb") return;
  const given = key.name ?? (server.mariadb ? key.indexName : undefined);
  const name = given ?? nextName(edit, `${table.name}_ibfk_`);
  checkName(edit, "foreign key", name, clause, !given);
  const parent = schema.keyOf(key.parent);
  const references = { table: schema.sqlNameOf(key.parent), columns: key.parentColumns };
  const constraint = {
    name,
    kind: "foreign-key",
    columns,
    references,
    parent,
    actions: key.actions,
    isNew: true,
  } as const;
  addConstraint(edit, constraint, clause, session.checksForeignKeys);
  edit.addedReferences.push({ constraint, clause, key });
  schema.link(parent, table);
}

function addCheck(edit: Edit, key: CheckSyntax, clause: Clause): void {
  const { table, server } = edit;
  // MariaDB keeps a column's check as part of the column, and never tests it against existing rows.
  if (!server.has.checks || (server.mariadb && key.inline)) return;
  const name = key.name ?? nextName(edit, server.mariadb ? "CONSTRAINT_" : `${table.name}_chk_`);
  checkName(edit, "check constraint", name, clause, !key.name);
  if (table.constraints.some((other) => other.kind === "check" && sameName(other.name, name))) {
    takenPart(edit, table, "constraint", name, clause.at);
  }
  const columns = [...new Set(key.condition.names)].flatMap((word) => findColumn(table, word)?.name ?? []);
  addConstraint(edit, { name, kind: "check", columns, enforced: key.enforced, isNew: true }, clause, key.enforced);
}

/** The name after the highest that the table has, or had before the statement, with this prefix. */
function nextName({ table, before }: Edit, prefix: string): string {
  const names = [...before.constraints, ...table.constraints].map(({ name }) => name);
  const numbers = names.map((name) => (name.startsWith(prefix) ? Number(name.slice(prefix.length)) || 0 : 0));
  return prefix + (numbers.reduce((highest, number) => Math.max(highest, number), 0) + 1);
}
