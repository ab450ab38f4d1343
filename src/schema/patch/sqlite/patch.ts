import { quoteString } from "../../../sql/quote.js";
import { unquote } from "../../../sql/statement.js";
import { tokensOf } from "../../catalog/create-table.js";
import { keyOf } from "../../catalog/object.js";
import { inDependencyOrder } from "../order.js";
import { partName, unmatched, withDependants } from "../table-names.js";
import type { Patch } from "../writer.js";
import type { SqliteObject, Stored } from "./read.js";
import { alterInPlace, isSame, lossesOf, name, rebuild, type Table } from "./tables.js";

type Schema = readonly SqliteObject[];
/** An index, a view or a trigger. */
type Attachment = SqliteObject & Stored & { readonly bare: string };

/** In an empty database, the patch is the dump. */
export function patch(from: Schema, to: Schema): Patch {
  const [before, after] = [tablesOf(from), tablesOf(to)];
  const pairs = [...after].flatMap(([key, next]) => {
    const old = before.get(key);
    // A virtual table can only be made anew.
    return old && (isSame(old, next) || (old.stored.items && next.stored.items)) ? [{ old, next }] : [];
  });
  const changed = pairs
    .filter(({ old, next }) => !isSame(old, next))
    .map((pair) => ({ ...pair, alters: alterInPlace(pair.old, pair.next) }));
  const rebuilt = changed.filter(({ alters }) => !alters);
  let hasCycle = false;
  const dropped = inKeyOrder(
    [...before.values()].filter((table) => !pairs.some(({ old }) => old === table)),
    () => {
      hasCycle = true;
    },
  ).reverse();
  const created = inKeyOrder([...after.values()].filter((table) => !pairs.some(({ next }) => next === table)));
  const replaced = new Set([...dropped, ...rebuilt.map(({ old }) => old)].map(({ stored }) => stored.owner));
  const narrowed = changed.flatMap(({ old, alters }) =>
    alters?.some((sql) => sql.includes(" DROP COLUMN ")) ? old.stored.owner : [],
  );
  const { drops, creates } = attachmentChanges(from, to, replaced, narrowed);

  const taken = new Set([...from, ...to].map(({ stored }) => stored?.name.toLowerCase()));
  const hasMentions = from.some(({ kind }) => kind === "view" || kind === "trigger");
  const indexesOf = ({ stored }: Table) =>
    creates.filter(({ kind, owner }) => kind === "index" && owner === stored.owner);
  const makeIndexes = (table: Table) => indexesOf(table).map(({ sql }) => sql);
  const isReborn = ({ stored }: Table) =>
    after.has(stored.owner) || creates.some(({ bare }) => bare.toLowerCase() === stored.owner);
  const drop = (table: Table) => `DROP TABLE ${name(table.name)}`;
  const work = [
    ...drops.map(({ kind, bare }) => `DROP ${kind.toUpperCase()} ${name(bare)}`),
    ...dropped.filter(isReborn).map(drop),
    ...created.flatMap((table) => [table.stored.sql, ...makeIndexes(table)]),
    ...changed.flatMap(({ alters }) => alters ?? []),
    ...rebuilt.flatMap(({ old, next }) => {
      const { copy, rename } = rebuild(old, next, freeName(`new_${next.name}`, taken));
      // Otherwise a rename fails on each view or trigger that names the table just dropped.
      return [
        ...copy,
        ...(hasMentions ? ["PRAGMA legacy_alter_table = ON", rename, "PRAGMA legacy_alter_table = OFF"] : [rename]),
      ];
    }),
    ...dropped.filter((table) => !isReborn(table)).map(drop),
    ...pairs.flatMap(({ next }) => makeIndexes(next)),
    ...creates.flatMap(({ kind, sql }) => (kind === "index" ? [] : sql)),
    ...created.flatMap((table) => refill(table, before)),
  ];

  const parentsIn = (tables: Iterable<Table>) => new Set([...tables].flatMap(({ stored }) => stored.parents));
  const [oldParents, newParents] = [parentsIn(before.values()), parentsIn(after.values())];
  // The copy of a child table would fail on rows that had lost their parent long before.
  const needsKeysOff =
    hasCycle ||
    rebuilt.some(({ old, next }) => old.stored.parents.length + next.stored.parents.length > 0) ||
    [...replaced].some((table) => newParents.has(table)) ||
    [...rebuilt.map(({ old }) => old), ...dropped.filter(isReborn)].some(({ stored }) =>
      oldParents.has(stored.owner),
    ) ||
    dropped.some(({ stored }) => stored.parents.includes(stored.owner));
  const checks = rebuilt.flatMap(({ old, next }) => (gainsForeignKey(old, next) ? refuseOrphans(next.name) : []));
  return {
    statements: needsKeysOff ? withoutForeignKeys([...work, ...checks]) : [...work, ...checks],
    losses: [
      ...dropped.map((table) => `drops table ${table.name}`),
      ...changed.flatMap(({ old, next }) => lossesOf(old, next)),
    ],
  };
}

/** By name in lower case, since SQLite takes no notice of case. */
function tablesOf(schema: Schema): Map<string, Table> {
  const parts = new Map<string | undefined, SqliteObject[]>();
  for (const part of schema) if (!part.stored) parts.set(part.parent, [...(parts.get(part.parent) ?? []), part]);
  return new Map(
    schema.flatMap(({ stored, ...table }) =>
      table.kind === "table" && stored
        ? [[stored.owner, { ...table, stored, parts: parts.get(`table ${table.name}`) ?? [] }]]
        : [],
    ),
  );
}

function inKeyOrder(tables: readonly Table[], onCycle?: () => void): Table[] {
  const byName = new Map(tables.map((table) => [table.stored.owner, table]));
  return inDependencyOrder(
    tables,
    ({ stored }) => stored.parents.flatMap((parent) => byName.get(parent) ?? []),
    onCycle,
  );
}

/** Indexes, then views in the order of their needs, then triggers. */
function attachmentsOf(schema: Schema): Attachment[] {
  const ofKind = (kind: string) =>
    schema.flatMap((object) =>
      object.kind === kind && object.stored ? { ...object.stored, ...object, bare: object.stored.name } : [],
    );
  const views = ofKind("view");
  const ordered = inDependencyOrder(views, ({ mentions }) => views.filter(({ owner }) => mentions.has(owner)));
  return [...ofKind("index"), ...ordered, ...ofKind("trigger")];
}

/** A full-text index of a table that is already there starts out empty. */
function refill({ name: own, stored: { sql, items } }: Table, before: ReadonlyMap<string, Table>): string[] {
  const content = items ? undefined : /\bUSING\s+fts[45]\b.*\bcontent\s*=\s*["'`[]?([^"'`\],)]*)/is.exec(sql)?.[1];
  return before.has(content?.trim().toLowerCase() ?? "")
    ? [`INSERT INTO ${name(own)} (${name(own)}) VALUES ('rebuild')`]
    : [];
}

/**
 * DROP COLUMN fails on a view or a trigger that a `*` leaves with the wrong number of columns, and changes the quotes
 * of every string that is written like a name.
 */
function upsetByDropColumn(
  schema: Schema,
  attachments: readonly Attachment[],
  narrowed: readonly string[],
): Attachment[] {
  if (narrowed.length === 0) return [];
  const programs = attachments.filter(({ kind }) => kind !== "index");
  const names = new Set(schema.map((object) => (object.stored?.name ?? partName(object)).toLowerCase()));
  const hasString = ({ sql }: Attachment) =>
    tokensOf(sql, "sqlite").some((token) => token.text.startsWith('"') && !names.has(unquote(token).toLowerCase()));
  const readers = withDependants(narrowed, programs, ({ kind, bare }) => (kind === "view" ? bare : undefined));
  return programs.filter((program) => hasString(program) || (program.mentions.has("*") && readers.includes(program)));
}

/** What is on a `replaced` table goes with it, and is made again. The `narrowed` ones lose a column in place. */
function attachmentChanges(from: Schema, to: Schema, replaced: ReadonlySet<string>, narrowed: readonly string[]) {
  const [before, after] = [attachmentsOf(from), attachmentsOf(to)];
  const stale = [...unmatched(before, after), ...upsetByDropColumn(from, before, narrowed)];
  const views = stale.flatMap(({ kind, owner }) => (kind === "view" ? owner : []));
  // ALTER TABLE fails while any view or trigger names a view that is not there.
  const dependants = withDependants(
    views,
    before.filter(({ kind }) => kind !== "index"),
    ({ kind, bare }) => (kind === "view" ? bare : undefined),
  );
  const gone = new Set([...stale, ...dependants]);
  const staying = () => before.filter((object) => !gone.has(object) && !replaced.has(object.owner));
  // Triggers fire by the order that they were made in, so those after a new one are made again too.
  const made = unmatched(after, staying());
  const triggers = after.filter(({ kind }) => kind === "trigger");
  const later = triggers.filter((trigger, index) =>
    triggers.slice(0, index).some((other) => made.includes(other) && firingOf(other) === firingOf(trigger)),
  );
  for (const old of staying()) if (later.some((trigger) => keyOf(trigger) === keyOf(old))) gone.add(old);
  return { drops: before.filter((object) => gone.has(object)).reverse(), creates: unmatched(after, staying()) };
}

/** The table and the event of a trigger. */
function firingOf({ owner, sql }: Attachment): string {
  return `${owner} ${tokensOf(sql, "sqlite").find(({ key }) => /^(?:INSERT|UPDATE|DELETE)$/.test(key))?.key}`;
}

function freeName(wanted: string, taken: ReadonlySet<string | undefined>): string {
  return taken.has(wanted.toLowerCase()) ? freeName(`${wanted}_`, taken) : wanted;
}

function gainsForeignKey(old: Table, next: Table): boolean {
  const keysOf = ({ parts }: Table) => parts.flatMap((part) => / FOREIGN KEY .*\)/.exec(part.name)?.[0] ?? []);
  return keysOf(next).some((key) => !keysOf(old).includes(key));
}

/** The pragma alone only lists such rows, and no runner reads the list. */
function refuseOrphans(table: string): string[] {
  return [
    "CREATE TEMP TABLE foreign_key_guard (orphans INTEGER CONSTRAINT every_row_has_its_parent CHECK (orphans = 0))",
    `INSERT INTO foreign_key_guard SELECT count(*) FROM pragma_foreign_key_check(${quoteString(table, "sqlite")})`,
    "DROP TABLE foreign_key_guard",
  ];
}

/**
 * With foreign keys on, DROP TABLE deletes the rows that point at the table. They can be switched only between
 * transactions, and SQLx 0.8 opens one whatever a file asks for, so the file steps out of it and back in.
 */
function withoutForeignKeys(statements: readonly string[]): string[] {
  return [
    "-- With foreign keys on, DROP TABLE would delete child rows, and they can only be switched between transactions.\n-- migrate:allow transaction-nesting\nCOMMIT",
    "PRAGMA foreign_keys = OFF",
    "BEGIN",
    ...statements,
    "PRAGMA foreign_key_check",
    "COMMIT",
    "PRAGMA foreign_keys = ON",
    "BEGIN",
  ];
}
