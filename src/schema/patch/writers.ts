import { MigrateError } from "../../errors.js";
import { DIALECT_NAMES, type Dialect, type Engine, engineOf } from "../../sql/dialect.js";
import { mysqlWriter } from "./mysql/index.js";
import { sqliteWriter } from "./sqlite/index.js";
import type { Writer } from "./writer.js";

const WRITERS: Readonly<Partial<Record<Engine, Writer>>> = { mysql: mysqlWriter, sqlite: sqliteWriter };

export function writerFor(dialect: Dialect): Writer {
  const writer = WRITERS[engineOf(dialect)];
  if (writer) return writer;
  throw new MigrateError("config", `a ${DIALECT_NAMES[dialect]} schema cannot be written as SQL`, {
    hint: "use the engine's own dump tool",
  });
}
