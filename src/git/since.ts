import { basename } from "node:path";
import { baselineOf, isReplacedBy } from "../migrations/baseline.js";
import { detectFramework, type History, readHistory } from "../migrations/history.js";
import type { HistoryProblem, Migration } from "../migrations/migration.js";
import type { FileTree } from "../text/files.js";
import { changedSince, mergeBase } from "./changes.js";
import { Repository } from "./repository.js";
import { commitSnapshot } from "./snapshot.js";

/** How a history differs from the one at the merge base. */
export interface Comparison {
  /** The migrations that the base does not have. */
  readonly added: Migration[];
  /** Those that the ref has gained since the branch point, and that are not here. */
  readonly incoming: Migration[];
  /** Shipped migrations that are edited, renamed or gone, and new ones that sort before shipped ones. */
  readonly problems: HistoryProblem[];
  /** Whether the base lacks a path, for files that belong to no migration. */
  isNewFile(path: string): boolean;
}

/** The migrations added since the merge base of HEAD and `ref`. */
export function migrationsSince(history: History, ref: string): Migration[] {
  return compareWithBase(history, ref, false).added;
}

/** `staged` says that `history` was read from the index, and not from the working tree. */
export function compareWithBase(history: History, ref: string, staged: boolean): Comparison {
  const { directory, layout, migrations } = history;
  const repository = Repository.around(directory);
  const base = mergeBase(repository, ref);
  const baseTree = commitSnapshot(repository, base, directory);
  // A folder that has been emptied no longer shows its layout.
  const isEmpty = migrations.length + history.problems.length === 0;
  const migrationsIn = (tree: FileTree) =>
    readHistory(directory, (isEmpty && detectFramework(directory, tree)) || layout.framework, tree).migrations;
  const shipped = migrationsIn(baseTree);
  const changed = changedSince(repository, base, directory, baseTree, staged);

  const shippedPaths = new Set(shipped.map(({ path }) => path));
  const current = new Map(migrations.map((migration) => [migration.path, migration]));
  const unmatched = new Set(migrations.filter(({ path }) => !shippedPaths.has(path)));
  const problems: HistoryProblem[] = [];

  // A baseline is judged by its header alone, since it may even have the path of the one that it supersedes.
  const baselines = migrations.filter((migration) => baselineOf(migration));
  const isSquashed = (old: Migration) =>
    baselines.some((baseline) => {
      const squash = baselineOf(baseline);
      return squash && isReplacedBy(squash, old);
    });

  for (const old of shipped) {
    if (isSquashed(old)) continue;
    const now = current.get(old.path);
    if (now) {
      problems.push(...edits(old, now, changed, ref));
      continue;
    }
    const renamed =
      [...unmatched].find((migration) => migration.version === old.version && !baselines.includes(migration)) ??
      [...unmatched].find(({ up }) => hasSameLines(up.bytes, old.up.bytes));
    if (renamed) unmatched.delete(renamed);
    const message = `${basename(old.path)} is on ${ref} and has been ${renamed ? `renamed to ${basename(renamed.path)}` : "deleted"}`;
    const hint = renamed ? "give it its old name back" : "restore it, and undo its effect in a new migration";
    problems.push({ kind: "shipped-migration-changed", path: (renamed ?? old).up.path, message, hint });
  }

  // Order is judged against the ref as it is now: what it has gained since the branch point ships first.
  const onRef = migrationsIn(commitSnapshot(repository, ref, directory));
  const pathsOnRef = new Set(onRef.map(({ path }) => path));
  const latest = onRef.at(-1);
  for (const migration of unmatched) {
    if (!latest || pathsOnRef.has(migration.path) || baselines.includes(migration)) continue;
    const clashes = migration.version === latest.version;
    if (!clashes && layout.compare(migration, latest) >= 0) continue;
    const relation = clashes ? "has the version of" : "sorts before";
    const message = `${migration.name} is new but ${relation} ${latest.name}, which is on ${ref}`;
    problems.push({
      kind: "out-of-order-migration",
      path: migration.up.path,
      message,
      hint: `give it a version after ${latest.version}`,
    });
  }
  const shippedVersions = new Set(shipped.map(({ version }) => version));
  const incoming = onRef
    .filter(({ path, version }) => !current.has(path) && !shippedVersions.has(version))
    .map((migration) => ({ ...migration, name: `${migration.name} on ${ref}` }));
  return { added: [...unmatched], incoming, problems, isNewFile: (path) => !baseTree.kindOf(path) };
}

/** Under autocrlf the working copy has other line endings than the commit. */
function hasSameLines(a: Buffer, b: Buffer): boolean {
  const lines = (bytes: Buffer) => bytes.toString("latin1").replaceAll("\r\n", "\n");
  return a.equals(b) || lines(a) === lines(b);
}

function edits(old: Migration, now: Migration, changed: ReadonlySet<string>, ref: string): HistoryProblem[] {
  const problem = (path: string, what: string): HistoryProblem => ({
    kind: "shipped-migration-changed",
    path,
    message: `${old.name} is on ${ref}, so databases may have applied it, and ${what}`,
    hint: "restore it, and make the change in a new migration",
  });
  const problems = [old.up, old.down].flatMap((file) => {
    if (!file || !changed.has(file.path)) return [];
    // Git also counts a change of mode, which no runner sees.
    if ((file === old.up ? now.up : now.down)?.bytes.equals(file.bytes)) return [];
    return problem(
      file.path,
      `${basename(file.path)} has been ${file === old.down && !now.down ? "deleted" : "edited"}`,
    );
  });
  // metadata.toml also holds suppressions, which may change freely.
  const metadata = now.metadata ?? old.metadata;
  if (metadata && (old.metadata?.inTransaction ?? true) !== (now.metadata?.inTransaction ?? true)) {
    problems.push(problem(metadata.path, "its run_in_transaction has changed"));
  }
  return problems;
}
