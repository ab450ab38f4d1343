import { sqlName } from "../../../sql/quote.js";
import { Model } from "../../model/model.js";
import { Names } from "../../model/names.js";
import type { Node, QualifiedName } from "../syntax/ast.js";
import { assumedCollation, type Collation } from "./collation.js";
import { foreignKeys, type MysqlConstraint, type MysqlTable } from "./objects.js";
import type { Server } from "./server.js";

/** A view, routine, trigger, event or sequence. */
export interface StoredObject {
  /** The number of the file that created it. */
  readonly file: number;
  /** What a procedure runs. */
  readonly body?: Node;
}

/** What outlasts a file, beside the objects. */
interface State {
  /** The keys of the tables that the last file looked up, which alone can hold anything new. */
  readonly touched: ReadonlySet<string>;
  /** The name of the database that migrations connect to, once a USE has given it away. That database's key is "". */
  readonly home: string | undefined;
  readonly file: number;
  /** Whether any statement has named a table. */
  readonly hasTables: boolean;
}

/** The tables and other objects that the history has built. */
export class MysqlSchema extends Model {
  hasHistory = false;
  readonly #server: Server;
  readonly #tables = new Names<MysqlTable>(this);
  readonly #objects = new Names<StoredObject>(this);
  readonly #databases = new Names<Collation>(this);
  /** For each table's key, the keys of the tables that have referenced it at some time. */
  readonly #children = new Names<readonly string[]>(this);
  readonly #state: State = { touched: new Set(), home: undefined, file: 0, hasTables: false };
  /** The keys of tables in use that this file has dropped or renamed away. */
  readonly #vacated = new Set<string>();
  readonly #temporary = new Map<string, MysqlTable>();
  #swappedIn: MysqlTable[] = [];
  #current = "";

  constructor(server: Server) {
    super();
    this.#server = server;
  }

  beginFile(): void {
    const { touched, file, hasTables } = this.#state;
    for (const table of [...touched].flatMap((key) => this.#at(key) ?? [])) markInUse(table);
    this.update(this.#state, { touched: new Set(), file: file + 1 });
    this.#vacated.clear();
    this.#temporary.clear();
    this.#swappedIn = [];
    this.#current = "";
    this.hasHistory = hasTables;
  }

  /** A table that took over the name of one in use has had its traffic since that statement committed. */
  beginStatement(): void {
    for (const table of this.#swappedIn.splice(0)) markInUse(table);
  }

  table(name: string, schema?: string): MysqlTable | undefined {
    const key = this.keyOf({ name, schema });
    return this.#temporary.get(key) ?? this.#at(key);
  }

  tables(): MysqlTable[] {
    return [...this.#tables.keys().flatMap((key) => this.#at(key) ?? []), ...this.#temporary.values()];
  }

  find({ name, schema }: QualifiedName): MysqlTable | undefined {
    return this.table(name, schema);
  }

  /** The table of that name, which is taken to exist if the history does not show it. */
  require(name: QualifiedName): MysqlTable {
    return this.find(name) ?? this.add(name, this.blank(name));
  }

  isGone(name: QualifiedName): boolean {
    return !this.find(name) && this.#tables.gone(this.keyOf(name)) !== undefined;
  }

  /** Whether earlier files have built a schema, all of it in view, without ever naming this table. */
  isUnheardOf(name: QualifiedName): boolean {
    return this.hasHistory && this.blindSpots === 0 && !this.find(name);
  }

  /** A table of which only the name is known. It is not added. */
  blank(name: QualifiedName): MysqlTable {
    return {
      name: name.name,
      sqlName: this.sqlNameOf(name),
      key: this.keyOf(name),
      isNew: false,
      known: false,
      complete: false,
      blindSpots: this.blindSpots,
      temporary: false,
      columns: [],
      indexes: [],
      constraints: [],
      engine: "innodb",
      rowFormat: "default",
      collation: this.databaseCollation(name.schema),
      partitioning: undefined,
      hadFulltext: false,
      rowVersions: 0,
    };
  }

  add(name: QualifiedName, table: MysqlTable): MysqlTable {
    Object.assign(table, { name: name.name, sqlName: this.sqlNameOf(name), key: this.keyOf(name) });
    (table.temporary ? this.#temporary : this.#tables).set(table.key, table);
    if (!table.temporary) this.update(this.#state, { hasTables: true });
    this.include(this.#state.touched, table.key);
    for (const { parent } of foreignKeys(table)) this.link(parent, table);
    return table;
  }

  drop(table: MysqlTable): void {
    if (table.temporary) this.#temporary.delete(table.key);
    else this.#tables.markGone(table.key, table.sqlName);
    if (!table.isNew) this.#vacated.add(table.key);
  }

  /** Foreign keys follow the table, and the names that the server generated follow its name. */
  rename(table: MysqlTable, to: QualifiedName): void {
    const incoming = this.referencing(table);
    const from = table.name;
    this.drop(table);
    this.add(to, table);
    if (table.isNew && !table.temporary && this.#vacated.has(table.key)) this.#swappedIn.push(table);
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
    const children = this.#children.get(parent) ?? [];
    if (!children.includes(child.key)) this.#children.set(parent, [...children, child.key]);
  }

  referencing(table: MysqlTable): { child: MysqlTable; constraint: MysqlConstraint }[] {
    const children = (this.#children.get(table.key) ?? []).flatMap((key) => this.#at(key) ?? []);
    return children.flatMap((child) =>
      child.constraints.filter(({ parent }) => parent === table.key).map((constraint) => ({ child, constraint })),
    );
  }

  object(type: string, name: QualifiedName): StoredObject | undefined {
    return this.#objects.get(this.#objectKey(type, name));
  }

  isObjectGone(type: string, name: QualifiedName): boolean {
    return this.#objects.gone(this.#objectKey(type, name)) !== undefined;
  }

  isNew(object: StoredObject | undefined): boolean {
    return object?.file === this.#state.file;
  }

  addObject(type: string, name: QualifiedName, details: Partial<StoredObject>): void {
    this.#objects.set(this.#objectKey(type, name), { file: this.#state.file, ...details });
  }

  dropObject(type: string, name: QualifiedName): void {
    this.#objects.markGone(this.#objectKey(type, name), this.sqlNameOf(name));
  }

  use(database: string): void {
    if (!this.#state.hasTables) this.update(this.#state, { home: this.#state.home ?? database });
    this.#current = database;
  }

  databaseCollation(database: string | undefined): Collation {
    return this.#databases.get(database ?? (this.#current || this.#state.home) ?? "") ?? assumedCollation(this.#server);
  }

  setDatabaseCollation(database: string | undefined, collation: Collation): void {
    this.#databases.set(database ?? (this.#current || this.#state.home) ?? "", collation);
  }

  dropDatabase(database: string): void {
    const prefix = this.keyOf({ schema: database, name: "" });
    for (const entries of [this.#tables, this.#objects]) {
      for (const key of entries.keys()) if (key.startsWith(prefix)) entries.markGone(key, key.split("\0")[1] ?? "");
    }
    this.#databases.delete(database);
  }

  keyOf(name: QualifiedName): string {
    return `${this.#databaseOf(name)}\0${name.name}`;
  }

  sqlNameOf(name: QualifiedName): string {
    const database = this.#databaseOf(name);
    return (database ? `${sqlName(database, "mysql")}.` : "") + sqlName(name.name, "mysql");
  }

  #databaseOf({ schema = this.#current }: QualifiedName): string {
    return schema === this.#state.home ? "" : schema;
  }

  #objectKey(type: string, { schema, name }: QualifiedName): string {
    return `${this.keyOf({ schema, name: type === "view" ? name : name.toLowerCase() })}\0${type}`;
  }

  #at(key: string): MysqlTable | undefined {
    const table = this.#tables.own(key, structuredClone);
    if (!table) return undefined;
    if (!this.isSureOf(table)) table.complete = false;
    this.include(this.#state.touched, key);
    return table;
  }
}

function markInUse(table: MysqlTable): void {
  for (const part of [table, ...table.columns, ...table.indexes, ...table.constraints]) part.isNew = false;
}
