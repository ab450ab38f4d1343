import { concatenated } from "../../lists.js";
import { Model } from "../../model/model.js";
import { type Gone, Names } from "../../model/names.js";
import type { QualifiedName } from "../syntax/ast.js";
import { lastPart, qualified } from "./names.js";
import {
  type Extension,
  type Grant,
  isTable,
  isTriggerFunction,
  type Namespace,
  type PgTable,
  type Publication,
  type Relation,
  type Routine,
  type UserType,
} from "./objects.js";

export interface Creation {
  readonly isNew: boolean;
  /** How much unread SQL came before it, if any did. */
  readonly blindSpots?: number;
  readonly filled?: PgTable["filled"];
}

interface DatabaseFacts {
  readonly searchPath: readonly string[];
  /** Whether it has defined a cast or an operator, so that the built-in ones no longer tell what fits. */
  readonly hasOwnCasts: boolean;
  /** Whether it has installed an extension whose objects are not known. */
  readonly hasUnlistedExtension: boolean;
  readonly publications: readonly Publication[];
  /** What ALTER DEFAULT PRIVILEGES gives on each new table or view. */
  readonly defaultGrants: readonly Grant[];
}

/** What the last file left to be put right before the next. */
interface Recent {
  readonly hasHistory: boolean;
  readonly created: readonly Creation[];
  /** What each of the last few files before it created. */
  readonly before: readonly (readonly Creation[])[];
  /** Unknown tables that only statements which leave the model alone have named. */
  readonly passing: ReadonlySet<PgTable>;
}

export const DEFAULT_SEARCH_PATH: readonly string[] = ["public"];
const RECENT_FILES = 3;
export const TEMPORARY = "pg_temp";

export function newTable(kind: PgTable["kind"], namespace: Namespace, name: string, known: boolean): PgTable {
  return {
    kind,
    name,
    sqlName: qualified({ namespace, name }),
    namespace,
    isNew: false,
    known,
    origin: known ? "created" : "presumed",
    doubtful: false,
    extended: false,
    filled: undefined,
    temporary: namespace.name === TEMPORARY,
    unlogged: known ? false : undefined,
    tablespace: known ? "pg_default" : undefined,
    accessMethod: known ? "heap" : undefined,
    columns: [],
    indexes: [],
    constraints: [],
    attachments: [],
    partitionKey: undefined,
    defaultPartition: undefined,
    parents: [],
    children: new Set(),
    referencedBy: new Set(),
    query: undefined,
    readers: new Set(),
    watchers: new Set(),
    rowColumns: new Map(),
    rowRoutines: new Set(),
  };
}

/** The database as the history has built it. */
export class PgSchema extends Model {
  searchPath = DEFAULT_SEARCH_PATH;
  readonly namespaces = new Names<Namespace>(this);
  readonly extensions = new Names<Extension>(this);
  /** By name alone. Which others there are depends on the operating system. */
  readonly collations = new Names<Creation>(this);
  /** What the history has set for the whole database. */
  readonly database: DatabaseFacts = {
    searchPath: DEFAULT_SEARCH_PATH,
    hasOwnCasts: false,
    hasUnlistedExtension: false,
    publications: [],
    defaultGrants: [],
  };
  /** The objects that the history dropped or renamed. Any other name may exist without its showing. */
  private readonly removed = new Names<never>(this);
  private readonly recent: Recent = { hasHistory: false, created: [], before: [], passing: new Set() };

  get hasHistory(): boolean {
    return this.recent.hasHistory;
  }

  /** Marks an object as new until the next migration. */
  created<T extends Creation>(object: T): T {
    const { blindSpots } = this;
    this.update<Creation>(object, blindSpots > 0 ? { isNew: true, blindSpots } : { isNew: true });
    this.append(this.recent.created, object);
    return object;
  }

  /** How many migrations ago it was created. Only the last few are told apart. */
  ageOf(object: Creation): number {
    return object.isNew ? 0 : this.recent.before.findIndex((created) => created.includes(object)) + 1 || Infinity;
  }

  beginFile(): void {
    for (const object of this.recent.created) {
      this.update(object, object.filled ? { isNew: false, filled: undefined } : { isNew: false });
    }
    for (const table of this.recent.passing) {
      if (table.namespace.relations.get(table.name) === table) table.namespace.relations.delete(table.name);
    }
    const hasHistory = this.hasHistory || this.tables().length > 0;
    this.update(this.recent, {
      hasHistory,
      created: [],
      before: [this.recent.created, ...this.recent.before].slice(0, RECENT_FILES),
      passing: new Set(),
    });
    this.searchPath = this.database.searchPath;
  }

  table(name: string, schema?: string): PgTable | undefined {
    const relation = this.relation({ name, schema });
    return isTable(relation) && relation.kind === "table" ? relation : undefined;
  }

  tables(): PgTable[] {
    return this.tablesAndViews().filter(({ kind }) => kind === "table");
  }

  tablesAndViews(): PgTable[] {
    return concatenated(this.namespaces.values().map(({ relations }) => relations.values().filter(isTable)));
  }

  /** The table or view whose `sqlName` this is. */
  calledInSql(sqlName: string): PgTable | undefined {
    const named = this.namespaces.values().map(({ relations }) => relations.get(lastPart(sqlName)));
    return named.filter(isTable).find((table) => table.sqlName === sqlName);
  }

  triggerFunctions(): Routine[] {
    return this.allRoutines().filter(isTriggerFunction);
  }

  allRoutines(): Routine[] {
    return concatenated(this.namespaces.values().map(({ routines }) => concatenated(routines.values())));
  }

  /** Stands for tables that cannot be named. It is no part of the schema, and `description` is its `sqlName`. */
  standIn(description: string, namespace = this.namespace("public")): PgTable {
    return { ...newTable("table", namespace, "", false), sqlName: description };
  }

  relation(name: QualifiedName): Relation | undefined {
    return this.#search(name, ({ relations }) => relations.get(name.name));
  }

  type(name: QualifiedName): UserType | undefined {
    return this.#search(name, ({ types }) => types.get(name.name));
  }

  /** Every overload. */
  routines(name: QualifiedName): Routine[] {
    const found: Routine[] = [];
    for (const schema of this.pathOf(name)) {
      const overloads = this.namespaces.get(schema)?.routines.get(name.name);
      if (overloads) found.push(...overloads);
    }
    return found;
  }

  /** The table or view of that name. One that the history does not show is entered as unknown. */
  tableOrUnknown(name: QualifiedName, kind: PgTable["kind"] = "table"): PgTable {
    const relation = this.relation(name);
    const table = isTable(relation) ? relation : newTable(kind, this.home(name), name.name, false);
    if (!relation) table.namespace.relations.set(table.name, table);
    this.exclude(this.recent.passing, table);
    return table;
  }

  /**
   * The same for statements that are skipped in a context file. An unknown table is then forgotten after the
   * migration, so that the model does not depend on which files are checked.
   */
  tableInPassing(name: QualifiedName, kind?: PgTable["kind"]): PgTable {
    const relation = this.relation(name);
    if (isTable(relation)) return relation;
    const table = this.tableOrUnknown(name, kind);
    if (!relation) this.include(this.recent.passing, table);
    return table;
  }

  /** The schema in which an object of that name would be created. */
  home({ schema }: QualifiedName): Namespace {
    if (schema !== undefined) return this.namespace(schema);
    // A schema that the history does not show is taken to exist, unless one that it created is on the path.
    const path = this.searchPath.filter((name) => !this.isGone("schema", name));
    const isShown = (name: string) => name === "public" || this.namespaces.has(name);
    const showsSchemas = path.some((name) => this.namespaces.get(name)?.known);
    return this.namespace((showsSchemas ? path.find(isShown) : path[0]) ?? "public");
  }

  namespace(name: string): Namespace {
    return (
      this.namespaces.get(name) ??
      this.namespaces.set(name, {
        name,
        isNew: false,
        known: false,
        origin: name === "public" || name === TEMPORARY ? "history" : undefined,
        relations: new Names(this),
        types: new Names(this),
        routines: new Names(this),
        constraintNames: new Names(this),
      })
    );
  }

  /** Records that the history removed the object that `sqlName` names. */
  markGone(group: string, sqlName: string): void {
    this.removed.markGone(`${group} ${sqlName}`, sqlName);
  }

  gone(group: string, sqlName: string): Gone | undefined {
    return this.removed.gone(`${group} ${sqlName}`);
  }

  /** Whether a name that the model lacks is certainly free. */
  isGone(group: string, sqlName: string): boolean {
    return this.isSureOf(this.gone(group, sqlName)) && !(group === "schema" && this.namespaces.has(sqlName));
  }

  /** The schemas in which a name is looked for. */
  pathOf({ schema }: QualifiedName): readonly string[] {
    return schema === undefined ? [TEMPORARY, ...this.searchPath] : [schema];
  }

  #search<T>(name: QualifiedName, find: (namespace: Namespace) => T | undefined): T | undefined {
    for (const schema of this.pathOf(name)) {
      const namespace = this.namespaces.get(schema);
      const found = namespace && find(namespace);
      if (found) return found;
    }
    return undefined;
  }
}
