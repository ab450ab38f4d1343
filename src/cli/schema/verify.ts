import type { Command } from "commander";
import { MigrateError } from "../../errors.js";
import { type History, refuseFatalProblems } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { printableLine } from "../../report/terminal.js";
import type { RunnerOptions } from "../../runner/runner.js";
import { type Scratch, ServerScratch, sqliteScratch } from "../../schema/verify/scratch.js";
import { verifyHistory } from "../../schema/verify/verify.js";
import { DIALECT_NAMES, dialectOfUrl, engineOf } from "../../sql/dialect.js";
import { action, defineCommand, formatOption, type Invocation, withConnectionOptions } from "../command.js";
import { styleFor } from "../output.js";
import { loadHistory, runnerOptions } from "../runner/context.js";
import type { RunnerFlags } from "../runner/options.js";
import { Progress } from "../runner/progress.js";
import { Interruption } from "../runner/signals.js";
import { formatReport, formatSummary, hasErrors, toJson } from "./verify-report.js";

interface Options extends RunnerFlags {
  readonly since?: string;
  readonly format: "text" | "json";
}

export function command(): Command {
  const verifyCommand = defineCommand("verify", "run each migration up, down and up again on a scratch database", [
    "migrate verify",
    "migrate verify --since origin/main --format json",
  ])
    .option("--since <ref>", "verify only the migrations added since this Git branch or commit")
    .addOption(formatOption(["text", "json"]));
  return withConnectionOptions(verifyCommand).action(action(verify));
}

async function verify(invocation: Invocation<Options>): Promise<number> {
  const { options: flags, output, settings } = invocation;
  const history = loadHistory(invocation);
  refuseFatalProblems(history);
  const chosen = new Set(await choose(history, flags.since));

  const interruption = new Interruption();
  const progress = new Progress(output.quiet);
  const options = { ...optionsFor(invocation), signal: interruption.signal };
  const scratch = await scratchFor(invocation, history, options);
  const style = styleFor(process.stdout);
  output.note(`Verifying in ${scratch.description}`);

  if (scratch.outlivesProcess) interruption.listen();
  try {
    const verification = await verifyHistory(history.migrations, scratch, {
      ...options,
      chosen,
      onStart(migration) {
        const count = `[${history.migrations.indexOf(migration) + 1}/${history.migrations.length}]`;
        progress.start(`${count} ${migration.name}`);
        if (!process.stderr.isTTY && chosen.has(migration)) output.note(`${count} ${printableLine(migration.name)}`);
      },
      onDone(report) {
        progress.stop();
        if (flags.format === "text") output.raw(formatReport(report, style, output.quiet));
      },
    });
    if (flags.format === "json") output.json(toJson(verification, settings.cwd));
    else output.result(formatSummary(verification));
    return verification.reports.some(hasErrors) ? 1 : 0;
  } catch (error) {
    if (!(error instanceof MigrateError && error.code === "interrupted")) throw error;
    throw new MigrateError("interrupted", "interrupted; the scratch database has been dropped");
  } finally {
    progress.stop();
    interruption.release();
  }
}

async function choose(history: History, since: string | undefined): Promise<readonly Migration[]> {
  if (since === undefined) return history.migrations;
  const { migrationsSince } = await import("../../git/since.js");
  return migrationsSince(history, since);
}

/** As for `run`, except that there need not be a URL. */
function optionsFor(invocation: Invocation<Options>): RunnerOptions {
  const { settings } = invocation;
  if (settings.databaseUrl) return runnerOptions(invocation);
  if (settings.hiddenUrlWarning) invocation.output.warning(settings.hiddenUrlWarning);
  return runnerOptions({ ...invocation, settings: { ...settings, requireDatabaseUrl: () => "" } });
}

async function scratchFor(
  { settings }: Invocation<Options>,
  history: History,
  options: RunnerOptions,
): Promise<Scratch> {
  const { dialect } = settings;
  if (dialect === "sqlite") return sqliteScratch(options);
  // In a project with a folder for each engine, the URL may be another folder's.
  const fitsUrl = options.url !== "" && engineOf(dialectOfUrl(options.url) ?? dialect) === engineOf(dialect);
  if (fitsUrl) return ServerScratch.beside(options.url, options);
  if (dialect !== "postgres") {
    throw new MigrateError("config", `verifying a ${DIALECT_NAMES[dialect]} history needs a server`, {
      hint: "pass --database-url, or set DATABASE_URL; the database that it names is not touched",
    });
  }
  const { pgliteScratch } = await import("../../schema/verify/pglite.js");
  return pgliteScratch(history.migrations, options);
}
