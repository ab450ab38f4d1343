import { type Command, Option } from "commander";
import { MigrateError } from "../../errors.js";
import type { RevertRequest } from "../../runner/plan.js";
import { duration, wholeNumber, withConnectionOptions } from "../command.js";

export interface RunnerFlags {
  readonly lock?: boolean;
  readonly sqliteCreateDbWal?: "true" | "false";
}

export interface MigrateFlags extends RunnerFlags {
  readonly dryRun?: boolean;
  readonly schema?: boolean;
  readonly lockedSchema?: boolean;
  readonly ignoreMissing?: boolean;
  readonly targetVersion?: string;
}

export interface RevertFlags extends MigrateFlags {
  readonly number?: number;
  readonly all?: boolean;
}

/** SQLx takes its flag about new SQLite files on every command that connects. */
export function withDatabaseOptions(command: Command, createsDatabase = false): Command {
  const wal = new Option(
    "--sqlite-create-db-wal <bool>",
    "give a new SQLite file write-ahead logging (default: for SQLx)",
  );
  return withConnectionOptions(command).addOption(wal.choices(["true", "false"]).hideHelp(!createsDatabase));
}

/** Adds the options of every command that writes to the tracking table. */
export function withLockOptions(command: Command, createsDatabase = false): Command {
  return withDatabaseOptions(command, createsDatabase)
    .option("--lock-wait <duration>", "how long to wait for another runner (default: 10m)", duration)
    .option("--no-lock", "do not keep other runners out");
}

/** Adds the options of every command that runs migrations. */
export function withMigrateOptions(command: Command, createsDatabase = false): Command {
  return withLockOptions(command, createsDatabase)
    .option(
      "--lock-timeout <duration>",
      "how long a statement may wait for a lock; 0 turns it off (default: 5s)",
      duration,
    )
    .option("--statement-timeout <duration>", "how long a statement may run (default: no limit)", duration)
    .option("--retries <count>", "how often to try again after a lock timeout (default: 5)", wholeNumber)
    .option("--ignore-missing", "go on although an applied migration has no file")
    .option("--no-schema", "do not rewrite Diesel's schema file");
}

export function withRevertOptions(command: Command): Command {
  const target = new Option("--target-version <version>", "all migrations after this one; 0 means all");
  return withMigrateOptions(
    command
      .argument("[unwanted...]")
      .usage("[options]")
      .hook("preAction", refuseBareCount)
      .addOption(new Option("-n, --number <count>", "this many migrations (default: 1)").argParser(wholeNumber))
      .addOption(new Option("-a, --all", "all applied migrations").conflicts("number"))
      .addOption(target.conflicts(["number", "all"]))
      .option("--dry-run", "print what would be done, and change nothing"),
  );
}

/** Other runners take the number of migrations, or a version, as an argument. */
function refuseBareCount(command: Command): void {
  const [word] = command.args;
  if (word === undefined) return;
  const name = `migrate ${command.name()}`;
  const count = /^\d{1,3}$/.test(word) ? word : "COUNT";
  throw new MigrateError("usage", `\`${name}\` takes no argument`, {
    hint: `\`${name} -n ${count}\` takes that many migrations, \`--target-version VERSION\` those after a version, and \`--all\` all of them`,
  });
}

export function revertRequest({ number, all, targetVersion, ignoreMissing }: RevertFlags): RevertRequest {
  return { count: all ? Number.POSITIVE_INFINITY : number, targetVersion, ignoreMissing };
}
