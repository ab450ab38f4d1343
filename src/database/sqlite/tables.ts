import { MigrateError } from "../../errors.js";
import { quoteName, quoteString } from "../../sql/quote.js";
import type { Session, Tables } from "../driver.js";

export function sqliteTables(session: Pick<Session, "query">): Tables {
  const exists = async (schema: string, name: string) => {
    const sql = `SELECT 1 FROM ${quoteName(schema, "sqlite")}.sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE`;
    return (await session.query(sql, [name])).length > 0;
  };
  const number = async (sql: string, ...parameters: string[]) =>
    (await session.query<{ value: number | null }>(sql, parameters))[0]?.value ?? undefined;

  return {
    types: { bytes: "BLOB", createdAt: "TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP" },
    literal: (value) => (typeof value === "string" ? quoteString(value, "sqlite") : `X'${value.toString("hex")}'`),
    fold: (name) => name,

    locate: async ({ schema = "main", name }) => ({ schema, exists: await exists(schema, name) }),

    async createSchema(name) {
      if (await number("SELECT 1 AS value FROM pragma_database_list WHERE name = ? COLLATE NOCASE", name)) return;
      throw new MigrateError("config", `SQLite cannot create the schema ${name}`, {
        hint: "attach a database under that name with --init-sql",
      });
    },

    async tableSize({ schema = "main", name }) {
      if (!(await exists(schema, name))) return undefined;
      return {
        rows: await number(`SELECT count(*) AS value FROM ${quoteName(schema, "sqlite")}.${quoteName(name, "sqlite")}`),
        bytes: await number(
          "SELECT sum(pgsize) AS value FROM dbstat(?, 1) WHERE name = ? COLLATE NOCASE",
          schema,
          name,
        ),
      };
    },

    // SQLite does not say which process has the file.
    blockers: async () => [],
  };
}
