import { type Dialect, type Engine, engineOf } from "../../sql/dialect.js";
import { mysqlWriter } from "./mysql/index.js";
import { postgresWriter } from "./postgres/index.js";
import { sqliteWriter } from "./sqlite/index.js";
import type { Writer } from "./writer.js";

const WRITERS: Readonly<Record<Engine, Writer>> = {
  postgres: postgresWriter,
  mysql: mysqlWriter,
  sqlite: sqliteWriter,
};

export function writerFor(dialect: Dialect): Writer {
  return WRITERS[engineOf(dialect)];
}
