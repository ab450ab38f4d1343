import { join, sep } from "node:path";
import { MigrateError } from "../errors.js";
import { lineEndingOf } from "../text/decode.js";
import type { FileTree } from "../text/files.js";
import type { Span } from "../text/source.js";
import { type Layout, looksLikeSql, type NewMigration, timestampOf } from "./layout.js";
import { type HistoryProblem, type Migration, MigrationFile } from "./migration.js";
import { nestedSql } from "./other-layouts.js";

export const NO_TRANSACTION_MARKER = "-- no-transaction";

const FILE_NAME = /^(([+-]?\d+)_.*?)(\.up|\.down)?\.sql$/s;
const NESTED_HINT = "SQLx reads only VERSION_NAME.sql in the migrations folder itself, so move it there or out of it";
const MAX_VERSION = 2n ** 63n - 1n;

export const sqlxLayout: Layout = {
  framework: "sqlx",
  title: "SQLx",
  noTransactionInstruction: `make \`${NO_TRANSACTION_MARKER}\` the first line of its file`,
  sharesTransactionSetting: false,

  recognises: (_tree, _directory, { name, kind }) => kind === "file" && FILE_NAME.test(name),

  discover(tree, directory, entries) {
    const problems: HistoryProblem[] = [];
    const ups: ParsedName[] = [];
    const downs = new Map<string, ParsedName>();
    for (const { name, kind } of entries) {
      const path = directory + sep + name;
      if (kind === "directory") problems.push(...nestedSql(tree, path, NESTED_HINT));
      const parsed = kind === "directory" ? undefined : parseName(path, name, problems);
      if (!parsed) continue;
      const twin = parsed.suffix === ".down" ? downs.get(parsed.version) : undefined;
      if (twin) {
        const message = `${twin.name}.down.sql and ${name} both revert version ${parsed.version}`;
        problems.push({
          kind: "duplicate-version",
          path,
          related: [twin.path],
          message,
          hint: "remove or renumber one",
        });
      } else if (parsed.suffix === ".down") downs.set(parsed.version, parsed);
      else ups.push(parsed);
    }

    const migrations = ups.map(({ version, name, path, suffix }): Migration => {
      const down = downs.get(version);
      if (suffix === ".up" && !down) {
        const hint = `add ${name}.down.sql, or rename this file to ${name}.sql if it cannot be reverted`;
        problems.push({ kind: "unpaired-file", path, message: "this up file has no down file", hint });
      }
      const description = name.slice(name.indexOf("_") + 1).replaceAll("_", " ");
      const up = sqlxFile(tree, path);
      return { version, stockVersion: version, name, description, path, up, down: down && sqlxFile(tree, down.path) };
    });
    for (const { version } of ups) downs.delete(version);
    for (const { path, name } of downs.values()) {
      const hint = `add ${name}.up.sql, or give this file the version of the one it reverts`;
      problems.push({ kind: "unpaired-file", path, message: "this down file has no up file", hint });
    }
    return { migrations, problems };
  },

  compare: (a, b) => compareVersions(a.version, b.version),
  compareVersions,
  parseVersion,
  looseFile: sqlxFile,

  cutoffAt(text) {
    const version = text.replace(/[_-]/g, "");
    const standsAlone = /^\d+$/.test(version);
    return {
      version,
      standsAlone,
      covers(name) {
        const [own] = /^-?\d+/.exec(name) ?? [];
        return standsAlone && own !== undefined && compareVersions(own, version) <= 0;
      },
    };
  },

  pathsOf: (directory, name, paired) => ({
    up: join(directory, `${name}${paired ? ".up" : ""}.sql`),
    down: join(directory, `${name}.down.sql`),
  }),

  mark(file, inTransaction) {
    if (inTransaction) return file;
    const { text, hasBom, encoding } = file;
    const marker = findNoTransactionMarker(text);
    const rest = marker ? text.slice(0, marker.start) + text.slice(marker.end).replace(/^\r?\n/, "") : text;
    const marked = text.startsWith(NO_TRANSACTION_MARKER) ? text : NO_TRANSACTION_MARKER + lineEndingOf(text) + rest;
    // SQLx sees the marker only as the very first bytes.
    return { text: marked, encoding, hasBom: hasBom && encoding !== "utf-8" };
  },

  scaffold(request, existing, now) {
    if (request.version !== undefined && (request.version.includes("_") || !parseVersion(request.version))) {
      throw new MigrateError("usage", `"${request.version}" is not a SQLx version`, {
        hint: "use a 64-bit whole number",
      });
    }
    const stem = `${request.version ?? nextVersion(request, existing, now)}_${request.name.replaceAll(" ", "_")}`;
    const marker = request.inTransaction ? "" : `${NO_TRANSACTION_MARKER}\n`;
    const file = (suffix: string, sql: string) => ({ path: `${stem}${suffix}.sql`, content: marker + sql });
    if (!(request.reversible ?? existing.at(-1)?.down !== undefined)) {
      return [file("", request.up ?? "-- Add migration script here\n")];
    }
    return [
      file(".up", request.up ?? "-- Add up migration script here\n"),
      file(".down", request.down ?? "-- Add down migration script here\n"),
    ];
  },
};

/** The no-transaction marker among a file's leading comments. SQLx itself sees it only as the very first bytes. */
export function findNoTransactionMarker(text: string): Span | undefined {
  if (text.startsWith(NO_TRANSACTION_MARKER)) return { start: 0, end: NO_TRANSACTION_MARKER.length };
  for (const { 0: whole, 1: comment = "", index } of text.matchAll(/\s*(--[^\r\n]*|\/\*.*?\*\/)/gsy)) {
    const end = index + whole.length;
    if (isNoTransactionComment(comment)) return { start: end - comment.length, end };
  }
  return undefined;
}

export function isNoTransactionComment(comment: string): boolean {
  return /^--\s*no-transaction\s*$/i.test(comment);
}

interface ParsedName {
  readonly path: string;
  readonly name: string;
  readonly version: string;
  readonly suffix: string | undefined;
}

function parseName(path: string, fileName: string, problems: HistoryProblem[]): ParsedName | undefined {
  const [, name, prefix = "", suffix] = FILE_NAME.exec(fileName) ?? [];
  const version = parseVersion(prefix);
  if (name !== undefined && version !== undefined) return { path, name, version, suffix };
  if (name !== undefined) {
    const message = `version ${prefix} does not fit a 64-bit integer`;
    problems.push({ kind: "invalid-migration", path, message, hint: `use a version of at most ${MAX_VERSION}` });
  } else if (looksLikeSql(fileName)) {
    problems.push(misnamed(path, "this file is not named as a migration, so it never runs"));
  }
  return undefined;
}

function misnamed(path: string, message: string): HistoryProblem {
  const hint = "name it VERSION_NAME.sql, or VERSION_NAME.up.sql and .down.sql, where VERSION is a number";
  return { kind: "misnamed-file", path, message, hint };
}

function sqlxFile(tree: FileTree, path: string): MigrationFile {
  return new MigrationFile(
    path,
    () => tree.read(path),
    (file) => !findNoTransactionMarker(file.source.text),
  );
}

function parseVersion(text: string): string | undefined {
  const digits = /^[+-]?\d+(?=_|$)/.exec(text)?.[0];
  if (digits === undefined) return undefined;
  const version = BigInt(digits);
  return version <= MAX_VERSION && version >= -MAX_VERSION - 1n ? String(version) : undefined;
}

function compareVersions(a: string, b: string): number {
  return Math.sign(Number(BigInt(a) - BigInt(b)));
}

function nextVersion(request: NewMigration, existing: readonly Migration[], now: Date): string {
  const [last, previous] = existing
    .slice(-2)
    .reverse()
    .map(({ version }) => BigInt(version));
  const counted = last !== undefined && (previous === undefined ? last === 0n || last === 1n : last - previous === 1n);
  // Two timestamps a second apart are not a sequence.
  const sequential = request.numbering ? request.numbering === "sequential" : counted && last < 19700101000000n;
  const following = (last ?? 0n) + 1n;
  if (sequential) return String(following).padStart(4, "0");
  const stamp = BigInt(timestampOf(now));
  return String(stamp > following ? stamp : following);
}
