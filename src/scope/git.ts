import { basename, dirname, sep } from "node:path";
import type { Settings } from "../config/settings.js";
import { MigrateError } from "../errors.js";
import { stagedPaths, uncommittedPaths } from "../git/changes.js";
import { Repository } from "../git/repository.js";
import { compareWithBase, migrationsSince } from "../git/since.js";
import { commitSnapshot, indexSnapshot } from "../git/snapshot.js";
import type { Selection } from "../lint/check.js";
import { type History, readHistory } from "../migrations/history.js";
import { looksLikeSql } from "../migrations/layout.js";
import type { Migration } from "../migrations/migration.js";
import { ownerAmong } from "../migrations/owner.js";
import { disk } from "../text/files.js";
import { narrow } from "./narrow.js";
import { defaultPaths, selectPaths } from "./paths.js";

/**
 * Selects what is staged under `paths`. A check reads it from the index, so that unstaged edits can neither hide nor
 * add; a fix has to start from the disk.
 */
export function selectStaged(paths: readonly string[], settings: Settings, source: "index" | "disk"): Selection[] {
  const repository = Repository.around(settings.cwd);
  return [...groupByScope(paths)].flatMap(([folder, named]) => {
    refuseSubmodule(folder, settings.cwd);
    const index = indexSnapshot(repository, folder);
    const staged = stagedPaths(repository, folder, index);
    // A path that is on disk but not yet added has nothing staged. One that is nowhere is an error.
    const isInGit = index.list(folder).length > 0 || staged.size > 0;
    const isPresent = (path: string) => isInGit && index.kindOf(path) !== undefined;
    const nowhere = named.filter((path) => !isPresent(path) && !disk.kindOf(path));
    // But a hook also runs on branches that have no migrations, and there only staged SQL shows a wrong setting.
    const isUnused =
      nowhere.every((path) => defaultPaths(settings).includes(path)) && nowhere.length > 0 && !hasStagedSql(repository);
    if (!isUnused) selectPaths(nowhere, settings, disk);
    const tree = source === "index" ? index : disk;
    const readable = named.filter((path) => isPresent(path) && tree.kindOf(path));
    return selectPaths(readable, settings, tree).map((selection) => {
      const ownerOf = ownerAmong(selection.history.migrations);
      const touched = [...staged].flatMap((path) => ownerOf(path) ?? []);
      return narrow(selection, touched, (path) => staged.has(path));
    });
  });
}

function hasStagedSql(repository: Repository): boolean {
  return repository.records("diff", "--cached", "--name-only", "-z").some((path) => looksLikeSql(basename(path)));
}

/** The selection cut down to migrations added since the merge base, with what happened to the shipped ones. */
export function narrowSince(
  selection: Selection,
  ref: string,
  paths: readonly string[],
  cwd: string,
  staged: boolean,
): Selection {
  refuseSubmodule(selection.history.directory, cwd);
  const { added, incoming, problems, isNewFile } = compareWithBase(selection.history, ref, staged);
  const narrowed = narrow(selection, added, isNewFile);
  const asked = problems.filter(({ path }) => paths.some((each) => path === each || path.startsWith(each + sep)));
  // Deployed databases will have had all of the ref's migrations by the time that they meet the branch's.
  const own = new Set(added);
  const shipped = selection.history.migrations.filter((migration) => !own.has(migration));
  const order = incoming.length > 0 ? [...shipped, ...incoming, ...added] : undefined;
  return { ...narrowed, order, problems: [...narrowed.problems, ...asked] };
}

/** Seen from outside, a submodule is one entry with no files, so none of its migrations would ever count as new. */
function refuseSubmodule(folder: string, cwd: string): void {
  if (!disk.kindOf(folder)) return;
  const repository = Repository.around(folder);
  if (!repository.ask("rev-parse", "--show-superproject-working-tree")) return;
  if (Repository.around(cwd).root === repository.root) return;
  throw new MigrateError("git", "these migrations are in a submodule, which has its own commits and index", {
    place: { file: folder },
    hint: "run the command inside the submodule, or leave out --since and --staged",
  });
}

interface GitState {
  isNew(migration: Migration): boolean;
  hasUnstagedEdits(migration: Migration): boolean;
}

/** What Git knows of a history on disk, or `undefined` outside a repository. */
export function gitStateOf(history: History, since: string | undefined): GitState | undefined {
  const { directory, layout } = history;
  let repository: Repository;
  try {
    repository = Repository.around(directory);
  } catch (error) {
    if (error instanceof MigrateError) return undefined;
    throw error;
  }
  const uncommitted = uncommittedPaths(repository, directory);
  const added = new Set(since === undefined ? [] : migrationsSince(history, since));
  // A committed migration that has only been renamed is new to Git, but not to a database.
  const head = repository.ask("rev-parse", "--verify", "--quiet", "HEAD");
  const committed = head
    ? readHistory(directory, layout.framework, commitSnapshot(repository, head, directory))
    : undefined;
  const versions = new Set(committed?.migrations.map(({ version }) => version));
  return {
    isNew: (migration) =>
      added.has(migration) || (uncommitted.has(migration.up.path) && !versions.has(migration.version)),
    hasUnstagedEdits({ path, down }) {
      const paths = [path, down?.path ?? path].map((each) => repository.pathOf(each));
      return repository.records("diff", "--name-only", "-z", "--", ...paths).length > 0;
    },
  };
}

/** The paths, under the folder of the index that holds their history: a migration's file lies two levels into it. */
function groupByScope(paths: readonly string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of paths) {
    const own = /\.(?:sql|toml)$/i.test(path) ? dirname(path) : path;
    const isMigration = /^\d/.test(own.slice(dirname(own).length + 1));
    const folder = isMigration ? dirname(own) : own;
    if (groups.has(folder)) groups.get(folder)?.push(path);
    else groups.set(folder, [path]);
  }
  return groups;
}
