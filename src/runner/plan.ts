import { MigrateError } from "../errors.js";
import { baselineOf } from "../migrations/baseline.js";
import type { History } from "../migrations/history.js";
import type { Direction, Migration, MigrationFile } from "../migrations/migration.js";
import { listOf, shellWord } from "../text/words.js";
import { refuseDrift } from "./drift.js";
import type { Entry } from "./survey.js";

/** One migration to apply or to revert. */
export interface Move {
  readonly migration: Migration;
  readonly direction: Direction;
  readonly file: MigrationFile;
  /** The versions of the rows that reverting it removes. */
  readonly rows: readonly string[];
}

export interface Plan {
  readonly moves: readonly Move[];
  /** What the target version left out. */
  readonly skipped: readonly Move[];
}

export interface RunRequest {
  /** Apply up to and including this one. */
  readonly targetVersion?: string;
  readonly ignoreMissing?: boolean;
  readonly strictOrder?: boolean;
  /** Apply all of them or none. */
  readonly singleTransaction?: boolean;
}

export interface RevertRequest {
  /** Revert everything after this one; "0" stands before the first. */
  readonly targetVersion?: string;
  /** How many to revert when there is no target; by default one. */
  readonly count?: number;
  readonly ignoreMissing?: boolean;
}

export function planRun(
  history: History,
  entries: readonly Entry[],
  request: RunRequest,
  refusesMissing: boolean,
): Plan {
  refuseDrift(entries, refusesMissing && !request.ignoreMissing ? [] : ["missing"]);
  const end =
    request.targetVersion === undefined
      ? entries.length
      : indexOfMigration(history, entries, request.targetVersion) + 1;
  const beyond = entries.slice(end).findLast(({ row }) => row);
  if (beyond) {
    throw new MigrateError(
      "drift",
      `migration ${entries[end - 1]?.name} is older than the latest applied migration ${beyond.name}`,
      {
        hint: "to go back to it, use `migrate revert --target-version`",
      },
    );
  }
  const late = entries.filter(({ outOfOrder }) => outOfOrder).map(({ name }) => name);
  if (request.strictOrder && late.length > 0) {
    throw new MigrateError("drift", `${listOf(late)} would be applied out of order`, {
      hint: "give each a version after the latest applied one, or leave out --strict-order",
    });
  }
  const pending = (some: readonly Entry[]) =>
    some.flatMap(({ migration, row }) => (migration && !row ? upMove(migration) : []));
  return { moves: pending(entries.slice(0, end)), skipped: pending(entries.slice(end)) };
}

/** The highest version goes first, whenever it was applied. A modified file is no obstacle: that is what redo is for. */
export function planRevert(
  history: History,
  entries: readonly Entry[],
  request: RevertRequest,
  refusesMissing: boolean,
): Plan {
  const { targetVersion, count = 1, ignoreMissing } = request;
  refuseDrift(entries, refusesMissing && !ignoreMissing ? ["modified"] : ["modified", "missing"]);
  const start = targetVersion === undefined ? 0 : indexAfterTarget(history, entries, targetVersion);
  if (start > 0 && !entries.slice(start - 1).some(({ row }) => row)) {
    throw new MigrateError(
      "drift",
      `migration ${entries[start - 1]?.name} is newer than the latest applied migration`,
      {
        hint: "to go forward to it, use `migrate run --target-version`",
      },
    );
  }
  const applied = (some: readonly Entry[]) =>
    some.filter(({ row, migration }) => row && (migration || !ignoreMissing)).reverse();
  const chosen = applied(entries.slice(start)).slice(0, targetVersion === undefined ? count : undefined);
  return {
    moves: chosen.map((entry, index) => downMove(entry, rowsOf(entry, entries, chosen.slice(0, index)))),
    skipped: applied(entries.slice(0, start)).flatMap((entry) =>
      entry.migration && isReversible(entry.migration) ? downMove(entry, []) : [],
    ),
  };
}

export function planRedo(reverting: Plan): Plan {
  const again = reverting.moves.map(({ migration }) => upMove(migration)).reverse();
  return { moves: [...reverting.moves, ...again], skipped: [] };
}

/** The rows that stand for an entry. One shared with other folders goes with the last of them, `gone` ones aside. */
export function rowsOf(entry: Entry, entries: readonly Entry[], gone: readonly Entry[]): string[] {
  const { version, stockRow, standing } = entry;
  if (standing) return [...standing.rows.map((row) => row.version), version];
  if (!stockRow) return [version];
  const shared = entries.some(
    (other) => other !== entry && other.row && other.stockRow === stockRow && !gone.includes(other),
  );
  return shared ? [version] : [version, stockRow.version];
}

/** Where the entry is that a user means by a version in any spelling or by a whole name; -1 if there is none. */
export function indexOfEntry({ layout }: History, entries: readonly Entry[], text: string): number {
  const version = layout.parseVersion(text.replace(/[\\/]$/, "").replace(/^.*[\\/]/, ""));
  return entries.findIndex((entry) => entry.version === version);
}

export function indexOfMigration(history: History, entries: readonly Entry[], text: string): number {
  const index = indexOfEntry(history, entries, text);
  if (entries[index]?.migration) return index;
  throw new MigrateError("invalid-history", `migration ${text} is not present in the migrations folder`, {
    hint: "`migrate status` lists the versions",
  });
}

export function indexAfterTarget(history: History, entries: readonly Entry[], target: string): number {
  if (target === "0" && indexOfEntry(history, entries, target) < 0) return 0;
  return indexOfMigration(history, entries, target) + 1;
}

/** A baseline's down file, where it has one, is only there to stop the stock tools. */
export function isReversible(migration: Migration): boolean {
  return migration.down !== undefined && baselineOf(migration)?.kind !== "baseline";
}

function upMove(migration: Migration): Move {
  return { migration, direction: "up", file: migration.up, rows: [] };
}

function downMove({ migration, name, version }: Entry, rows: readonly string[]): Move {
  const forget = `\`migrate mark-pending ${shellWord(version)}\``;
  if (!migration) {
    throw new MigrateError("drift", `migration ${name} cannot be reverted: it is missing from the migrations folder`, {
      details: ["nothing was reverted"],
      hint: `restore it, pass --ignore-missing to pass over it, or forget its row with ${forget}`,
    });
  }
  if (baselineOf(migration)?.kind === "baseline") {
    throw new MigrateError("irreversible", `migration ${name} cannot be reverted: it is a baseline`, {
      place: { file: migration.path },
      details: ["nothing was reverted"],
      hint: `stop at it with --target-version ${shellWord(version)}, or start again with \`migrate database reset\``,
    });
  }
  if (!migration.down) {
    throw new MigrateError("irreversible", `migration ${name} cannot be reverted: it has no down file`, {
      place: { file: migration.path },
      details: ["nothing was reverted"],
      hint: `add a down file, which may be empty, or undo it by hand and run ${forget}`,
    });
  }
  return { migration, direction: "down", file: migration.down, rows };
}
