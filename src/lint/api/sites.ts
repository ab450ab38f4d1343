// Walks a history from one statement, backwards or forwards, and stops at the definitions that hold some names.
import { ifReadable } from "../../errors.js";
import type { Migration, MigrationFile } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import { readScript, type Script } from "../../sql/script.js";
import type { Statement } from "../../sql/statement.js";
import { nearest, WordIndex } from "../../text/word-index.js";
import type { FileContext } from "./rule.js";

/** A statement, and where a finding says that it is. */
export interface Site {
  readonly statement: Statement;
  readonly inSameFile: boolean;
  /** To follow a verb: `on line 3`, `in 2024-01-01_users`. */
  readonly where: string;
}

/** Asked again at each stop, since a search may follow a table to its former name. */
type Names = () => readonly string[];

export const DEFINES = /^(?:CREATE|ALTER|DROP|RENAME)$/;

/** Whether a statement may drop any kind of thing without naming it. */
export function sweeps({ keyword, text }: Statement): boolean {
  if (keyword === "CREATE" || !/\bdrop\b/i.test(text)) return false;
  return !/^(?:DROP|ALTER)$/.test(keyword) || /\b(?:cascade|database|owned)\b/i.test(text);
}

/** The latest first. `offset` is a place in the file being checked, and `withOwnUp` takes in its migration's up file. */
export function* sitesBefore(names: Names, context: FileContext, offset: number, withOwnUp: boolean): Generator<Site> {
  const { migrations, migration, settings, dialect } = context;
  yield* ownSites(names, context, offset, -1);
  const { words, positionOf } = indexOfHistory(migrations);
  const end = migration ? (positionOf.get(migration) ?? -1) + Number(withOwnUp) : migrations.length;
  for (let at = words.next(names(), end, -1); at !== undefined; at = words.next(names(), at, -1)) {
    const { up, name } = migrations[at] as Migration;
    yield* sitesIn(up, `in ${name}`, dialect, names, -1);
  }
  if (settings.initialSchema) yield* sitesIn(settings.initialSchema, "in the initial schema", dialect, names, -1);
}

/** These also stop at each statement that `sweeps`. */
export function* sitesAfter(names: Names, context: FileContext, offset: number): Generator<Site> {
  const { migrations, migration, direction, dialect } = context;
  yield* ownSites(names, context, offset, 1);
  if (!migration || direction !== "up") return;
  const { words, positionOf } = indexOfHistory(migrations);
  const after = (at: number) => words.next([...names(), "drop"], at, 1);
  for (let at = after(positionOf.get(migration) ?? -1); at !== undefined; at = after(at)) {
    const { up, name } = migrations[at] as Migration;
    yield* sitesIn(up, `in ${name}`, dialect, names, 1);
  }
}

function* ownSites(names: Names, { script }: FileContext, offset: number, by: 1 | -1): Generator<Site> {
  const { starts, positionOf } = indexOfScript(script);
  const first = positionOf.get(nearest(starts, offset, by) ?? -1);
  if (first === undefined) return;
  for (const statement of statementsWith(names, script, first - by, by)) {
    yield { statement, where: `on line ${script.source.lineAt(statement.start)}`, inSameFile: true };
  }
}

function* sitesIn(file: MigrationFile, where: string, dialect: Dialect, names: Names, by: 1 | -1): Generator<Site> {
  const script = ifReadable(() => scriptOf(file, dialect));
  if (!script) return;
  for (const statement of statementsWith(names, script, by > 0 ? -1 : script.statements.length, by)) {
    yield { statement, where, inSameFile: false };
  }
}

function* statementsWith(names: Names, script: Script, from: number, by: 1 | -1): Generator<Statement> {
  const { words, sweepers } = indexOfScript(script);
  for (let at = from; ; ) {
    const named = words.next(names(), at, by);
    at = by > 0 ? Math.min(named ?? Infinity, nearest(sweepers, at, 1) ?? Infinity) : (named ?? -1);
    const statement = script.statements[at];
    if (!statement) return;
    yield statement;
  }
}

/** Each report searches the same files again, and a language server does at each edit. */
function remembered<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => known.get(key) ?? (known.set(key, make(key)).get(key) as Value);
}

const indexOfHistory = remembered((migrations: readonly Migration[]) => ({
  words: new WordIndex(migrations.map(({ up }) => ifReadable(() => up.source.text) ?? "")),
  positionOf: new Map(migrations.map((migration, at) => [migration, at])),
}));

const indexOfScript = remembered(({ statements }: Script) => ({
  words: new WordIndex(statements.map(({ keyword, text }) => (DEFINES.test(keyword) ? text : ""))),
  sweepers: statements.flatMap((statement, at) => (sweeps(statement) ? at : [])),
  starts: statements.map(({ start }) => start),
  positionOf: new Map(statements.map(({ start }, at) => [start, at])),
}));

const splitFiles = new WeakMap<Buffer, Script>();

function scriptOf(file: MigrationFile, dialect: Dialect): Script {
  let script = splitFiles.get(file.bytes);
  if (script?.dialect !== dialect) script = readScript(file.source, dialect);
  splitFiles.set(file.bytes, script);
  return script;
}
