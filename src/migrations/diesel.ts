import { dirname, join, sep } from "node:path";
import { MigrateError } from "../errors.js";
import type { FileTree } from "../text/files.js";
import { METADATA_FILE, readMetadata } from "./diesel-metadata.js";
import { compareText, isLitter, type Layout, looksLikeSql, timestampOf } from "./layout.js";
import { type HistoryProblem, type Migration, MigrationFile } from "./migration.js";
import { nestedSql } from "./other-layouts.js";

/** The version of the helpers that `diesel setup` writes for PostgreSQL. */
export const INITIAL_SETUP_VERSION = "00000000000000";

/** The width of the tracking table's version column. */
const MAX_VERSION_LENGTH = 50;

/** Diesel cuts a name at its first underscore, which would leave only the year of these. */
const UNDERSCORED_DATE = /^((?:19|20)\d\d)_(0[1-9]|1[0-2])_([0-3]\d)(?:[_-](\d{6}(?:-[\da-f]{4})?))?(?=_|$)/;

export const dieselLayout: Layout = {
  framework: "diesel",
  title: "Diesel",
  noTransactionInstruction: `put \`run_in_transaction = false\` in a ${METADATA_FILE} beside its up.sql`,
  sharesTransactionSetting: true,

  recognises: (tree, directory, { name, kind }) =>
    kind === "directory" && tree.kindOf(join(directory, name, "up.sql")) === "file",

  discover(tree, directory, entries) {
    const migrations: Migration[] = [];
    const problems: HistoryProblem[] = [];
    for (const { name, kind } of entries) {
      const path = directory + sep + name;
      if (kind === "directory") {
        const migration = readFolder(tree, path, name, problems);
        if (migration) migrations.push(migration);
      } else if (kind === "other") {
        problems.push({
          kind: "invalid-migration",
          path,
          message: "this link leads nowhere",
          hint: "repair or remove it",
        });
      } else if (looksLikeSql(name)) {
        problems.push(
          notPickedUp(path, "move it to a folder, as VERSION_NAME/up.sql, or out of the migrations folder"),
        );
      }
    }
    return { migrations, problems };
  },

  compare: (a, b) => compareText(sortKey(a), sortKey(b)),
  compareVersions: compareText,
  parseVersion: (text) => versionOf(text) || undefined,
  versionAfter: (prefix, count) => `${prefix}-${String(count).padStart(4, "0")}`,

  cutoffAt(text) {
    const version = versionOf(text);
    return {
      version,
      standsAlone: /^\d{14}(?:[\da-f]{4})?$/.test(version),
      covers(name) {
        // A bare timestamp covers the folders that add a counter to it, and a bare date stands for the end of its day.
        const own = versionOf(name).replace(/^\d{8}$/, "$&999999");
        // A loose file is placed only by a timestamp.
        return (!looksLikeSql(name) || /^\d{14}/.test(own)) && own.slice(0, version.length) <= version;
      },
    };
  },

  pathsOf: (directory, name) => ({
    up: join(directory, name, "up.sql"),
    down: join(directory, name, "down.sql"),
    metadata: join(directory, name, METADATA_FILE),
  }),
  mark: (file) => file,

  looseFile(tree, path) {
    const metadata = join(dirname(path), METADATA_FILE);
    const inTransaction = () => tree.kindOf(metadata) !== "file" || readMetadata(tree, metadata, []).inTransaction;
    return new MigrationFile(path, () => tree.read(path), inTransaction);
  },

  scaffold(request, existing, now) {
    if (request.numbering === "sequential" && request.version === undefined) {
      throw new MigrateError("usage", "Diesel migrations are not numbered in sequence", {
        hint: "name the version with --version, or pass --framework sqlx",
      });
    }
    const folder = `${request.version ?? nextVersion(existing, now)}_${request.name}`;
    const files = [{ path: `${folder}/up.sql`, content: request.up ?? "-- Your SQL goes here\n" }];
    if (request.reversible !== false) {
      const content = request.down ?? "-- This file should undo anything in `up.sql`\n";
      files.push({ path: `${folder}/down.sql`, content });
    }
    if (!request.inTransaction)
      files.push({ path: `${folder}/${METADATA_FILE}`, content: "run_in_transaction = false\n" });
    return files;
  },
};

function readFolder(tree: FileTree, path: string, name: string, problems: HistoryProblem[]): Migration | undefined {
  const entries = tree.list(path).filter((entry) => !isLitter(entry.name));
  const has = (file: string) => entries.some((entry) => entry.name === file);
  const invalid = (message: string, hint: string) =>
    void problems.push({ kind: "invalid-migration", path, message, hint });

  if (!has("up.sql")) {
    // Git leaves folders with nothing but litter behind when it switches branch.
    if (entries.length === 0) return undefined;
    return invalid("this migration folder has no up.sql", "add one, named in lower case, or move the folder away");
  }
  const version = versionOf(name);
  if (version === "" || version.length > MAX_VERSION_LENGTH) {
    return invalid(`a version must have 1 to ${MAX_VERSION_LENGTH} characters`, "name the folder VERSION_NAME");
  }
  const hint = "a migration folder's SQL files are up.sql and down.sql";
  for (const { name: file, kind } of entries) {
    if (kind === "directory") problems.push(...nestedSql(tree, join(path, file), hint));
    else if (looksLikeSql(file) && file !== "up.sql" && file !== "down.sql") {
      problems.push(notPickedUp(join(path, file), hint));
    } else if (file !== METADATA_FILE && /^metadata\.toml(?:\.txt)?$/i.test(file)) {
      problems.push(notPickedUp(join(path, file), `rename it to ${METADATA_FILE}`));
    }
  }

  const metadata = has(METADATA_FILE) ? readMetadata(tree, join(path, METADATA_FILE), problems) : undefined;
  const file = (filePath: string) =>
    new MigrationFile(
      filePath,
      () => tree.read(filePath),
      () => metadata?.inTransaction ?? true,
    );
  return {
    version,
    stockVersion: stockVersionOf(name),
    name,
    description: name
      .replace(UNDERSCORED_DATE, "")
      .replace(/^[^_]*_?/, "")
      .replaceAll("_", " "),
    path,
    up: file(`${path}${sep}up.sql`),
    down: has("down.sql") ? file(`${path}${sep}down.sql`) : undefined,
    metadata,
  };
}

function notPickedUp(path: string, hint: string): HistoryProblem {
  return { kind: "misnamed-file", path, message: "this file is not part of any migration, so it is never used", hint };
}

function stockVersionOf(name: string): string {
  return (name.split("_", 1)[0] ?? "").replaceAll("-", "");
}

function versionOf(name: string): string {
  return UNDERSCORED_DATE.exec(name)?.[0].replace(/[_-]/g, "") ?? stockVersionOf(name);
}

/** `2024_01_15_x` comes after that day's timestamped folders, as it does in a directory listing. */
function sortKey({ version, stockVersion }: Migration): string {
  return version !== stockVersion && version.length === 8 ? `${version}~` : version;
}

function nextVersion(existing: readonly Migration[], now: Date): string {
  const stamp = timestampOf(now);
  const counters = existing
    .filter(({ version }) => version.startsWith(stamp))
    .map(({ version }) => Number.parseInt(version.slice(stamp.length), 16) || 0);
  const counter = (Math.max(-1, ...counters) + 1).toString(16).padStart(4, "0");
  return `${stamp.replace(/^(\d{4})(\d\d)(\d\d)/, "$1-$2-$3-")}-${counter}`;
}
