// How a database that ran the old migrations stands with the one that a squash put in their place.
import { baselineOf, type Replaced, type Squash, squashOf } from "../migrations/baseline.js";
import type { Migration } from "../migrations/migration.js";
import { listOf, plural, shellWord } from "../text/words.js";
import type { Runner } from "./runner.js";
import type { Entry } from "./survey.js";
import type { TrackedRow } from "./tracking/format.js";
import type { TrackingTable } from "./tracking/table.js";

export interface Standing {
  readonly squash: Squash;
  /** The rows of replaced migrations, apart from the one whose version the new migration took. */
  readonly rows: readonly TrackedRow[];
  /** Replaced migrations that the database has not applied to the end. */
  readonly lacking: readonly Replaced[];
  /** Those that it applied from other text than was squashed. */
  readonly differing: readonly Replaced[];
  /** Whether SQLx's rows are still the old ones, which `run` rewrites. */
  readonly awaitsRewrite: boolean;
}

/** `entry`, judged by the old rows if a squash wrote it. `strays` are the rows that have no file, by version. */
export function withStanding(entry: Entry, strays: ReadonlyMap<string, TrackedRow>): Entry {
  const { migration, row, state } = entry;
  // A fold has any name, and matters only where there are old rows; other files need not be opened.
  const squash = migration && (strays.size > 0 || state === "modified" ? squashOf : baselineOf)(migration);
  if (!squash || squash.kind === "baseline-check") return entry;
  const { replaces, supersedes } = squash;
  const known = [...replaces, ...supersedes];
  const rows = [...new Set(known.flatMap(({ version }) => strays.get(version) ?? []))];
  const rowOf = ({ version }: Replaced) => (version === entry.version ? row : strays.get(version));
  const matches = (old: Replaced) => old.checksums.includes(rowOf(old)?.checksum?.toString("hex") ?? "");
  const hasChecksums = [row, ...rows].some((each) => each?.checksum);

  // Diesel's baseline writes the old rows itself, so there its own row alone is a gap.
  const needsOldRows = row && !row.dirty && !hasChecksums && squash.kind === "baseline";
  if (rows.length === 0 && !needsOldRows && !known.some(matches)) return entry;

  const earlier = supersedes.findLast((old) => old.through && matches(old) && !rowOf(old)?.dirty);
  const covered = replaces.findIndex(({ version }) => version === earlier?.through) + 1;
  const due = hasChecksums && state === "applied" ? [] : replaces.slice(covered);
  const lacking = due.filter((old) => rowOf(old)?.dirty ?? true);
  const differing = due.filter((old) => hasChecksums && !lacking.includes(old) && !matches(old));
  const isBehind = lacking.length + differing.length > 0;
  const standing = { squash, rows, lacking, differing, awaitsRewrite: hasChecksums && !isBehind };
  return { ...entry, state: isBehind ? "behind" : "applied", standing };
}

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
