import { type Command, InvalidArgumentError, Option } from "commander";
import { loadSettings, type Settings } from "../../config/settings.js";
import { MigrateError } from "../../errors.js";
import { createMigration } from "../../migrations/create.js";
import type { NewMigration } from "../../migrations/layout.js";
import { displayPath } from "../../report/terminal.js";
import type { Rename } from "../../schema/patch/writer.js";
import { listOf } from "../../text/words.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { type DiffSchemaFlags, withDiffSchemaOptions } from "./diff-schema-options.js";
import type { DiffFlags } from "./generate-diff.js";
import { withScratchOptions } from "./scratch.js";

interface Options extends DiffFlags, DiffSchemaFlags {
  readonly transaction: boolean;
  /** True for `--down`, false for `--no-down`. */
  readonly down?: boolean;
  readonly diff?: string;
  readonly version?: string;
  readonly reversible?: boolean;
  readonly simple?: boolean;
  readonly timestamp?: boolean;
  readonly sequential?: boolean;
  readonly schemaFile?: string;
}

export function command(): Command {
  const generateCommand = defineCommand("generate", "create a migration", [
    "migrate generate create_users",
    "migrate generate index_emails --no-transaction",
    "migrate generate create_users from users",
    "migrate generate add_nicknames --diff schema.sql",
    "migrate generate add_nicknames --diff-schema",
    "migrate generate --down",
  ])
    .usage("[options] <name> [from [table...]]")
    .argument("[name]", "what the migration does")
    .argument("[from...]", "`from`, then the tables of the schema file to write SQL for (default: all)")
    .option("--schema-file <file>", "the schema file (default: db.yaml or db.json in the project root)")
    .addOption(
      new Option("--diff <path>", "write the SQL that leads to the schema in this SQL file or folder").conflicts([
        "schemaFile",
        "transaction",
        "diffSchema",
      ]),
    )
    .option("--allow-drop", "let a difference drop data or narrow a type")
    .option("--rename <old=new>", "take this difference for a rename; may be repeated", collectRename)
    .option("--down", "write the newest migration's missing or empty down file")
    .option("--no-transaction", "run it outside a transaction, as CREATE INDEX CONCURRENTLY needs")
    .option("--version <version>", "its version (default: the time, or the next number)")
    .option("-u, --no-down", "write no down file")
    .addOption(new Option("-r, --reversible", "write an up and a down file (SQLx)").conflicts(["simple", "down"]))
    .option("--simple", "write a single file (SQLx)")
    .addOption(new Option("-t, --timestamp", "number it by the time (SQLx)").conflicts("sequential"))
    .option("-s, --sequential", "number it one above the last (SQLx)")
    .addOption(new Option("--format <format>").choices(["sql"]).hideHelp());
  return withScratchOptions(withDiffSchemaOptions(generateCommand)).action(action(generate));
}

function collectRename(text: string, previous: readonly Rename[] = []): Rename[] {
  const [, from, to] = /^([^=]+)=([^=]+)$/.exec(text) ?? [];
  if (!from || !to) throw new InvalidArgumentError("Give OLD=NEW, such as users.name=full_name.");
  return [...previous, { from, to }];
}

async function generate(invocation: Invocation<Options>): Promise<void> {
  const { options, args, output } = invocation;
  const [name, from, ...tables] = args;
  refuseMisuse(name, from, options);
  if (name === undefined) return (await import("./generate-down.js")).generateDown(invocation);
  const settings = settingsFor(invocation);
  const base = request(name, options, settings);
  if (options.diff !== undefined) {
    return (await import("./generate-diff.js")).generateFromFiles({ ...invocation, settings }, base, options.diff);
  }
  if (options.diffSchema !== undefined) {
    return (await import("./generate-rust.js")).generateFromRust({ ...invocation, settings }, base, args.slice(1));
  }
  const migrations = from === undefined ? [base] : await fromSchemaFile(base, tables, { ...invocation, settings });
  for (const migration of migrations) {
    for (const path of createMigration(settings.migrationDir, settings.framework, migration)) {
      output.done(`Creating ${displayPath(path, settings.cwd)}`);
    }
  }
}

function refuseMisuse(name: string | undefined, from: string | undefined, options: Options): void {
  const { diff, diffSchema, schemaFile, down, allowDrop, rename } = options;
  if (down && (name !== undefined || diff !== undefined || diffSchema !== undefined)) {
    throw new MigrateError("usage", "--down completes the newest migration, and makes no new one", {
      hint: "write `migrate generate --down` alone",
    });
  }
  if (!down && name === undefined) {
    throw new MigrateError("usage", "missing required argument 'name'", { hint: "write `migrate generate NAME`" });
  }
  if (diff === undefined && diffSchema === undefined && (allowDrop || (rename && !down))) {
    throw new MigrateError("usage", `${allowDrop ? "--allow-drop" : "--rename"} is used only with --diff`, {
      hint: "name the wanted schema, as in `migrate generate NAME --diff schema.sql`",
    });
  }
  if (diff !== undefined && from !== undefined) {
    throw new MigrateError("usage", `--diff takes one file or folder, and "${from}" is left over`, {
      hint: "put several SQL files in a folder, and name that",
    });
  }
  if (diffSchema !== undefined) return;
  if (options.onlyTables || options.exceptTables || options.schemaKey || options.sqliteIntegerPrimaryKeyIsBigint) {
    throw new MigrateError("usage", "the flags for choosing tables and types are used only with --diff-schema", {
      hint: "add --diff-schema, or leave them out",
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
    reversible: options.simple || options.down === false ? false : (options.reversible ?? sqlx.reversible),
    numbering,
    inTransaction: options.transaction,
  };
}
