// The migrations from the schema that a history builds to another, each proven in both directions.
import { MigrateError } from "../../errors.js";
import { MigrationFile } from "../../migrations/migration.js";
import { compareSchemas } from "../verify/compare.js";
import type { Trial } from "../verify/trial.js";
import { doesNotRun, fallsShort, isAboutRows, type Schema, type Workbench } from "./workbench.js";
import type { Patch, Rename } from "./writer.js";

export interface Body {
  readonly sql: string;
  readonly inTransaction: boolean;
  /** As in `Patch`. */
  readonly losses: readonly string[];
  /** The tables whose columns it leaves in another order than the wanted one, since ALTER adds them at the end. */
  readonly reordered: readonly string[];
  /** For a down file that could only be proven on empty tables, what it fails on where there are rows. */
  readonly failsOnRows?: string;
}

/** One migration. There are two where the server has to commit a preparation first. */
export interface Stage {
  /** What to add to the migration's name. */
  readonly suffix?: string;
  readonly up: Body;
  readonly down?: Body;
}

export interface StageOptions {
  readonly renames?: readonly Rename[];
  /** If false, there are no down files, and the trial is left with the wanted schema. */
  readonly reversible?: boolean;
  /** Told what each up file would destroy before it is tried, and may throw. */
  onLosses?(losses: readonly string[]): void;
}

/** `trial` holds `from`, and does so again afterwards, apart from rows and column order. No difference, no stages. */
export async function stagesBetween(
  bench: Workbench,
  trial: Trial,
  from: Schema,
  wanted: Schema,
  { renames = [], reversible = true, onLosses }: StageOptions = {},
): Promise<Stage[]> {
  const { writer } = bench;
  bench.options.onProgress?.("Comparing the schemas");
  await runOwn(trial, "making what the schema expects of the server", bench.surroundingsOf(wanted));
  const renaming = await tryRenames(bench, trial, from, wanted, renames);
  const to = await bench.spelledAs(wanted, renaming.schema);

  const ups: { suffix?: string; up: Body; undo?: Patch; before: Schema }[] = [];
  let [before, start, { forth, back }] = [from, renaming.schema, renaming];
  for (let isLast = false; !isLast; ) {
    const patch = writer.patch(start, to, { whole: ups.length > 0 });
    isLast = patch.preparation === undefined;
    const statements = [...forth, ...patch.statements];
    if (statements.length === 0) {
      await reach(bench, start, to, "the migration");
      break;
    }
    onLosses?.(patch.losses);
    bench.options.onProgress?.("Proving the migration");
    const ran = await prove(bench, trial, { ...patch, statements }, undefined, "the migration");
    const after = await bench.read(trial.connection, from);
    const up = { ...ran, reordered: isLast ? await reach(bench, after, to, "the migration") : [] };
    const undo = reversible ? writer.patch(after, start, { whole: true }) : undefined;
    ups.push({
      suffix: patch.preparation,
      up,
      undo: undo && { ...undo, statements: [...undo.statements, ...back] },
      before,
    });
    [before, start, forth, back] = [after, after, [], []];
  }

  const stages: Stage[] = [];
  for (const { suffix, up, undo, before } of ups.reverse()) {
    bench.options.onProgress?.("Proving the down file");
    stages.unshift({ suffix, up, down: undo && (await proveDown(bench, trial, undo, before).catch(suggestNoDown)) });
  }
  return stages;
}

function suggestNoDown(error: unknown): never {
  if (!(error instanceof MigrateError) || error.code !== "schema") throw error;
  const hint = "pass --no-down to write the up file alone; nothing was written";
  throw new MigrateError("schema", error.message, { details: error.details, hint });
}

/** Runs a patch on `trial` as a migration would run, and throws unless that gives `wanted`. */
export async function prove(
  bench: Workbench,
  trial: Trial,
  { statements, losses, leniency, inTransaction = true }: Patch,
  wanted: Schema | undefined,
  what: string,
): Promise<Body> {
  let sql = bench.writer.render(statements, "runner");
  try {
    await runOwn(trial, what, sql, inTransaction);
  } catch (error) {
    if (!leniency || !(error instanceof MigrateError) || error.code !== "schema") throw error;
    sql = bench.writer.render([leniency, ...statements], "runner");
    await runOwn(trial, what, sql, inTransaction);
  }
  const reordered = wanted ? await reach(bench, await bench.read(trial.connection, wanted), wanted, what) : [];
  return { sql, inTransaction, losses, reordered };
}

/** No down file can fill a NOT NULL column that was dropped, which is no reason to refuse its up file. */
export async function proveDown(bench: Workbench, trial: Trial, patch: Patch, wanted: Schema): Promise<Body> {
  const { writer } = bench;
  try {
    return await prove(bench, trial, patch, wanted, "the down file");
  } catch (error) {
    if (!writer.emptying || !(error instanceof MigrateError) || !isAboutRows(error.details)) throw error;
    const emptying = writer.emptying(await bench.read(trial.connection, wanted));
    await runOwn(trial, "emptying the tables", writer.render([emptying], "runner"));
    const failsOnRows = error.cause instanceof Error ? error.cause.message : error.message;
    return { ...(await prove(bench, trial, patch, wanted, "the down file")), failsOnRows };
  }
}

/** Throws unless the two are the same but for column order, and gives the tables where that differs. */
export async function reach(bench: Workbench, actual: Schema, wanted: Schema, what: string): Promise<string[]> {
  const differences = compareSchemas(wanted, await bench.spelledAs(actual, wanted));
  const faults = differences.filter(({ kind }) => kind !== "column-order");
  if (faults.length > 0) throw fallsShort(what, faults);
  return differences.map(({ object }) => object.name);
}

/** The server itself shows what a rename does to all that mentions the name. The trial ends as it began. */
export async function tryRenames(bench: Workbench, trial: Trial, from: Schema, to: Schema, renames: readonly Rename[]) {
  const forth: string[] = [];
  const back: string[] = [];
  let schema = from;
  for (const rename of renames) {
    const { up, down } = bench.writer.rename(schema, to, rename);
    await runOwn(trial, `renaming ${rename.from}`, bench.writer.render([up], "runner"));
    schema = await bench.read(trial.connection, from);
    forth.push(up);
    back.unshift(down);
  }
  await runOwn(trial, "taking the renames back", bench.writer.render(back, "runner"));
  return { schema, forth, back };
}

/** Runs SQL of ours, and throws if it fails. */
export async function runOwn(trial: Trial, what: string, sql: string, inTransaction = true): Promise<void> {
  if (sql.trim() === "") return;
  const file = new MigrationFile(
    what,
    () => Buffer.from(sql),
    () => inTransaction,
  );
  const { failure } = await trial.runAside(file);
  if (failure) throw doesNotRun(what, failure);
}
