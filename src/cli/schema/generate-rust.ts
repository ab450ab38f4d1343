// `generate --diff-schema`: the migration from the schema that the history builds to an edited schema.rs.
import { dirname, resolve } from "node:path";
import { MigrateError } from "../../errors.js";
import type { NewMigration } from "../../migrations/layout.js";
import { DEFAULT_KEY, type PrintConfig, readPrintConfigs, requireConfig } from "../../schema/rust/config.js";
import { parseRustSchema } from "../../schema/rust/diff/parse.js";
import { schemaFromRust } from "../../schema/rust/diff/wanted.js";
import { rustSchemaOf } from "../../schema/rust/index.js";
import { requirePatterns } from "../../schema/rust/pattern.js";
import { readRustStyle } from "../../schema/rust/rustfmt.js";
import { decode } from "../../text/decode.js";
import { disk } from "../../text/files.js";
import { SourceText } from "../../text/source.js";
import type { Invocation } from "../command.js";
import type { DiffSchemaFlags } from "./diff-schema-options.js";
import { type DiffFlags, generateTowards } from "./generate-diff.js";

export function generateFromRust(
  invocation: Invocation<DiffFlags & DiffSchemaFlags>,
  base: NewMigration,
  patterns: readonly string[],
): Promise<void> {
  const { options, settings } = invocation;
  const { dieselConfig, root } = settings.project;
  const configured = requireConfig(readPrintConfigs(dieselConfig), options.schemaKey ?? DEFAULT_KEY);
  const config = withFlags(configured, options, patterns);
  const path = options.diffSchema
    ? resolve(dieselConfig ? dirname(dieselConfig) : root, options.diffSchema)
    : config.file;
  if (path === undefined) {
    throw new MigrateError("usage", "--diff-schema has no file to read", {
      hint: "write --diff-schema=src/schema.rs, or set `file` under [print_schema] in diesel.toml",
    });
  }
  const file = parseRustSchema(new SourceText(path, decode(disk.read(path), path).text));
  return generateTowards(invocation, base, async (bench, from, { trial: { connection: session } }) => {
    const patched = configured.patchFile && (await rustSchemaOf(session, configured, readRustStyle(settings.cwd)));
    return schemaFromRust(bench, session, from, { file, config, patched, renames: options.rename ?? [] });
  });
}

function withFlags(config: PrintConfig, flags: DiffSchemaFlags, patterns: readonly string[]): PrintConfig {
  const filters = flags.onlyTables || flags.exceptTables;
  if (!filters && patterns.length > 0) {
    throw new MigrateError(
      "usage",
      `"${patterns[0]}" would be a pattern of table names, which needs --only-tables or --except-tables`,
      {
        hint: "to name the file, write --diff-schema=FILE",
      },
    );
  }
  return {
    ...config,
    filter: filters ? { keep: flags.onlyTables === true, patterns: requirePatterns(patterns) } : config.filter,
    rowIdIsBigInt: config.rowIdIsBigInt || flags.sqliteIntegerPrimaryKeyIsBigint === true,
  };
}
