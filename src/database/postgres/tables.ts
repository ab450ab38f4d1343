import { quoteName } from "../../sql/quote.js";
import { type Token, unquote } from "../../sql/statement.js";
import { formatDuration } from "../../text/duration.js";
import type { Session, TableName, Tables } from "../driver.js";
import { unlessRefused } from "../errors.js";

type Querier = Pick<Session, "query">;

/** Enough of a statement to hold the tables that it names. */
const TOKENS_SEARCHED = 2000;

/** `choseSearchPath` says that the URL or the init SQL sets the path, which is then no migration's doing. */
export function postgresTables(session: Querier, choseSearchPath = false): Tables {
  // Functions need no privilege on the catalogue's tables, which a locked-down role may lack.
  const has = (schema: string) => `to_regclass(quote_ident(${schema}) || '.' || quote_ident($1)) IS NOT NULL`;
  const holders = async (name: string) => {
    return session.query<{ schema: string; onPath: boolean }>(
      `SELECT schema::text, schema = ANY (current_schemas(false)) AS "onPath"
       FROM unnest(current_schemas(false) || 'public'::name) WITH ORDINALITY AS path (schema, place)
       WHERE CASE WHEN has_schema_privilege(to_regnamespace(quote_ident(schema))::oid, 'USAGE') THEN ${has("schema")} END
       ORDER BY place`,
      [name],
    );
  };
  const isOwn = async (table: TableName, onPath: boolean) => {
    const sql = (await canRead(session, "pg_class"))
      ? "SELECT pg_get_userbyid(relowner) = current_user AND ($2 OR current_user = session_user) AS own FROM pg_class WHERE oid = to_regclass($1)"
      : "SELECT has_table_privilege($1, 'INSERT') AND ($2 OR current_user = session_user) AS own";
    return (await session.query<{ own: boolean }>(sql, [qualified(table), String(onPath)]))[0]?.own;
  };

  return {
    types: { bytes: "BYTEA", createdAt: "TIMESTAMPTZ NOT NULL DEFAULT now()" },
    literal,
    fold,

    async locate({ schema, name }) {
      const [first] = await session.query<{ schema: string | null; present: boolean | null }>(
        `SELECT schema, ${has("schema")} AS present FROM coalesce($2::name, current_schema()) AS schema`,
        [name, schema ?? null],
      );
      // As with the stock tools, the first schema of the search path counts. But a migration may have changed the
      // default path since, so unless this client chose it, the user's own table further along or in public is taken.
      for (const other of first?.present || schema !== undefined || choseSearchPath ? [] : await holders(name)) {
        if (await isOwn({ schema: other.schema, name }, other.onPath)) return { schema: other.schema, exists: true };
      }
      return { schema: first?.schema ?? undefined, exists: first?.present ?? false };
    },

    resolve: async (name) => (await holders(name)).find(({ onPath }) => onPath)?.schema,

    async filtersRows(table) {
      const asked = session.query<{ active: boolean }>("SELECT row_security_active($1) AS active", [qualified(table)]);
      return (await unlessRefused(asked))?.[0]?.active ?? false;
    },

    async createSchema(name) {
      // IF NOT EXISTS would ask for the right to create even when there is nothing to do.
      const existing = await session.query("SELECT 1 WHERE to_regnamespace(quote_ident($1)) IS NOT NULL", [name]);
      if (existing.length === 0) await session.query(`CREATE SCHEMA ${quoteName(name, "postgres")}`);
    },

    async tableSize(table) {
      // Sizes come from the statistics, because pg_relation_size would wait for a lock on the table.
      const [size] = await session.query<{ rows: number | null; bytes: number | null; counted: boolean | null }>(
        `WITH RECURSIVE family AS (
           SELECT to_regclass($1)::oid AS oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = oid
         )
         SELECT sum(greatest(reltuples, pg_stat_get_live_tuples(oid))) FILTER (WHERE relkind <> 'p')::float8 AS rows,
           (sum(relpages) FILTER (WHERE relpages > 0) * current_setting('block_size')::int)::float8 AS bytes,
           every(greatest(reltuples, pg_stat_get_live_tuples(oid)) > 0 OR pg_stat_get_analyze_count(oid) > 0
             OR pg_stat_get_autoanalyze_count(oid) > 0) FILTER (WHERE relkind <> 'p') AS counted
         FROM family JOIN pg_class USING (oid) HAVING count(*) > 0`,
        [qualified(table)],
      );
      // A table that has no statistics, as after an upgrade, reads as empty whatever it holds.
      return (
        size && {
          rows: size.counted === false && !size.rows ? undefined : (size.rows ?? 0),
          bytes: size.bytes ?? undefined,
        }
      );
    },

    async blockers(statement) {
      const names = new Set(statement?.tokens(TOKENS_SEARCHED).flatMap((token) => identifier(token) ?? []));
      const holding = (condition: string) =>
        describeSessions(
          session,
          `pid IN (SELECT pid FROM pg_locks JOIN pg_class c ON c.oid = relation WHERE granted AND ${condition})`,
        );
      const named = await holding(`relname IN (${["", ...names].map(literal).join()})`);
      return named.length > 0 ? named : holding("relnamespace <> 'pg_catalog'::regnamespace");
    },
  };
}

/** Whether these tables or views of the catalogue exist and may be read. Trying would end an open transaction. */
export async function canRead(session: Querier, ...relations: string[]): Promise<boolean> {
  const tests = relations.map((name) => `has_table_privilege(to_regclass('pg_catalog.${name}')::oid, 'SELECT')`);
  const rows = await unlessRefused(session.query<{ yes: boolean | null }>(`SELECT ${tests.join(" AND ")} AS yes`));
  return rows?.[0]?.yes === true;
}

/** Other sessions of this database, the oldest transaction first. Their SQL is left out, as it may hold secrets. */
export async function describeSessions(session: Querier, condition: string): Promise<string[]> {
  const rows = await session.query<{ pid: number; facts: string; age: number | null }>(
    `SELECT pid, (extract(epoch FROM clock_timestamp() - xact_start) * 1000)::float8 AS age,
       concat_ws(', ', 'user ' || usename, 'application ' || nullif(application_name, ''),
         'from ' || host(client_addr), state) AS facts
     FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND ${condition}
     ORDER BY xact_start LIMIT 3`,
  );
  return rows.map(
    ({ pid, facts, age }) =>
      `pid ${pid} (${facts}${age === null ? "" : `, transaction open for ${formatDuration(age)}`})`,
  );
}

export function literal(value: string | Buffer): string {
  if (typeof value !== "string") return `E'\\\\x${value.toString("hex")}'`;
  return `E'${value.replace(/['\\]/g, "$&$&")}'`;
}

/** The name that a token stands for, if it can be one. */
export function identifier(token: Token | undefined): string | undefined {
  if (token?.kind === "word") return fold(token.text);
  return token?.kind === "name" ? unquote(token) : undefined;
}

function fold(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function qualified({ schema, name }: TableName): string {
  return [schema, name].flatMap((part) => (part === undefined ? [] : quoteName(part, "postgres"))).join(".");
}
