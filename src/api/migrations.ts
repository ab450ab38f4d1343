import { join, resolve } from "node:path";
import { DEFAULT_TIMEOUTS, type Timeouts } from "../config/settings.js";
import { MigrateError } from "../errors.js";
import { detectFramework, type History, readHistory } from "../migrations/history.js";
import { memoryTree } from "../migrations/memory-tree.js";
import type { Framework } from "../migrations/migration.js";
import { inspect } from "../runner/inspect.js";
import { type MigrateOptions, type Outcome, revert, run } from "../runner/migrate.js";
import { withServerNotices } from "../runner/notices.js";
import { type MigrationStatus, statusOf } from "../runner/report.js";
import { disk, type FileTree, MAX_FILE_BYTES, refuseOversize } from "../text/files.js";

export type { MigrationStatus } from "../runner/report.js";
export type { MigrationState } from "../runner/survey.js";

/** The files of a migrations folder, by their paths inside it, such as `1_users.sql` or `2024-01-15-103000_users/up.sql`. */
export type MigrationFiles = Readonly<Record<string, string | Uint8Array>>;

/** Durations are milliseconds, and default as on the command line. */
export interface MigrationOptions extends Partial<Timeouts> {
  readonly databaseUrl: string;
  /** The path of a migrations folder, or its files. */
  readonly migrations: string | MigrationFiles;
  /** By default the one that the files are laid out for. */
  readonly framework?: Framework;
  /** The tracking table, which may be schema-qualified. */
  readonly table?: string;
  /** SQL to run once connected. */
  readonly initSql?: readonly string[];
  /** Characters left out of SQLx's checksums, as `ignored-chars` in sqlx.toml. */
  readonly ignoredChars?: readonly string[];
  /** Cancels the running statement and rolls back. */
  readonly signal?: AbortSignal;
  /** Told of waits, retries and warnings, which are otherwise dropped. */
  onNotice?(message: string): void;
}

interface ChangeOptions extends MigrationOptions {
  /** Go on although an applied migration has no file. */
  readonly ignoreMissing?: boolean;
  /** False to do without the lock that keeps other runners out. */
  readonly lock?: boolean;
  /** "migrate" if no stock tool runs these files, so that each statement outside a transaction commits by itself. */
  readonly runner?: "migrate" | "stock";
}

export interface RunOptions extends ChangeOptions {
  /** Stop after this migration. */
  readonly targetVersion?: string;
  /** Refuse a pending migration that is older than an applied one. */
  readonly strictOrder?: boolean;
  /** Apply all pending migrations or none, and refuse beforehand where that is impossible. */
  readonly singleTransaction?: boolean;
}

export interface RevertOptions extends ChangeOptions {
  /** How many to revert; by default one. `Infinity` reverts all. */
  readonly count?: number;
  /** Instead, revert everything after this migration. */
  readonly targetVersion?: string;
}

/** A migration that was applied or reverted. */
export interface MigrationResult {
  readonly version: string;
  readonly name: string;
  readonly milliseconds: number;
}

/** Applies the pending migrations, and gives those that this call applied. Several processes may call it at once. */
export async function runMigrations(options: RunOptions): Promise<MigrationResult[]> {
  return resultsOf(await run(...prepare(options), options));
}

export async function revertMigrations(options: RevertOptions): Promise<MigrationResult[]> {
  if (options.count !== undefined && options.targetVersion !== undefined)
    throw misuse("give count or targetVersion, not both");
  return resultsOf(await revert(...prepare(options), options));
}

/** Every migration and tracking row, in running order. It writes nothing. */
export async function migrationStatus(options: MigrationOptions): Promise<MigrationStatus[]> {
  return inspect(...prepare(options), ({ entries }) => entries.map(statusOf));
}

function prepare(options: RevertOptions): [History, MigrateOptions] {
  const { databaseUrl, migrations, table, initSql, ignoredChars, lock, signal, onNotice } = options;
  if (!databaseUrl || !migrations) throw misuse("databaseUrl and migrations are required");
  const timeouts = { ...DEFAULT_TIMEOUTS };
  for (const key of [...(Object.keys(timeouts) as (keyof Timeouts)[]), "count" as const]) {
    const value = options[key];
    if (value === undefined) continue;
    const isValid = value >= 0 && (key === "count" || (Number.isInteger(value) && value < 2 ** 31));
    if (!isValid) throw misuse(`${key} must be a whole number from 0 to ${2 ** 31 - 1}`);
    if (key !== "count") timeouts[key] = value;
  }

  const directory = resolve(typeof migrations === "string" ? migrations : "/migrations");
  const tree = typeof migrations === "string" ? disk : treeOf(directory, migrations);
  const framework = options.framework ?? detectFramework(directory, tree) ?? "diesel";
  const history = readHistory(directory, framework, tree);
  for (const { path, message } of history.problems) onNotice?.(`${path}: ${message}`);
  const onWarning = ({ message }: { message: string }) => onNotice?.(message);
  const environment = { env: process.env, cwd: process.cwd() };
  return [
    history,
    withServerNotices({
      ...timeouts,
      ...environment,
      url: databaseUrl,
      runner: options.runner,
      lockTimeoutIsDefault: options.lockTimeout === undefined,
      framework,
      table,
      initSql,
      ignoredChars,
      lock,
      signal,
      onNotice,
      onWarning,
    }),
  ];
}

function treeOf(directory: string, files: MigrationFiles): FileTree {
  const readers = Object.entries(files).map(([name, content]): [string, () => Buffer] => {
    const path = join(directory, name);
    refuseOversize(path, Buffer.byteLength(content), MAX_FILE_BYTES);
    return [path, () => Buffer.from(content)];
  });
  // A hidden file makes the folder exist even when it has no migrations.
  return memoryTree(new Map([...readers, [join(directory, ".keep"), () => Buffer.alloc(0)]]));
}

function resultsOf({ completed }: Outcome): MigrationResult[] {
  return completed.map(({ task: { migration }, nanoseconds }) => ({
    version: migration.version,
    name: migration.name,
    milliseconds: Number(nanoseconds) / 1e6,
  }));
}

function misuse(message: string): MigrateError {
  return new MigrateError("usage", message, { hint: "correct the options" });
}
