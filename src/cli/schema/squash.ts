import { join } from "node:path";
import { type Command, Option } from "commander";
import { MigrateError } from "../../errors.js";
import { commitHolding } from "../../git/release.js";
import { migrationsSince } from "../../git/since.js";
import { scaffoldMigration } from "../../migrations/create.js";
import { type History, readHistory, refuseFatalProblems } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { displayPath } from "../../report/terminal.js";
import { FORMATS } from "../../runner/tracking/table.js";
import { migrationsThrough, planBaseline } from "../../schema/squash/baseline.js";
import { planFold, refuseUnfoldable } from "../../schema/squash/fold.js";
import { finish, isUnfinished, removedPaths, stage } from "../../schema/squash/journal.js";
import { Prover } from "../../schema/squash/prover.js";
import type { Rewrite } from "../../schema/squash/rewrite.js";
import { plural } from "../../text/words.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { loadHistory } from "../runner/context.js";
import { type ScratchFlags, withScratch, withScratchOptions } from "./scratch.js";
import { newHazards, printCosts, REWRITE_COSTS, warnAbout } from "./squash-report.js";
import { replayOnBench } from "./workbench.js";

interface Options extends ScratchFlags {
  readonly through?: string;
  readonly since?: string;
  readonly name?: string;
  readonly rewriteRows?: boolean;
  readonly dryRun?: boolean;
}

export function command(): Command {
  const squashCommand = defineCommand("squash", "replace old migrations with a baseline, or fold a branch's into one", [
    "migrate squash --through 2024-01-15-120000",
    "migrate squash --through 20240115120000 --rewrite-rows",
    "migrate squash --since origin/main --name add_invoices",
  ])
    .option("--through <version>", "replace the migrations up to this one with a baseline")
    .addOption(
      new Option("--since <ref>", "fold the migrations added since this Git branch or commit").conflicts("through"),
    )
    .addOption(
      new Option("--name <name>", "the folded migration's name (default: that of the first)").conflicts("through"),
    )
    .option("--rewrite-rows", "accept that each SQLx database needs `migrate run` to rewrite its tracking rows")
    .option("--dry-run", "prove the squash and print its SQL, and change no file");
  return withScratchOptions(squashCommand).action(action(squash));
}

async function squash(invocation: Invocation<Options>): Promise<void> {
  const { options: flags, output, settings } = invocation;
  const directory = settings.migrationDir;
  const shown = (path: string) => displayPath(path, settings.cwd);
  const complete = (keepsOld: boolean) => {
    const archive = finish(directory, keepsOld);
    if (archive) output.done(`The old files are in ${shown(archive)}, in case Git does not have them`);
  };
  if (isUnfinished(directory) && !flags.dryRun) {
    complete(true);
    return output.done("Finished the squash that was cut short");
  }

  const history = loadHistory(invocation);
  refuseFatalProblems(history);
  const format = FORMATS[history.layout.framework];
  const tracking = {
    table: settings.table ?? format.defaultName,
    hasChecksums: format.refusesMissing,
    ignoredChars: settings.sqlx.ignoredChars,
  };
  const removed = choose(history, flags, tracking.hasChecksums);
  const name = flags.name ?? (removed[0]?.description.replaceAll(" ", "_") || "folded");
  // A name that will not do is refused before the long work.
  if (flags.name !== undefined) scaffoldMigration(directory, history.layout.framework, { name, inTransaction: true });

  const rewrite = await withScratch(invocation, history, async (context) => {
    if (!flags.dryRun) output.done(`Proving the squash in ${context.scratch.description}`);
    const { trial, bench } = await replayOnBench(context, []);
    const { dialect } = trial.connection;
    const prover = new Prover(bench, () => context.replay([]));
    const request = { history, removed, tracking, dialect };
    if (flags.since !== undefined) {
      const hazards = (draft: Rewrite) => newHazards(history, draft, dialect, settings.lint);
      return planFold(prover, { ...request, name, newHazards: hazards });
    }
    return planBaseline(prover, { ...request, release: commitHolding(directory, removedPaths({ removed })) });
  });

  if ("frozen" in rewrite) warnAbout(output, rewrite);
  if (flags.dryRun) {
    for (const { path, content } of rewrite.files) output.text(`-- ${shown(join(directory, path))}\n${content}`);
    return output.note(`This would replace ${plural(removed.length, "migration")}; no file was changed`);
  }
  refuseChanged(history, removed);
  const isInGit = commitHolding(directory, removedPaths(rewrite)) !== undefined;
  stage(directory, rewrite);
  for (const { path } of rewrite.files) output.done(`Creating ${shown(join(directory, path))}`);
  complete(!isInGit);
  printCosts(output, rewrite, tracking);
}

function choose(history: History, { through, since, rewriteRows }: Options, hasChecksums: boolean): Migration[] {
  if (through === undefined && since === undefined) {
    throw new MigrateError("usage", "say which migrations to squash", {
      hint: "pass --through VERSION for a baseline, or --since REF to fold a branch's",
    });
  }
  const chosen = since === undefined ? migrationsThrough(history, through ?? "") : migrationsSince(history, since);
  if (since !== undefined) refuseUnfoldable(history, chosen, since);
  else if (hasChecksums && !rewriteRows) {
    throw new MigrateError("usage", `a ${history.layout.title} history cannot be squashed without a cost`, {
      details: REWRITE_COSTS,
      hint: "pass --rewrite-rows to accept that; it suits a service with few databases, and not software that others install",
    });
  }
  const odd = chosen.find(({ version, stockVersion }) => version !== stockVersion);
  if (!odd) return chosen;
  throw new MigrateError(
    "invalid-history",
    `${odd.name} cannot be squashed: Diesel reads its version as ${odd.stockVersion}`,
    {
      place: { file: odd.path },
      hint: "a squash needs each version to be the same for every runner, so rename it with dashes in its date first",
    },
  );
}

/** The proof takes a while, and is worth nothing for a file that was edited meanwhile. */
function refuseChanged({ directory, layout }: History, removed: readonly Migration[]): void {
  const now = new Map(readHistory(directory, layout.framework).migrations.map(({ up }) => [up.path, up]));
  const changed = removed.find(({ up }) => !now.get(up.path)?.bytes.equals(up.bytes));
  if (!changed) return;
  throw new MigrateError("invalid-history", `${changed.name} changed while the squash was being proven`, {
    hint: "run the command again; nothing was written",
  });
}
