import { MigrateError } from "../errors.js";
import type { History } from "../migrations/history.js";
import { recording } from "./baseline.js";
import { describeDrift, driftAdvice } from "./drift.js";
import { indexAfterTarget, indexOfEntry, indexOfMigration, rowsOf } from "./plan.js";
import { type Runner, type RunnerOptions, withRunner } from "./runner.js";
import type { Entry } from "./survey.js";

/** Migrations by name or version, or all those on one side of a target. */
export interface Selection {
  readonly versions: readonly string[];
  readonly targetVersion?: string;
}

/** Both as they were before. */
export interface Amendment {
  readonly changed: readonly Entry[];
  /** Those that were named and needed no change. */
  readonly unchanged: readonly Entry[];
}

/** SQLx's own value for a time that is not known. */
const NOT_TIMED = -1n;

/** Records migrations as applied without running them. A target takes in everything up to and including it. */
export function markApplied(history: History, options: RunnerOptions, selection: Selection): Promise<Amendment> {
  return withRunner(history, options, async (runner) => {
    const { tracking } = runner;
    const choose = (entries: readonly Entry[]) => upTo(history, entries, selection);
    // A wrong version must not leave a new table behind.
    choose(await runner.survey());
    await runner.createTrackingTable();
    return amend(runner, selection, choose, ({ migration, state, standing }) =>
      migration && (state === "pending" || state === "dirty" || state === "behind")
        ? recording(tracking, migration, NOT_TIMED, standing)
        : [],
    );
  });
}

/** Forgets migrations without reverting them. A target takes in everything after it. */
export function markPending(history: History, options: RunnerOptions, selection: Selection): Promise<Amendment> {
  const { versions, targetVersion } = selection;
  const choose = (entries: readonly Entry[]) => {
    if (targetVersion !== undefined) return entries.slice(indexAfterTarget(history, entries, targetVersion));
    // A row whose file is gone can be named too.
    return versions.flatMap(
      (text) =>
        entries[indexOfEntry(history, entries, text)] ?? entries[indexOfMigration(history, entries, text)] ?? [],
    );
  };
  return withRunner(history, options, (runner) =>
    amend(runner, selection, choose, (entry, entries, changed) =>
      entry.row || entry.standing
        ? rowsOf(entry, entries, changed).flatMap((version) => runner.tracking.forget(version))
        : [],
    ),
  );
}

/** Stores the checksums that modified migrations have now. A target takes in everything up to and including it. */
export function repair(history: History, options: RunnerOptions, selection: Selection): Promise<Amendment> {
  const choose = (entries: readonly Entry[]) => upTo(history, entries, selection);
  return withRunner(history, options, (runner) =>
    amend(runner, selection, choose, (entry) => {
      const { migration, state, lineEndingsDiffer } = entry;
      if (state === "dirty" || state === "behind")
        throw new MigrateError("drift", describeDrift(entry), { hint: driftAdvice(entry) });
      return migration && (state === "modified" || lineEndingsDiffer)
        ? [runner.tracking.updateChecksum(migration)]
        : [];
    }),
  );
}

function upTo(history: History, entries: readonly Entry[], { versions, targetVersion }: Selection): readonly Entry[] {
  if (targetVersion !== undefined) return entries.slice(0, indexOfMigration(history, entries, targetVersion) + 1);
  return versions.flatMap((text) => entries[indexOfMigration(history, entries, text)] ?? []);
}

/** Applies the statements that `change` gives for each chosen entry, all of them or none. */
function amend(
  runner: Runner,
  { targetVersion }: Selection,
  choose: (entries: readonly Entry[]) => readonly Entry[],
  change: (entry: Entry, entries: readonly Entry[], changed: readonly Entry[]) => string[],
): Promise<Amendment> {
  return runner.transaction(async () => {
    const entries = await runner.survey();
    const changed: Entry[] = [];
    const unchanged: Entry[] = [];
    for (const entry of new Set(choose(entries))) {
      const statements = change(entry, entries, changed);
      if (statements.length > 0) await runner.connection.execute(statements.join("; "));
      (statements.length > 0 ? changed : unchanged).push(entry);
    }
    return { changed, unchanged: targetVersion === undefined ? unchanged : [] };
  });
}
