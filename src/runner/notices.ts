import { hidePasswords } from "../text/passwords.js";
import type { MigrateOptions } from "./migrate.js";
import { Pace } from "./pace.js";

/** The least time between two lines of progress in a log. */
const LOG_INTERVAL = 30_000;

/**
 * Passes on to `onNotice` what the server says, under the name of the migration that is running. The progress of a
 * rerunnable file goes to `showProgress` where there is a line to keep up to date, and is otherwise thinned out.
 */
export function withServerNotices(options: MigrateOptions, showProgress?: (text: string) => void): MigrateOptions {
  const { onNotice, onStart, onDone } = options;
  if (!onNotice) return options;
  let prefix = "";
  let pace: Pace | undefined;
  let due = 0;
  return {
    ...options,
    onStart(task) {
      prefix = `${task.migration.name}: `;
      pace = task.work.rerunnable ? new Pace() : undefined;
      due = 0;
      onStart?.(task);
    },
    onDone(completed) {
      prefix = "";
      pace = undefined;
      onDone?.(completed);
    },
    onServerNotice({ level, text }) {
      const now = performance.now();
      const progress = pace?.describe(hidePasswords(text), now);
      // The bar keeps the server's later lines from passing for ours.
      if (!progress) onNotice(`${prefix}${level}: ${hidePasswords(text).replace(/\r?\n/g, "\n  | ")}`);
      else if (showProgress) showProgress(progress);
      else if (now >= due) {
        onNotice(prefix + progress);
        due = now + LOG_INTERVAL;
      }
    },
  };
}
