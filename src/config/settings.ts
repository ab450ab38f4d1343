import { basename, dirname, join, resolve } from "node:path";
import { MigrateError } from "../errors.js";
import { detectFramework, listHistory } from "../migrations/history.js";
import type { Framework, MigrationFile } from "../migrations/migration.js";
import { DIALECTS, type Dialect, dialectOfUrl, engineOf } from "../sql/dialect.js";
import { disk } from "../text/files.js";
import { CARGO_MANIFEST, readManifest } from "./cargo.js";
import { type Claim, chooseEngine, type DialectChoice, dialectOfFolderName } from "./dialect-choice.js";
import { type Environment, loadDotenv } from "./dotenv.js";
import {
  DEFAULT_LINT_SETTINGS,
  type GuardConfig,
  type LintSettings,
  type Preset,
  readGuardConfig,
} from "./guard-config.js";
import {
  dieselMigrationDir,
  findProject,
  folderOfNewSqlxCrate,
  nearestMigrationsFolder,
  type Project,
  sqlxConfigFor,
} from "./project.js";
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
  readonly envFile?: string;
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
  /** The dialect of `migrationDir`, from `chooseDialect`, so it may read the migrations and throw. */
  readonly dialect: Dialect;
  /** The dialect that a flag, the config or the URL gives a folder or file. */
  knownDialectOf(path: string): Dialect | undefined;
  /** The dialect of `files` at or in `folder`. Unless the user has stated it, it throws if they contradict the guess. */
  readonly chooseDialect: (folder: string, files: readonly MigrationFile[]) => DialectChoice;
  /** A fault in `.env` that leaves the URL unset. */
  readonly hiddenUrlWarning: MigrateError | undefined;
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
  const readsDotenv = flags.dotenv !== false || flags.envFile !== undefined;
  const dotenv = readsDotenv ? loadDotenv(cwd, realEnv, flags.envFile) : undefined;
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
  const meant = statedFramework ?? flags.defaultFramework;
  const newCrateDir = chosenDir || guardChooses ? undefined : folderOfNewSqlxCrate(project, cwd, meant);
  const ownSqlx = statedFramework === "diesel" ? undefined : sqlxConfigFor(project, from, chosenDir ?? newCrateDir);
  const sqlx = ownSqlx ?? DEFAULT_SQLX_CONFIG;

  const urlVariable = sqlx.databaseUrlVariable ?? "DATABASE_URL";
  const databaseUrl = flags.databaseUrl ?? (env[urlVariable] || undefined);
  const urlDialect = databaseUrl ? refine(dialectOfUrl(databaseUrl), flags, guard) : undefined;

  const migrationDir =
    chosenDir ??
    folderForDialect(guard, flags.dialect ?? urlDialect) ??
    guard.migrationDir ??
    newCrateDir ??
    (statedFramework === "sqlx" ? undefined : dieselMigrationDir(project, cwd, meant)) ??
    sqlx.migrationDir ??
    nearestMigrationsFolder(cwd) ??
    join(project.root, "migrations");
  const framework =
    statedFramework ??
    detectFramework(migrationDir) ??
    (ownSqlx || newCrateDir ? "sqlx" : (flags.defaultFramework ?? frameworkOfNewProject(project, migrationDir)));
  const lint = resolveLint(flags, guard.lint);
  const statedDialectOf = (path: string) => flags.dialect ?? folderDialect(guard, path) ?? guard.dialect;
  const hiddenUrl = databaseUrl ? undefined : dotenv?.peek?.(urlVariable);
  const meantDialect = hiddenUrl ? dialectOfUrl(hiddenUrl) : urlDialect;
  const urlSource = flags.databaseUrl ? "--database-url" : urlVariable;

  function chooseDialect(folder: string, files: readonly MigrationFile[]): DialectChoice {
    const stated = statedDialectOf(folder);
    if (stated) return { dialect: stated };
    const named = disk.kindOf(folder) === "file" ? undefined : dialectOfFolderName(basename(folder));
    const claim = meantDialect ? firmClaim(urlSource, [meantDialect]) : claimOfProject(folder, lint);
    const choice = chooseEngine(claim, files, named && engineOf(named));
    const exact = [meantDialect, named].find((each) => each && engineOf(each) === choice.dialect);
    return { ...choice, dialect: refine(exact ?? choice.dialect, flags, guard) };
  }
  const ownFiles = () =>
    disk.kindOf(migrationDir) === "directory"
      ? listHistory(migrationDir, framework, disk).migrations.map(({ up }) => up)
      : [];
  let ownDialect: Dialect | undefined;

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
    get dialect() {
      ownDialect ??= statedDialectOf(migrationDir) ?? urlDialect ?? chooseDialect(migrationDir, ownFiles()).dialect;
      return ownDialect;
    },
    knownDialectOf: (path) => statedDialectOf(path) ?? urlDialect,
    chooseDialect,
    hiddenUrlWarning: databaseUrl ? undefined : dotenv?.error,
    folderDialects: guard.folderDialects,
    databaseUrl,
    requireDatabaseUrl() {
      if (dotenv?.error && dotenvIsFatal) throw dotenv.error;
      if (databaseUrl) return databaseUrl;
      throw new MigrateError("config", "no database URL is set", {
        hint: `pass --database-url, or set ${urlVariable} in the environment or in .env`,
      });
    },
    connectionWarnings: [dotenvIsFatal ? undefined : dotenv?.error, emptyExpansion, ...(guard.warnings ?? [])].filter(
      (warning) => warning !== undefined,
    ),
    table: flags.table ?? guard.table ?? (framework === "sqlx" ? sqlx.table : undefined),
    initSql,
    timeouts: resolveTimeouts(flags, guard),
    lockTimeoutIsDefault: (flags.lockTimeout ?? guard.lockTimeout) === undefined,
    sqlx: framework === "sqlx" ? sqlx : DEFAULT_SQLX_CONFIG,
    lint: { ...lint, initSql },
  };
}

/** The framework of a project with no migrations yet. */
function frameworkOfNewProject({ dieselConfig }: Project, migrationDir: string): Framework {
  return dieselConfig ? "diesel" : (readManifest(migrationDir).framework ?? "diesel");
}

/** With no URL, what the server versions that are set say of the engine, or else the crate's features. */
function claimOfProject(folder: string, { versions }: LintSettings): Claim | undefined {
  const versioned = DIALECTS.filter((dialect) => versions[dialect] !== undefined);
  if (versioned.length > 0) return firmClaim("the version setting", versioned);
  const { engines } = readManifest(folder);
  return engines.length > 0 ? { source: CARGO_MANIFEST, engines } : undefined;
}

function firmClaim(source: string, dialects: readonly Dialect[]): Claim {
  return { source, engines: [...new Set(dialects.map(engineOf))], isFirm: true };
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
function refine<T extends Dialect | undefined>(dialect: T, flags: Flags, guard: GuardConfig): T | "mariadb" {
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
