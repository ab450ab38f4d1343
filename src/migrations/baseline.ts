// The header of a file that `migrate squash` wrote. It is a stored format, described in docs/squash.md.
import { createHash } from "node:crypto";
import { MigrateError } from "../errors.js";
import { plural } from "../text/words.js";
import { INITIAL_SETUP_VERSION } from "./diesel.js";
import type { Layout } from "./layout.js";
import type { HistoryProblem, Migration } from "./migration.js";

/** A migration whose file a squash removed. */
export interface Replaced {
  readonly version: string;
  readonly name: string;
  /** In hex: its `fingerprintOf`, then any other checksum that SQLx may have stored for it. */
  readonly checksums: readonly string[];
  /** Of an earlier baseline: the last version that it stood for. */
  readonly through?: string;
}

export interface Squash {
  /** A baseline starts a history, a check follows Diesel's baseline, and a fold is a branch's migrations as one. */
  readonly kind: "baseline" | "baseline-check" | "fold";
  /** What a database must have applied, in running order. */
  readonly replaces: readonly Replaced[];
  /** What an earlier squash wrote or folded, which a database may have a row for. */
  readonly supersedes: readonly Replaced[];
  /** A Git commit that has the old files. */
  readonly release?: string;
}

/** In the migrations folder, while a squash is moving files. */
export const JOURNAL_FOLDER = ".squash";

const FIRST_LINE = /^\uFEFF?-- migrate:(baseline|baseline-check|fold)[ \t]*\r?\n/;
/** Only files of these names are opened to see whether a history has a baseline. */
const BASELINE_NAME = /_baseline(?:_check)?$/;

const headers = new WeakMap<Migration, Squash | undefined>();

export function squashOf(migration: Migration): Squash | undefined {
  if (!headers.has(migration)) headers.set(migration, parseHeader(headOf(migration)));
  return headers.get(migration);
}

/** The header of a baseline or of its check. Neither changes a database that is in use. */
export function baselineOf(migration: Migration): Squash | undefined {
  const squash = BASELINE_NAME.test(migration.name) ? squashOf(migration) : undefined;
  return squash?.kind === "fold" ? undefined : squash;
}

export function formatHeader({ kind, replaces, supersedes, release }: Squash, remarks: readonly string[]): string {
  const line = (word: string, ...fields: string[]) => `-- migrate:${[word, ...fields.map(encode)].join(" ")}\n`;
  const listed = (word: string, all: readonly Replaced[]) =>
    all.map(({ version, name, checksums, through }) =>
      line(word, version, name, checksums.join(), ...(through ? [through] : [])),
    );
  return [
    line(kind),
    ...remarks.map((remark) => `-- ${remark}\n`),
    ...(release ? [line("release", release)] : []),
    ...listed("replaces", replaces),
    ...listed("supersedes", supersedes),
  ].join("");
}

/** The SHA-384 of a file with LF line endings, so that it is the same in every checkout. */
export function fingerprintOf(bytes: Buffer): string {
  return createHash("sha384").update(bytes.toString("latin1").replaceAll("\r\n", "\n"), "latin1").digest("hex");
}

/** Whether a squash took the place of this very migration. */
export function isReplacedBy({ replaces, supersedes }: Squash, { version, up }: Migration): boolean {
  return [...replaces, ...supersedes].some(
    (old) => old.version === version && old.checksums[0] === fingerprintOf(up.bytes),
  );
}

/** Migrations at or below a baseline's cut. A new database would run them out of turn, or twice. */
export function belowTheCut(migrations: readonly Migration[], layout: Layout): HistoryProblem[] {
  const baseline = migrations.findLast((migration) => baselineOf(migration)?.kind === "baseline");
  const squash = baseline && baselineOf(baseline);
  const cut = squash?.replaces.at(-1)?.version;
  if (!baseline || !squash || cut === undefined || layout.parseVersion(cut) !== cut) return [];
  const isBelow = ({ version }: Migration) =>
    version !== INITIAL_SETUP_VERSION && layout.compareVersions(version, cut) <= 0;
  return migrations
    .filter((migration) => migration !== baseline && isBelow(migration))
    .map((migration) => {
      const isBack = [...squash.replaces, ...squash.supersedes].some(({ version }) => version === migration.version);
      return {
        kind: "invalid-migration",
        path: migration.up.path,
        related: [baseline.up.path],
        message: isBack
          ? `${migration.name} has a version that was squashed into ${baseline.name}`
          : `${migration.name} is older than the cut of ${baseline.name}, which replaces ${plural(squash.replaces.length, "migration")} and not this one`,
        hint: isBack ? "delete it; if it is new, give it a later version" : "give it a version after the newest one",
      };
    });
}

export function unfinishedSquash(path: string): HistoryProblem {
  return {
    kind: "invalid-migration",
    path,
    isOfWholeFolder: true,
    message: "a squash was cut short while it moved files, so this folder is not a whole history",
    hint: "run `migrate squash` to finish it",
  };
}

/** A file that cannot be read is reported by whatever needs its SQL. */
function headOf({ up }: Migration): string {
  try {
    return FIRST_LINE.test(up.bytes.toString("utf8", 0, 80)) ? up.bytes.toString() : "";
  } catch (error) {
    if (error instanceof MigrateError) return "";
    throw error;
  }
}

/** Lines and fields that it does not know are passed over, which leaves room for later releases. */
function parseHeader(text: string): Squash | undefined {
  const kind = FIRST_LINE.exec(text)?.[1] as Squash["kind"] | undefined;
  if (!kind) return undefined;
  const lines = text
    .slice(0, /\n(?!--)|$/.exec(text)?.index)
    .split("\n")
    .map((line) => line.trim().split(/\s+/).slice(1).map(decode));
  const fieldsOf = (word: string) => lines.filter(([first]) => first === `migrate:${word}`).map((all) => all.slice(1));
  const listed = (word: string) =>
    fieldsOf(word).map(([version = "", name = version, checksums = "", through]) => ({
      version,
      name,
      checksums: checksums.split(","),
      through,
    }));
  return { kind, replaces: listed("replaces"), supersedes: listed("supersedes"), release: fieldsOf("release")[0]?.[0] };
}

function encode(field: string): string {
  return field.replace(/[\s%\p{Cc}]/gu, encodeURIComponent);
}

function decode(field: string): string {
  try {
    return decodeURIComponent(field);
  } catch {
    return field;
  }
}
