// What the runner says and does about a database that ran migrations which have since been squashed.
import { baselineOf, type Replaced } from "../migrations/baseline.js";
import type { Migration } from "../migrations/migration.js";
import { listOf, plural, shellWord } from "../text/words.js";
import type { Runner } from "./runner.js";
import type { Standing } from "./standing.js";
import type { Entry } from "./survey.js";
import type { TrackingTable } from "./tracking/table.js";

export function describeBehind({ name, standing }: Entry): string {
  const { lacking = [], differing = [] } = standing ?? {};
  const some = (all: readonly Replaced[]) => {
    const names = all.map((old) => old.name);
    return listOf(names.length > 3 ? [...names.slice(0, 2), plural(names.length - 2, "other")] : names);
  };
  return lacking.length > 0
    ? `the database is behind ${name}: of the migrations squashed into it, it has not applied ${some(lacking)}`
    : `the database applied ${some(differing)} from other text than was squashed into ${name}`;
}

export function adviceWhenBehind({ version, standing }: Entry): string {
  const release = standing?.squash.release;
  const source = `a release that still has the old files${release ? `, such as ${release}` : ""}`;
  const accept = `\`migrate mark-applied ${shellWord(version)}\``;
  return `bring it up to date from ${source}, and then come back; if it does have all their changes, say so with ${accept}`;
}

/** The statements that record a migration. One that a squash wrote ends up with the rows that a new database has. */
export function recording(tracking: TrackingTable, migration: Migration, nanoseconds: bigint, standing?: Standing) {
  const { version } = migration;
  const own = [...tracking.forget(version), tracking.insert(migration, nanoseconds)];
  if (tracking.format.refusesMissing) return [...own, ...oldRowsGone(tracking, standing)];
  const old = standing?.lacking ?? baselineOf(migration)?.replaces ?? [];
  return [
    ...own,
    ...old
      .filter((each) => each.version !== version)
      .flatMap((each) => [...tracking.forget(each.version), tracking.insert({ ...migration, ...each }, nanoseconds)]),
  ];
}

/**
 * Turns the old rows into the one row of their squash, in one transaction. It comes after the pending migrations, so
 * that the previous release still starts if one of those fails.
 */
export async function rewriteRows(runner: Runner, entries: readonly Entry[]): Promise<void> {
  const { tracking, connection, options } = runner;
  const awaiting = (all: readonly Entry[]) => all.filter(({ standing }) => standing?.awaitsRewrite);
  let chosen = awaiting(entries);
  if (chosen.length > 0 && !options.readOnly) {
    await runner.transaction(async () => {
      // Behind a pooler, another runner may have done it meanwhile.
      chosen = awaiting(await runner.survey());
      for (const { migration, standing } of chosen) {
        if (!migration) continue;
        const description = connection.tables.literal(migration.description);
        const statements = [
          tracking.updateChecksum(migration),
          `UPDATE ${tracking.sqlName} SET description = ${description} WHERE version = ${migration.version}`,
          ...oldRowsGone(tracking, standing),
        ];
        await connection.execute(statements.join("; "));
      }
    });
  }
  for (const { name, standing } of chosen) {
    const rows = plural((standing?.rows.length ?? 0) + 1, "tracking row");
    options.onNotice?.(`${options.readOnly ? "Would rewrite" : "Rewrote"} ${rows} as that of ${name}`);
  }
}

function oldRowsGone(tracking: TrackingTable, standing: Standing | undefined): string[] {
  return standing?.rows.flatMap(({ version }) => tracking.forget(version)) ?? [];
}
