// `generate --diff`: the migrations from the schema that the history builds to a wanted one.
import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { driverFor } from "../../database/index.js";
import { MigrateError } from "../../errors.js";
import { scaffoldMigration } from "../../migrations/create.js";
import { type History, LAYOUTS, refuseFatalProblems } from "../../migrations/history.js";
import { compareText, isLitter, type NewMigration } from "../../migrations/layout.js";
import { displayPath } from "../../report/terminal.js";
import { type Body, type Stage, stagesBetween } from "../../schema/patch/stages.js";
import type { Schema, Workbench } from "../../schema/patch/workbench.js";
import type { Rename } from "../../schema/patch/writer.js";
import type { Trial } from "../../schema/verify/trial.js";
import { engineOf } from "../../sql/dialect.js";
import { decode } from "../../text/decode.js";
import { disk, fileError } from "../../text/files.js";
import { overlay } from "../../text/overlay.js";
import { SourceText } from "../../text/source.js";
import { listOf } from "../../text/words.js";
import type { Invocation } from "../command.js";
import { writeEdits } from "../lint/write-edits.js";
import { loadHistory } from "../runner/context.js";
import { type ScratchContext, type ScratchFlags, withScratch } from "./scratch.js";
import { replayOnBench } from "./workbench.js";

export interface DiffFlags extends ScratchFlags {
  readonly allowDrop?: boolean;
  readonly rename?: readonly Rename[];
}

/** Gives the schema to reach. `from` is the history's. */
export type Wanted = (
  bench: Workbench,
  from: Schema,
  context: ScratchContext & { readonly trial: Trial },
) => Promise<Schema>;

const MAX_DEPTH = 32;

export function generateFromFiles(invocation: Invocation<DiffFlags>, base: NewMigration, path: string): Promise<void> {
  const { cwd, migrationDir } = invocation.settings;
  const root = resolve(cwd, path);
  const paths = disk.kindOf(root) === "directory" ? sqlFilesIn(root, migrationDir) : [root];
  if (paths.length === 0 || root === migrationDir) {
    throw new MigrateError(
      "usage",
      paths.length > 0 ? "this is the migrations folder, not a schema" : "this folder holds no .sql file",
      {
        place: { file: root },
        hint: "start one with `migrate dump --output schema.sql`, and edit it",
      },
    );
  }
  const sources = paths.map((file) => new SourceText(file, decode(disk.read(file), file).text));
  const load: Wanted = async (bench, from, { progress, options }) => {
    progress.start(`Loading ${displayPath(root, cwd)}`);
    const { localise } = bench.writer;
    if (!localise) return bench.load(sources, from);
    const own = options.url ? (await driverFor(options.url)).describe(options.url, options).name : undefined;
    return bench.load(
      sources.map(({ path, text }) => new SourceText(path, localise(text, own))),
      from,
    );
  };
  return generateTowards(invocation, base, load, sources);
}

function sqlFilesIn(directory: string, migrations: string, depth = 0): string[] {
  if (depth > MAX_DEPTH) {
    throw new MigrateError("invalid-file", `folders nest deeper than the limit of ${MAX_DEPTH}`, {
      place: { file: directory },
      hint: "look for a link that leads back to a folder above it",
    });
  }
  const entries = disk.list(directory).filter(({ name }) => !isLitter(name) && join(directory, name) !== migrations);
  return entries
    .sort((a, b) => compareText(a.name, b.name))
    .flatMap(({ name, kind }) => {
      if (kind === "directory") return sqlFilesIn(join(directory, name), migrations, depth + 1);
      return /\.sql$/i.test(name) ? [join(directory, name)] : [];
    });
}

/** Writes the migrations that lead to a schema, once they are proven. `sources` are the files that it is loaded from. */
export async function generateTowards(
  invocation: Invocation<DiffFlags>,
  base: NewMigration,
  wanted: Wanted,
  sources: readonly SourceText[] = [],
): Promise<void> {
  const { options, output, settings } = invocation;
  const { migrationDir: directory, framework } = settings;
  const isFirst = !disk.kindOf(directory);
  const history: History = isFirst
    ? { directory, layout: LAYOUTS[framework], migrations: [], problems: [] }
    : loadHistory(invocation);
  refuseFatalProblems(history);
  // A bad name or version is better refused before the long work.
  scaffoldMigration(directory, framework, base);

  const work = async (context: ScratchContext) => {
    const { trial, bench } = await replayOnBench(context, history.migrations);
    const from = await bench.read(trial.connection);
    const to = await wanted(bench, from, { ...context, trial });
    const onLosses = (losses: readonly string[]) => refuseLosses(options.allowDrop ? [] : losses);
    const reversible = base.reversible ?? true;
    const stages = await stagesBetween(bench, trial, from, to, { renames: options.rename, reversible, onLosses });
    const plain = scaffold(stages, base, history);
    const roles = bench.writer.roles;
    const newRoles = roles?.of(to).filter((role) => !roles.of(from).includes(role)) ?? [];
    if (stages.length === 0 || engineOf(trial.connection.dialect) !== "postgres")
      return { stages, newRoles, files: plain, warnings: [] };
    const { makeSafe } = await import("./generate-safe.js");
    const proof = { bench, from, to, trial: async () => (reversible ? trial : context.replay(history.migrations)) };
    return { stages, newRoles, ...(await makeSafe(plain, history, settings, proof)) };
  };
  const { stages, newRoles, files, warnings } = await withScratch(invocation, history, work, sources);
  if (stages.length === 0) return output.note("There is no difference, so no migration is written");

  try {
    if (isFirst) mkdirSync(directory, { recursive: true });
  } catch (error) {
    throw fileError("write", directory, error);
  }
  const paths = [...files.keys()].sort(compareText);
  writeEdits(paths.map((path) => ({ path, bytes: files.get(path) ?? Buffer.alloc(0) })));
  for (const path of paths) output.done(`Creating ${displayPath(path, settings.cwd)}`);

  const losses = stages.flatMap(({ up }) => up.losses);
  const reordered = stages.flatMap(({ up }) => up.reordered);
  if (losses.length > 0)
    output.warning({
      message: "no down file can bring back what this migration destroys",
      details: losses.map((loss) => `it ${loss}`),
    });
  for (const reason of stages.flatMap(({ down }) => down?.failsOnRows ?? [])) {
    output.warning({
      message: `the down file fails while the tables have rows: ${reason}`,
      hint: "add to it what the rows need",
    });
  }
  if (reordered.length > 0) {
    output.warning({
      message: `the columns of ${listOf(reordered)} will be in another order than the schema gives them`,
      hint: "existing columns stay where they are, and new ones come last; `migrate dump` shows the result",
    });
  }
  if (newRoles.length > 0)
    output.warning({ message: `the migration needs roles that it does not create: ${listOf(newRoles)}` });
  for (const warning of warnings) output.warning(warning);
}

function refuseLosses(losses: readonly string[]): void {
  if (losses.length === 0) return;
  throw new MigrateError("schema", "this change would destroy data, so nothing was written", {
    details: losses.map((loss) => `it ${loss}`),
    hint: "pass --allow-drop if that is meant, or --rename OLD=NEW for what has only changed its name",
  });
}

/** The files of the stages' migrations, by path. */
function scaffold(stages: readonly Stage[], base: NewMigration, { directory, layout }: History): Map<string, Buffer> {
  if (stages.length > 1 && base.version !== undefined) {
    throw new MigrateError("usage", `this change takes ${stages.length} migrations, and --version can name only one`, {
      hint: "leave out --version",
    });
  }
  const files = new Map<string, Buffer>();
  for (const { suffix, up, down } of stages) {
    const inTransaction = up.inTransaction && (down?.inTransaction ?? true);
    // One setting serves both files, so the one that wants a transaction then opens its own.
    const sqlOf = (body: Body) => (body.inTransaction && !inTransaction ? `BEGIN;\n${body.sql}COMMIT;\n` : body.sql);
    const name = suffix === undefined ? base.name : `${base.name}_${suffix}`;
    const request = {
      ...base,
      name,
      reversible: down !== undefined,
      inTransaction,
      up: sqlOf(up),
      down: down && sqlOf(down),
    };
    for (const { path, content } of scaffoldMigration(directory, layout.framework, request, overlay(disk, files))) {
      files.set(join(directory, path), Buffer.from(content));
    }
  }
  return files;
}
