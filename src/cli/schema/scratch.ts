import type { Command } from "commander";
import { MigrateError } from "../../errors.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { displayPath } from "../../report/terminal.js";
import type { RunnerOptions } from "../../runner/runner.js";
import { replay as replayOn } from "../../schema/verify/replay.js";
import { type Scratch, ServerScratch, sqliteScratch } from "../../schema/verify/scratch.js";
import type { Trial } from "../../schema/verify/trial.js";
import { DIALECT_NAMES, dialectOfUrl, engineOf } from "../../sql/dialect.js";
import type { Statement } from "../../sql/statement.js";
import type { SourceText } from "../../text/source.js";
import { type Invocation, withConnectionOptions } from "../command.js";
import { runnerOptions } from "../runner/context.js";
import type { RunnerFlags } from "../runner/options.js";
import { Progress } from "../runner/progress.js";
import { Interruption } from "../runner/signals.js";

export interface ScratchFlags extends RunnerFlags {
  readonly scratchUrl?: string;
}

/** What a command has to work with while its scratch database lasts. */
export interface ScratchContext {
  readonly scratch: Scratch;
  readonly options: RunnerOptions;
  readonly progress: Progress;
  /** Makes a further scratch database, which the caller opens and removes. */
  spare(): Promise<Scratch>;
  /** Says that a statement is not run. */
  onWithheld(statement: Statement): void;
  /** Empties the scratch database, hands it to `prepare`, and runs these up files. One that fails is thrown. */
  replay(migrations: readonly Migration[], prepare?: (empty: Trial) => Promise<void>): Promise<Trial>;
}

/** Adds the options of every command that uses a scratch database. */
export function withScratchOptions(command: Command): Command {
  return withConnectionOptions(command).option(
    "--scratch-url <url>",
    "the server to make the scratch database on (default: that of the database)",
  );
}

/** Runs `work` with a scratch database, which is removed however that ends. `extra` is SQL that it will also run. */
export async function withScratch<T>(
  invocation: Invocation<ScratchFlags>,
  history: History,
  work: (context: ScratchContext) => Promise<T>,
  extra: readonly SourceText[] = [],
): Promise<T> {
  const interruption = new Interruption();
  const progress = new Progress(invocation.output.quiet);
  const options = { ...optionsFor(invocation), signal: interruption.signal };
  const spare = () => scratchFor(invocation, history, options, extra);
  const scratch = await spare();

  function onWithheld({ source, start }: Statement): void {
    const place = `${displayPath(source.path, options.cwd)}:${source.lineAt(start)}`;
    progress.interject(() =>
      invocation.output.note(`Leaving out ${place}, which reaches outside the scratch database`),
    );
  }

  async function replay(migrations: readonly Migration[], prepare?: (empty: Trial) => Promise<void>): Promise<Trial> {
    const onReach = (index: number) => progress.start(`[${index + 1}/${migrations.length}] ${migrations[index]?.name}`);
    const { trial, withheld, failed } = await replayOn(scratch, migrations, { ...options, prepare, onReach });
    progress.stop();
    withheld.forEach(onWithheld);
    if (failed) throw failedOnScratch(failed.migration, failed.error);
    return trial;
  }

  if (scratch.outlivesProcess) interruption.listen();
  try {
    try {
      return await work({ scratch, options, progress, spare, replay, onWithheld });
    } finally {
      progress.stop();
      await scratch.remove();
    }
  } catch (error) {
    if (!(error instanceof MigrateError && error.code === "interrupted")) throw error;
    throw new MigrateError("interrupted", "interrupted; the scratch database has been dropped");
  } finally {
    interruption.release();
  }
}

function failedOnScratch({ name }: Migration, { code, message, place, details }: MigrateError): MigrateError {
  return new MigrateError(code, `migration ${name} fails on an empty scratch database: ${message}`, {
    place,
    details,
    hint: "the history has to run from the start; give it what it expects to find with --init-sql, or use a server that has it with --scratch-url",
  });
}

/** As for `run`, except that there need not be a URL. */
function optionsFor(invocation: Invocation<ScratchFlags>): RunnerOptions {
  const { settings } = invocation;
  if (settings.databaseUrl) return runnerOptions(invocation);
  if (settings.hiddenUrlWarning) invocation.output.warning(settings.hiddenUrlWarning);
  return runnerOptions({ ...invocation, settings: { ...settings, requireDatabaseUrl: () => "" } });
}

async function scratchFor(
  { settings, options: { scratchUrl } }: Invocation<ScratchFlags>,
  history: History,
  options: RunnerOptions,
  extra: readonly SourceText[],
): Promise<Scratch> {
  const named = scratchUrl === undefined ? undefined : dialectOfUrl(scratchUrl);
  // The scratch server says more about the dialect than a guess from the files does.
  const dialect = settings.knownDialectOf(settings.migrationDir) ?? (named === "sqlite" ? undefined : named);
  const engine = engineOf(dialect ?? settings.dialect);
  if (scratchUrl !== undefined && (!named || engineOf(named) !== engine)) {
    throw new MigrateError("usage", `--scratch-url is not a ${DIALECT_NAMES[engine]} URL, as this history needs`, {
      hint: engine === "sqlite" ? "leave it out, since SQLite is tried in memory" : `start it with ${engine}://`,
    });
  }
  if (engine === "sqlite") return sqliteScratch(options);
  const url = scratchUrl ?? options.url;
  // In a project with a folder for each engine, the URL may be another folder's.
  if (url !== "" && engineOf(dialectOfUrl(url) ?? engine) === engine) return ServerScratch.beside(url, options);
  if (engine !== "postgres") {
    throw new MigrateError(
      "config",
      `a scratch database for a ${DIALECT_NAMES[dialect ?? engine]} history needs a server`,
      {
        hint: "pass --scratch-url or --database-url, or set DATABASE_URL; the database that it names is not touched",
      },
    );
  }
  const { pgliteScratch } = await import("../../schema/verify/pglite.js");
  return pgliteScratch(history.migrations, options, extra);
}
