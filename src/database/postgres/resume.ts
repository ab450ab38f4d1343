// A concurrent statement commits by itself, so a runner that dies may leave it done, or half done, and unrecorded.
import { Cursor } from "../../sql/cursor.js";
import type { Statement } from "../../sql/statement.js";
import type { Session } from "../driver.js";
import { unlessRefused } from "../errors.js";
import { createdIndex, dropStatement, invalidIndexes } from "./indexes.js";
import { canRead } from "./tables.js";

type Sender = Pick<Session, "execute" | "query">;

const textOf = ({ tokens }: Cursor) => tokens.map(({ text }) => text).join("");

/** Clears up after an earlier attempt. If that leaves nothing to do, it says why. */
export async function resume(session: Sender, statement: Statement): Promise<string | undefined> {
  if (!(await canRead(session, "pg_index", "pg_class", "pg_inherits"))) return undefined;
  if (statement.keyword === "CREATE") return findBuilt(session, statement);
  if (statement.keyword === "ALTER") return finishDetaching(session, statement);
  if (statement.keyword === "REINDEX") await dropCopies(session, statement);
  return undefined;
}

/** The server spells out both definitions, the wanted one on an empty copy of the table. */
async function findBuilt(session: Sender, statement: Statement): Promise<string | undefined> {
  const { name, table = "" } = createdIndex(statement) ?? {};
  const definitions = (of: string, named: string | null) =>
    session.query<{ definition: string }>(
      `SELECT indisunique || substring(pg_get_indexdef(indexrelid) FROM ' USING .*') AS definition
       FROM pg_index JOIN pg_class c ON c.oid = indexrelid
       WHERE indisvalid AND indrelid = to_regclass($1) AND relname = coalesce($2::text, relname)`,
      [of, named],
    );
  const [twin] = name && !statement.head(8).includes("IF NOT EXISTS") ? await definitions(table, name) : [];
  if (!twin) return undefined;
  const tokens = statement.tokens();
  const start = tokens.find(({ key }) => key === "(" || key === "USING")?.start ?? statement.end;
  const create = `CREATE ${tokens[1]?.key === "UNIQUE" ? "UNIQUE " : ""}INDEX ON pg_temp.migrate_probe`;
  const keys = statement.source.slice({ start, end: statement.end });
  const probe = session.execute(`BEGIN; CREATE TEMP TABLE migrate_probe (LIKE ${table}); ${create} ${keys}`);
  const [wanted] = (await unlessRefused(probe.then(() => definitions("pg_temp.migrate_probe", null)))) ?? [];
  await session.execute("ROLLBACK");
  return wanted?.definition === twin.definition
    ? `The index ${name} is there already, just as this builds it`
    : undefined;
}

async function finishDetaching(session: Sender, statement: Statement): Promise<string | undefined> {
  const cursor = new Cursor(statement.tokens());
  cursor.accept("ALTER", "TABLE");
  cursor.accept("IF", "EXISTS");
  cursor.accept("ONLY");
  const parent = textOf(cursor.until("DETACH"));
  if (!cursor.accept("DETACH", "PARTITION")) return undefined;
  const partition = textOf(cursor.until("CONCURRENTLY"));
  const [state] =
    (await unlessRefused(
      session.query<{ pending: boolean | null; detached: boolean }>(
        `SELECT inhdetachpending AND inhparent = to_regclass($1) AS pending,
           inhrelid IS NULL AND to_regclass($1) IS NOT NULL AS detached
         FROM pg_class c LEFT JOIN pg_inherits ON inhrelid = c.oid WHERE c.oid = to_regclass($2)`,
        [parent, partition],
      ),
    )) ?? [];
  if (!state?.pending) return state?.detached ? `${partition} is detached already` : undefined;
  await session.execute(`ALTER TABLE ${parent} DETACH PARTITION ${partition} FINALIZE`);
  return `Finished detaching ${partition}, which an earlier attempt had begun`;
}

/** REINDEX CONCURRENTLY works on copies, which stay behind as invalid indexes. */
async function dropCopies(session: Sender, statement: Statement): Promise<void> {
  const cursor = new Cursor(statement.tokens());
  cursor.until("INDEX", "TABLE");
  if (!cursor.accept("INDEX") && !cursor.accept("TABLE")) return;
  cursor.accept("CONCURRENTLY");
  const [target] = await session.query<{ name: string | null }>(
    "SELECT coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = to_regclass($1)), to_regclass($1))::regclass::text AS name",
    [textOf(cursor.until())],
  );
  const invalid = target?.name ? await invalidIndexes(session, target.name) : [];
  if (invalid.some(({ building }) => building)) return;
  for (const index of invalid) if (/_cc(?:new|old)\d*$/.test(index.name)) await session.execute(dropStatement(index));
}
