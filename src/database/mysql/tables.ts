import { quoteName } from "../../sql/quote.js";
import { formatDuration } from "../../text/duration.js";
import type { Session, Tables } from "../driver.js";

export function mysqlTables(session: Pick<Session, "query">, database: string): Tables {
  return {
    types: { bytes: "BLOB", createdAt: "TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP" },
    literal,
    fold: (name) => name,

    async locate({ schema = database, name }) {
      // The server matches a lookup by equality as it matches table names.
      const rows = await session.query(
        `SELECT 1 FROM information_schema.tables WHERE table_schema = ${literal(schema)} AND table_name = ${literal(name)}`,
      );
      return { schema: schema || undefined, exists: rows.length > 0 };
    },

    async createSchema(name) {
      const existing = await session.query("SELECT 1 FROM information_schema.schemata WHERE schema_name = ?", [name]);
      if (existing.length === 0) await session.query(`CREATE SCHEMA ${quoteName(name, "mysql")}`);
    },

    async tableSize({ schema = database, name }) {
      const [size] = await session.query<{ count: number | null; bytes: number | null }>(
        `SELECT table_rows AS count, data_length AS bytes FROM information_schema.tables
         WHERE table_schema = ? AND table_name = ?`,
        [schema, name],
      );
      return size && { rows: size.count ?? undefined, bytes: size.bytes ?? undefined };
    },

    async blockers() {
      // Who holds a metadata lock is on show only with extras that are usually off, but it is nearly always an open
      // transaction. Seeing those takes the PROCESS privilege.
      const rows = await session.query<{ id: number; facts: string; seconds: number }>(
        `SELECT p.id AS id, CONCAT('user ', p.user, ', from ', p.host, ', ', LOWER(p.command)) AS facts, p.time AS seconds
         FROM information_schema.innodb_trx t JOIN information_schema.processlist p ON p.id = t.trx_mysql_thread_id
         WHERE p.id <> CONNECTION_ID() ORDER BY p.db <=> ? DESC, t.trx_started LIMIT 3`,
        [database],
      );
      return rows.map(
        ({ id, facts, seconds }) =>
          `connection ${id} (${facts} for ${formatDuration(seconds * 1000)}, in a transaction)`,
      );
    },
  };
}

export function literal(value: string | Buffer): string {
  if (typeof value !== "string") return `X'${value.toString("hex")}'`;
  return /^[\w ,:+./-]*$/.test(value) ? `'${value}'` : `_utf8mb4 ${literal(Buffer.from(value))}`;
}
