import { dirname, resolve } from "node:path";
import { isTable, readConfigFile, type TableReader } from "../../config/table-reader.js";
import { MigrateError } from "../../errors.js";
import { compareText } from "../../migrations/layout.js";
import { didYouMean } from "../../text/suggest.js";
import { parsePattern } from "./pattern.js";

export const ALL_DOCS = "database-comments-fallback-to-auto-generated-doc-comment";
export const DOC_MODES = ["no-doc-comments", "only-database-comments", ALL_DOCS] as const;
export const COLUMN_SORTINGS = ["ordinal_position", "name"] as const;
export const TABLE_GROUPINGS = ["all_tables", "fk_related_tables", "none"] as const;

/** The key of the top-level `[print_schema]` table. */
export const DEFAULT_KEY = "default";

/** One `[print_schema]` table. Paths are absolute. */
export interface PrintConfig {
  readonly file?: string;
  readonly schema?: string;
  readonly filter?: { readonly keep: boolean; readonly patterns: readonly RegExp[] };
  readonly docs: (typeof DOC_MODES)[number];
  readonly columnSorting: (typeof COLUMN_SORTINGS)[number];
  readonly importTypes: readonly string[];
  readonly defineCustomTypes: boolean;
  readonly exceptCustomTypes: readonly RegExp[];
  readonly customTypeDerives: readonly string[];
  readonly domainsAsCustomTypes: readonly RegExp[];
  readonly rowIdIsBigInt: boolean;
  readonly tableGrouping: (typeof TABLE_GROUPINGS)[number];
  readonly patchFile?: string;
}

export const DEFAULT_PRINT_CONFIG: PrintConfig = {
  docs: "no-doc-comments",
  columnSorting: "ordinal_position",
  importTypes: [],
  defineCustomTypes: true,
  exceptCustomTypes: [],
  customTypeDerives: [],
  domainsAsCustomTypes: [],
  rowIdIsBigInt: false,
  tableGrouping: "all_tables",
};

/** Every `[print_schema]` table of a diesel.toml, in the order of their keys. */
export function readPrintConfigs(path: string | undefined): Map<string, PrintConfig> {
  if (path === undefined) return new Map([[DEFAULT_KEY, DEFAULT_PRINT_CONFIG]]);
  const readOne = (table: TableReader) => readPrintConfig(table, dirname(path));
  return readConfigFile(path, (root) => {
    root.raw("migrations_directory");
    const values = root.raw("print_schema");
    const keys = isTable(values) ? Object.keys(values).filter((key) => key !== "filter" && isTable(values[key])) : [];
    const configs = root.table(
      "print_schema",
      (table) =>
        new Map([[DEFAULT_KEY, readOne(table)], ...keys.map((key) => [key, table.table(key, readOne)] as const)]),
    );
    return new Map([...configs].sort(([a], [b]) => compareText(a, b)));
  });
}

export function requireConfig(configs: ReadonlyMap<string, PrintConfig>, key: string): PrintConfig {
  const config = configs.get(key);
  if (config) return config;
  throw new MigrateError("usage", `diesel.toml has no [print_schema.${key}]`, {
    hint: didYouMean(key, configs.keys()) ?? `the keys are ${[...configs.keys()].join(", ")}`,
  });
}

function readPrintConfig(table: TableReader, folder: string): PrintConfig {
  const defaults = DEFAULT_PRINT_CONFIG;
  const path = (key: string) => {
    const file = table.string(key);
    return file && resolve(folder, file);
  };
  return {
    file: path("file"),
    schema: table.string("schema"),
    filter: table.table("filter", readFilter),
    docs: readDocs(table) ?? defaults.docs,
    columnSorting: table.oneOf("column_sorting", COLUMN_SORTINGS) ?? defaults.columnSorting,
    importTypes: table.strings("import_types") ?? defaults.importTypes,
    defineCustomTypes: table.boolean("generate_missing_sql_type_definitions") ?? defaults.defineCustomTypes,
    exceptCustomTypes: readPatterns(table, "except_custom_type_definitions") ?? defaults.exceptCustomTypes,
    customTypeDerives: table.strings("custom_type_derives") ?? defaults.customTypeDerives,
    domainsAsCustomTypes: readPatterns(table, "pg_domains_as_custom_types") ?? defaults.domainsAsCustomTypes,
    rowIdIsBigInt: table.boolean("sqlite_integer_primary_key_is_bigint") ?? defaults.rowIdIsBigInt,
    tableGrouping:
      table.oneOf("allow_tables_to_appear_in_same_query_config", TABLE_GROUPINGS) ?? defaults.tableGrouping,
    patchFile: path("patch_file"),
  };
}

function readDocs(table: TableReader): PrintConfig["docs"] | undefined {
  const value = table.raw("with_docs");
  if (typeof value !== "boolean") return table.oneOf("with_docs", DOC_MODES);
  return value ? ALL_DOCS : "no-doc-comments";
}

function readFilter(filter: TableReader): PrintConfig["filter"] {
  const only = readPatterns(filter, "only_tables");
  const except = readPatterns(filter, "except_tables");
  if (only && except) filter.problem("except_tables", "only_tables and except_tables cannot both be set", "keep one");
  return only ? { keep: true, patterns: only } : except && { keep: false, patterns: except };
}

function readPatterns(table: TableReader, key: string): RegExp[] | undefined {
  return table.strings(key)?.flatMap((text) => {
    const pattern = parsePattern(text);
    if (!pattern) table.problem(key, `"${text}" is not a regular expression`, 'write ".*" for any text');
    return pattern ?? [];
  });
}
