import { basename, dirname, join, sep } from "node:path";
import { ASSUMED } from "../config/dialect-choice.js";
import type { LintSettings } from "../config/guard-config.js";
import type { Settings } from "../config/settings.js";
import { MigrateError } from "../errors.js";
import type { Selection } from "../lint/check.js";
import { METADATA_FILE } from "../migrations/diesel-metadata.js";
import { detectFramework, type History, LAYOUTS, listHistory, readHistory } from "../migrations/history.js";
import { isLitter, looksLikeSql } from "../migrations/layout.js";
import {
  type Framework,
  type HistoryProblem,
  isFatal,
  type Migration,
  type MigrationFile,
} from "../migrations/migration.js";
import { ownerAmong } from "../migrations/owner.js";
import { findNoTransactionMarker } from "../migrations/sqlx.js";
import { engineOf } from "../sql/dialect.js";
import { foreignSql } from "../sql/dialect-signs.js";
import { disk, type Entry, type FileTree } from "../text/files.js";
import { listOf } from "../text/words.js";
import { afterStart, isBeforeStart } from "./start-after.js";

const BUILD_FOLDERS = ["node_modules", "target"];
const MAX_SEARCH_DEPTH = 5;

/** The folders that `check` covers when it is given no path. */
export function defaultPaths(settings: Settings): string[] {
  const perEngine = [...settings.folderDialects.keys()];
  return perEngine.length > 0 && !settings.migrationDirIsNamed ? perEngine : [settings.migrationDir];
}

/** Works out, for absolute paths, which histories to replay and what to report on in each. */
export function selectPaths(paths: readonly string[], settings: Settings, tree: FileTree): Selection[] {
  const byHistory = new Map<string, string[]>();
  const lone: Selection[] = [];
  for (const path of new Set(paths.flatMap((each) => expand(each, settings, tree)))) {
    const directory = historyFolderOf(path, settings, tree);
    if (directory === undefined) lone.push(...selectLoneFiles(path, settings, tree));
    else if (byHistory.has(directory)) byHistory.get(directory)?.push(path);
    else byHistory.set(directory, [path]);
  }
  const selected = Array.from(byHistory, ([directory, named]) =>
    selectInHistory(historyIn(directory, settings, tree), named, settings, tree),
  );
  return [...selected, ...lone];
}

/** As in diesel-guard, a Diesel folder may hold only loose files. Up and down files, though, mean the wrong framework. */
function historyIn(directory: string, settings: Settings, tree: FileTree): History {
  const framework = settings.statedFramework ?? detectFramework(directory, tree) ?? settings.framework;
  const history = listHistory(directory, framework, tree);
  if (history.migrations.length > 0) return history;
  const isLoose = ({ name, kind }: Entry) => isLitter(name) || (kind === "file" && !/\.(?:up|down)\.sql$/.test(name));
  return framework === "diesel" && tree.list(directory).every(isLoose)
    ? history
    : readHistory(directory, framework, tree);
}

/** A selection for SQL that has no history, such as standard input. `place` is the path whose settings hold for it. */
export function selectAlone(file: MigrationFile, framework: Framework, place: string, settings: Settings): Selection {
  const history = { directory: dirname(file.path), layout: LAYOUTS[framework], migrations: [], problems: [] };
  const own = settings.chooseDialect(place, [file]);
  const choice = own.basis === ASSUMED ? (dialectOfProject(settings, file) ?? own) : own;
  return { history, ...choice, files: new Set(), looseFiles: [file], problems: [] };
}

/** The dialect of the project's migrations, if they show one that `file` fits. */
function dialectOfProject({ migrationDir, framework, chooseDialect }: Settings, file: MigrationFile) {
  if (disk.kindOf(migrationDir) !== "directory") return undefined;
  try {
    const choice = chooseDialect(
      migrationDir,
      listHistory(migrationDir, framework, disk).migrations.map(({ up }) => up),
    );
    return foreignSql(file.source.text, engineOf(choice.dialect)) ? undefined : choice;
  } catch (error) {
    if (error instanceof MigrateError) return undefined;
    throw error;
  }
}

/** SQL outside any project that carries SQLx's marker is taken at its word. */
export function frameworkOfLoneSql(bytes: Buffer, settings: Settings): Framework {
  const start = bytes.toString("utf8", 0, 4096).replace(/^\uFEFF/, "");
  return settings.statedFramework ?? (findNoTransactionMarker(start) ? "sqlx" : settings.framework);
}

/** The files that a whole-folder check covers in these migrations. */
export function filesOf(migrations: readonly Migration[], { checkDown }: LintSettings): MigrationFile[] {
  return migrations.flatMap(({ up, down }) => (checkDown && down ? [up, down] : [up]));
}

function selectInHistory(history: History, named: readonly string[], settings: Settings, tree: FileTree): Selection {
  const { directory, layout, migrations, problems } = history;
  const ownerOf = ownerAmong(migrations);
  const whole = named.includes(directory);
  const recent = afterStart(history, settings.lint);
  const files = new Set(whole ? filesOf(recent, settings.lint) : []);
  const isRecent = (path: string) => !isBeforeStart(path, layout, settings.lint);
  const isStray = ({ kind, path }: HistoryProblem) =>
    kind === "misnamed-file"
      ? dirname(path) === directory
      : kind === "unpaired-file" && settings.lint.checkDown && !ownerOf(path);
  const stray = problems.filter((problem) => isStray(problem) && isRecent(problem.path));
  const loose = new Set(whole ? stray.map(({ path }) => path) : []);
  const chosen = new Set(whole ? recent : []);

  // As in diesel-guard, a file or a migration that is named is checked whatever start_after and check_down say.
  for (const path of named.filter((each) => each !== directory)) {
    const migration = ownerOf(path);
    const file = [migration?.up, migration?.down].find((each) => each?.path === path);
    if (migration) chosen.add(migration);
    if (file) files.add(file);
    else if (looksLikeSql(basename(path))) loose.add(path);
    else if (migration) for (const each of filesOf([migration], settings.lint)) files.add(each);
  }

  const namedOrParent = new Set(named.flatMap((path) => [path, dirname(path)]));
  const concerns = (path: string) => {
    const migration = ownerOf(path);
    return migration ? chosen.has(migration) : (whole && isRecent(path)) || namedOrParent.has(path);
  };
  const looseFiles = Array.from(loose, (path) => layout.looseFile(tree, path));
  return {
    history,
    ...settings.chooseDialect(directory, migrations.length > 0 ? migrations.map(({ up }) => up) : looseFiles),
    files,
    looseFiles,
    problems: problems.filter(
      (problem) =>
        (whole && isFatal(problem)) ||
        (!problem.isOfWholeFolder && [problem.path, ...(problem.related ?? [])].some(concerns)),
    ),
  };
}

function selectLoneFiles(path: string, settings: Settings, tree: FileTree): Selection[] {
  const names = settings.lint.checkDown ? ["up.sql", "down.sql"] : ["up.sql"];
  const paths =
    tree.kindOf(path) === "directory"
      ? names.map((name) => join(path, name)).filter((each) => tree.kindOf(each))
      : [path];
  return paths.map((file) => {
    // Read once: the path may be a pipe.
    const bytes = tree.read(file);
    const framework = isMigrationFolder(dirname(file), tree) ? "diesel" : frameworkOfLoneSql(bytes, settings);
    const once: FileTree = { ...tree, read: (each) => (each === file ? bytes : tree.read(each)) };
    return selectAlone(LAYOUTS[framework].looseFile(once, file), framework, file, settings);
  });
}

/** A folder above the migrations stands for the histories in it, and must never pass as an empty one. */
function expand(path: string, settings: Settings, tree: FileTree): string[] {
  const kind = tree.kindOf(path);
  if (!kind) {
    throw new MigrateError("invalid-history", "this path does not exist", {
      place: { file: path },
      hint: "name a migrations folder, a migration or a SQL file, or - for standard input",
    });
  }
  if (kind !== "directory" || isMigrationFolder(path, tree) || detectFramework(path, tree)) return [path];
  const configured = defaultPaths(settings).filter((each) => each.startsWith(path + sep) && tree.kindOf(each));
  if (configured.length > 0) return configured;

  const below = historiesBelow(path, tree);
  if (below.includes("migrations")) return [join(path, "migrations")];
  if (below.length === 0) return [path];
  const distance = below.some((each) => each.includes(sep)) ? "further down" : "one level down";
  throw new MigrateError("invalid-history", `the migrations are ${distance}, in ${listOf(below.sort())}`, {
    place: { file: path },
    hint: "pass one of those folders, or give each its dialect in a [dialects] table of diesel-guard.toml",
  });
}

/** The nearest folders under `path` that hold migrations, relative to it. */
function historiesBelow(path: string, tree: FileTree): string[] {
  const subfolders = (folder: string) =>
    tree
      .list(join(path, folder))
      .filter(({ name, kind }) => kind === "directory" && !isLitter(name) && !BUILD_FOLDERS.includes(name))
      .map(({ name }) => join(folder, name));
  let level = [""];
  for (let depth = 0; depth < MAX_SEARCH_DEPTH; depth++) {
    level = level.flatMap(subfolders);
    const found = level.filter((folder) => detectFramework(join(path, folder), tree));
    if (found.length > 0) return found;
  }
  return [];
}

function historyFolderOf(path: string, settings: Settings, tree: FileTree): string | undefined {
  const isFolder = tree.kindOf(path) === "directory";
  const folder = isFolder ? path : dirname(path);
  const isConfigured = (directory: string) =>
    defaultPaths(settings).includes(directory) || basename(directory) === "migrations";
  const isDieselFile = !isFolder && ["down.sql", METADATA_FILE].includes(basename(path));

  if (isDieselFile || isMigrationFolder(folder, tree)) {
    // Any folder may hold an up.sql; its neighbours are migrations only if its name or its place says so.
    return /^\d/.test(basename(folder)) || isConfigured(dirname(folder)) ? dirname(folder) : undefined;
  }
  // A migration that has lost its up.sql is still one of its neighbours, and not a history of its own.
  const isAmongFolders = isConfigured(dirname(folder)) && detectFramework(dirname(folder), tree) === "diesel";
  if (isFolder && isAmongFolders && !detectFramework(folder, tree)) return dirname(folder);
  const isSqlxFile = LAYOUTS.sqlx.recognises(tree, folder, { name: basename(path), kind: "file" });
  return isFolder || isConfigured(folder) || (isSqlxFile && settings.statedFramework !== "diesel") ? folder : undefined;
}

function isMigrationFolder(path: string, tree: FileTree): boolean {
  return tree.kindOf(join(path, "up.sql")) === "file";
}
