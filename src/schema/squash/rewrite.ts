// A squash as a change to the migrations folder, before any of it is on disk.
import { join } from "node:path";
import { fingerprintOf, type Replaced } from "../../migrations/baseline.js";
import { type History, listHistory, refuseFatalProblems } from "../../migrations/history.js";
import type { NewFile } from "../../migrations/layout.js";
import { memoryTree } from "../../migrations/memory-tree.js";
import type { Migration } from "../../migrations/migration.js";
import { checksumsInAnyCheckout } from "../../runner/tracking/checksum.js";
import { disk } from "../../text/files.js";

export interface Rewrite {
  readonly removed: readonly Migration[];
  readonly files: readonly NewFile[];
  /** The history afterwards, and those of its migrations that are new. */
  readonly history: History;
  readonly written: readonly Migration[];
}

/** How the project's migrations are recorded. */
export interface Tracking {
  /** As SQL. */
  readonly table: string;
  /** Whether the stock tool checks each row against a file, so that old rows have to go. */
  readonly hasChecksums: boolean;
  readonly ignoredChars: readonly string[];
}

export function rewriteOf(old: History, removed: readonly Migration[], files: readonly NewFile[]): Rewrite {
  const { directory, layout } = old;
  const kept = old.migrations
    .filter((migration) => !removed.includes(migration))
    .flatMap(({ up, down, metadata }) => [up, down ?? [], metadata ?? []].flat())
    .map(({ path }) => [path, () => disk.read(path)] as const);
  const added = new Map(files.map(({ path, content }) => [join(directory, path), () => Buffer.from(content)]));
  const history = listHistory(directory, layout.framework, memoryTree(new Map([...kept, ...added])));
  refuseFatalProblems(history);
  return { removed, files, history, written: history.migrations.filter(({ up }) => added.has(up.path)) };
}

export function describeReplaced({ version, name, up }: Migration, { hasChecksums, ignoredChars }: Tracking): Replaced {
  const stored = hasChecksums ? checksumsInAnyCheckout(up.bytes, ignoredChars) : [];
  return {
    version,
    name,
    checksums: [...new Set([fingerprintOf(up.bytes), ...stored.map((checksum) => checksum.toString("hex"))])],
  };
}

/** The version as the migration's name spells it, with Diesel's dashes or SQLx's zeros. */
export function prefixOf({ name }: Migration): string {
  return name.split("_", 1)[0] ?? name;
}

/**
 * The migration whose version a squash takes. Diesel skips a version that has a row, so there it is the last. SQLx runs
 * all that comes before the first changed checksum, so there it is the first: an old binary then stops at once.
 */
export function heirOf(replaced: readonly Migration[], { hasChecksums }: Tracking): Migration {
  const heir = replaced.at(hasChecksums ? 0 : -1);
  if (!heir) throw new Error("a squash of no migrations");
  return heir;
}
