// The columns that the clauses of one statement name, judged before any of them is applied.
import { findColumn, sameName } from "../model/objects.js";
import type { Clause } from "../syntax/ast.js";
import { clausesOf, type Edit } from "./edit.js";
import { invalid, isSettled, missingPart, takenPart } from "./faults.js";

interface Slot {
  name: string;
  /** False for a column that the history only presumed. */
  readonly isMade: boolean;
}

export function checkColumnNames(edit: Edit): void {
  const { table, server } = edit;
  const old: Slot[] = table.columns.map(({ name, dataType }) => ({ name, isMade: table.whole || Boolean(dataType) }));
  const among = (slots: readonly Slot[], name: string) => slots.find((slot) => sameName(slot.name, name));
  const lacks = (name: string, { at }: Clause) => missingPart(edit, table, "column", name, table.columns, at);

  for (const clause of clausesOf(edit, "drop-column")) {
    const slot = among(old, clause.name);
    if (slot) old.splice(old.indexOf(slot), 1);
    else if (!clause.ifExists) lacks(clause.name, clause);
  }
  // Every clause means a column by its old name, and every position by its new one.
  const changes = clausesOf(edit, "modify-column", "rename-column");
  const targets = new Map<Clause, Slot | undefined>(changes.map((clause) => [clause, among(old, clause.name)]));
  const newName = (clause: (typeof changes)[number]) => ("to" in clause ? clause.to : clause.column.name);
  for (const clause of changes) Object.assign(targets.get(clause) ?? {}, { name: newName(clause) });

  const slots = [...old];
  for (const clause of clausesOf(edit, "add-column", "modify-column", "rename-column")) {
    const name = clause.kind === "add-column" ? clause.column.name : newName(clause);
    let slot = targets.get(clause);
    if (clause.kind === "add-column") {
      if (clause.ifNotExists && (among(slots, name) || findColumn(table, name))) continue;
    } else if (!slot) {
      // MariaDB also finds a column that the same statement adds.
      slot = among(slots, clause.name);
      if (!slot && clause.ifExists) continue;
      if (!slot || !server.mariadb) lacks(clause.name, clause);
      if (slot) slot.name = name;
    }
    const isNewName = clause.kind === "add-column" || !sameName(clause.name, name);
    if (isNewName && slots.some((other) => other !== slot && other.isMade && sameName(other.name, name))) {
      takenPart(edit, table, "column", name, clause.at);
    }
    const position = "column" in clause ? clause.column.position : undefined;
    if (typeof position === "object" && (among(slots, position.after) ?? slot) === slot) lacks(position.after, clause);
    if (!slot) slots.push({ name, isMade: true });
  }
  for (const clause of clausesOf(edit, "set-default", "cosmetic")) {
    const name = clause.kind === "cosmetic" ? clause.column : clause.ifExists ? undefined : clause.name;
    const isAdded = name !== undefined && !findColumn(table, name) && !server.mariadb;
    if (name !== undefined && (isAdded || !among(slots, name))) lacks(name, clause);
  }

  const [drop] = clausesOf(edit, "drop-column");
  if (drop && slots.length === 0 && isSettled(table)) {
    const why = `This leaves ${table.sqlName} without a column`;
    invalid(edit, drop.at, "DROP of the last column", why, "Drop the table instead.");
  }
}
