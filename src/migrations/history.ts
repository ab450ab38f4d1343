import { basename, join } from "node:path";
import { MigrateError } from "../errors.js";
import { disk, type Entry, type FileTree } from "../text/files.js";
import { belowTheCut, JOURNAL_FOLDER, unfinishedSquash } from "./baseline.js";
import { dieselLayout, INITIAL_SETUP_VERSION } from "./diesel.js";
import { compareText, isLitter, type Layout } from "./layout.js";
import { type Framework, type HistoryProblem, isFatal, type Migration } from "./migration.js";
import { otherLayoutIn, toolThatNames } from "./other-layouts.js";
import { sqlxLayout } from "./sqlx.js";

export const LAYOUTS: Readonly<Record<Framework, Layout>> = { diesel: dieselLayout, sqlx: sqlxLayout };

/** A migrations folder as read. */
export interface History {
  readonly directory: string;
  readonly layout: Layout;
  /** In running order. */
  readonly migrations: readonly Migration[];
  readonly problems: readonly HistoryProblem[];
}

/** The framework that most of a folder's content shows, or `undefined` for a missing folder or one with no migrations. */
export function detectFramework(directory: string, tree: FileTree = disk): Framework | undefined {
  if (tree.kindOf(directory) !== "directory") return undefined;
  const entries = tree.list(directory).filter(({ name }) => !isLitter(name));
  const evidence = (layout: Layout) => (entry: Entry) => layout.recognises(tree, directory, entry);
  const count = (layout: Layout) => entries.filter(evidence(layout)).length;
  const shown = Object.values(LAYOUTS).filter((layout) => entries.some(evidence(layout)));
  return shown.sort((a, b) => count(b) - count(a))[0]?.framework;
}

/** Lists a folder's migrations. No SQL file is opened, and problems are returned, not thrown. */
export function readHistory(directory: string, framework: Framework, tree: FileTree = disk): History {
  if (tree.kindOf(directory) !== "directory") {
    throw new MigrateError("invalid-history", "there is no migrations folder here", {
      place: { file: directory },
      hint: "name it with --migration-dir, or create it with `migrate generate NAME`",
    });
  }
  const history = listHistory(directory, framework, tree);
  // Reading a folder in the wrong layout finds nothing, which must not pass for "nothing to do".
  const found = history.migrations.length === 0 ? detectFramework(directory, tree) : undefined;
  if (found && found !== framework) {
    throw new MigrateError(
      "config",
      `this folder holds ${LAYOUTS[found].title} migrations, but the framework is ${framework}`,
      {
        place: { file: directory },
        hint: `pass --framework ${found}, or set framework = "${found}" in diesel-guard.toml`,
      },
    );
  }
  return history;
}

/** `readHistory` for a folder that exists, without refusing one that looks like the other layout's. */
export function listHistory(directory: string, framework: Framework, tree: FileTree): History {
  const layout = LAYOUTS[framework];
  const entries = tree.list(directory).filter(({ name }) => !isLitter(name));
  entries.sort((a, b) => compareText(a.name, b.name));
  const { migrations, problems } = layout.discover(tree, directory, entries);
  migrations.sort(layout.compare);
  const other = hasOwnMigrations(migrations) ? undefined : otherLayoutIn(tree, directory);
  // That one problem explains why each folder has no up.sql.
  const found = other ? [other, ...problems.filter((problem) => !isFatal(problem))] : problems;
  const journal = join(directory, JOURNAL_FOLDER);
  const squashing = tree.kindOf(journal) ? [unfinishedSquash(journal)] : belowTheCut(migrations, layout);
  return { directory, layout, migrations, problems: [...squashing, ...found, ...duplicateVersions(migrations)] };
}

/** Diesel's setup writes its first migration into any folder, so that one shows nothing. */
function hasOwnMigrations(migrations: readonly Migration[]): boolean {
  return migrations.some(({ version, name }) => version !== INITIAL_SETUP_VERSION || !name.endsWith("initial_setup"));
}

/** Whether running the folder would do nothing although it holds SQL, which must not pass for "nothing to do". */
function holdsOnlyStraySql({ migrations, problems }: History): boolean {
  return !hasOwnMigrations(migrations) && problems.some(isStray);
}

function isStray({ kind }: HistoryProblem): boolean {
  return kind === "misnamed-file" || kind === "unpaired-file";
}

/** Throws for the problems that make a history unsafe to run, all of them at once. */
export function refuseFatalProblems(history: History): void {
  const [first, ...others] = history.problems.filter(isFatal);
  const stray = first || !holdsOnlyStraySql(history) ? undefined : history.problems.find(isStray);
  if (stray) {
    const message = `this folder holds SQL files, but none is a ${history.layout.title} migration`;
    throw new MigrateError("invalid-history", message, { place: { file: stray.path }, hint: stray.hint });
  }
  if (!first) return;
  throw new MigrateError("invalid-history", first.message, {
    place: { file: first.path, line: first.line },
    details: others.map(({ path, message }) => `also ${path}: ${message}`),
    hint: first.hint,
  });
}

/** Throws for a folder that is laid out for another tool, before something of ours is written for it. */
export function refuseOtherLayout(history: History): void {
  if (history.problems.some(({ isOfWholeFolder }) => isOfWholeFolder)) refuseFatalProblems(history);
}

function duplicateVersions(migrations: readonly Migration[]): HistoryProblem[] {
  const seen = new Map<string, Migration>();
  const problems: HistoryProblem[] = [];
  for (const migration of migrations) {
    const twin = seen.get(migration.version);
    if (!twin) {
      seen.set(migration.version, migration);
      continue;
    }
    const tool = toolThatNames(basename(migration.path)) ?? toolThatNames(basename(twin.path));
    problems.push({
      kind: "duplicate-version",
      path: migration.up.path,
      related: [twin.up.path],
      message: `${basename(twin.path)} and ${basename(migration.path)} share version ${migration.version}${tool ? `, and seem to be written for ${tool}` : ""}`,
      hint: tool
        ? "use that tool, or name each pair VERSION_NAME.up.sql and VERSION_NAME.down.sql"
        : "give the one that no database has applied a new version",
    });
  }
  return problems;
}
