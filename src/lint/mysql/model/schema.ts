import { sqlName } from "../../../sql/quote.js";
import { Model } from "../../model/model.js";
import { type Gone, Names } from "../../model/names.js";
import type { QualifiedName } from "../syntax/ast.js";
import { assumedCollation, type Collation } from "./collation.js";
import { BLURRED, type Reach, SHARP, widened } from "./dynamic-sql.js";
import { KeyLists } from "./key-lists.js";
import { databaseOf, foreignKeys, type MysqlConstraint, type MysqlTable, sameName, unknownTable } from "./objects.js";
import type { Server } from "./server.js";
import { objectKey, type StoredObject, StoredObjects } from "./stored-objects.js";

/** What outlasts a file, beside the objects. */
interface State {
  /** The keys of the tables that the last file looked up, which alone can hold anything new. */
  readonly touched: ReadonlySet<string>;
  /** The name of the database that migrations connect to, once a USE has given it away. That database's key is "". */
  readonly home: string | undefined;
  readonly file: number;
  /** Whether any statement has named a table. */
  readonly hasTables: boolean;
  /** Whether the last SET of foreign_key_checks may have turned it off. That lasts while migrations share a connection. */
  readonly mayIgnoreForeignKeys: boolean;
}

/** The tables and other objects that the history has built. */
export class MysqlSchema extends Model {
  hasHistory = false;
  readonly #server: Server;
  private readonly tablesByKey = new Names<MysqlTable>(this);
  private readonly objects = new StoredObjects(this);
  private readonly databases = new Names<Collation>(this);
  /** For each table's key, the keys of the tables that have referenced it at some time. */
  private readonly children = new KeyLists(this);
  /** The keys of what has had a name at some time, by that name in lower case and the kind of thing. */
  private readonly spellings = new KeyLists(this);
  /** In lower case, the names that a statement has made or removed which may not have run. */
  private readonly unsure = new Names<true>(this);
  private readonly state: State = {
    touched: new Set(),
    home: undefined,
    file: 0,
    hasTables: false,
    mayIgnoreForeignKeys: false,
  };
  /** The keys of tables in use that this file has dropped or renamed away. */
  private readonly vacated = new Set<string>();
  private readonly temporary = new Map<string, MysqlTable>();
  private swappedIn: MysqlTable[] = [];
  private current = "";

  constructor(server: Server) {
    super();
    this.#server = server;
  }

  beginFile(): void {
    const { touched, file, hasTables } = this.state;
    for (const table of [...touched].flatMap((key) => this.#at(key) ?? [])) markInUse(table);
    this.update(this.state, { touched: new Set(), file: file + 1 });
    this.vacated.clear();
    this.temporary.clear();
    this.swappedIn = [];
    this.current = "";
    this.hasHistory = hasTables;
  }

  /** A table that took over the name of one in use has had its traffic since that statement committed. */
  beginStatement(): void {
    for (const table of this.swappedIn.splice(0)) markInUse(table);
  }

  table(name: string, schema?: string): MysqlTable | undefined {
    const key = this.keyOf({ name, schema });
    return this.temporary.get(key) ?? this.#at(key);
  }

  tables(): MysqlTable[] {
    return [...this.tablesByKey.keys().flatMap((key) => this.#at(key) ?? []), ...this.temporary.values()];
  }

  find({ name, schema }: QualifiedName): MysqlTable | undefined {
    return this.table(name, schema);
  }

  /** The table of that name, which is taken to exist if the history does not show it. */
  require(name: QualifiedName): MysqlTable {
    const found = this.find(name);
    if (found) return found;
    // The name may be another spelling of a known table, which then changes unseen.
    for (const table of this.#spelled("table", name.name)) table.blur = BLURRED;
    return this.add(name, this.blank(name));
  }

  isGone(name: QualifiedName): boolean {
    return !this.find(name) && this.tablesByKey.gone(this.keyOf(name)) !== undefined;
  }

  /** Whether earlier files have built a schema, all of it in view, without ever naming this table. */
  isUnheardOf(name: QualifiedName): boolean {
    return this.hasHistory && this.blindSpots === 0 && !this.find(name);
  }

  /** A table of which only the name is known. It is not added. */
  blank(name: QualifiedName): MysqlTable {
    return {
      ...unknownTable(),
      name: name.name,
      sqlName: this.sqlNameOf(name),
      key: this.keyOf(name),
      blindSpots: this.blindSpots,
      collation: this.databaseCollation(name.schema),
    };
  }

  add(name: QualifiedName, table: MysqlTable): MysqlTable {
    Object.assign(table, { name: name.name, sqlName: this.sqlNameOf(name), key: this.keyOf(name) });
    (table.temporary ? this.temporary : this.tablesByKey).set(table.key, table);
    if (!table.temporary) this.update(this.state, { hasTables: true });
    this.include(this.state.touched, table.key);
    this.#spell("table", table.name, table.key);
    for (const { parent } of foreignKeys(table)) this.link(parent, table);
    return table;
  }

  drop(table: MysqlTable): void {
    for (const [key, { name }] of this.objects.triggersOf(table)) this.objects.markGone(key, name);
    if (table.temporary) this.temporary.delete(table.key);
    else this.tablesByKey.markGone(table.key, table.sqlName);
    if (!table.isNew) this.vacated.add(table.key);
  }

  /** Foreign keys follow the table, and the names that the server generated follow its name. */
  rename(table: MysqlTable, to: QualifiedName): void {
    const incoming = this.referencing(table);
    const from = table.name;
    const triggers = this.objects.triggersOf(table);
    this.drop(table);
    this.add(to, table);
    for (const [key, trigger] of triggers) this.objects.set(key, { ...trigger, table: table.key });
    if (table.isNew && !table.temporary && this.vacated.has(table.key)) this.swappedIn.push(table);
    for (const { child, constraint } of incoming) {
      constraint.parent = table.key;
      constraint.references = { table: table.sqlName, columns: constraint.references?.columns ?? [] };
      this.link(table.key, child);
    }
    for (const constraint of table.constraints) {
      const suffix = constraint.name.startsWith(from) ? constraint.name.slice(from.length) : "";
      if (/^_(?:ibfk|chk)_\d+$/.test(suffix)) constraint.name = table.name + suffix;
    }
  }

  /** Notes that `child` has a foreign key to the table with the key `parent`. */
  link(parent: string | undefined, child: MysqlTable): void {
    if (parent === undefined) return;
    for (const { name } of foreignKeys(child)) this.#spell("key", name, child.key);
    this.children.add(parent, child.key);
  }

  referencing(table: MysqlTable): { child: MysqlTable; constraint: MysqlConstraint }[] {
    const children = this.children.get(table.key).flatMap((key) => this.#at(key) ?? []);
    return children.flatMap((child) =>
      child.constraints.filter(({ parent }) => parent === table.key).map((constraint) => ({ child, constraint })),
    );
  }

  object(type: string, name: QualifiedName): StoredObject | undefined {
    return this.objects.get(this.#objectKey(type, name));
  }

  isObjectGone(type: string, name: QualifiedName): boolean {
    return this.objects.gone(this.#objectKey(type, name)) !== undefined;
  }

  isNew(object: StoredObject | undefined): boolean {
    return object?.file === this.state.file;
  }

  addObject(type: string, name: QualifiedName, details: Partial<StoredObject>): void {
    const key = this.#objectKey(type, name);
    this.objects.set(key, { file: this.state.file, ...details, type, name: name.name, made: true, blur: SHARP });
    this.#spell(/view|sequence/.test(type) ? "table" : type, name.name, key);
  }

  dropObject(type: string, name: QualifiedName): void {
    this.objects.markGone(this.#objectKey(type, name), this.sqlNameOf(name));
  }

  /** Notes SQL of unknown effect. */
  blur(reach: Reach): void {
    const { text, blur, touches } = reach;
    this.noteBlindSpot(text);
    const reached = this.tablesByKey
      .values()
      .filter(({ name, blur: old }) => old !== widened(old, blur) && touches(name));
    for (const table of [...reached.flatMap(({ key }) => this.#at(key) ?? []), ...this.temporary.values()]) {
      if (touches(table.name)) table.blur = widened(table.blur, blur);
    }
    this.objects.blur(reach);
  }

  isUnsure({ name }: QualifiedName): boolean {
    return this.unsure.has(name.toLowerCase());
  }

  setUnsure({ name }: QualifiedName, isUnsure: boolean): void {
    if (isUnsure) this.unsure.set(name.toLowerCase(), true);
    else this.unsure.delete(name.toLowerCase());
  }

  /** Whether the name is in the database that migrations connect to, or in one where they make tables. */
  isInView(name: QualifiedName): boolean {
    const database = this.#databaseOf(name);
    return database === "" || this.tablesByKey.values().some(({ key, made }) => made && databaseOf(key) === database);
  }

  /** The latest removal of something of this name and one of these types. */
  goneAs(types: readonly string[], name: QualifiedName): Gone | undefined {
    const all = types.flatMap((type) => this.objects.gone(this.#objectKey(type, name)) ?? []);
    const table = types.includes("table") && this.tablesByKey.gone(this.keyOf(name));
    if (table) all.push(table);
    return all.sort((a, b) => b.blindSpots - a.blindSpots)[0];
  }

  /** What the history has made of these types. */
  namesOf(types: readonly string[]): string[] {
    const tables = types.includes("table") ? [...this.tablesByKey.values(), ...this.temporary.values()] : [];
    const objects = this.objects.values().filter(({ type }) => types.includes(type));
    return [...tables, ...objects].flatMap(({ name, made }) => (made ? name : []));
  }

  /** The spellings of this name that are in use, in any case and any database. */
  namesakes({ name }: QualifiedName, type = "table"): string[] {
    const keys = this.spellings.get(`${type} ${name.toLowerCase()}`);
    return keys.flatMap((key) => (this.tablesByKey.get(key) ?? this.objects.get(key))?.name ?? []);
  }

  /** The tables in the database of `table` that have a foreign key of this name. */
  holdersOfKey(table: MysqlTable, name: string): MysqlTable[] {
    const near = this.#spelled("key", name).filter(({ key }) => databaseOf(key) === databaseOf(table.key));
    const sure = near.filter((other) => !other.blur.name && !this.isUnsure(other));
    return sure.filter((other) => foreignKeys(other).some((key) => sameName(key.name, name)));
  }

  get mayIgnoreForeignKeys(): boolean {
    return this.state.mayIgnoreForeignKeys;
  }

  set mayIgnoreForeignKeys(mayIgnoreForeignKeys: boolean) {
    this.update(this.state, { mayIgnoreForeignKeys });
  }

  use(database: string): void {
    if (!this.state.hasTables) this.update(this.state, { home: this.state.home ?? database });
    this.current = database;
  }

  databaseCollation(database: string | undefined): Collation {
    return this.databases.get(database ?? (this.current || this.state.home) ?? "") ?? assumedCollation(this.#server);
  }

  setDatabaseCollation(database: string | undefined, collation: Collation): void {
    this.databases.set(database ?? (this.current || this.state.home) ?? "", collation);
  }

  dropDatabase(database: string): void {
    const prefix = this.keyOf({ schema: database, name: "" });
    for (const entries of [this.tablesByKey, this.objects]) {
      for (const key of entries.keys()) if (key.startsWith(prefix)) entries.markGone(key, key.split("\0")[1] ?? "");
    }
    this.databases.delete(database);
  }

  keyOf(name: QualifiedName): string {
    return `${this.#databaseOf(name)}\0${name.name}`;
  }

  sqlNameOf(name: QualifiedName): string {
    const database = this.#databaseOf(name);
    return (database ? `${sqlName(database, "mysql")}.` : "") + sqlName(name.name, "mysql");
  }

  #spell(kind: string, name: string, key: string): void {
    this.spellings.add(`${kind} ${name.toLowerCase()}`, key);
  }

  #spelled(kind: string, name: string): MysqlTable[] {
    return this.spellings.get(`${kind} ${name.toLowerCase()}`).flatMap((key) => this.#at(key) ?? []);
  }

  #databaseOf({ schema = this.current }: QualifiedName): string {
    return schema === this.state.home ? "" : schema;
  }

  #objectKey(type: string, name: QualifiedName): string {
    return objectKey(this.#databaseOf(name), type, name.name);
  }

  #at(key: string): MysqlTable | undefined {
    const table = this.tablesByKey.own(key, structuredClone);
    if (!table) return undefined;
    if (!this.isSureOf(table)) table.complete = false;
    this.include(this.state.touched, key);
    return table;
  }
}

function markInUse(table: MysqlTable): void {
  for (const part of [table, ...table.columns, ...table.indexes, ...table.constraints]) part.isNew = false;
}
