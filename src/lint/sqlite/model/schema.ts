import { Model } from "../../model/model.js";
import { type Gone, Names } from "../../model/names.js";
import type { Name } from "../syntax/ast.js";
import { fold, spell } from "../syntax/names.js";
import type { Dependent, Key, SqliteConstraint, SqliteTable, Trigger } from "./objects.js";

/** Tables, views and indexes share one namespace. A name that was in use once is remembered as gone. */
export type Entry = Stored | Gone;

type Stored = SqliteTable | Dependent | { readonly kind: "index"; readonly table: Key };

interface State {
  /** Whether earlier files have shown any of the schema. */
  readonly hasHistory: boolean;
  /** The keys that the last file stored anything under. */
  readonly touched: ReadonlySet<Key>;
  readonly ofThisFile: ReadonlySet<Entry>;
  /** Names that went away while a view or trigger still used them. */
  readonly orphaned: readonly Key[];
  /** The keys at which something has changed since the views and triggers were last compiled. */
  readonly unsettled: ReadonlySet<Key>;
  /** The databases in the order that SQLite searches them, and whether each vanishes with the connection. */
  readonly databases: ReadonlyMap<string, boolean>;
  /** The words of definitions that were not applied as written. Nothing is sure of what has such a name. */
  readonly doubted: ReadonlySet<string>;
  /** Whether the schema table has been written to. */
  readonly edited: boolean;
}

export function keyIn(database: string, name: string): Key {
  return `${database}\0${fold(name)}`;
}

export function databaseOf(key: Key): string {
  return key.slice(0, key.indexOf("\0"));
}

/** Triggers have a namespace of their own. */
export function triggerName(name: Name): Name {
  return { ...name, name: `\0${name.name}` };
}

export function foreignKeysTo(key: Key, child: SqliteTable): SqliteConstraint[] {
  return child.constraints.filter(({ foreignKey }) => foreignKey && keyIn(child.database, foreignKey.table) === key);
}

/**
 * Every object that the history has made. A table is copied when it is first looked up after a checkpoint or the start
 * of a file, so neither has to visit the tables.
 */
export class SqliteSchema extends Model {
  private readonly entries = new Names<Stored>(this);
  /** Who has ever named each table or view. It only narrows searches, so it is never pruned or rewound. */
  private readonly users = new Map<Key, Set<Key>>();
  /** The key of every view and trigger that there has been, numbered in order. */
  private readonly dependentKeys = new Map<Key, number>();
  private readonly state: State = {
    hasHistory: false,
    touched: new Set(),
    ofThisFile: new Set(),
    orphaned: [],
    unsettled: new Set(),
    doubted: new Set(),
    edited: false,
    databases: new Map([
      ["temp", true],
      ["main", false],
    ]),
  };

  get hasHistory(): boolean {
    return this.state.hasHistory;
  }

  beginFile(): void {
    const { hasHistory, touched } = this.state;
    for (const key of touched) if (this.isTemporary(databaseOf(key))) this.entries.delete(key);
    this.update(this.state, { hasHistory: hasHistory || touched.size > 0, touched: new Set(), ofThisFile: new Set() });
    this.generation++;
  }

  attach(database: string, temporary: boolean): void {
    this.update(this.state, { databases: new Map(this.state.databases).set(database, temporary) });
  }

  isTemporary(database: string): boolean {
    return this.state.databases.get(database) ?? false;
  }

  get databases(): string[] {
    return [...this.state.databases.keys()];
  }

  get isEdited(): boolean {
    return this.state.edited;
  }

  noteEdit(): void {
    this.update(this.state, { edited: true });
    this.noteBlindSpot();
  }

  doubt(name: string): void {
    this.include(this.state.doubted, fold(name));
  }

  doubts(name: string): boolean {
    return this.state.doubted.has(fold(name));
  }

  /** The names of what the history has really made, of these kinds. */
  namesOf(...kinds: Stored["kind"][]): string[] {
    return this.entries.keys().flatMap((key) => {
      const entry = this.entries.get(key);
      if (!entry || !kinds.includes(entry.kind)) return [];
      if (entry.kind === "table") return entry.presumed ? [] : entry.name;
      return key.slice(key.lastIndexOf("\0") + 1);
    });
  }

  /** Where SQLite finds the name. One that it would not find is placed in the main database. */
  keyOf({ database, name }: Name): Key {
    if (database !== undefined) return keyIn(fold(database), name);
    for (const candidate of this.state.databases.keys()) {
      const key = keyIn(candidate, name);
      if (this.has(key)) return key;
    }
    const temporary = keyIn("temp", name);
    const main = keyIn("main", name);
    return this.entries.gone(temporary) && !this.entries.gone(main) ? temporary : main;
  }

  /** Where SQLite finds a name in a view or trigger of the database `home`. Only a temporary one looks beyond that. */
  keyFrom(home: string | undefined, name: Name): Key {
    const staysHome = home !== undefined && home !== "temp" && name.database === undefined;
    return staysHome ? keyIn(home, name.name) : this.keyOf(name);
  }

  /** Whether a table, view or index of this key exists. */
  has(key: Key): boolean {
    return this.entries.has(key);
  }

  get(key: Key): Entry | undefined {
    return this.entries.own(key, (entry) => this.#copy(key, entry)) ?? this.entries.gone(key);
  }

  tableAt(key: Key): SqliteTable | undefined {
    const entry = this.get(key);
    return entry?.kind === "table" ? entry : undefined;
  }

  /** The table of that name. One that the history does not show is taken to exist. */
  assume(name: Name): SqliteTable {
    const key = this.keyOf(name);
    const table = this.tableAt(key) ?? { ...this.unknownTable(key, name.name), presumed: true };
    if (!this.has(key)) this.put(key, table);
    return table;
  }

  /** A table that is not entered in the schema. */
  unknownTable(key: Key, name: string): SqliteTable {
    const database = databaseOf(key);
    const facts = { known: false, temporary: this.isTemporary(database), isNew: false, empty: false };
    const parts = { columns: [], indexes: [], constraints: [] };
    return { kind: "table", key, database, name, sqlName: spell(name, database), ...facts, ...parts };
  }

  /** Enters an object, or a table whose name or foreign keys have changed. */
  put(key: Key, entry: Stored): void {
    this.#store(key, entry, true);
    this.#index(key, entry);
  }

  /** Swaps in a rewritten view or trigger, which does not make it new. */
  rewrite(before: Dependent, after: Dependent): void {
    this.#store(after.key, after, this.isNew(before));
    this.#index(after.key, after);
  }

  isNew(dependent: Dependent): boolean {
    return this.state.ofThisFile.has(dependent);
  }

  remove(key: Key, sqlName: string): void {
    this.unsettle(key);
    this.entries.markGone(key, sqlName);
    this.#note(key);
    if (this.dependentsOf(key).length > 0) this.append(this.state.orphaned, key);
  }

  /** Makes it unknown whether anything has this name. */
  forget(key: Key): void {
    this.unsettle(key);
    this.entries.delete(key);
    this.#note(key);
  }

  /** The views and triggers that name something that is gone. Each is given once. */
  takeBroken(): { dependent: Dependent; missing: string }[] {
    const broken = [...new Set(this.state.orphaned)].flatMap((key) => {
      const gone = this.entries.gone(key);
      return gone ? this.dependentsOf(key).map((dependent) => ({ dependent, missing: gone.sqlName })) : [];
    });
    this.update(this.state, { orphaned: [] });
    return broken;
  }

  table(name: string, database?: string): SqliteTable | undefined {
    return this.tableAt(this.keyOf({ name, database }));
  }

  tables(): SqliteTable[] {
    return this.entries.keys().flatMap((key) => this.tableAt(key) ?? []);
  }

  /** The tables with a foreign key to the table of this key. */
  childrenOf(key: Key): SqliteTable[] {
    return [...(this.users.get(key) ?? [])].flatMap((user) => {
      const child = this.tableAt(user);
      return child && foreignKeysTo(key, child).length > 0 ? child : [];
    });
  }

  dependents(): Dependent[] {
    return this.#dependentsAt(this.dependentKeys.keys());
  }

  /** Notes that what names the object, or the table that it belongs to, may no longer compile. */
  unsettle(key: Key): void {
    const entry = this.entries.get(key);
    this.include(this.state.unsettled, key);
    if (entry?.kind === "index") this.include(this.state.unsettled, entry.table);
    if (entry?.kind === "trigger") this.include(this.state.unsettled, entry.on);
  }

  /** The views and triggers that a change may have reached since the last call. */
  takeUnsettled(): Dependent[] {
    const reached = new Set(this.state.unsettled);
    for (const key of reached) {
      for (const user of this.dependentsOf(key)) reached.add(user.key);
      // A temporary object hides one of its name.
      if (databaseOf(key) === "temp") reached.add(`main${key.slice("temp".length)}`);
    }
    this.update(this.state, { unsettled: new Set() });
    const rank = (key: Key) => this.dependentKeys.get(key) ?? -1;
    return this.#dependentsAt([...reached].sort((a, b) => rank(a) - rank(b)));
  }

  #dependentsAt(keys: Iterable<Key>): Dependent[] {
    return [...keys].flatMap((key) => {
      const entry = this.entries.get(key);
      return entry && "relations" in entry ? entry : [];
    });
  }

  /** The views and triggers that name it. */
  dependentsOf(key: Key): Dependent[] {
    return [...(this.users.get(key) ?? [])].flatMap((user) => {
      const entry = this.entries.get(user);
      return entry && "relations" in entry && entry.relations.includes(key) ? entry : [];
    });
  }

  triggersOn(key: Key): Trigger[] {
    return this.dependentsOf(key).filter((entry): entry is Trigger => entry.kind === "trigger" && entry.on === key);
  }

  #store(key: Key, entry: Stored, ofThisFile: boolean): void {
    this.entries.set(key, entry);
    this.unsettle(key);
    this.#note(key, ofThisFile ? entry : undefined);
  }

  #note(key: Key, ofThisFile?: Entry): void {
    this.include(this.state.touched, key);
    if (ofThisFile) this.include(this.state.ofThisFile, ofThisFile);
  }

  /** Only tables are written to. */
  #copy(key: Key, entry: Stored): Stored {
    if (entry.kind !== "table") return entry;
    const copy = copyOf(entry);
    if (!this.state.ofThisFile.has(entry)) {
      markInUse(copy);
      forgetRows(copy);
    }
    this.#note(key, copy);
    return copy;
  }

  #index(key: Key, entry: Entry): void {
    if ("relations" in entry && !this.dependentKeys.has(key)) this.dependentKeys.set(key, this.dependentKeys.size);
    for (const used of namedBy(entry)) this.users.set(used, (this.users.get(used) ?? new Set<Key>()).add(key));
  }
}

function namedBy(entry: Entry): readonly Key[] {
  if ("relations" in entry) return entry.relations;
  if (entry.kind !== "table") return [];
  return entry.constraints.flatMap(({ foreignKey }) => (foreignKey ? keyIn(entry.database, foreignKey.table) : []));
}

function copyOf(table: SqliteTable): SqliteTable {
  const columns = table.columns.map((column) => ({ ...column }));
  return { ...table, columns, indexes: [...table.indexes], constraints: [...table.constraints] };
}

/** Makes the table and its parts count as ones that data and running code depend on. */
export function markInUse(table: SqliteTable): void {
  const aged = <T extends { isNew: boolean }>(part: T): T => (part.isNew ? { ...part, isNew: false } : part);
  table.isNew = false;
  table.indexes = table.indexes.map(aged);
  table.constraints = table.constraints.map(aged);
  for (const column of table.columns) column.isNew = false;
}

/** The application writes to the table between migrations. */
function forgetRows(table: SqliteTable): void {
  table.empty = false;
  for (const column of table.columns) if (column.values !== "filled") column.values = "any";
}
