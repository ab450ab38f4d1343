import { createInterface } from "node:readline/promises";
import type { Command } from "commander";
import { driverFor } from "../../database/index.js";
import { MigrateError } from "../../errors.js";
import { printableLine } from "../../report/terminal.js";
import { inspect } from "../../runner/inspect.js";
import { run } from "../../runner/migrate.js";
import { dialectOfUrl } from "../../sql/dialect.js";
import { plural } from "../../text/words.js";
import type { Invocation } from "../command.js";
import { loadHistory, runnerOptions } from "./context.js";
import { writeInitialMigration } from "./diesel-setup.js";
import { migrating } from "./migrating.js";
import { type MigrateFlags, type RunnerFlags, withMigrateOptions } from "./options.js";
import { VOICES } from "./voice.js";

export interface SetupFlags extends MigrateFlags {
  readonly defaultMigration?: boolean;
}

export interface DropFlags extends RunnerFlags {
  readonly yes?: boolean;
  readonly force?: boolean;
}

export function withSetupOptions(command: Command): Command {
  const description = "do not write Diesel's initial migration for PostgreSQL";
  return withMigrateOptions(command.option("--no-default-migration", description), true);
}

export function withDropOptions(command: Command): Command {
  return command
    .option("-y, --yes", "do not ask first")
    .option("-f, --force", "end the database's other sessions first");
}

/** False if it was already there. */
export async function createDatabase(invocation: Invocation<RunnerFlags>): Promise<boolean> {
  const options = runnerOptions(invocation);
  const driver = await driverFor(options.url);
  if (!(await driver.createDatabase(options.url, options))) return false;
  const line = VOICES[options.framework].creatingDatabase?.(driver.describe(options.url, options).name);
  if (line) invocation.output.done(line);
  return true;
}

/** False if the user said no. Once the user has said yes, `prepare` may throw, or say that there is nothing to drop. */
export async function dropDatabase(invocation: Invocation<DropFlags>, prepare = async () => true): Promise<boolean> {
  const { yes, force = false } = invocation.options;
  const options = runnerOptions(invocation);
  const driver = await driverFor(options.url);
  const { name, location } = driver.describe(options.url, options);
  if (!yes && !(await confirm(`Drop database ${name} at ${location}?`))) {
    invocation.output.note("Nothing was dropped");
    return false;
  }
  const line = VOICES[options.framework].droppingDatabase?.(name);
  const dropped = (await prepare()) && (await driver.dropDatabase(options.url, options, force));
  if (dropped && line) invocation.output.done(line);
  return true;
}

/** Creates the database if need be, and runs the migrations. */
export async function setUpDatabase(invocation: Invocation<SetupFlags>): Promise<void> {
  const { options, output, settings } = invocation;
  const isDiesel = settings.framework === "diesel";
  await createDatabase(invocation);
  if (isDiesel && options.defaultMigration !== false && dialectOfUrl(settings.requireDatabaseUrl()) === "postgres") {
    writeInitialMigration(settings);
  }
  const history = loadHistory(invocation);
  // Diesel's setup leaves a database that is already in use alone.
  const left = isDiesel
    ? await inspect(history, runnerOptions(invocation), (found) => found.hasTrackingTable && found.pending)
    : false;
  if (!left) await migrating(invocation, (all) => run(history, all, options));
  else if (left.length > 0)
    output.note(`The database was already set up; \`migrate run\` applies ${plural(left.length, "pending migration")}`);
}

async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY) {
    throw new MigrateError("usage", "dropping a database needs confirmation, and there is no terminal to ask on", {
      hint: "pass -y to confirm",
    });
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D close the prompt without an answer.
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question(`${printableLine(question)} [y/N] `).catch(() => ""), closed]);
  terminal.close();
  return /^y(?:es)?$/i.test(answer.trim());
}
