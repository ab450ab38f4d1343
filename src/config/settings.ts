import { dirname, join, resolve } from "node:path";
import { MigrateError } from "../errors.js";
import { detectFramework } from "../migrations/history.js";
import type { Framework } from "../migrations/migration.js";
import { type Dialect, dialectOfUrl, engineOf } from "../sql/dialect.js";
import { type Environment, loadDotenv } from "./dotenv.js";
import {
  DEFAULT_LINT_SETTINGS,
  type GuardConfig,
  type LintSettings,
  type Preset,
  readGuardConfig,
} from "./guard-config.js";
import { dieselMigrationDir, findProject, nearestMigrationsFolder, type Project, sqlxConfigFor } from "./project.js";
import { DEFAULT_SQLX_CONFIG, type SqlxConfig } from "./stock-config.js";

/** Limits on waiting, in milliseconds. A timeout of 0 is off. */
export interface Timeouts {
  readonly connectTimeout: number;
  readonly lockTimeout: number;
  readonly statementTimeout: number;
  /** How long to wait for another runner. */
  readonly lockWait: number;
  readonly retries: number;
}

export const DEFAULT_TIMEOUTS: Timeouts = {
  connectTimeout: 10_000,
  lockTimeout: 5000,
  statementTimeout: 0,
  lockWait: 600_000,
  retries: 5,
};

/** The command-line options that settings are made from. */
export interface Flags extends Partial<Timeouts> {
  readonly databaseUrl?: string;
  readonly migrationDir?: string;
  readonly framework?: Framework;
  /** The framework of a project that does not show one, going by how the command was spelled. */
  readonly defaultFramework?: Framework;
  readonly dialect?: Dialect;
  readonly config?: string;
  readonly ignoreGuardConfig?: boolean;
  readonly configFile?: string;
  readonly dotenv?: boolean;
  readonly table?: string;
  readonly initSql?: readonly string[];
  readonly preset?: Preset;
  readonly postgresVersion?: string;
  readonly mysqlVersion?: string;
  readonly mariadbVersion?: string;
  readonly sqliteVersion?: string;
}

/** Everything a command is told. Flags beat the environment, then diesel-guard.toml, then the stock tools' files. */
export interface Settings {
  readonly cwd: string;
  readonly project: Project;
  /** The environment with `.env` applied. */
  readonly env: Environment;
  /** Absolute. It may not exist yet. */
  readonly migrationDir: string;
  /** Whether a flag or the environment chose `migrationDir`. */
  readonly migrationDirIsNamed: boolean;
  readonly framework: Framework;
  /** The framework from a flag or the config, which then holds for every folder. */
  readonly statedFramework: Framework | undefined;
  /** The dialect of `migrationDir`. */
  readonly dialect: Dialect;
  /** The dialect of any folder or file, or `undefined` when nothing says. */
  knownDialectOf(path: string): Dialect | undefined;
  readonly folderDialects: ReadonlyMap<string, Dialect>;
  /** Throws when there is no URL, or when `.env` is broken in a way that may have hidden it. */
  requireDatabaseUrl(): string;
  readonly databaseUrl: string | undefined;
  /** What to tell the user before connecting. */
  readonly connectionWarnings: readonly MigrateError[];
  /** The tracking table, as SQL text that may be qualified or quoted; unset for the framework's own. */
  readonly table: string | undefined;
  readonly initSql: readonly string[];
  readonly timeouts: Timeouts;
  /** Whether neither a flag nor the config gives the lock timeout. */
  readonly lockTimeoutIsDefault: boolean;
  readonly sqlx: SqlxConfig;
  readonly lint: LintSettings;
}

const NO_GUARD_CONFIG: GuardConfig = { folderDialects: new Map(), lint: DEFAULT_LINT_SETTINGS };

export function loadSettings(flags: Flags, cwd: string, realEnv: Environment): Settings {
  const dotenv = flags.dotenv === false ? undefined : loadDotenv(cwd, realEnv);
  const env = dotenv?.env ?? realEnv;
  const project = findProject(cwd, { config: flags.config, dieselConfig: flags.configFile ?? env.DIESEL_CONFIG_FILE });
  const guard =
    project.guardConfig && !flags.ignoreGuardConfig ? readGuardConfig(project.guardConfig) : NO_GUARD_CONFIG;
  const statedFramework = flags.framework ?? guard.framework;
  const namedDir = flags.migrationDir ?? (env.MIGRATION_DIRECTORY || undefined);
  const chosenDir = namedDir ? resolve(cwd, namedDir) : undefined;
  // A folder that our config names is the same from every subfolder, and so must its tracking table be.
  const guardChooses = !chosenDir && (guard.migrationDir !== undefined || guard.folderDialects.size > 0);
  const from = guardChooses && project.guardConfig ? dirname(project.guardConfig) : cwd;
  const ownSqlx = statedFramework === "diesel" ? undefined : sqlxConfigFor(project, from, chosenDir);
  const sqlx = ownSqlx ?? DEFAULT_SQLX_CONFIG;

  const urlVariable = sqlx.databaseUrlVariable ?? "DATABASE_URL";
  const databaseUrl = flags.databaseUrl ?? (env[urlVariable] || undefined);
  const urlDialect = databaseUrl ? refine(dialectOfUrl(databaseUrl), flags, guard) : undefined;

  const migrationDir =
    chosenDir ??
    folderForDialect(guard, flags.dialect ?? urlDialect) ??
    guard.migrationDir ??
    (statedFramework === "sqlx"
      ? undefined
      : dieselMigrationDir(project, cwd, statedFramework ?? flags.defaultFramework)) ??
    sqlx.migrationDir ??
    nearestMigrationsFolder(cwd) ??
    join(project.root, "migrations");
  const framework =
    statedFramework ?? detectFramework(migrationDir) ?? (ownSqlx ? "sqlx" : (flags.defaultFramework ?? "diesel"));
  const knownDialectOf = (path: string) => flags.dialect ?? folderDialect(guard, path) ?? guard.dialect ?? urlDialect;

  const initSql = flags.initSql ?? guard.initSql ?? [];

  // A malformed .env stops Diesel, while SQLx goes on with the lines before the fault.
  const dotenvIsFatal = !flags.databaseUrl && (framework === "diesel" || !databaseUrl);
  const emptyExpansion = flags.databaseUrl ? undefined : dotenv?.emptyExpansions.get(urlVariable);
  return {
    cwd,
    project,
    env,
    migrationDir,
    migrationDirIsNamed: Boolean(namedDir),
    framework,
    statedFramework,
    dialect: knownDialectOf(migrationDir) ?? "postgres",
    knownDialectOf,
    folderDialects: guard.folderDialects,
    databaseUrl,
    requireDatabaseUrl() {
      if (dotenv?.error && dotenvIsFatal) throw dotenv.error;
      if (databaseUrl) return databaseUrl;
      throw new MigrateError("config", "no database URL is set", {
        hint: `pass --database-url, or set ${urlVariable} in the environment or in .env`,
      });
    },
    connectionWarnings: [dotenvIsFatal ? undefined : dotenv?.error, emptyExpansion].filter(
      (warning) => warning !== undefined,
    ),
    table: flags.table ?? guard.table ?? (framework === "sqlx" ? sqlx.table : undefined),
    initSql,
    timeouts: resolveTimeouts(flags, guard),
    lockTimeoutIsDefault: (flags.lockTimeout ?? guard.lockTimeout) === undefined,
    sqlx: framework === "sqlx" ? sqlx : DEFAULT_SQLX_CONFIG,
    lint: { ...resolveLint(flags, guard.lint), initSql },
  };
}

function resolveTimeouts(flags: Flags, guard: GuardConfig): Timeouts {
  const pick = (key: keyof Timeouts) => flags[key] ?? guard[key] ?? DEFAULT_TIMEOUTS[key];
  return {
    connectTimeout: pick("connectTimeout"),
    lockTimeout: pick("lockTimeout"),
    statementTimeout: pick("statementTimeout"),
    lockWait: pick("lockWait"),
    retries: pick("retries"),
  };
}

function resolveLint(flags: Flags, lint: LintSettings): LintSettings {
  const version = (dialect: Dialect) => flags[`${dialect}Version`] ?? lint.versions[dialect];
  return {
    ...lint,
    preset: flags.preset ?? lint.preset,
    versions: {
      postgres: version("postgres"),
      mysql: version("mysql"),
      mariadb: version("mariadb"),
      sqlite: version("sqlite"),
    },
  };
}

/** MariaDB is usually reached through a mysql:// URL, so naming only its version says which server that is. */
function refine(dialect: Dialect | undefined, flags: Flags, guard: GuardConfig): Dialect | undefined {
  const { mariadb, mysql } = resolveLint(flags, guard.lint).versions;
  return dialect === "mysql" && mariadb && !mysql ? "mariadb" : dialect;
}

function folderDialect(guard: GuardConfig, path: string): Dialect | undefined {
  if (guard.folderDialects.size === 0 || path === dirname(path)) return undefined;
  return guard.folderDialects.get(path) ?? folderDialect(guard, dirname(path));
}

/** In a project with one folder per engine, the URL says which one to run. */
function folderForDialect(guard: GuardConfig, dialect: Dialect | undefined): string | undefined {
  const folders = [...guard.folderDialects].filter(([, own]) => dialect && engineOf(own) === engineOf(dialect));
  return folders.length === 1 ? folders[0]?.[0] : undefined;
}
