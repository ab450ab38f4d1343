import type { History } from "../migrations/history.js";
import type { Migration } from "../migrations/migration.js";
import type { Server } from "../sql/server-version.js";
import { listOf, plural } from "../text/words.js";
import { applyTasks } from "./apply.js";
import { rewriteRows } from "./baseline.js";
import { cautionsAbout } from "./cautions.js";
import { canJoin, refuseUnlessJoinable } from "./joining.js";
import { type Move, type Plan, planRedo, planRevert, planRun, type RevertRequest, type RunRequest } from "./plan.js";
import { type Runner, type RunnerOptions, withRunner } from "./runner.js";
import type { Entry } from "./survey.js";
import type { ApplyObserver, Completed, Task } from "./task.js";
import type { Warning } from "./warning.js";
import { conditionsOf, prepareWork } from "./work.js";

const STORES_QUOTING = /\bALTER\b[^;]{1,300}\bstandard_conforming_strings\b|\bGLOBAL[\s.]+sql_mode\b/i;

/** With `readOnly` set, a command only makes its plan. */
export interface MigrateOptions extends RunnerOptions, ApplyObserver {
  /** May throw to stop a run before anything is applied. */
  approve?(migrations: readonly Migration[], server: Server): Promise<void>;
}

export interface Outcome {
  readonly planned: readonly Task[];
  readonly skipped: readonly Move[];
  readonly completed: readonly Completed[];
}

export function run(history: History, options: MigrateOptions, request: RunRequest): Promise<Outcome> {
  return withRunner(history, options, async (runner) => {
    const { tracking, connection } = runner;
    const entries = await runner.survey();
    const plan = planRun(history, entries, request, tracking.format.refusesMissing);
    for (const warning of warningsAbout(entries, request)) options.onWarning?.(warning);
    const migrations = plan.moves.map(({ migration }) => migration);
    await options.approve?.(migrations, { dialect: connection.dialect, version: connection.version });
    const planned = await prepare(runner, plan);
    if (request.singleTransaction) refuseUnlessJoinable(planned, connection.dialect);
    if (!options.readOnly && (!tracking.exists || options.createSchemas?.length)) await runner.createTrackingTable();
    const outcome = await carryOut(runner, options, { ...plan, planned }, request.singleTransaction ?? false);
    await rewriteRows(runner, entries);
    return outcome;
  });
}

export function revert(history: History, options: MigrateOptions, request: RevertRequest): Promise<Outcome> {
  return withRunner(history, options, async (runner) => {
    const plan = planRevert(history, await runner.survey(), request, runner.tracking.format.refusesMissing);
    return carryOut(runner, options, { ...plan, planned: await prepare(runner, plan) }, false);
  });
}

/** Reverts and applies again, in one transaction where the files and the engine allow it. */
export function redo(history: History, options: MigrateOptions, request: RevertRequest): Promise<Outcome> {
  return withRunner(history, options, async (runner) => {
    const plan = planRedo(planRevert(history, await runner.survey(), request, runner.tracking.format.refusesMissing));
    const planned = await prepare(runner, plan);
    return carryOut(runner, options, { ...plan, planned }, canJoin(planned, runner.connection.dialect));
  });
}

/** Reads every file first, so that one which cannot be run stops the command before it has changed anything. */
async function prepare({ connection, options }: Runner, { moves }: Plan): Promise<Task[]> {
  if (moves.length === 0) return [];
  const conditions = await conditionsOf(connection, options);
  return moves.map((move, index) => {
    try {
      return { ...move, work: prepareWork(move.file, connection.dialect, conditions) };
    } catch (error) {
      // It may be written for the quoting that an earlier file stores, and is read again when its turn comes.
      if (!moves.slice(0, index).some(({ file }) => STORES_QUOTING.test(file.source.text))) throw error;
      const quoting = { backslashEscapes: !conditions.quoting?.backslashEscapes };
      return { ...move, work: prepareWork(move.file, connection.dialect, { ...conditions, quoting }) };
    }
  });
}

async function carryOut(
  runner: Runner,
  options: MigrateOptions,
  { planned, skipped }: Omit<Outcome, "completed">,
  joined: boolean,
): Promise<Outcome> {
  for (const warning of cautionsAbout(planned, options.initSql)) options.onWarning?.(warning);
  const onDone = (completed: Completed) => {
    options.onDone?.(completed);
    const { migration, direction, work } = completed.task;
    if (work.script.statements.length > 0) return;
    options.onNotice?.(
      `${migration.name} has no statements in its ${direction} file, so only its tracking row changed`,
    );
  };
  const completed = options.readOnly
    ? []
    : await applyTasks(runner, planned, { onStart: options.onStart, onDone }, joined);
  return { planned, skipped, completed };
}

function warningsAbout(entries: readonly Entry[], { ignoreMissing }: RunRequest): Warning[] {
  const about = (test: (entry: Entry) => boolean | undefined, problem: string, hint: string): Warning[] => {
    const names = entries.filter(test).map(({ name }) => name);
    const listed = names.length > 5 ? [...names.slice(0, 4), plural(names.length - 4, "other")] : names;
    return names.length > 0 ? [{ message: `${problem}: ${listOf(listed)}`, hint }] : [];
  };
  return [
    ...about(
      ({ state }) => state === "missing" && !ignoreMissing,
      "applied, but missing from the migrations folder",
      "pass --ignore-missing if that is meant, or forget a row with `migrate mark-pending VERSION`",
    ),
    ...about(
      ({ outOfOrder }) => outOfOrder,
      "out of order, since a later migration is already applied",
      "pass --strict-order to refuse such migrations",
    ),
    ...about(
      ({ lineEndingsDiffer }) => lineEndingsDiffer,
      "applied with other line endings, which SQLx itself takes for a modification",
      "keep Git from converting them with `*.sql text eol=lf` in .gitattributes",
    ),
  ];
}
