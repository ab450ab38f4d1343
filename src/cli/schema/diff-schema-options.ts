import { type Command, Option } from "commander";

/** Diesel's flags for `--diff-schema`. */
export interface DiffSchemaFlags {
  /** Empty for the file that diesel.toml names. */
  readonly diffSchema?: string;
  readonly schemaKey?: string;
  readonly onlyTables?: boolean;
  readonly exceptTables?: boolean;
  readonly sqliteIntegerPrimaryKeyIsBigint?: boolean;
}

export function withDiffSchemaOptions(command: Command): Command {
  // As in Diesel, only `=` gives the flag a file, and the next word is the name or a pattern.
  const parse = command.parseOptions.bind(command);
  command.parseOptions = (words) => parse(words.map((word) => (word === "--diff-schema" ? `${word}=` : word)));
  const key = new Option("--schema-key <key>", "with --diff-schema, use [print_schema.KEY] of diesel.toml");
  return command
    .addOption(
      new Option(
        "--diff-schema [file]",
        "write the SQL that leads to an edited schema.rs, given as --diff-schema=FILE (default: diesel.toml's)",
      ).conflicts(["schemaFile", "transaction"]),
    )
    .addOption(key.argParser((value: string, first: string | undefined) => first ?? value))
    .option("-o, --only-tables", "with --diff-schema, only the tables that match the patterns after the name")
    .option("-e, --except-tables", "with --diff-schema, all but the tables that match them")
    .option("--sqlite-integer-primary-key-is-bigint", "with --diff-schema, make a BigInt key a row id");
}
