import type { Key, SqliteTable } from "../model/objects.js";
import type { Copy, DropTable, Rename } from "../statements/trace.js";
import { spell } from "../syntax/names.js";
import { type EventLog, type Logged, sourcesOf } from "./events.js";

export interface Rebuild {
  readonly old: SqliteTable;
  readonly replacement: SqliteTable;
  /** The old table under the name that the replacement takes from it. */
  readonly table: SqliteTable;
  /** Where the old table lets go of that name. */
  readonly release: Logged<Rename | DropTable>;
  /** Where the replacement takes it. */
  readonly takeover: Logged;
  /** `undefined` when the old table is kept under another name. */
  readonly drop: Logged<DropTable> | undefined;
  /** The copies that carry its rows or values towards the replacement, in order. */
  readonly copies: readonly Logged<Copy>[];
}

export function findRebuilds(log: EventLog): Rebuild[] {
  const drops = new Map(log.all.flatMap((event) => (event.kind === "drop" ? [[event.table, event] as const] : [])));
  const rebuilds = new Map<SqliteTable, Rebuild>();
  /** The tables that the file creates, until they turn out to replace one. */
  const fresh = new Set<SqliteTable>();
  const released = new Map<Key, Logged<Rename | DropTable>>();

  for (const event of log.all) {
    if (event.kind === "create") fresh.add(event.table);
    if ((event.kind === "rename" || event.kind === "drop") && !fresh.has(event.table)) released.set(event.key, event);
    if ((event.kind !== "create" && event.kind !== "rename") || !fresh.has(event.table)) continue;
    const release = released.get(event.kind === "rename" ? event.to : event.key);
    if (!release || rebuilds.has(release.table)) continue;

    const { table: old, name } = release;
    const drop = drops.get(old);
    const path = copiesBetween(old, event.table, log);
    // With no copy, only a rename shows that a rebuild was meant, and not a fresh start.
    const meant = drop && (event.kind === "rename" || release.kind === "rename");
    if (path.length === 0 && !meant) continue;
    const table = { ...old, name, sqlName: spell(name, old.database), isNew: false };
    rebuilds.set(old, { old, replacement: event.table, table, release, takeover: event, drop, copies: path });
    fresh.delete(event.table);
  }
  return [...rebuilds.values()];
}

/** The copies on a way from one table to another, directly or through new tables. */
function copiesBetween(from: SqliteTable, to: SqliteTable, log: EventLog): Logged<Copy>[] {
  const fed = new Set([from]);
  for (const table of fed) {
    for (const event of log.about(table)) if (event.kind === "copy" && event.table.isNew) fed.add(event.table);
  }
  const copies = log.about(...fed).filter((event) => event.kind === "copy");
  const reached = new Set([from]);
  const onwards = copies.filter((copy) => {
    const carries = copy.table.isNew && copy.table !== from && sourcesOf(copy).some((source) => reached.has(source));
    if (carries) reached.add(copy.table);
    return carries;
  });
  const leading = new Set([to]);
  const leads = (copy: Copy) => {
    if (leading.has(copy.table)) for (const source of sourcesOf(copy)) leading.add(source);
    return leading.has(copy.table);
  };
  return onwards.reverse().filter(leads).reverse();
}
