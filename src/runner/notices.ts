import { hidePasswords } from "../text/passwords.js";
import type { MigrateOptions } from "./migrate.js";

/** Passes on to `onNotice` what the server says, under the name of the migration that is running. */
export function withServerNotices(options: MigrateOptions): MigrateOptions {
  const { onNotice, onStart, onDone } = options;
  if (!onNotice) return options;
  let prefix = "";
  return {
    ...options,
    onStart(task) {
      prefix = `${task.migration.name}: `;
      onStart?.(task);
    },
    onDone(completed) {
      prefix = "";
      onDone?.(completed);
    },
    // The bar keeps the server's later lines from passing for ours.
    onServerNotice: ({ level, text }) =>
      onNotice(`${prefix}${level}: ${hidePasswords(text).replace(/\r?\n/g, "\n  | ")}`),
  };
}
