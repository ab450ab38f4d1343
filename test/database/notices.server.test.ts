import { describe, expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { eventually, scenario } from "../runner/support.js";
import { dialects } from "../support/databases.js";

async function noticesOf(dialect, migrations) {
  const db = await scenario(dialect, "sqlx", migrations);
  const notices = [];
  await runMigrations({ ...db.options, onNotice: (message) => notices.push(message) });
  return notices;
}

const raise = (what) => `DO $$ BEGIN RAISE ${what}; END $$;`;

describe("PostgreSQL", () => {
  test("notices reach the library under their migration's name, without the routine ones", async () => {
    const notices = await noticesOf("postgres", {
      "1_a": `CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE IF NOT EXISTS t (); DROP TABLE IF EXISTS gone;
        ALTER TABLE t DROP COLUMN IF EXISTS gone, ADD COLUMN IF NOT EXISTS id int; CREATE SCHEMA IF NOT EXISTS public;
        ${raise("NOTICE 'row 5 already exists, skipping'")} COMMIT; COMMIT;`,
      "2_b": `BEGIN; CREATE VIEW v AS TABLE t; DROP TABLE t CASCADE; ${raise("WARNING 'w' USING DETAIL = 'd', HINT = 'h'")} COMMIT;`,
    });
    expect(notices).toEqual([
      "1_a: NOTICE: row 5 already exists, skipping",
      "2_b: NOTICE: drop cascades to view v",
      "2_b: WARNING: w\n  | DETAIL: d\n  | HINT: h",
    ]);
  });

  test("a notice is shown while its statement runs, and stays text", async () => {
    const text = String.raw`E'\x1b[2Jhi\n::error::x\r ##[error]y PASSWORD ''secret'''`;
    const db = await scenario("postgres", "sqlx", {
      "1_a": `DO $$ BEGIN RAISE NOTICE '%', ${text}; PERFORM pg_advisory_xact_lock(7); END $$;`,
    });
    const holder = await db.connect();
    await holder.query("SELECT pg_advisory_lock(7)");
    const run = db.migrate("run", "--lock-timeout", "0");
    await eventually(() => expect(run.output.stderr).toContain("hi"));
    await holder.query("SELECT pg_advisory_unlock(7)");
    expect(await run).toMatchObject({
      code: 0,
      stderr: "1_a: NOTICE: \\u{1b}[2Jhi\n  | ::error::x\\u{d} ## [error]y PASSWORD '******'\n",
    });
  });
});

describe.runIf(dialects.includes("mariadb"))("MySQL", () => {
  test("warnings are listed after their statement, without the routine ones", async () => {
    const notices = await noticesOf("mariadb", {
      "1_a": `CREATE TABLE t (s varchar(2)); CREATE TABLE IF NOT EXISTS t (s int); DROP TABLE IF EXISTS gone;
        DROP VIEW IF EXISTS gone; DROP TRIGGER IF EXISTS gone; DROP PROCEDURE IF EXISTS gone;
        INSERT IGNORE INTO t VALUES ('abc'); SELECT CAST('x' AS SIGNED); SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = 'mine';`,
    });
    expect(notices).toEqual([
      "1_a: Warning 1265: Data truncated for column 's' at row 1",
      "1_a: Warning 1292: Truncated incorrect INTEGER value: 'x'",
      "1_a: Warning 1642: mine",
    ]);
  });

  test("each statement of a batch has its warnings listed, also before a failure", async () => {
    const db = await scenario("mariadb", "sqlx", {
      "1_a": "CREATE TABLE t (d decimal(3,1), s varchar(2));",
      "2_b": `INSERT INTO t (d) VALUES (1.25) -- rounded
        ; INSERT INTO t (d) VALUES (2); INSERT IGNORE INTO t (s) VALUES ('abc');
        INSERT INTO t VALUS (1); INSERT INTO t (d) VALUES (3);`,
    });
    const { code, stderr } = await db.migrate("run");
    expect(code).toBe(1);
    expect(stderr).toMatch(/^2_b: Note 1265: .* 'd' .*\n2_b: Warning 1265: .* 's' .*\nerror/);
    expect(stderr).toContain("2_b.sql:3:23");
    expect(stderr).not.toContain("SHOW");
  });

  test("a file that reads ROW_COUNT() gets its own statement's", async () => {
    const db = await scenario("mariadb", "sqlx", {
      "1_a":
        "CREATE TABLE t (s varchar(2)); INSERT IGNORE INTO t VALUES ('abc'); SET @n = ROW_COUNT(); INSERT INTO t VALUES (@n);",
    });
    expect((await db.migrate("run")).stderr).toBe("1_a: Warning: the server gave 1 warning, not listed here\n");
    expect(await db.column("SELECT s FROM t")).toEqual(["ab", "1"]);
  });
});
