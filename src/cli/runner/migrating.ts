import { interrupted } from "../../database/errors.js";
import type { MigrateOptions, Outcome } from "../../runner/migrate.js";
import { withServerNotices } from "../../runner/notices.js";
import type { Task } from "../../runner/task.js";
import { hidePasswords } from "../../text/passwords.js";
import type { Invocation } from "../command.js";
import { tuneForMigration } from "../engine-tuning.js";
import type { Output } from "../output.js";
import { runnerOptions } from "./context.js";
import type { MigrateFlags } from "./options.js";
import { Progress } from "./progress.js";
import { Interruption } from "./signals.js";
import { VOICES } from "./voice.js";

/** Carries out a run, revert or redo with the stock tool's output, a progress line and signal handling. */
export async function migrating(
  invocation: Invocation<MigrateFlags>,
  operation: (options: MigrateOptions) => Promise<Outcome>,
): Promise<Outcome> {
  const { options, output, settings } = invocation;
  const voice = VOICES[settings.framework];
  const progress = new Progress(output.quiet);
  const interruption = new Interruption();
  const say = (line: string | undefined) => {
    progress.stop();
    if (line !== undefined) output.done(line);
  };

  try {
    const outcome = await operation(
      withServerNotices(
        {
          ...runnerOptions(invocation),
          readOnly: options.dryRun,
          signal: interruption.signal,
          // Where a statement cannot be cancelled, the signal has to end the process, and the engine's journal rolls back.
          onConnect: (connection) => connection.cancel && interruption.listen(),
          onStart(task) {
            tuneForMigration(task.work.script.source.text.length);
            say(voice.starting?.(task));
            progress.start(task.migration.name);
          },
          onDone: ({ task, nanoseconds }) => say(voice.finished?.(task, nanoseconds)),
          onNotice: (message) => progress.interject(() => output.note(message)),
          onWarning: (warning) => progress.interject(() => output.warning(warning)),
        },
        progress.isLive ? (text) => progress.update(text) : undefined,
      ),
    );
    if (interruption.signal.aborted) throw interrupted();
    for (const task of options.dryRun ? outcome.planned : []) preview(output, voice.planned(task), task);
    for (const step of outcome.skipped) say(voice.skipped?.(step));
    return outcome;
  } finally {
    progress.stop();
    interruption.release();
  }
}

/** Tells a person why nothing happened. Scripts get the stock tools' silence. */
export function reassure({ output }: Invocation<MigrateFlags>, line: string): void {
  if (process.stderr.isTTY && process.stdout.isTTY) output.note(line);
}

function preview(output: Output, line: string, { work }: Task): void {
  output.result(line);
  const implicit = !work.wrapped && work.transactions.some(({ implicit }) => implicit);
  const unwrapped = implicit
    ? "as one message, which the server runs as a transaction"
    : "outside a transaction, statement by statement";
  output.done(
    `  -- ${work.wrapped ? "in a transaction" : unwrapped}${(work.wrapped || implicit) && !work.atomic ? ", but parts of it commit on their own" : ""}`,
  );
  const sql = hidePasswords(work.script.source.text.trimEnd());
  if (sql && !output.quiet) output.text(`  ${sql.replace(/\r?\n/g, "\n  ")}`);
}

/** Brings Diesel's schema file up to date after the database has changed. */
export async function refreshSchema(invocation: Invocation<MigrateFlags>): Promise<void> {
  const { options, settings } = invocation;
  if (options.dryRun || options.schema === false || !settings.project.dieselConfig) return;
  const { refreshSchemaFiles } = await import("../schema/refresh.js");
  await refreshSchemaFiles(invocation);
}
