import { baselineOf } from "../migrations/baseline.js";
import type { History } from "../migrations/history.js";
import type { Migration } from "../migrations/migration.js";
import { type Standing, standingOf } from "./standing.js";
import { compareChecksum } from "./tracking/checksum.js";
import type { TrackedRow } from "./tracking/format.js";

/**
 * "modified" differs from the file that was applied, "missing" has a row but no file, and "dirty" was begun and not
 * finished. "ambiguous" is a row that the stock Diesel wrote for one of several folders, without saying which.
 * "behind" took the place of migrations that the database has applied only some of.
 */
export type MigrationState = "applied" | "pending" | "modified" | "missing" | "dirty" | "ambiguous" | "behind";

/** A migration, a tracking row, or both. */
export interface Entry {
  readonly version: string;
  readonly name: string;
  readonly state: MigrationState;
  readonly migration?: Migration;
  readonly row?: TrackedRow;
  /** Pending, although a later migration is applied. */
  readonly outOfOrder?: boolean;
  /** Applied from a file that differs only in its line endings. */
  readonly lineEndingsDiffer?: boolean;
  /** A row under the stock tool's version for the migration, which it may share with others. */
  readonly stockRow?: TrackedRow;
  /** What an ambiguous row may stand for. */
  readonly candidates?: readonly Migration[];
  /** Set where it took the place of migrations that the database has rows for. */
  readonly standing?: Standing;
}

/** Sets a history against the tracking rows, in running order. */
export function survey(history: History, rows: readonly TrackedRow[], ignoredChars: readonly string[] = []): Entry[] {
  const byVersion = new Map(rows.map((row) => [row.version, row]));
  const versions = new Set(history.migrations.map(({ version }) => version));
  const unclaimed = new Map(rows.filter(({ version }) => !versions.has(version)).map((row) => [row.version, row]));
  const sharing = (version: string) => history.migrations.filter(({ stockVersion }) => stockVersion === version);

  const entries = history.migrations.map((migration): Entry => {
    const { version, stockVersion, name } = migration;
    const stockRow = unclaimed.get(stockVersion);
    const row = byVersion.get(version) ?? (stockRow && sharing(stockVersion).length === 1 ? stockRow : undefined);
    const match =
      row?.checksum && !row.dirty ? compareChecksum(row.checksum, migration.up.bytes, ignoredChars) : "same";
    const standing = standingOf(migration, row, match === "different", unclaimed);
    const squashed = standing?.isBehind ? "behind" : "applied";
    const state = standing ? squashed : stateOf(row, match === "different");
    const lineEndingsDiffer = match === "other-line-endings";
    return { version, name, state, migration, row, stockRow, lineEndingsDiffer, standing };
  });

  for (const { row, stockRow } of entries) if (row && stockRow) unclaimed.delete(stockRow.version);
  for (const { version } of entries.flatMap(({ standing }) => standing?.rows ?? [])) unclaimed.delete(version);
  const strays = [...unclaimed.values()].map((row) => strayEntry(row, sharing(row.version)));
  const all = merged(entries, strays, history.layout.compareVersions);
  const latest = all.findLastIndex(({ row }) => row);
  // A baseline's check is meant to arrive after later migrations.
  const isCheck = ({ migration }: Entry) => migration && baselineOf(migration)?.kind === "baseline-check";
  return all.map((entry, index) =>
    entry.state === "pending" && index < latest && !isCheck(entry) ? { ...entry, outOfOrder: true } : entry,
  );
}

export function isDrift({ state }: Pick<Entry, "state">): boolean {
  return state !== "applied" && state !== "pending";
}

function stateOf(row: TrackedRow | undefined, modified: boolean): MigrationState {
  if (!row) return "pending";
  if (row.dirty) return "dirty";
  return modified ? "modified" : "applied";
}

function strayEntry(row: TrackedRow, candidates: readonly Migration[]): Entry {
  const { version, description } = row;
  const name = description ? `${version}_${description.replaceAll(" ", "_")}` : version;
  if (candidates.length > 0) return { version, name, row, state: "ambiguous", candidates };
  return { version, name, row, state: row.dirty ? "dirty" : "missing" };
}

/** The layout's order of migrations is kept, since it is not always that of their bare versions. */
function merged(
  entries: readonly Entry[],
  strays: readonly Entry[],
  compare: (a: string, b: string) => number,
): Entry[] {
  const waiting = strays.toSorted((a, b) => compare(b.version, a.version));
  const all: Entry[] = [];
  for (const entry of entries) {
    for (let stray = waiting.at(-1); stray && compare(stray.version, entry.version) < 0; stray = waiting.at(-1)) {
      all.push(stray);
      waiting.pop();
    }
    all.push(entry);
  }
  return all.concat(waiting.reverse());
}
