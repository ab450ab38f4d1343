// Which of the tables that a DROP TABLE reaches still suffer once the rest of the file has run.
import type { SqliteTable } from "../model/objects.js";
import type { DropTable } from "../statements/trace.js";
import type { Child } from "../step.js";
import { type EventLog, type Logged, sourcesOf } from "./events.js";
import type { Rebuild } from "./find.js";

export function harmedChildren(drop: Logged<DropTable>, log: EventLog, rebuild: Rebuild | undefined): Child[] {
  if (drop.children.length === 0) return [];
  const before = (table: SqliteTable) => log.about(table).filter(({ order }) => order < drop.order);
  const after = (subject: SqliteTable | "deferral-cancelled") =>
    log.about(subject).filter(({ order }) => order > drop.order);
  const isDropped = (table: SqliteTable) =>
    after(table).some((event) => event.kind === "drop" && event.table === table);
  const isRead = (table: SqliteTable) =>
    after(table).some((event) => event.kind === "copy" && sourcesOf(event).includes(table));
  // A deferred check passes if the parent rows are inserted again, under the name that the children reference.
  const refilled =
    rebuild?.release === drop &&
    rebuild.copies.some((copy) => copy.order > rebuild.takeover.order && copy.from.length > 0);

  return drop.children.filter(({ table, fate, deferredBy }) => {
    if (fate !== "refused")
      return !(isDropped(table) && !isRead(table)) && !isRestored(table, before(table), after(table));
    if (deferredBy === "pragma" && after("deferral-cancelled").length > 0) return false;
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
