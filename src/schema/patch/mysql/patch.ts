import { inDependencyOrder } from "../order.js";
import { partName, unmatched } from "../table-names.js";
import type { Patch } from "../writer.js";
import { alter } from "./alter.js";
import { programChanges, type Reader } from "./programs.js";
import type { MysqlObject } from "./read.js";
import {
  alterTable,
  columnNamed,
  createTable,
  type ForeignKey,
  keyColumns,
  name,
  startsWith,
  type Table,
  tablesOf,
  withSetting,
} from "./table.js";

type Schema = readonly MysqlObject[];
type Tables = ReadonlyMap<string, Table>;

/** From an empty database, the patch is the dump. */
export function patch(from: Schema, to: Schema, reader: Reader): Patch {
  const [before, after] = [tablesOf(from), tablesOf(to)];
  const dropped = inKeyOrder([...before.values()].filter((table) => !after.has(table.name)));
  const created = inKeyOrder([...after.values()].filter((table) => !before.has(table.name)));
  const [oldKeys = [], newKeys = []] = [before, after].map((tables) =>
    [...tables.values()]
      .filter((table) => before.has(table.name) && after.has(table.name))
      .flatMap(({ foreignKeys }) => foreignKeys),
  );
  const addedKeys = unmatched(
    newKeys,
    oldKeys.filter((key) => !isInTheWay(key, before, after)),
  );
  const droppedKeys = unmatched(
    oldKeys,
    newKeys.filter((key) => !addedKeys.includes(key)),
  );
  const alters = [...after.values()].flatMap((next) => {
    const old = before.get(next.name);
    return old
      ? alter(
          old,
          next,
          addedKeys.filter(({ table }) => table === next.name),
        )
      : [];
  });
  const programs = programChanges(from, to, reader);
  const sequences = sequenceChanges(from, to);

  const isDangling = ({ target }: ForeignKey) => !after.has(target ?? "");
  const lateKeys = forwardKeys(created).filter((key) => !isDangling(key));
  // The server takes a key to a table that is not there only while it is not checking them.
  const guarded = (keys: readonly ForeignKey[], statements: string[]) =>
    keys.some(isDangling) ? withSetting("foreign_key_checks", "0", statements) : statements;
  const defaults = (schema: Schema) => schema.filter(({ kind }) => kind === "database");
  const resets = defaults(from).length > defaults(to).length ? ["ALTER DATABASE CHARACTER SET DEFAULT"] : [];
  const isReplaced = (sequence: MysqlObject) => after.has(sequence.name);
  const dropSequence = (sequence: MysqlObject) => `DROP SEQUENCE ${name(sequence.name)}`;
  const addKey = ({ sql }: ForeignKey) => `ADD ${sql}`;
  return {
    statements: [
      ...resets,
      ...unmatched(defaults(to), defaults(from)).map(({ sql }) => sql),
      ...programs.drops,
      ...byTable(
        [...droppedKeys, ...forwardKeys(dropped).filter(({ target }) => before.has(target ?? ""))],
        (key) => `DROP FOREIGN KEY ${name(partName(key))}`,
      ),
      ...dropped.toReversed().map((table) => `DROP TABLE ${name(table.name)}`),
      ...sequences.dropped.filter(isReplaced).map(dropSequence),
      ...sequences.first,
      ...alters.flatMap(({ statements }) => statements),
      ...guarded(
        created.flatMap(({ foreignKeys }) => foreignKeys),
        created.map((table) => createTable(table, lateKeys)),
      ),
      ...byTable([...lateKeys, ...addedKeys.filter((key) => !isDangling(key))], addKey),
      ...guarded(addedKeys, byTable(addedKeys.filter(isDangling), addKey)),
      ...sequences.dropped.filter((sequence) => !isReplaced(sequence)).map(dropSequence),
      ...programs.creates,
    ],
    losses: [
      ...[...dropped, ...sequences.dropped].map((object) => `drops ${object.kind} ${object.name}`),
      ...alters.flatMap(({ losses }) => losses),
    ],
  };
}

function inKeyOrder(tables: readonly Table[]): Table[] {
  const byName = new Map(tables.map((table) => [table.name, table]));
  return inDependencyOrder(tables, ({ foreignKeys }) =>
    foreignKeys.flatMap(({ target = "" }) => byName.get(target) ?? []),
  );
}

/** The keys that point at a later table of the list, which only those of a circle do. */
function forwardKeys(tables: readonly Table[]): ForeignKey[] {
  const places = new Map(tables.map((table, index) => [table.name, index]));
  return tables.flatMap(({ foreignKeys }, index) =>
    foreignKeys.filter(({ target = "" }) => (places.get(target) ?? -1) > index),
  );
}

/** Whether the server would refuse a change to a column or an index at either end while the key is there. */
function isInTheWay(
  { table, columns, target = "", targetColumns }: ForeignKey,
  before: Tables,
  after: Tables,
): boolean {
  const shape = (tables: Tables, owner: string, column: string) => {
    const { definition = "", collation } = columnNamed(tables.get(owner), column)?.traits ?? {};
    return `${definition.replace(/ (?:DEFAULT|COMMENT) .*/s, "")} ${collation}`;
  };
  const changes = (owner: string) => (column: string) => shape(before, owner, column) !== shape(after, owner, column);
  const lostKeys = unmatched(before.get(target)?.others ?? [], after.get(target)?.others ?? []);
  return (
    columns.some(changes(table)) ||
    targetColumns.some(changes(target)) ||
    lostKeys.some((key) => startsWith(keyColumns(key), targetColumns))
  );
}

function byTable(keys: readonly ForeignKey[], clauseOf: (key: ForeignKey) => string): string[] {
  return [...new Set(keys.map(({ table }) => table))].flatMap((table) =>
    alterTable(table, keys.filter((key) => key.table === table).map(clauseOf)),
  );
}

/** A changed sequence is altered, so that it keeps its place. */
function sequenceChanges(from: Schema, to: Schema): { first: string[]; dropped: MysqlObject[] } {
  const [before = [], after = []] = [from, to].map((schema) => schema.filter(({ kind }) => kind === "sequence"));
  const isIn = (sequences: Schema, sequence: MysqlObject) => sequences.some((other) => other.name === sequence.name);
  return {
    first: unmatched(after, before).map((sequence) =>
      isIn(before, sequence) ? sequence.sql.replace("CREATE", "ALTER").replace(/ ENGINE=.*/s, "") : sequence.sql,
    ),
    dropped: before.filter((sequence) => !isIn(after, sequence)),
  };
}
