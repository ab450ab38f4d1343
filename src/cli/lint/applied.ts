// Which migrations the project's own database has run, for a `--fix` that was not pointed at one.
import { resolve } from "node:path";
import { MigrateError } from "../../errors.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { inspect } from "../../runner/inspect.js";
import type { Invocation } from "../command.js";
import { runnerOptions } from "../runner/context.js";

/** A database that is not running must not hold up a command that needs none. */
const CONNECT_TIMEOUT = 1000;

/** `undefined` when the history has no database, or that does not answer. It is only read. */
export async function begunOnDatabase(
  history: History,
  invocation: Invocation<object>,
): Promise<ReadonlySet<Migration> | undefined> {
  const { settings } = invocation;
  if (!settings.databaseUrl || resolve(history.directory) !== resolve(settings.migrationDir)) return undefined;
  try {
    const options = { ...runnerOptions(invocation), connectTimeout: CONNECT_TIMEOUT, onNotice() {} };
    return await inspect(history, { ...options, framework: history.layout.framework }, ({ pending }) => {
      const waiting = new Set(pending);
      return new Set(history.migrations.filter((migration) => !waiting.has(migration)));
    });
  } catch (error) {
    if (!(error instanceof MigrateError) || error.code === "interrupted") throw error;
    return undefined;
  }
}
