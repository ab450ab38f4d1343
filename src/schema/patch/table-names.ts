// What MySQL and SQLite share: a schema is one flat list of names, and a table's parts are named `table.part`.
import { MigrateError } from "../../errors.js";
import { didYouMean } from "../../text/suggest.js";
import { keyOf, type SchemaObject } from "../catalog/object.js";
import type { Rename } from "./writer.js";

/** A table's new name or, with `column`, that column's. */
export interface Renaming {
  readonly table: string;
  readonly column?: string;
  readonly name: string;
}

export function resolveRename(from: readonly SchemaObject[], to: readonly SchemaObject[], rename: Rename): Renaming {
  const find = (schema: readonly SchemaObject[], kind: string, name: string) =>
    schema.find((object) => object.kind === kind && object.name === name);
  const refuse = (reason: string, hint: string) =>
    new MigrateError("usage", `cannot rename ${rename.from} to ${rename.to}: ${reason}`, { hint });

  const old = find(from, "table", rename.from) ?? find(from, "column", rename.from);
  if (!old) {
    const names = from.flatMap(({ kind, name }) => (kind === "table" || kind === "column" ? name : []));
    throw refuse(
      "the history has no such table or column",
      didYouMean(rename.from, names) ??
        "write TABLE=NEW or TABLE.COLUMN=NEW, with a table's name as any earlier --rename left it",
    );
  }
  const table = old.parent?.slice("table ".length);
  const name = table === undefined ? rename.to : rename.to.replace(/^[^.]*\./, "");
  const target = table === undefined ? name : `${table}.${name}`;
  if (find(from, old.kind, target)) throw refuse(`${old.kind} ${target} exists already`, "rename that one first");
  // A column's table may be about to get a new name too.
  const canTell = table === undefined || find(to, "table", table);
  if (canTell && !find(to, old.kind, target))
    throw refuse(`the new schema has no ${old.kind} ${target}`, "use the name that it has there");
  return table === undefined ? { table: old.name, name } : { table, column: partName(old), name };
}

/** The name of a column, index or constraint without its table's. */
export function partName({ name, parent = "" }: SchemaObject): string {
  return name.slice(parent.length - "table".length);
}

/** The candidates that mention one of `seeds`, which are in lower case, or in turn such a candidate. */
export function withDependants<T extends { readonly mentions: ReadonlySet<string> }>(
  seeds: Iterable<string>,
  candidates: readonly T[],
  nameOf: (candidate: T) => string | undefined,
): T[] {
  const names = new Set(seeds);
  const found = new Set<T>();
  for (const name of names) {
    for (const candidate of candidates.filter(({ mentions }) => mentions.has(name))) {
      found.add(candidate);
      names.add(nameOf(candidate)?.toLowerCase() ?? name);
    }
  }
  return candidates.filter((candidate) => found.has(candidate));
}

/** The objects of `own` that `other` lacks, or has with other traits. */
export function unmatched<T extends SchemaObject>(own: readonly T[], other: readonly T[]): T[] {
  const twins = new Map(other.map((object) => [keyOf(object), object.traits]));
  return own.filter((object) => {
    const twin = twins.get(keyOf(object));
    return (
      !twin ||
      Object.keys({ ...twin, ...object.traits }).some((name) => (twin[name] ?? "") !== (object.traits[name] ?? ""))
    );
  });
}
