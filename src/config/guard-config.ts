import { dirname, resolve } from "node:path";
import { MigrateError, type Place } from "../errors.js";
import { FRAMEWORKS, type Framework, MigrationFile } from "../migrations/migration.js";
import { DIALECTS, type Dialect } from "../sql/dialect.js";
import { ServerVersion } from "../sql/server-version.js";
import { unitlessDuration } from "../text/duration.js";
import { disk } from "../text/files.js";
import { readConfigFile, type TableReader } from "./table-reader.js";

export const GUARD_CONFIG = "diesel-guard.toml";

export const PRESETS = ["recommended", "strict"] as const;
export const RULE_LEVELS = ["error", "warning", "off"] as const;
const NAMED_OBJECTS = ["schema", "table", "column", "index", "foreign_key", "check"] as const;

export type Preset = (typeof PRESETS)[number];
export type RuleLevel = (typeof RULE_LEVELS)[number];

/** A rule's id or a peer's name for it, with where it was written. Only the linter knows which names exist. */
export interface RuleName {
  readonly name: string;
  readonly place?: Place;
}

export interface LintSettings {
  readonly preset: Preset;
  /** Who runs the migrations; unset when it may be either. */
  readonly runner?: "migrate" | "stock";
  readonly startAfter?: { readonly value: string; readonly place?: Place };
  readonly checkDown: boolean;
  /** How many rows a generated backfill goes through between commits. */
  readonly batchSize: number;
  /** Matches the names of tables on which no work takes long. */
  readonly smallTables?: RegExp;
  /** The most rows that a server may estimate for a table to count as one of those. */
  readonly smallTableRows?: number;
  readonly disableChecks: readonly RuleName[];
  /** When not empty, only these run. */
  readonly enableChecks: readonly RuleName[];
  readonly warnChecks: readonly RuleName[];
  readonly levels: readonly (RuleName & { readonly level: RuleLevel })[];
  /** Rules that one migration, named or given by version, may break. */
  readonly allowances: readonly {
    readonly migration: string;
    readonly place?: Place;
    readonly rules: readonly RuleName[];
  }[];
  readonly naming: Readonly<Partial<Record<(typeof NAMED_OBJECTS)[number], RegExp>>>;
  readonly versions: Readonly<Partial<Record<Dialect, string>>>;
  readonly customChecksDir?: string;
  /** SQL that makes whatever was there before the first migration. */
  readonly initialSchema?: MigrationFile;
  /** The runner's init SQL, whose SET statements hold in every migration. */
  readonly initSql?: readonly string[];
}

export const DEFAULT_LINT_SETTINGS: LintSettings = {
  preset: "recommended",
  checkDown: false,
  batchSize: 1000,
  disableChecks: [],
  enableChecks: [],
  warnChecks: [],
  levels: [],
  allowances: [],
  naming: {},
  versions: {},
};

/** diesel-guard.toml. Paths are absolute, and durations are milliseconds. */
export interface GuardConfig {
  readonly framework?: Framework;
  readonly dialect?: Dialect;
  readonly migrationDir?: string;
  readonly folderDialects: ReadonlyMap<string, Dialect>;
  readonly table?: string;
  readonly initSql?: readonly string[];
  readonly connectTimeout?: number;
  readonly lockTimeout?: number;
  readonly statementTimeout?: number;
  readonly lockWait?: number;
  readonly retries?: number;
  readonly warnings?: readonly MigrateError[];
  readonly lint: LintSettings;
}

export function readGuardConfig(path: string): GuardConfig {
  const absolute = (file: string) => resolve(dirname(path), file);
  return readConfigFile(path, (config) => {
    if (config.raw("framework") === undefined) {
      config.problem(
        "framework",
        "the framework is not named",
        'add framework = "diesel" or framework = "sqlx" at the top',
      );
    }
    const migrationDir = config.string("migration_dir");
    const customChecksDir = config.string("custom_checks_dir");
    const initialSchema = config.string("initial_schema");
    return {
      framework: config.oneOf("framework", FRAMEWORKS),
      dialect: config.oneOf("dialect", DIALECTS),
      migrationDir: migrationDir && absolute(migrationDir),
      folderDialects: new Map(
        entriesOf(config, "dialects", (table, key) => table.oneOf(key, DIALECTS)).map(([dir, dialect]) => [
          absolute(dir),
          dialect,
        ]),
      ),
      table: config.string("table"),
      initSql:
        typeof config.raw("init_sql") === "string" ? [String(config.raw("init_sql"))] : config.strings("init_sql"),
      connectTimeout: config.duration("connect_timeout"),
      lockTimeout: config.duration("lock_timeout"),
      statementTimeout: config.duration("statement_timeout"),
      lockWait: config.duration("lock_wait"),
      retries: config.count("retries"),
      warnings: ["connect_timeout", "lock_timeout", "statement_timeout", "lock_wait"].flatMap((key) => {
        const warning = unitlessDuration(key, String(config.raw(key)));
        return warning ? new MigrateError("config", warning.message, { ...warning, place: config.placeOf(key) }) : [];
      }),
      lint: {
        ...readLintSettings(config),
        customChecksDir: customChecksDir && absolute(customChecksDir),
        initialSchema: initialSchema === undefined ? undefined : schemaFile(absolute(initialSchema), config),
      },
    };
  });
}

/** Only `check` reads it, so a deploy that ships without the file can still run. */
function schemaFile(path: string, config: TableReader): MigrationFile {
  const read = () => {
    if (disk.kindOf(path) === "file") return disk.read(path);
    throw new MigrateError("config", `initial_schema names ${path}, which is not a file`, {
      place: config.placeOf("initial_schema"),
      hint: "give the path of a SQL file, relative to this one",
    });
  };
  return new MigrationFile(path, read, () => false);
}

/** `*` stands for any text and `?` for one character. */
function globsOf(globs: readonly string[] = []): RegExp | undefined {
  const patterns = globs.map((glob) =>
    glob
      .replace(/["`]/g, "")
      .replace(/[$()+.[\\\]^{|}]/g, "\\$&")
      .replace(/\*+/g, ".*")
      .replaceAll("?", "."),
  );
  return patterns.length > 0 ? new RegExp(`^(?:${patterns.join("|")})$`, "i") : undefined;
}

function readLintSettings(config: TableReader): LintSettings {
  const disableChecks = ruleNames(config, "disable_checks");
  const enableChecks = ruleNames(config, "enable_checks");
  if (disableChecks.length > 0 && enableChecks.length > 0) {
    config.problem(
      "enable_checks",
      "enable_checks and disable_checks cannot both be set",
      "keep one, or use a [rules] table",
    );
  }
  const startAfter = config.value("start_after", 'a version in quotes, such as "2024-01-01-000000"', (value) =>
    typeof value !== "object" && /^\d[\w-]*$/.test(String(value)) ? String(value) : undefined,
  );
  const batchSize = config.value("batch_size", "a whole number from 1 to 1000000000", (value) =>
    Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 1e9 ? Number(value) : undefined,
  );
  return {
    preset: config.oneOf("preset", PRESETS) ?? DEFAULT_LINT_SETTINGS.preset,
    runner: config.oneOf("runner", ["migrate", "stock"]),
    startAfter: startAfter === undefined ? undefined : { value: startAfter, place: config.placeOf("start_after") },
    checkDown: config.boolean("check_down") ?? DEFAULT_LINT_SETTINGS.checkDown,
    smallTables: globsOf(config.strings("small_tables")),
    smallTableRows: config.count("small_table_rows"),
    batchSize: batchSize ?? DEFAULT_LINT_SETTINGS.batchSize,
    disableChecks,
    enableChecks,
    warnChecks: ruleNames(config, "warn_checks"),
    levels: entriesOf(config, "rules", (table, name) => {
      const level = table.oneOf(name, RULE_LEVELS);
      return level && { name, level, place: table.placeOf(name) };
    }).map(([, entry]) => entry),
    allowances: config.table("allow", (table) =>
      table
        .keys()
        .map((migration) => ({ migration, place: table.placeOf(migration), rules: ruleNames(table, migration) })),
    ),
    naming: config.table("naming", (table) =>
      Object.fromEntries(
        NAMED_OBJECTS.map((kind) => [kind, table.value(kind, "a regular expression in quotes", toPattern)]),
      ),
    ),
    versions: Object.fromEntries(DIALECTS.map((dialect) => [dialect, serverVersion(config, `${dialect}_version`)])),
  };
}

function entriesOf<T>(
  config: TableReader,
  key: string,
  read: (table: TableReader, key: string) => T | undefined,
): [string, T][] {
  return config.table(key, (table) =>
    table.keys().flatMap((name): [string, T][] => {
      const value = read(table, name);
      return value === undefined ? [] : [[name, value]];
    }),
  );
}

function ruleNames(table: TableReader, key: string): RuleName[] {
  return (table.strings(key) ?? []).map((name) => ({ name, place: table.placeOf(key, name) }));
}

/** A bare 10.10 would be read as the number 10.1, so only whole numbers may go without quotes. */
function serverVersion(config: TableReader, key: string): string | undefined {
  return config.value(key, 'a whole number, or a version in quotes such as "10.11"', (value) =>
    (typeof value === "string" || Number.isInteger(value)) && ServerVersion.isValid(String(value))
      ? String(value)
      : undefined,
  );
}

function toPattern(value: unknown): RegExp | undefined {
  try {
    return typeof value === "string" ? new RegExp(value, "u") : undefined;
  } catch {
    return undefined;
  }
}
