import { type History, readHistory } from "../../migrations/history.js";
import { isFatal } from "../../migrations/migration.js";
import { inspect } from "../../runner/inspect.js";
import type { RunnerOptions } from "../../runner/runner.js";
import type { Entry } from "../../runner/survey.js";
import type { Invocation } from "../command.js";
import type { RunnerFlags } from "./options.js";

const warned = new WeakSet<object>();

/** The URL, and how to connect and track, as a command's flags and the project's settings have it. */
export function runnerOptions({ settings, options, output }: Invocation<RunnerFlags>): RunnerOptions {
  const url = settings.requireDatabaseUrl();
  if (!warned.has(settings)) for (const warning of settings.connectionWarnings) output.warning(warning);
  warned.add(settings);
  const { framework, env, cwd, initSql, table, timeouts } = settings;
  const { createSchemas, ignoredChars, sqliteExtensions } = settings.sqlx;
  return {
    ...timeouts,
    lockTimeoutIsDefault: settings.lockTimeoutIsDefault,
    runner: settings.lint.runner,
    url,
    framework,
    env,
    cwd,
    initSql,
    table,
    createSchemas,
    ignoredChars,
    sqliteExtensions,
    sqliteWal: options.sqliteCreateDbWal && options.sqliteCreateDbWal === "true",
    lock: options.lock,
    onNotice: (message) => output.note(message),
  };
}

/** The project's migrations, after warning of files that are not what they seem. */
export function loadHistory({ settings, output }: Invocation<object>): History {
  const history = readHistory(settings.migrationDir, settings.framework);
  for (const { message, hint, path, line } of history.problems.filter((problem) => !isFatal(problem))) {
    output.warning({ message, hint, place: { file: path, line } });
  }
  return history;
}

/** Every migration and tracking row, read without changing anything. */
export function loadEntries(invocation: Invocation<RunnerFlags>): Promise<readonly Entry[]> {
  return inspect(loadHistory(invocation), runnerOptions(invocation), ({ entries }) => entries);
}
