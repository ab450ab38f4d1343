import { Console } from "node:console";
import type { Command } from "commander";
import { MigrateError } from "../../errors.js";
import { staleAllowances } from "../../lint/allowances.js";
import type { Selection } from "../../lint/check.js";
import { runChecks } from "../../lint/check.js";
import { loadDialect } from "../../lint/dialects.js";
import { FORMATS, type Format, formatReport, hasSummary } from "../../report/format.js";
import { withHead } from "../../scope/cache.js";
import { startBeyondReach } from "../../scope/start-after.js";
import { action, defineCommand, formatOption, type Invocation, withConnectionOptions } from "../command.js";
import { exitWhenIdle, tuneForCheck } from "../engine-tuning.js";
import { userStore } from "./model-store.js";
import { presetOption, versionOptions } from "./options.js";
import { reportOf } from "./present.js";
import { type ScopeOptions, scopeOf } from "./scope.js";

interface CheckOptions extends ScopeOptions {
  readonly format: Format;
  readonly fix?: boolean;
  readonly swapColumns?: boolean;
  readonly dryRun?: boolean;
  readonly denyWarnings?: boolean;
  readonly cache: boolean;
}

export function command(): Command {
  const check = defineCommand("check", "find what would fail, block, destroy data or break running code", [
    "migrate check",
    "migrate check --since origin/main --format github",
    "migrate check migrations/0042_add_index.sql --postgres-version 17",
    "migrate check --pending --database-url postgres://localhost/app",
    "migrate check --fix --dry-run",
  ])
    .argument("[paths...]", "migrations folders, migrations or files; - reads standard input")
    .addOption(formatOption(FORMATS))
    .option("--since <ref>", "only migrations added since the merge base with a Git ref")
    .option("--staged", "only migrations staged in Git, as they are in the index")
    .option("--pending", "only migrations that the database has not applied, with the sizes of its tables")
    .option("--fix", "rewrite new or named migrations into their safe forms, then check again")
    .option("--swap-columns", "with --fix, change a type through a new column, which ends up last in its table")
    .option("--dry-run", "with --fix, print a diff and change nothing")
    .option("--deny-warnings", "exit 1 on warnings too")
    .option("--no-cache", "replay the whole history, and save no model of it")
    .addOption(presetOption());
  for (const option of versionOptions()) check.addOption(option);
  return withConnectionOptions(check).action(action(run));
}

async function run(invocation: Invocation<CheckOptions>): Promise<number> {
  const { options, output } = invocation;
  if ((options.dryRun || options.swapColumns) && !options.fix) {
    const flag = options.dryRun ? "--dry-run" : "--swap-columns";
    throw new MigrateError("usage", `${flag} only applies to --fix`, { hint: "add --fix, or leave it out" });
  }
  // What a custom rule logs must stay out of the report.
  if (invocation.settings.lint.customChecksDir) globalThis.console = new Console(process.stderr);
  // A diff has stdout to itself, unless a program is to read the report there.
  const diffOnStdout = options.dryRun && options.format === "text";
  const { hiddenUrlWarning } = invocation.settings;
  if (hiddenUrlWarning && !options.dialect && !options.pending) {
    const details = ["the lines from here on are not loaded, so commands that connect will find no URL in them"];
    output.warning({ ...hiddenUrlWarning, message: hiddenUrlWarning.message, details });
  }
  const fixer = options.fix ? await import("./fix.js") : undefined;
  if (fixer) tuneForCheck([]);
  const args = (await fixer?.fix(invocation, diffOnStdout ? process.stdout : process.stderr)) ?? invocation.args;

  const { selections, rules, database } = await scopeOf({ ...invocation, args });
  for (const { dialect } of selections) await loadDialect(dialect);
  tuneForCheck(selections);
  const store = options.cache ? userStore(process.env) : undefined;
  const started: Selection[] = [];
  for (const each of selections) started.push(store ? await withHead(each, rules.settings, store) : each);
  const result = await runChecks(started, rules, database?.addSizes);

  const isWholeProject =
    args.length === 0 && !options.migrationDir && !options.staged && !options.pending && options.since === undefined;
  const stale = isWholeProject
    ? staleAllowances(
        selections.map(({ history }) => history),
        rules.settings,
      )
    : [];
  const unreachable = selections.flatMap(({ history }) => startBeyondReach(history, rules.settings));
  for (const warning of [...(database?.warnings ?? []), ...result.notices, ...stale, ...unreachable])
    output.warning(warning);
  const stream = diffOnStdout ? process.stderr : process.stdout;
  const silent = output.quiet && options.format === "text" && result.findings.length === 0;
  const report = reportOf(result, rules, stream, args);
  if (!silent) stream.write(await formatReport(options.format, report));
  // Reports for programs have no summary, and a guess other than the default must still be seen.
  const isGuessed = result.dialects.some(({ dialect, basis }) => basis && dialect !== "postgres") && !database;
  if (isGuessed && !hasSummary(options.format)) output.note(report.readAs);
  if (options.format === "json" && process.stdout.isTTY) output.raw("\n");
  exitWhenIdle();
  return result.findings.some(({ severity }) => severity === "error" || options.denyWarnings) ? 1 : 0;
}
