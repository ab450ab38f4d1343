import type { Engine } from "../../sql/dialect.js";
import { follow as followMysql } from "./mysql/follow.js";
import { readObjects as mysqlObjects } from "./mysql/objects.js";
import { readTables as mysqlTables } from "./mysql/tables.js";
import type { Follower, SchemaObject } from "./object.js";
import { follow as followPostgres } from "./postgres/follow.js";
import { readObjects as postgresObjects } from "./postgres/objects.js";
import { readTables as postgresTables } from "./postgres/tables.js";
import type { Queryable } from "./query.js";
import { follow as followSqlite, readObjects as sqliteObjects } from "./sqlite/objects.js";
import { readTables as sqliteTables } from "./sqlite/tables.js";
import type { Table, TableRequest } from "./table.js";

/** Reads what a live database holds. It writes nothing, and leaves the session as it was. */
export interface Catalog {
  /** The base tables of one schema. */
  tables(database: Queryable, request: TableRequest): Promise<Table[]>;
  /** Everything that users made in the database. */
  objects(database: Queryable): Promise<SchemaObject[]>;
  /** The same, for a database that nobody else changes. */
  follow(database: Queryable): Follower;
}

export const CATALOGS: Readonly<Record<Engine, Catalog>> = {
  postgres: { tables: postgresTables, objects: postgresObjects, follow: followPostgres },
  mysql: { tables: mysqlTables, objects: mysqlObjects, follow: followMysql },
  sqlite: { tables: sqliteTables, objects: sqliteObjects, follow: followSqlite },
};
