import { MigrateError } from "../errors.js";
import { baselineOf } from "../migrations/baseline.js";
import type { History } from "../migrations/history.js";
import type { Direction, HistoryProblem, Migration, MigrationFile } from "../migrations/migration.js";
import { ownerAmong } from "../migrations/owner.js";
import type { Dialect } from "../sql/dialect.js";
import { allowedNames, strayAt } from "./allowances.js";
import { checkFile, type FileResult } from "./file-check.js";
import { type Finding, findingAtPlace } from "./finding.js";
import { Mistakes } from "./mistakes.js";
import { Replay } from "./replay.js";
import type { RuleSet } from "./rule-set.js";
import { isLargeEnough } from "./table-size.js";

/** One history, and what to report on in it. The rest of it only feeds the model. */
export interface Selection {
  readonly history: History;
  readonly dialect: Dialect;
  /** Where the dialect came from, for the report, unless the user stated it. */
  readonly basis?: string;
  /** The migrations to replay, where they are not just the history's in its own order. */
  readonly order?: readonly Migration[] | undefined;
  /** Up and down files of the history's migrations. */
  readonly files: ReadonlySet<MigrationFile>;
  /** Files that belong to no migration. Each is judged as if it came after them all. */
  readonly looseFiles: readonly MigrationFile[];
  readonly problems: readonly HistoryProblem[];
  /** Where to go on from, in place of replaying the history from its start. */
  readonly head?: Head;
}

/** A replay that has been given the first `count` migrations. */
export interface Head {
  readonly replay: Replay;
  readonly count: number;
}

export interface CheckResult {
  readonly findings: Finding[];
  /** Warnings that are not findings, for stderr. */
  readonly notices: MigrateError[];
  readonly filesChecked: number;
  readonly dialects: readonly Pick<Selection, "dialect" | "basis">[];
}

/** `addSizes` asks a database for the sizes of the findings' tables. */
export async function runChecks(
  selections: readonly Selection[],
  rules: RuleSet,
  addSizes?: (findings: readonly Finding[]) => Promise<Finding[]>,
): Promise<CheckResult> {
  const results: FileResult[] = [];
  for (const selection of selections) {
    results.push({
      findings: problemFindings(selection, rules),
      notices: [],
    });
    for (const finish of await checkSelection(selection, rules)) results.push(finish());
  }
  const findings = results.flatMap((result) => result.findings);
  return {
    findings: ((await addSizes?.(findings)) ?? findings).filter((finding) => isLargeEnough(finding, rules.settings)),
    notices: results.flatMap(({ notices }) => notices),
    filesChecked: selections.reduce((count, { files, looseFiles }) => count + files.size + looseFiles.length, 0),
    dialects: selections.map(({ dialect, basis }) => ({ dialect, basis })),
  };
}

async function checkSelection(
  { history, order = history.migrations, dialect, files, looseFiles, head }: Selection,
  rules: RuleSet,
): Promise<(() => FileResult)[]> {
  const results: (() => FileResult)[] = [];
  if (files.size + looseFiles.length === 0) return results;
  const replay =
    head?.replay ?? (await Replay.start({ ...history, migrations: order }, { dialect, settings: rules.settings }));
  let remaining = files.size + looseFiles.length;
  let needsWholeHistory = false;
  const mistakes = new Mistakes();

  async function visit(file: MigrationFile, migration: Migration | undefined, direction: Direction) {
    const wanted = !migration || files.has(file);
    if (wanted) remaining--;
    const context = await replay.open(file, migration, direction, !wanted).catch((error: unknown) => {
      if (!(error instanceof MigrateError)) throw error;
      replay.schema.noteBlindSpot();
      results.push(() => (wanted ? unreadable(error, file, rules) : { findings: [], notices: [leftOut(error)] }));
    });
    if (!context) return;
    // A baseline only ever runs on an empty database, and was proven there.
    if (!wanted || (migration && baselineOf(migration))) return replay.run(context);

    const inFork = !migration || direction === "down";
    const { waitsForHistory, finish } = checkFile(replay, context, rules, {
      mistakes: inFork ? new Mistakes(mistakes) : mistakes,
      isStray: !migration && history.problems.some(({ path }) => path === file.path),
    });
    const waits = waitsForHistory && !inFork;
    needsWholeHistory ||= waits;
    // Finishing at once lets go of the file's steps.
    const result = waits ? undefined : finish();
    results.push(result ? () => result : finish);
  }

  // The last migration of the head may still have its down file to be checked.
  for (const migration of order.slice(Math.max(0, (head?.count ?? 0) - 1))) {
    if (remaining === 0 && !needsWholeHistory) break;
    const { up, down } = migration;
    if (!head || migration !== order[head.count - 1]) await visit(up, migration, "up");
    if (down && files.has(down)) await replay.fork(() => visit(down, migration, "down"));
  }
  for (const file of looseFiles) await replay.fork(() => visit(file, undefined, "up"));
  return results;
}

function unreadable({ place, message, hint = "" }: MigrateError, file: MigrationFile, rules: RuleSet): FileResult {
  const finding = findingAtPlace(rules.get("syntax-error"), "error", place ?? { file: file.path }, message, hint);
  return { findings: [finding], notices: [] };
}

function leftOut({ place, message, hint }: MigrateError): MigrateError {
  return new MigrateError("invalid-file", `left out of the history: ${message}`, { place, hint });
}

function problemFindings({ problems, history }: Selection, rules: RuleSet): Finding[] {
  const ownerOf = ownerAmong(history.migrations);
  return problems.flatMap(({ kind, path, line, message, hint }) => {
    const rule = rules.get(kind);
    const severity = rules.levelOf(rule);
    // The path may be a migration's file, or a stray or deleted one that the config can only name.
    const allowed = allowedNames(ownerOf(path) ?? strayAt(path, history), history.layout, rules.settings);
    if (severity === "off" || allowed.includes(rule.id)) return [];
    return findingAtPlace(rule, severity, { file: path, line }, message, hint);
  });
}
