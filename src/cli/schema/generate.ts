import { type Command, Option } from "commander";
import { loadSettings, type Settings } from "../../config/settings.js";
import { MigrateError } from "../../errors.js";
import { createMigration } from "../../migrations/create.js";
import type { NewMigration } from "../../migrations/layout.js";
import { displayPath } from "../../report/terminal.js";
import { listOf } from "../../text/words.js";
import { action, defineCommand, type Invocation } from "../command.js";

interface Options {
  readonly transaction: boolean;
  readonly down: boolean;
  readonly version?: string;
  readonly reversible?: boolean;
  readonly simple?: boolean;
  readonly timestamp?: boolean;
  readonly sequential?: boolean;
  readonly schemaFile?: string;
  readonly diffSchema?: string | boolean;
}

export function command(): Command {
  return defineCommand("generate", "create a migration", [
    "migrate generate create_users",
    "migrate generate index_emails --no-transaction",
    "migrate generate create_users from users",
  ])
    .usage("[options] <name> [from [table...]]")
    .argument("<name>", "what the migration does")
    .argument("[from...]", "`from`, then the tables of the schema file to write SQL for (default: all)")
    .option("--schema-file <file>", "the schema file (default: db.yaml or db.json in the project root)")
    .option("--no-transaction", "run it outside a transaction, as CREATE INDEX CONCURRENTLY needs")
    .option("--version <version>", "its version (default: the time, or the next number)")
    .option("-u, --no-down", "write no down file")
    .addOption(new Option("-r, --reversible", "write an up and a down file (SQLx)").conflicts(["simple", "down"]))
    .option("--simple", "write a single file (SQLx)")
    .addOption(new Option("-t, --timestamp", "number it by the time (SQLx)").conflicts("sequential"))
    .option("-s, --sequential", "number it one above the last (SQLx)")
    .addOption(new Option("--format <format>").choices(["sql"]).hideHelp())
    .addOption(new Option("--diff-schema [path]").hideHelp())
    .action(action(generate));
}

async function generate(invocation: Invocation<Options>): Promise<void> {
  const { options, args, output } = invocation;
  const [name = "", from, ...tables] = args;
  refuseMisuse(from, options);
  const settings = settingsFor(invocation);
  const base = request(name, options, settings);
  const migrations = from === undefined ? [base] : await fromSchemaFile(base, tables, { ...invocation, settings });
  for (const migration of migrations) {
    for (const path of createMigration(settings.migrationDir, settings.framework, migration)) {
      output.done(`Creating ${displayPath(path, settings.cwd)}`);
    }
  }
}

function refuseMisuse(from: string | undefined, { diffSchema, schemaFile }: Options): void {
  if (diffSchema !== undefined) {
    throw new MigrateError("usage", "--diff-schema is not supported", {
      hint: "describe the tables in db.yaml and run `migrate generate NAME from TABLE`, or write the SQL by hand",
    });
  }
  if (from !== undefined && from !== "from") {
    throw new MigrateError("usage", `expected "from" after the name, not "${from}"`, {
      hint: "join the words of a name with underscores, or put them in quotes",
    });
  }
  if (from === undefined && schemaFile !== undefined) {
    throw new MigrateError("usage", "--schema-file is used only with `from`", {
      hint: "write `migrate generate NAME from TABLE`, or `from` alone for every table",
    });
  }
}

async function fromSchemaFile(
  base: NewMigration,
  tables: readonly string[],
  { options, output, settings }: Invocation<Options>,
): Promise<NewMigration[]> {
  const { draftFromSchemaFile } = await import("./generate-from.js");
  const { migrations, alsoCreated, differences } = await draftFromSchemaFile(options.schemaFile, tables, settings);
  if (migrations.length > 1 && base.version !== undefined) {
    throw new MigrateError(
      "usage",
      `this change takes ${migrations.length} migrations, and --version can name only one`,
      {
        hint: "leave out --version",
      },
    );
  }
  for (const difference of differences) output.warning(difference);
  if (alsoCreated.length > 0) output.note(`Including ${listOf(alsoCreated)}, which no migration creates yet`);
  if (migrations.length === 0) output.note("There is nothing to add, so no migration is written");
  return migrations.map(({ suffix, inTransaction, up, down }) => ({
    ...base,
    name: suffix === undefined ? base.name : `${base.name}_${suffix}`,
    reversible: base.reversible ?? true,
    inTransaction: base.inTransaction && inTransaction,
    up,
    down,
  }));
}

/** SQLx's own flags choose its layout for a project that shows none. */
function settingsFor({ options, settings }: Invocation<Options>): Settings {
  const spelledAsSqlx = options.reversible || options.simple || options.timestamp || options.sequential;
  if (!spelledAsSqlx || options.defaultFramework || settings.project.dieselConfig) return settings;
  return loadSettings({ ...options, defaultFramework: "sqlx" }, settings.cwd, process.env);
}

function request(name: string, options: Options, { sqlx }: Settings): NewMigration {
  const numbering = (options.sequential && "sequential") || (options.timestamp && "timestamp") || sqlx.numbering;
  return {
    name,
    version: options.version,
    reversible: options.simple || !options.down ? false : (options.reversible ?? sqlx.reversible),
    numbering,
    inTransaction: options.transaction,
  };
}
