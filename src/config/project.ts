import { basename, dirname, join, resolve, sep } from "node:path";
import { MigrateError } from "../errors.js";
import { detectFramework } from "../migrations/history.js";
import type { Framework } from "../migrations/migration.js";
import { disk, findUpward } from "../text/files.js";
import { readToml } from "../text/toml.js";
import { CARGO_MANIFEST, crateAround, readManifest } from "./cargo.js";
import { GUARD_CONFIG } from "./guard-config.js";
import { DIESEL_CONFIG, readDieselMigrationDir, readSqlxConfig, SQLX_CONFIG, type SqlxConfig } from "./stock-config.js";

/** Where a project and its config files are. A file that does not exist is `undefined`. */
export interface Project {
  readonly root: string;
  readonly guardConfig: string | undefined;
  readonly dieselConfig: string | undefined;
  readonly sqlxConfig: string | undefined;
  readonly sqlxConfigIsNamed: boolean;
}

export interface NamedConfigs {
  /** diesel-guard.toml, or sqlx.toml, since SQLx has a flag of the same name. */
  readonly config?: string;
  readonly dieselConfig?: string;
}

export function findProject(cwd: string, named: NamedConfigs): Project {
  const config = named.config === undefined ? undefined : resolve(cwd, named.config);
  if (config && (disk.kindOf(config) ?? "directory") === "directory") {
    throw new MigrateError("config", "this config file does not exist", {
      place: { file: config },
      hint: "correct the path after --config",
    });
  }
  const namesSqlx = config !== undefined && isSqlxConfig(config);
  const guardConfig = config && !namesSqlx ? config : nearest(cwd, GUARD_CONFIG);
  const sqlxConfig = namesSqlx ? config : nearest(cwd, SQLX_CONFIG);
  // Diesel takes a missing file to mean defaults, even one named explicitly.
  const dieselPath = named.dieselConfig ? resolve(cwd, named.dieselConfig) : nearest(cwd, DIESEL_CONFIG);
  const dieselConfig = dieselPath && disk.kindOf(dieselPath) ? dieselPath : undefined;

  const marks = [GUARD_CONFIG, DIESEL_CONFIG, SQLX_CONFIG];
  const root =
    findUpward(cwd, (folder) => marks.some((name) => disk.kindOf(join(folder, name)))) ??
    dirname(nearest(cwd, CARGO_MANIFEST) ?? nearestMigrationsFolder(cwd) ?? join(cwd, "migrations"));
  return { root, guardConfig, dieselConfig, sqlxConfig, sqlxConfigIsNamed: namesSqlx };
}

export function nearestMigrationsFolder(cwd: string): string | undefined {
  const folder = findUpward(cwd, (directory) => disk.kindOf(join(directory, "migrations")) === "directory");
  return folder && join(folder, "migrations");
}

/**
 * The migrations folder that a SQLx crate would have, where it has none yet. Diesel looks above a crate for its
 * migrations, but SQLx does not, and another crate's history must never reach this one's database.
 */
export function folderOfNewSqlxCrate(project: Project, cwd: string, meant: Framework | undefined): string | undefined {
  const crate = crateAround(cwd);
  const above = nearestMigrationsFolder(cwd);
  const isAbove = (path: string | undefined) =>
    crate !== undefined && path !== undefined && isBelow(crate, dirname(path));
  if (!crate || meant === "diesel" || (above && !isAbove(above))) return undefined;
  const configs = [project.sqlxConfig, project.dieselConfig];
  if (project.sqlxConfigIsNamed || configs.some((path) => path && !isAbove(path))) return undefined;
  if (!above && !configs.some(isAbove)) return undefined;
  const framework =
    meant ??
    readManifest(crate).framework ??
    (above && detectFramework(above)) ??
    (project.dieselConfig ? "diesel" : project.sqlxConfig ? "sqlx" : readManifest(dirname(above ?? crate)).framework);
  return framework === "sqlx" ? join(crate, "migrations") : undefined;
}

/**
 * The SQLx config, with its folder made absolute. SQLx reads it in the working directory only, so one found higher up
 * is read as if run from there, and only for its own folder: another crate's history has its own tracking table.
 */
export function sqlxConfigFor(
  { sqlxConfig: path, sqlxConfigIsNamed }: Project,
  cwd: string,
  chosenDir: string | undefined,
): SqlxConfig | undefined {
  if (!path) return undefined;
  const config = readSqlxConfig(path);
  const base = sqlxConfigIsNamed ? cwd : dirname(path);
  const folder = resolve(base, config.migrationDir ?? "migrations");
  if (base !== cwd && (chosenDir ?? nestedFolder(cwd, base) ?? folder) !== folder) return undefined;
  return { ...config, migrationDir: config.migrationDir && folder };
}

/** The folder that diesel.toml names, unless the command is meant for a SQLx history beside or below that file. */
export function dieselMigrationDir(
  { dieselConfig: path }: Project,
  cwd: string,
  meant: Framework | undefined,
): string | undefined {
  if (!path) return undefined;
  const rival = meant === "sqlx" ? nearestMigrationsFolder(cwd) : nestedFolder(cwd, dirname(path));
  return meant !== "diesel" && rival && detectFramework(rival) === "sqlx" ? undefined : readDieselMigrationDir(path);
}

/** The nearest migrations folder, if it belongs to a subfolder of `base`. */
function nestedFolder(cwd: string, base: string): string | undefined {
  const folder = nearestMigrationsFolder(cwd);
  return folder && isBelow(dirname(folder), base) ? folder : undefined;
}

function isBelow(folder: string, base: string): boolean {
  return folder.startsWith(join(base, sep)) && folder !== base;
}

function nearest(cwd: string, name: string): string | undefined {
  const folder = findUpward(cwd, (directory) => disk.kindOf(join(directory, name)) === "file");
  return folder && join(folder, name);
}

function isSqlxConfig(path: string): boolean {
  if (basename(path) === SQLX_CONFIG || basename(path) === GUARD_CONFIG) return basename(path) === SQLX_CONFIG;
  // An empty one, such as /dev/null, is how SQLx is told to pass over sqlx.toml.
  const keys = Object.keys(readToml(path).values);
  return keys.every((key) => ["common", "migrate", "macros", "drivers"].includes(key));
}
