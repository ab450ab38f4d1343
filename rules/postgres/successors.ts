// Tables and views that give up their name to another within one migration.
import { changesOf, type Steps } from "../../src/lint/api/index.js";
import { effectsOf, type PgContext, type PgStep, type PgTable } from "../../src/lint/postgres/api.js";

/** The name by which running code knows a table that `steps` may have renamed. */
function firstName(table: PgTable, steps: readonly PgStep[]): string {
  const asView = changesOf(
    steps.filter((step) => step.table === table),
    "create-object",
  ).find(({ object }) => object.formerName);
  return (
    changesOf(steps, "rename-table").find((change) => change.table === table)?.from ??
    asView?.object.formerName ??
    table.sqlName
  );
}

/** The table or view that has that name now, unless it is `table` itself. */
export function successorOf(table: PgTable, name: string, { schema }: PgContext): PgTable | undefined {
  const holder = schema.calledInSql(name);
  return holder === table ? undefined : holder;
}

/** The names that a step takes away from tables and views that were there before the migration. */
export function vacated(step: PgStep, earlier: Steps<PgStep>): { table: PgTable; name: string }[] {
  const renamed = changesOf(step, "rename-table").map(({ table, from }) => ({ table: table as PgTable, name: from }));
  const views = changesOf(step, "create-object").flatMap(({ object: { formerName } }) =>
    step.table && formerName !== undefined ? [{ table: step.table, name: formerName }] : [],
  );
  const dropped = effectsOf(step, "drop-relation").map(({ table }) => ({ table, name: table.sqlName }));
  return [...renamed, ...views, ...dropped].filter(
    ({ table, name }) => !table.isNew && firstName(table, [...earlier.about(table), step]) === name,
  );
}
