import { MigrateError, type Place } from "../../errors.js";
import type { Engine } from "../../sql/dialect.js";
import { didYouMean } from "../../text/suggest.js";
import { addColumn } from "./add-column.js";
import type { Change } from "./change.js";
import { createTables } from "./create-tables.js";
import type { SchemaFile } from "./schema-file.js";
import { type Column, defineTables, type ExistingTable, isUnique, type Table, type Target } from "./tables.js";
import { isSameType } from "./types.js";

/** One migration to write. */
export interface DraftedMigration {
  /** What to add to the name that the user chose; unset for the first. */
  readonly suffix: string | undefined;
  readonly inTransaction: boolean;
  readonly up: string;
  readonly down: string;
}

export interface Draft {
  /** In running order. There are none when the history has everything already. */
  readonly migrations: readonly DraftedMigration[];
  /** The tables that are created because a chosen one refers to them. */
  readonly alsoCreated: readonly string[];
  /** Where the database will still differ from the file. */
  readonly differences: readonly Difference[];
}

interface Difference {
  readonly message: string;
  readonly place: Place;
}

/** The migrations that bring the history up to the tables called `names`, or up to the whole file if there are none. */
export function draftMigrations(file: SchemaFile, names: readonly string[], target: Target): Draft {
  const { engine, existing } = target;
  const tables = new Map(defineTables(file, target).map((table) => [table.name, table]));
  const chosen =
    names.length === 0 ? [...tables.values()] : names.map((name) => tables.get(name) ?? unknownTable(name, file));
  const ordered = withParentsFirst(chosen, (name) => (existing.table(name) ? undefined : tables.get(name)));

  const changes = createTables(
    ordered.filter(({ name }) => !existing.table(name)),
    engine,
  );
  const differences: Difference[] = [];
  for (const table of ordered) {
    const built = existing.table(table.name);
    const altered = built && alterTable(table, built, engine, file.path);
    changes.push(...(altered?.changes ?? []));
    differences.push(...(altered?.differences ?? []));
  }
  const alsoCreated = ordered.filter((table) => !chosen.includes(table)).map(({ name }) => name);
  return { migrations: migrationsOf(changes), alsoCreated, differences };
}

function unknownTable(name: string, { path, tables }: SchemaFile): never {
  const names = tables.map((table) => table.name);
  throw new MigrateError("schema", `the schema file has no table "${name}"`, {
    place: { file: path },
    hint: didYouMean(name, names) ?? `its tables are ${names.join(", ")}`,
  });
}

/** `chosen` and the missing tables that they refer to, each after its parents unless they form a cycle. */
function withParentsFirst(chosen: readonly Table[], missing: (name: string) => Table | undefined): Table[] {
  const ordered: Table[] = [];
  const seen = new Set<Table>();
  const visit = (table: Table | undefined): void => {
    if (!table || seen.has(table)) return;
    seen.add(table);
    for (const { reference } of table.columns) visit(reference && missing(reference.table));
    ordered.push(table);
  };
  for (const table of chosen) visit(table);
  return ordered;
}

function alterTable(table: Table, built: ExistingTable, engine: Engine, file: string) {
  if (!built.known) {
    const message = `the history uses ${table.name} but does not show its columns, so it is left as it is`;
    return { changes: [], differences: [{ message, place: { file } }] };
  }
  const changes: Change[] = [];
  const differences: Difference[] = [];
  const unmatched = new Map(built.columns.map((column) => [column.name.toLowerCase(), column]));
  for (const column of table.columns) {
    const old = unmatched.get(column.name.toLowerCase());
    unmatched.delete(column.name.toLowerCase());
    const addition = old ? undefined : addColumn(table.name, column, engine);
    changes.push(...(addition?.changes ?? []));
    for (const phrase of old ? mismatches(column, old, built, engine) : (addition?.omissions ?? [])) {
      differences.push({ message: `${table.name}.${column.name} ${phrase}`, place: column.place });
    }
  }
  for (const { name } of unmatched.values()) {
    differences.push({
      message: `${table.name}.${name} is not in the schema file; it is not dropped`,
      place: { file },
    });
  }
  return { changes, differences };
}

function mismatches(
  column: Column,
  old: ExistingTable["columns"][number],
  table: ExistingTable,
  engine: Engine,
): string[] {
  const isIn = (kind: string) => table.constraints.some((own) => own.kind === kind && own.columns.includes(old.name));
  const isKey = isIn("primary-key");
  const traits: [trait: string, wanted: boolean, present: boolean | undefined][] = [
    ["is in the primary key", column.primaryKey, isKey],
    ["is NOT NULL", column.notNull, isKey || old.notNull],
    ["has a default", Boolean(column.default ?? column.identity), column.generatedAs ? undefined : old.hasDefault],
    ["is unique", Boolean(column.unique), isKey ? undefined : isUnique(table, old.name)],
    ["is a foreign key", Boolean(column.reference), isIn("foreign-key")],
  ];
  const phrases = traits
    .filter(([, wanted, present]) => present !== undefined && present !== wanted)
    .map(([trait, wanted]) => `${trait} in the ${wanted ? "schema file" : "history"} only`);
  // `key` asks for a numbered key of any size.
  if (old.type !== undefined && !column.identity && !isSameType(old.type, column.type, engine)) {
    phrases.unshift(`is ${old.type} in the history and ${column.type.toLowerCase()} in the schema file`);
  }
  return phrases.map((phrase) => `${phrase}; it is not changed`);
}

function migrationsOf(changes: readonly Change[]): DraftedMigration[] {
  const groups = new Map<string | undefined, Change[]>();
  for (const change of changes) groups.set(change.later?.name, [...(groups.get(change.later?.name) ?? []), change]);
  return [...groups].map(([suffix, group]) => ({
    suffix,
    inTransaction: group[0]?.later?.inTransaction ?? true,
    up: script(group.flatMap(({ up }) => up)),
    down: script([...new Set(group.toReversed().flatMap(({ down }) => down))]),
  }));
}

/** A statement a line, with blank lines around those that take several. */
function script(statements: readonly string[]): string {
  const spaced = statements.map((sql) => (sql.includes("\n") ? `\n${sql};\n\n` : `${sql};\n`));
  return `${spaced.reduce((text, next) => text + (text.endsWith("\n\n") ? next.trimStart() : next), "").trim()}\n`;
}
