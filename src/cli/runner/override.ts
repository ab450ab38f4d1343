import { markApplied } from "../../runner/amend.js";
import { inspect } from "../../runner/inspect.js";
import { planRun } from "../../runner/plan.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { loadHistory, runnerOptions } from "./context.js";
import { type MigrateFlags, withLockOptions } from "./options.js";
import { sqlxLine } from "./voice.js";

export function command() {
  const examples = ["migrate override skip", "migrate override skip --target-version 42 --dry-run"];
  const skipCommand = defineCommand("skip", "record the pending migrations as applied, without running them", examples)
    .option("--target-version <version>", "stop after this migration")
    .option("--dry-run", "print what would be done, and change nothing")
    .option("--ignore-missing", "go on although an applied migration has no file");
  return defineCommand("override", "skip pending migrations, as SQLx does", examples).addCommand(
    withLockOptions(skipCommand).action(action(skip)),
  );
}

/** Unlike `mark-applied`, it refuses whatever `run` would: a dirty, modified or missing migration. */
async function skip(invocation: Invocation<MigrateFlags>): Promise<void> {
  const { options, output } = invocation;
  const history = loadHistory(invocation);
  const connecting = runnerOptions(invocation);
  const { moves, skipped } = await inspect(history, connecting, ({ entries }) =>
    planRun(history, entries, options, true),
  );
  if (options.dryRun) for (const step of moves) output.result(sqlxLine("Can apply", step, 0n));
  else {
    const { changed } = await markApplied(history, connecting, {
      versions: moves.map(({ migration }) => migration.name),
    });
    const marked = new Set(changed.map(({ migration }) => migration));
    for (const step of moves) if (marked.has(step.migration)) output.done(sqlxLine("Skipped on request", step, 0n));
  }
  for (const step of skipped) output.done(sqlxLine("Skipped", step, 0n));
}
