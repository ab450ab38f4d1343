import { checkRulesOutNull } from "../model/bounds.js";
import { columnOrUnknown, freeConstraintName, removeConstraint } from "../model/edit.js";
import { identifier } from "../model/names.js";
import { columnOf, family, type PgConstraint, type PgTable } from "../model/objects.js";
import { isComposite } from "../model/types.js";
import type { EffectOf, NotNull } from "../step.js";
import { needColumn } from "./needs.js";
import { checkDropNotNull } from "./refusals/columns.js";
import type { Trace } from "./trace.js";

export function notNullRecipe(table: PgTable, column: string): NotNull {
  // Not "not_null", which is the name that PostgreSQL 18 gives the NOT NULL constraint itself.
  const checkName = identifier(freeConstraintName(table, [column], "not_null_check"));
  const pending = unvalidated(table, column);
  const condition = isComposite(columnOf(table, column)?.dataType) && `${identifier(column)} IS DISTINCT FROM NULL`;
  return {
    column: identifier(column),
    checkName,
    ...(condition && { condition }),
    ...(pending && { pending: identifier(pending.name) }),
  };
}

function unvalidated(table: PgTable, column: string): PgConstraint | undefined {
  return table.constraints.find(
    ({ kind, validated, columns }) => kind === "not-null" && !validated && columns[0] === column,
  );
}

/** Makes a column NOT NULL, which scans each table where nothing proves it already. */
export function setNotNull(
  trace: Trace,
  table: PgTable,
  name: string,
  by: EffectOf<"check-not-null">["by"],
  members = family(table),
): void {
  const column = needColumn(trace, table, name);
  const nullable = members.filter((member) => !columnOf(member, name)?.notNull);
  if (nullable.length === 0) return;
  const unproven = nullable.filter((member) => !checkRulesOutNull(member, name));
  // A NOT NULL constraint that was added NOT VALID is validated by a scan, whatever a CHECK proves.
  const pending = unvalidated(table, name);
  const work = trace.work(table, "ACCESS EXCLUSIVE", trace.version.atLeast(12) && !pending ? unproven : nullable);
  trace.effect({ kind: "check-not-null", by, ...notNullRecipe(table, name), ...work });
  const isGuess = by === "primary-key" && column.notNull === undefined;
  if (!isGuess) trace.change({ kind: "set-not-null", table, column, proven: unproven.length === 0 });
  if (pending) trace.schema.update(pending, { validated: true });
  for (const member of nullable) trace.schema.update(columnOrUnknown(trace.schema, member, name), { notNull: true });
}

export function dropNotNull(trace: Trace, table: PgTable, name: string, members = family(table)): void {
  const column = needColumn(trace, table, name);
  checkDropNotNull(trace, table, column);
  // From 18 a child's own NOT NULL is a constraint of its own, which its parent's clause leaves alone.
  const reached = column.notNull === false && trace.version.atLeast(18) ? [] : members;
  if (column.notNull !== false) trace.change({ kind: "drop-not-null", table, column });
  for (const member of reached) trace.schema.update(columnOrUnknown(trace.schema, member, name), { notNull: false });
  for (const constraint of table.constraints) {
    if (constraint.kind === "not-null" && constraint.columns[0] === name) removeConstraint(trace.schema, constraint);
  }
}
