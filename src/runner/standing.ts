// How a database that ran the old migrations stands with the one that a squash put in their place.
import { baselineOf, type Replaced, type Squash, squashOf } from "../migrations/baseline.js";
import type { Migration } from "../migrations/migration.js";
import type { TrackedRow } from "./tracking/format.js";

export interface Standing {
  readonly squash: Squash;
  /** The rows of replaced migrations, apart from the one whose version the new migration took. */
  readonly rows: readonly TrackedRow[];
  /** Replaced migrations that the database has not applied to the end. */
  readonly lacking: readonly Replaced[];
  /** Those that it applied from other text than was squashed. */
  readonly differing: readonly Replaced[];
  readonly isBehind: boolean;
  /** Whether SQLx's rows are still the old ones, which `run` rewrites. */
  readonly awaitsRewrite: boolean;
}

/**
 * Nothing, unless a squash wrote the migration and the database has old rows. `row` is that of its own version, and
 * `strays` are the rows that have no file, by version.
 */
export function standingOf(
  migration: Migration,
  row: TrackedRow | undefined,
  isModified: boolean,
  strays: ReadonlyMap<string, TrackedRow>,
): Standing | undefined {
  // A fold has any name, and matters only where there are old rows; other files need not be opened.
  const squash = (strays.size > 0 || isModified ? squashOf : baselineOf)(migration);
  if (!squash || squash.kind === "baseline-check") return undefined;
  const { replaces, supersedes } = squash;
  const known = [...replaces, ...supersedes];
  const rows = [...new Set(known.flatMap(({ version }) => strays.get(version) ?? []))];
  const rowOf = ({ version }: Replaced) => (version === migration.version ? row : strays.get(version));
  const matches = (old: Replaced) => old.checksums.includes(rowOf(old)?.checksum?.toString("hex") ?? "");
  const hasChecksums = [row, ...rows].some((each) => each?.checksum);

  // Diesel's baseline writes the old rows itself, so there its own row alone is a gap.
  const needsOldRows = row && !row.dirty && !hasChecksums && squash.kind === "baseline";
  if (rows.length === 0 && !needsOldRows && !known.some(matches)) return undefined;

  const earlier = supersedes.findLast((old) => old.through && matches(old) && !rowOf(old)?.dirty);
  const covered = replaces.findIndex(({ version }) => version === earlier?.through) + 1;
  const due = hasChecksums && row && !row.dirty && !isModified ? [] : replaces.slice(covered);
  const lacking = due.filter((old) => rowOf(old)?.dirty ?? true);
  const differing = due.filter((old) => hasChecksums && !lacking.includes(old) && !matches(old));
  const isBehind = lacking.length + differing.length > 0;
  return { squash, rows, lacking, differing, isBehind, awaitsRewrite: hasChecksums && !isBehind };
}
