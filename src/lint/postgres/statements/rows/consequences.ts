// What a write sets off: the work of foreign keys, and the checks that wait for the commit.
import { identifier } from "../../model/names.js";
import { family, type PgConstraint, type PgTable } from "../../model/objects.js";
import type { Trace } from "../trace.js";
import { FEW, isIndexed, type Load, loadOf, mayBeLarge, type Write } from "./sources.js";

/** The keys that have to look for the rows that refer to the written ones. */
function keysTo({ table, command, columns }: Write): PgConstraint[] {
  if (command !== "update" && command !== "delete") return [];
  return [...new Set([...table.parents, ...family(table)])]
    .flatMap(({ referencedBy }) => [...referencedBy])
    .filter(({ references }) => command === "delete" || references?.columns.some((name) => columns.includes(name)));
}

function actionOf({ actions }: PgConstraint, { command }: Write) {
  return (command === "delete" ? actions?.delete : actions?.update) ?? "no action";
}

/** Notes a write and those that it cascades to, and returns what their foreign keys have to read. */
export function noteWrite(trace: Trace, first: Write): Load {
  const [scans, probes] = [new Set<PgTable>(), new Set<PgTable>()];
  const followed = new Set<PgConstraint>();
  const writes = [first];
  for (const write of writes) {
    trace.writes.push(write);
    if (write.rows === 0) continue;
    deferChecks(trace, write);
    for (const key of keysTo(write).filter((each) => !followed.has(each))) {
      const { table, columns } = key;
      const action = actionOf(key, write);
      const acts = action === "cascade" || action === "set";
      followed.add(key);
      if (!mayBeLarge(table)) continue;
      if (table.known && !table.extended && !columns.some((name) => isIndexed(table, name))) scans.add(table);
      else if (acts && write.rows <= FEW && !isUnique(key)) probes.add(table);
      const command = action === "cascade" ? write.command : "update";
      if (acts)
        writes.push({
          table,
          command,
          rows: write.rows,
          columns,
          cleared: action === "set" ? columns : [],
          sure: false,
        });
    }
  }
  return { ...loadOf(0), scans, probes };
}

function isUnique({ table, columns }: PgConstraint): boolean {
  return table.indexes.some((index) => index.unique && index.columns.every((name) => name && columns.includes(name)));
}

/** Only a key's checks can wait. What it does to the referring rows, and RESTRICT, happen at once. */
function deferChecks({ session, guarded }: Trace, write: Write): void {
  const { table, command, columns, cleared = [], rows } = write;
  const sure = write.sure && !guarded;
  const isChecked = ({ referenced, columns: key }: PgConstraint) =>
    referenced &&
    (command === "insert" ||
      (command === "update" &&
        key.some((name) => columns.includes(name)) &&
        !key.some((name) => cleared.includes(name))));
  const keys = [
    ...[table, ...table.parents].flatMap(({ constraints }) => constraints.filter(isChecked)),
    ...keysTo(write).filter((key) => actionOf(key, write) === "no action"),
  ];
  if (table.skipsKeyChecks || session.isReplica) return;
  for (const { name, deferral } of keys) {
    if (session.defers(name, deferral))
      session.defer({ table, name, cause: `the foreign key ${identifier(name)}`, sure });
  }
  // A row that the transaction has written already is checked again, whatever columns are set.
  const before = session.written.get(table) ?? 0;
  if (command === "update" && before > 0 && Math.max(before, rows) > FEW) {
    for (const { name, deferral, referenced } of table.constraints) {
      const cause = `the foreign key ${identifier(name)}`;
      if (referenced && session.defers(name, deferral)) session.defer({ table, name, cause, sure: false });
    }
  }
  if (command !== "delete") session.written.set(table, Math.max(before, rows));
}
