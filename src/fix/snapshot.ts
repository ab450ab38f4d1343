// The part of the model that a migration may touch, as text that can be compared.
import type { PgTable } from "../lint/postgres/api.js";
import type { PgSchema } from "../lint/postgres/model/schema.js";
import { memberKey, objectKey, relationKey, type UniqueKey } from "./footprint.js";
import { wordFor } from "./reach.js";

/** What is known of each thing, by its key. */
export type Snapshot = ReadonlyMap<string, string>;

/** Of the tables, only those that `words` name, or whose indexes they name. */
export function snapshotOf(schema: PgSchema, words: ReadonlySet<string>): Snapshot {
  const facts = new Map<string, string>();
  const note = (key: string, ...values: unknown[]) => facts.set(key, `${facts.get(key) ?? ""}${values.join(" ")};`);
  const isNamed = ({ name }: { name: string }) => words.has(wordFor(name));
  for (const table of schema.tablesAndViews().filter(({ known, temporary }) => known && !temporary)) {
    const { name } = table;
    note(
      relationKey(name),
      table.kind,
      table.parents.map(({ sqlName }) => sqlName),
    );
    for (const { kind, name: own } of table.attachments)
      if (kind === "trigger" || kind === "policy") note(memberKey(kind, name, own));
    if (isNamed(table) || table.indexes.some(isNamed)) noteMembers(table, note);
  }
  for (const { types, routines } of schema.namespaces.values()) {
    for (const { name, kind, known } of types.values()) if (known) note(objectKey(name), kind);
    for (const overloads of routines.values()) {
      const bodies = overloads.map(({ body = "" }) => (overloads.some(isNamed) ? body : "")).sort();
      if (overloads[0]) note(objectKey(overloads[0].name), ...bodies);
    }
  }
  return facts;
}

function noteMembers(
  { name, columns, indexes, constraints }: PgTable,
  note: (key: string, ...values: unknown[]) => void,
) {
  for (const column of columns) {
    note(memberKey("column", name, column.name), column.type);
    if (column.notNull) note(memberKey("not-null", name, column.name));
    if (column.hasDefault) note(memberKey("default", name, column.name));
  }
  for (const index of indexes) note(relationKey(index.name), name, index.unique, index.columns, index.details);
  for (const each of constraints.filter(({ kind }) => kind !== "not-null")) {
    note(memberKey("constraint", name, each.name), each.kind, each.columns, each.validated, each.deferral);
  }
}

export function differences(a: Snapshot, b: Snapshot): string[] {
  return [...new Set([...a.keys(), ...b.keys()])].filter((key) => a.get(key) !== b.get(key));
}

export function uniqueKeysOf(schema: PgSchema): UniqueKey[] {
  return schema.tables().flatMap(({ name: table, indexes, constraints }) => {
    const primary = constraints.find(({ kind }) => kind === "primary-key")?.index;
    return indexes
      .filter(({ unique }) => unique)
      .map((index) => ({ table, name: index.name, columns: [...index.columns], primary: index === primary }));
  });
}
