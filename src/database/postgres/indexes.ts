import { Cursor } from "../../sql/cursor.js";
import type { Statement } from "../../sql/statement.js";
import type { Session } from "../driver.js";
import { canRead, identifier } from "./tables.js";

/** An index that a failed concurrent build left behind. Writes still maintain it, but no query uses it. */
interface InvalidIndex {
  readonly name: string;
  /** Qualified and quoted. */
  readonly sqlName: string;
  /** Whether it is invalid only because some session is building it now. */
  readonly building: boolean;
}

/** The index that a CREATE INDEX names, if any, and its table as written. */
export function createdIndex(statement: Statement): { name: string | undefined; table: string } | undefined {
  if (statement.keyword !== "CREATE" || !/index/i.test(statement.text)) return undefined;
  const cursor = new Cursor(statement.tokens(16));
  if (!cursor.accept("CREATE", "INDEX") && !cursor.accept("CREATE", "UNIQUE", "INDEX")) return undefined;
  cursor.accept("CONCURRENTLY");
  cursor.accept("IF", "NOT", "EXISTS");
  const name = identifier(cursor.until("ON").peek());
  cursor.accept("ON");
  cursor.accept("ONLY");
  const { tokens } = cursor.until("(", "USING");
  return { name, table: tokens.map(({ text }) => text).join("") };
}

/** Those of `table`, or of the whole database. An index on a partitioned table is invalid by design until filled in. */
export async function invalidIndexes(session: Pick<Session, "query">, table?: string): Promise<InvalidIndex[]> {
  if (!(await canRead(session, "pg_index", "pg_class"))) return [];
  return session.query<InvalidIndex>(
    `SELECT relname AS name, format('%s.%I', relnamespace::regnamespace, relname) AS "sqlName",
       ${await buildingTest(session)} AS building
     FROM pg_index JOIN pg_class c ON c.oid = indexrelid
     WHERE NOT indisvalid AND relkind = 'i' AND ($1::text IS NULL OR indrelid = to_regclass($1))`,
    [table ?? null],
  );
}

/** Version 11 reports no progress, but a builder holds its lock on the table throughout. */
async function buildingTest(session: Pick<Session, "query">): Promise<string> {
  if (await canRead(session, "pg_stat_progress_create_index")) {
    return "EXISTS (SELECT FROM pg_stat_progress_create_index WHERE index_relid = c.oid)";
  }
  if (!(await canRead(session, "pg_locks", "pg_stat_activity"))) return "false";
  return `EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE relation = indrelid AND granted
    AND mode = 'ShareUpdateExclusiveLock' AND pid <> pg_backend_pid() AND query ~* 'concurrently')`;
}

export function dropStatement({ sqlName }: InvalidIndex): string {
  return `DROP INDEX CONCURRENTLY ${sqlName};`;
}
