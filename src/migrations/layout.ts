import type { DecodedText } from "../text/decode.js";
import type { Entry, FileTree } from "../text/files.js";
import type { Framework, HistoryProblem, Migration, MigrationFile } from "./migration.js";

export interface Discovery {
  readonly migrations: Migration[];
  readonly problems: HistoryProblem[];
}

/** What a new migration should be. Whatever is left out is inferred from the existing ones. */
export interface NewMigration {
  readonly name: string;
  readonly version?: string;
  readonly reversible?: boolean;
  readonly numbering?: "timestamp" | "sequential";
  readonly inTransaction: boolean;
  /** The SQL, in place of the layout's placeholder comments. */
  readonly up?: string;
  readonly down?: string;
}

export interface NewFile {
  /** Relative to the migrations folder, with forward slashes. */
  readonly path: string;
  readonly content: string;
}

/** A point in a history that a user has named, as `start_after` does. */
export interface Cutoff {
  readonly version: string;
  /** Whether it can be placed in the order although no migration has that version. */
  readonly standsAlone: boolean;
  /** Whether a version, or a file name that starts with one, is at or before it. */
  covers(name: string): boolean;
}

export interface MigrationPaths {
  readonly up: string;
  readonly down: string;
  readonly metadata?: string;
}

/** How one framework arranges migrations on disk. */
export interface Layout {
  readonly framework: Framework;
  /** The stock tool's name, for messages. */
  readonly title: string;
  /** How to take a migration out of the transaction, as a phrase that starts with a verb. */
  readonly noTransactionInstruction: string;
  /** Whether one setting decides the transaction of both the up and the down file. */
  readonly sharesTransactionSetting: boolean;
  /** Whether `entry` of `directory` is evidence of this layout. */
  recognises(tree: FileTree, directory: string, entry: Entry): boolean;
  discover(tree: FileTree, directory: string, entries: readonly Entry[]): Discovery;
  /** Running order. */
  compare(a: Migration, b: Migration): number;
  /** The version in what a user typed: a version in any spelling, or a migration's whole name. */
  parseVersion(text: string): string | undefined;
  /** The order of bare versions, for tracking rows whose migration is gone. */
  compareVersions(a: string, b: string): number;
  cutoffAt(text: string): Cutoff;
  /** The `count`th version that sorts directly after `prefix`, where versions are text and so never run out. */
  readonly versionAfter?: (prefix: string, count: number) => string;
  /** `paired` says that the migration has a down file. */
  pathsOf(directory: string, name: string, paired: boolean): MigrationPaths;
  /** A file's text with the layout's no-transaction marker, if it has one there, put right. */
  mark(file: DecodedText, inTransaction: boolean): DecodedText;
  /** A SQL file that belongs to no history, with its transaction setting read as usual. */
  looseFile(tree: FileTree, path: string): MigrationFile;
  /** The files of a new migration, whose version is unused and sorts last where the clock allows. */
  scaffold(request: NewMigration, existing: readonly Migration[], now: Date): NewFile[];
}

/** Hidden files, and what editors, archivers and file managers leave behind. */
export function isLitter(name: string): boolean {
  return /^[.#]|^~\$|~$|^(?:__MACOSX|@eaDir|__pycache__|\$RECYCLE\.BIN)$/.test(name);
}

/** Whether a file looks meant as SQL, also with a wrong case or an ending that an editor added. */
export function looksLikeSql(name: string): boolean {
  return /\.(?:pg|p|my)?sql(?:\.txt)?\s*$/i.test(name) && !isLitter(name);
}

/** `YYYYMMDDHHMMSS` in UTC. */
export function timestampOf(date: Date): string {
  return date.toISOString().slice(0, 19).replace(/\D/g, "");
}

export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
