// Which of the tables that a DROP TABLE reaches still suffer once the rest of the file has run.
import type { SqliteTable } from "../model/objects.js";
import type { DropTable } from "../statements/trace.js";
import type { Child } from "../step.js";
import { type Logged, type Rebuild, sourcesOf } from "./find.js";

export function harmedChildren(drop: Logged<DropTable>, log: readonly Logged[], rebuild: Rebuild | undefined): Child[] {
  if (drop.children.length === 0) return [];
  const [before, after] = [log.slice(0, drop.order), log.slice(drop.order + 1)];
  const isDropped = (table: SqliteTable) => after.some((event) => event.kind === "drop" && event.table === table);
  const isRead = (table: SqliteTable) =>
    after.some((event) => event.kind === "copy" && sourcesOf(event).includes(table));
  // A deferred check passes if the parent rows are inserted again, under the name that the children reference.
  const refilled =
    rebuild?.release === drop &&
    rebuild.copies.some((copy) => copy.order > rebuild.takeover.order && copy.from.length > 0);

  return drop.children.filter(({ table, fate, deferredBy }) => {
    if (fate !== "refused") return !(isDropped(table) && !isRead(table)) && !isRestored(table, before, after);
    if (deferredBy === "pragma" && after.some(({ kind }) => kind === "deferral-cancelled")) return false;
    return deferredBy === undefined || !(refilled || isDropped(table));
  });
}

/** Whether its rows were saved in another table, and are copied back from there. */
function isRestored(table: SqliteTable, before: readonly Logged[], after: readonly Logged[]): boolean {
  const backups = before.flatMap((event) =>
    event.kind === "copy" && sourcesOf(event).includes(table) ? event.table : [],
  );
  return after.some(
    (event) =>
      event.kind === "copy" && event.table === table && sourcesOf(event).some((source) => backups.includes(source)),
  );
}
