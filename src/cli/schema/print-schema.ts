import { resolve } from "node:path";
import { type Command, Option } from "commander";
import {
  ALL_DOCS,
  COLUMN_SORTINGS,
  DEFAULT_KEY,
  DOC_MODES,
  type PrintConfig,
  readPrintConfigs,
  requireConfig,
  TABLE_GROUPINGS,
} from "../../schema/rust/config.js";
import { requirePatterns } from "../../schema/rust/pattern.js";
import { action, defineCommand, type Invocation, withConnectionOptions } from "../command.js";
import { renderSchemas } from "./render.js";

/** A flag, and what its values change. `loose` are the patterns that follow no flag. */
type Flag = readonly [option: Option, apply: (values: string[], loose: string[]) => Partial<PrintConfig>];

/** The values of each flag that was given, by the key of the config that it is for. */
type Given = Map<string, Map<Flag, string[]>>;

function flags(): Flag[] {
  const filter = (keep: boolean) => (values: string[], loose: string[]) => ({
    filter: { keep, patterns: requirePatterns([...values, ...loose]) },
  });
  const choice = <T extends string>(choices: readonly T[], values: string[]) =>
    choices.find((one) => one === values.at(-1));
  return [
    [
      new Option("-s, --schema <name>", "the schema to print (default: public)"),
      (values) => ({ schema: values.at(-1) }),
    ],
    [new Option("-o, --only-tables [pattern...]", "print only the tables that match"), filter(true)],
    [new Option("-e, --except-tables [pattern...]", "leave out the tables that match"), filter(false)],
    [new Option("--with-docs", "write doc comments"), () => ({ docs: ALL_DOCS })],
    [
      new Option("--with-docs-config <mode>", "which doc comments").choices(DOC_MODES),
      (values) => ({ docs: choice(DOC_MODES, values) }),
    ],
    [
      new Option("--column-sorting <order>", "the order of columns").choices(COLUMN_SORTINGS),
      (values) => ({ columnSorting: choice(COLUMN_SORTINGS, values) }),
    ],
    [
      new Option("--import-types <path>", "an import for every table; may be repeated"),
      (importTypes) => ({ importTypes }),
    ],
    [
      new Option("--no-generate-missing-sql-type-definitions", "write no sql_types module"),
      () => ({ defineCustomTypes: false }),
    ],
    [
      new Option("--except-custom-type-definitions <pattern...>", "define no struct for these types"),
      (values) => ({ exceptCustomTypes: requirePatterns(values) }),
    ],
    [
      new Option("--custom-type-derives <trait>", "a derive for custom types; may be repeated"),
      (customTypeDerives) => ({ customTypeDerives }),
    ],
    [
      new Option("--pg-domains-as-custom-types <pattern>", "give these domains types of their own; may be repeated"),
      (values) => ({ domainsAsCustomTypes: requirePatterns(values) }),
    ],
    [new Option("--sqlite-integer-primary-key-is-bigint", "print row ids as BigInt"), () => ({ rowIdIsBigInt: true })],
    [
      new Option("--allow-tables-to-appear-in-same-query-config <groups>", "how to group tables").choices(
        TABLE_GROUPINGS,
      ),
      (values) => ({ tableGrouping: choice(TABLE_GROUPINGS, values) }),
    ],
    [
      new Option("--patch-file <file>", "a unified diff to apply to the result"),
      (values) => ({ patchFile: resolve(values.at(-1) ?? "") }),
    ],
  ];
}

export function command(): Command {
  const printSchema = defineCommand("print-schema", "print Diesel's schema.rs for the database", [
    "migrate print-schema > src/schema.rs",
    "migrate print-schema --with-docs --only-tables '^user'",
  ])
    .argument("[pattern...]", "regular expressions for --only-tables or --except-tables")
    .option("--schema-key <key>", "aim the flags after it at [print_schema.KEY] of diesel.toml");

  // Commander keeps one value for each option, so the flags are sorted by key as they are met.
  const given: Given = new Map();
  let key = DEFAULT_KEY;
  printSchema.on("option:schema-key", (value: string) => {
    key = value;
    given.set(key, given.get(key) ?? new Map());
  });
  for (const flag of flags()) {
    printSchema.addOption(flag[0]).on(`option:${flag[0].name()}`, (value?: string | null) => {
      const own = given.get(key) ?? new Map<Flag, string[]>();
      given.set(key, own.set(flag, [...(own.get(flag) ?? []), ...(typeof value === "string" ? [value] : [])]));
    });
  }
  return withConnectionOptions(printSchema).action(action((invocation) => print(invocation, given)));
}

async function print(invocation: Invocation<object>, given: Given): Promise<void> {
  const { settings, args, output } = invocation;
  const configs = readPrintConfigs(settings.project.dieselConfig);
  for (const [key, own] of given) {
    const config = requireConfig(configs, key);
    configs.set(key, Object.assign({ ...config }, ...[...own].map(([[, apply], values]) => apply(values, args))));
  }
  output.raw((await renderSchemas(invocation, [...configs.values()])).join(""));
}
