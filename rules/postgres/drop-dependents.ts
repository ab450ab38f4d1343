import { allowWith, changesOf, isInUse, listOf, oneOfMany, type Steps } from "../../src/lint/api/index.js";
import {
  columnOf,
  effectsOf,
  identifier,
  isPresent,
  nodeAs,
  type Part,
  type PgColumn,
  type PgConstraint,
  type PgIndex,
  type PgRule,
  type PgStep,
  type PgTable,
} from "../../src/lint/postgres/api.js";
import { columnSql, USERS } from "./common.js";

const FOLD = "FUNCTION fold(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT lower($1)';";

export const dropDependents: PgRule = {
  id: "drop-dependents",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A drop takes keys, checks, defaults, triggers or policies along",
  explanation: `\`CASCADE\` drops whatever is built on a function, sequence, type, table, index or column, with only a notice, and
creating the object again brings none of it back. A dropped column takes every key that it is part of, even without
\`CASCADE\`, so the other columns are no longer unique.

It is an error when the migration creates the object again, which shows that the rest was meant to stay, and otherwise
a warning. Not reported for what the migration itself created, puts back, or has no more use for, nor for what concerns the
dropped column alone, unless that is the primary key or another column takes the name.`,
  yieldsTo: ["drop-cascade"],
  examples: [
    {
      history: `${USERS}\nCREATE ${FOLD}\nCREATE UNIQUE INDEX users_folded ON users (fold(email));`,
      unsafe: `DROP FUNCTION fold(text) CASCADE;\nCREATE ${FOLD}`,
      safe: [`CREATE OR REPLACE ${FOLD}`],
    },
  ],

  on: ["lose"],
  check(step, { earlier, report }) {
    const losses = effectsOf(step, "lose");
    const dropped = changesOf(step, "drop-object").map(({ object }) => object.name);
    const isRemade = (later: Steps) =>
      changesOf(later.about(...dropped), "create-object").some(({ object }) => dropped.includes(object.name));
    const isRoutine = /FUNCTION|ROUTINE/.test(nodeAs(step.ast, "DropStmt")?.removeType ?? "");
    const remedy = isRoutine
      ? "To change a function, use CREATE OR REPLACE, which keeps what is built on it. Otherwise create"
      : "Create";
    const describe = (items: readonly string[]) => ({
      problem: `This also drops ${listOf(items)}.`,
      advice: `${remedy} again what is still needed, and drop the rest by name first. Or ${allowWith("drop-dependents")}.`,
    });
    for (const { table, part, at } of losses) {
      // A new table that loses a default was to be given it, as the copy of another.
      if (!(table.isNew && part.kind === "default") && (!isInUse(table) || isNew(part, table, earlier.about(table))))
        continue;
      const item = describePart(part, table);
      const found = { operation: "Drop that takes more along", ...oneOfMany(item, describe), at, tables: [table] };
      const isSettled = (later: Steps<PgStep>) => !isPresent(table) || isMadeUpFor(part, table, later.about(table));
      report({ ...found, unless: (later) => isSettled(later) || !isRemade(later) });
      report({ ...found, severity: "warning", unless: (later) => isSettled(later) || isRemade(later) });
    }
  },
};

const NOUNS: Partial<Record<PgConstraint["kind"], string>> = {
  "primary-key": "primary key",
  "foreign-key": "foreign key",
  unique: "unique key",
  check: "CHECK",
};

function describePart(part: Part, table: PgTable): string {
  const on = (noun: string, name: string) => `the ${noun} ${identifier(name)} on ${table.sqlName}`;
  if (part.kind === "index") return on(part.index.unique ? "unique index" : "index", part.index.name);
  if (part.kind === "constraint") return on(NOUNS[part.constraint.kind] ?? "constraint", part.constraint.name);
  if ("column" in part)
    return `the ${part.kind === "default" ? "default of" : part.kind} ${columnSql(table, part.column)}`;
  return on(part.kind, part.name);
}

function isNew(part: Part, table: PgTable, earlier: readonly PgStep[]): boolean {
  if (part.kind === "index") return part.index.isNew;
  if (part.kind === "constraint") return part.constraint.isNew;
  if ("column" in part) return part.column.isNew;
  return earlier.some((step) => step.table === table && attachedBy(step, part.kind) === part.name);
}

/** The name of the trigger or policy that a step creates. */
function attachedBy({ ast }: PgStep, kind: "trigger" | "policy"): string | undefined {
  return kind === "trigger" ? nodeAs(ast, "CreateTrigStmt")?.trigname : nodeAs(ast, "CreatePolicyStmt")?.policy_name;
}

/** Whether the table, as the migration leaves it, has something in the part's place or no use for it. */
function isMadeUpFor(part: Part, table: PgTable, later: readonly PgStep[]): boolean {
  if (part.kind === "index") return hasIndexFor(part.index, table);
  if (part.kind === "constraint") return hasConstraintFor(part.constraint, table);
  if ("column" in part) return hasValueFor(part.column, table, later);
  return later.some((step) => step.table === table && attachedBy(step, part.kind) !== undefined);
}

function hasValueFor({ name, generated }: PgColumn, table: PgTable, later: readonly PgStep[]): boolean {
  const column = columnOf(table, name);
  if (generated) return column !== undefined;
  const isChosen = ({ table: other, clauses }: PgStep) =>
    other === table && clauses.some(({ command }) => command.subtype === "AT_ColumnDefault" && command.name === name);
  return !column || column.hasDefault || later.some(isChosen);
}

/** A column that is new under an old name counts, since it has taken the old one's place. */
function remaining(names: readonly (string | undefined)[], table: PgTable): string[] {
  return names.flatMap((name) => columnOf(table, name)?.name ?? []);
}

function hasIndexFor(lost: PgIndex, table: PgTable): boolean {
  const columns = remaining(lost.uses, table);
  const standsIn = ({ name, isNew, unique, partial, excludes, uses }: PgIndex) => {
    if ((lost.unique && !unique) || (lost.excludes && !excludes)) return false;
    if (isNew) return name === lost.name || columns.some((column) => uses.includes(column));
    // A key on fewer plain columns is the stricter one.
    const isImplied = !partial && uses.every((column) => lost.columns.includes(column));
    return (
      isImplied ||
      (uses.length >= lost.uses.length &&
        columns.every((column) => uses.includes(column)) &&
        !lost.columns.includes(undefined))
    );
  };
  // An index that guards nothing is no loss once one of its columns is gone for good.
  const isMoot = lost.unique || lost.excludes ? columns.length === 0 : columns.length < lost.uses.length;
  return isMoot || table.indexes.some(standsIn);
}

function hasConstraintFor(lost: PgConstraint, table: PgTable): boolean {
  if (lost.kind === "primary-key") return table.constraints.some(({ kind }) => kind === "primary-key");
  if (lost.index) return hasIndexFor(lost.index, table);
  const columns = remaining(lost.columns, table);
  const standsIn = ({ name, kind, isNew, columns: own }: PgConstraint) =>
    name === lost.name ||
    (kind === lost.kind &&
      (isNew || kind === "foreign-key" || own.join() === lost.columns.join()) &&
      columns.some((column) => own.includes(column)));
  const isMoot = lost.kind === "check" ? columns.length < lost.columns.length : columns.length === 0;
  return isMoot || table.constraints.some(standsIn);
}
