// Runs migrations on the real server and records what each statement did.
import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, beforeEach, inject, onTestFinished } from "vitest";
import { readScript } from "../../../../src/sql/script.ts";
import { SourceText } from "../../../../src/text/source.ts";
import { connect, queryOnce } from "../../../support/databases.js";

export const serverVersion = Number(process.env.TEST_POSTGRES_VERSION ?? 18);

const MODES = {
  ShareLock: "SHARE",
  ShareRowExclusiveLock: "SHARE ROW EXCLUSIVE",
  ExclusiveLock: "EXCLUSIVE",
  AccessExclusiveLock: "ACCESS EXCLUSIVE",
};

const TABLES = `
  SELECT c.oid::text, c.oid::regclass::text AS name, c.relfilenode::text AS file,
    pg_stat_get_xact_numscans(c.oid) + (
      SELECT coalesce(sum(pg_stat_get_xact_numscans(indexrelid)), 0) FROM pg_index WHERE indrelid = c.oid) AS scans,
    array(SELECT mode FROM pg_locks WHERE pid = pg_backend_pid() AND relation = c.oid) AS modes
  FROM pg_class c WHERE c.relkind IN ('r', 'm', 'p') AND c.oid >= 16384 AND c.relpersistence <> 't'`;

const EMPTY_DATABASE = `
  DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT pubname FROM pg_publication LOOP
      EXECUTE format('DROP PUBLICATION %I', name);
    END LOOP;
    FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_|^information_schema$' LOOP
      EXECUTE format('DROP SCHEMA %I CASCADE', name);
    END LOOP;
  END $$;
  CREATE SCHEMA public`;

/** One database for the test file, emptied before each test, since creating one takes far longer than a case does. */
export function useServer() {
  const adminUrl = inject("adminUrls").postgres;
  const name = `conformance_${randomBytes(6).toString("hex")}`;
  const url = adminUrl.replace(/\w+$/, name);
  let connection;
  const query = (sql) => connection.query(sql);
  const newSession = async () => {
    await query("ROLLBACK");
    await query("DISCARD ALL");
    await query("SET TIME ZONE 'UTC'");
  };
  const reset = async () => {
    await newSession();
    await query(EMPTY_DATABASE);
  };
  beforeAll(async () => {
    await queryOnce(adminUrl, `CREATE DATABASE ${name}`);
    await queryOnce(adminUrl, `CREATE ROLE ${name}`);
    connection = await connect(url);
  });
  beforeEach(reset);
  afterAll(async () => {
    await connection.close();
    await queryOnce(adminUrl, `DROP DATABASE ${name}`);
    await queryOnce(adminUrl, `DROP ROLE ${name}`);
  });

  async function tables() {
    const rows = await query(TABLES);
    const strongest = (modes) => MODES[Object.keys(MODES).findLast((mode) => modes.includes(mode))];
    return new Map(rows.map((row) => [row.oid, { ...row, lock: strongest(row.modes) }]));
  }

  /** What a statement did to the tables that were there when its migration began. */
  async function observe(sql, existing) {
    const before = await tables();
    await query(sql);
    const after = [...(await tables()).values()].filter(({ oid }) => existing.has(oid));
    const rewritten = after.filter(({ oid, file }) => file !== before.get(oid).file);
    const scanned = after.filter(({ oid, scans }) => Number(scans) > Number(before.get(oid).scans));
    return {
      locks: Object.fromEntries(after.filter(({ lock }) => lock).map(({ name, lock }) => [name, lock])),
      rewritten: rewritten.map(({ name }) => name),
      scanned: scanned.map(({ name }) => name),
      blocked: after
        .filter((table) => table.lock && [...rewritten, ...scanned].includes(table))
        .map(({ name }) => name),
    };
  }

  /** Applies a migration statement by statement, and stops at the first error. Gives `{ statements, error }`. */
  async function migrate(sql) {
    const source = new SourceText("migration.sql", sql);
    const existing = await tables();
    const statements = [];
    try {
      if (!sql.startsWith("-- no-transaction")) await query("BEGIN");
      for (const { text, start, end } of readScript(source, "postgres").statements) {
        const lines = [source.lineAt(start), source.lineAt(end)];
        statements.push({ sql: text, lines, ...(await observe(text, existing)) });
      }
      await query("COMMIT");
      return { statements };
    } catch (error) {
      return { statements, error };
    } finally {
      await newSession();
    }
  }

  /** Applies earlier migrations, which must succeed. */
  async function prepare(...migrations) {
    for (const sql of migrations) {
      const { statements } = readScript(new SourceText("migration.sql", sql), "postgres");
      const queries = sql.startsWith("-- no-transaction")
        ? statements.map(({ text }) => text)
        : [`BEGIN; ${sql}\n; COMMIT`];
      for (const text of queries) await query(text);
    }
    await newSession();
  }

  /** Another session, closed when the test ends. */
  async function connectAgain() {
    const other = await connect(url);
    onTestFinished(() => other.close());
    return other;
  }

  /** A role that may create objects in the database and is no superuser. */
  async function unprivilegedRole() {
    await query(`GRANT CREATE ON DATABASE ${name} TO ${name}; GRANT ALL ON SCHEMA public TO ${name}`);
    return name;
  }

  return { query, reset, migrate, prepare, connect: connectAgain, unprivilegedRole };
}

/** A finding's safe alternative as migrations. */
export function alternativeOf({ migrations = [] }) {
  return migrations.map(({ sql, inTransaction }) => (inTransaction === false ? `-- no-transaction\n${sql}` : sql));
}

/** Whether advice may have this finding: it cannot vouch for the rows, and it says where a backfill wants batches. */
export function isOwnedUpTo({ rule, severity }, sql) {
  return (
    rule === "rows-may-violate" || (rule === "update-all-rows" && severity === "warning" && /in batches/.test(sql))
  );
}
