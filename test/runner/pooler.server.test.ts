import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { revertMigrations, runMigrations } from "../../src/api/migrations.js";
import { queryOnce } from "../support/databases.js";
import { startPooler } from "../support/pooler.js";
import { hasProgram } from "../support/servers.js";
import { failureOf, scenario, table } from "./support.js";

describe.skipIf(!hasProgram("pgbouncer"))("through PgBouncer", () => {
  const poolers = {};
  beforeAll(async () => {
    for (const mode of ["transaction", "session"]) poolers[mode] = await startPooler(mode);
  });
  afterAll(() => Promise.all(Object.values(poolers).map(({ stop }) => stop())));

  async function pooled(mode, migrations) {
    const db = await scenario("postgres", "sqlx", migrations);
    return { ...db, options: { ...db.options, databaseUrl: poolers[mode].urlOf(db.name) } };
  }
  const index = { up: "CREATE INDEX CONCURRENTLY i ON a (id);", transaction: false };

  test("in transaction mode racing runners apply each migration once, and leave no lock or setting", async () => {
    const migrations = { "10_a": table("a") };
    for (let id = 11; id <= 30; id++) {
      migrations[`${id}_row`] = {
        up: `INSERT INTO a VALUES (${id}); SET search_path = '';`,
        down: `DELETE FROM a WHERE id = ${id};`,
      };
    }
    const db = await pooled("transaction", migrations);
    const results = await Promise.all(Array.from({ length: 8 }, () => runMigrations(db.options)));
    expect(results.flat()).toHaveLength(21);
    expect(await revertMigrations(db.options)).toMatchObject([{ version: "30" }]);
    expect(await db.column("SELECT count(*)::int FROM a")).toEqual([19]);
    const locks =
      "SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory' AND datname = current_database()";
    expect(await db.column(locks)).toEqual([]);
    const settings = "SELECT current_setting('search_path') AS path, current_setting('lock_timeout') AS timeout";
    expect(await queryOnce(db.options.databaseUrl, settings)).toEqual([{ path: '"$user", public', timeout: "0" }]);
  });

  test("in transaction mode what needs a session is refused with the reason", async () => {
    const db = await pooled("transaction", { "1_a": table("a"), "2_i": index });
    expect((await failureOf(runMigrations(db.options))).text).toMatch(/2_i .*transaction pooler.*directly.*--no-lock/s);
    await expect(runMigrations({ ...db.options, initSql: ["SET work_mem = '1MB'"] })).rejects.toThrow(
      "transaction pooler",
    );
    expect(await db.tables()).toEqual([]);
    expect(await runMigrations({ ...db.options, lock: false })).toHaveLength(2);
  });

  test("in session mode everything works", async () => {
    const db = await pooled("session", { "1_a": table("a"), "2_i": index });
    const results = await Promise.all([1, 2, 3].map(() => runMigrations({ ...db.options, initSql: ["SELECT 1"] })));
    expect(results.flat()).toHaveLength(2);
  });
});
