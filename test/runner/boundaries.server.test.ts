// Where transactions begin and end: as in the one message that the stock tools send, and with --single-transaction.
import { describe, expect, inject, test } from "vitest";
import { migrationStatus, runMigrations } from "../../src/api/migrations.js";
import { dialects } from "../support/databases.js";
import { eventually, failureOf, scenario, table } from "./support.js";

const BASE = `CREATE SCHEMA app; CREATE TYPE st AS ENUM ('a'); CREATE TABLE t (id int PRIMARY KEY, s st);
  INSERT INTO t VALUES (1, 'a'), (2, 'a');
  CREATE TABLE child (id int REFERENCES t DEFERRABLE INITIALLY DEFERRED);
  CREATE PROCEDURE batch() LANGUAGE plpgsql AS $$ BEGIN UPDATE t SET id = id + 10; COMMIT; END $$;`;
const alone = (up) => ({ up, transaction: false });
const ids = (db) => db.column("SELECT id FROM t ORDER BY id");
const states = async (db) => (await migrationStatus(db.options)).map(({ state }) => state);
const isOld = inject("postgresVersion") < 12;

async function start(file, options = {}) {
  const db = await scenario("postgres", "diesel", { "1_base": BASE, "2_it": file });
  const notices = [];
  const run = () => runMigrations({ ...db.options, onNotice: (notice) => notices.push(notice), ...options });
  return { ...db, notices, run };
}

test.each([
  ["after a COMMIT", "COMMIT; DELETE FROM t; INSERT INTO t VALUES (1/0);"],
  ["in a no-transaction file", alone("DELETE FROM t; INSERT INTO t VALUES (1/0);")],
  ["before a BEGIN", alone("DELETE FROM t; BEGIN; INSERT INTO t VALUES (1/0); COMMIT;")],
  ["before a COMMIT, if the file does not parse", "DELETE FROM t; COMMIT;\nSELEC 1;"],
  ["before rows to copy", alone("DELETE FROM t; COPY t (id) FROM stdin;\nx\n\\.\n")],
  ["in a file too long for one message", alone(`DELETE FROM t; SELECT '${"x".repeat(300_000)}'; SELECT 1/0;`)],
  ["before a BEGIN in which a statement cannot run", alone("DELETE FROM t; BEGIN; VACUUM; COMMIT;")],
])("a failure takes back the statements %s", async (_, file) => {
  const db = await start(file);
  expect((await failureOf(db.run())).text).not.toContain("could not be rolled back");
  expect([await ids(db), await states(db)]).toEqual([
    [1, 2],
    ["applied", "pending"],
  ]);
});

test.each([0, 60_000])("what needs a transaction has one (statement timeout: %i)", async (statementTimeout) => {
  const db = await start(alone("SET LOCAL search_path = app; CREATE TABLE u (id int);"), { statementTimeout });
  db.write({ "3_lock": "UPDATE t SET id = 3 WHERE id = 1; COMMIT; LOCK TABLE t; UPDATE t SET id = 4 WHERE id = 2;" });
  await db.run();
  expect([await db.column("TABLE app.u"), await ids(db), db.notices]).toEqual([[], [3, 4], []]);
});

test.skipIf(isOld)("an enum value can be used after a COMMIT, under a lock", async () => {
  const db = await start(alone("ALTER TYPE st ADD VALUE 'b'; COMMIT; LOCK TABLE t; UPDATE t SET s = 'b';"));
  await db.run();
  expect([await db.column("SELECT s FROM t"), db.notices]).toEqual([["b", "b"], []]);
});

test.each(["SET TRANSACTION READ ONLY; TABLE t;", "BEGIN READ ONLY; TABLE t; COMMIT;"])(
  "%s is recorded all the same",
  async (sql) => {
    expect(await (await start(alone(sql))).run()).toHaveLength(2);
  },
);

test("an error at the end of a file quotes nothing of the runner's", async () => {
  const db = await start(alone("SELECT 1; SELECT 'open"));
  expect((await failureOf(db.run())).message).toMatch(/near "'open"$/);
});

test("the server gets the text between statements too", async () => {
  const up = "/* hint */ SELECT 1 ;; -- a; b\r\nCREATE TABLE seen AS SELECT current_query() /* c */;";
  const db = await start(alone(up));
  await db.run();
  expect((await db.column("TABLE seen"))[0]).toContain(up.slice(0, -1));
});

test.each([
  ["the runner setting", "DELETE FROM t WHERE id = 1;", { runner: "migrate" }],
  ["CONCURRENTLY", "DELETE FROM t WHERE id = 1; CREATE INDEX CONCURRENTLY ON t (s);", {}],
  ["VACUUM", "DELETE FROM t WHERE id = 1; VACUUM t;", {}],
  ["a block that commits", "DELETE FROM t WHERE id = 1; DO $$ BEGIN COMMIT; END $$;", {}],
])("%s has statements sent singly, with no warning", async (_, sql, options) => {
  const db = await start(alone(`${sql} SELECT 1/0;`), options);
  await failureOf(db.run());
  expect([await ids(db), db.notices]).toEqual([[2], []]);
});

describe.skipIf(isOld)("a message that is refused only as one transaction", () => {
  const ONCE = "UPDATE t SET id = id + 10;";

  test.each([
    ["a new enum value", alone(`${ONCE} ALTER TYPE st ADD VALUE 'b'; UPDATE t SET s = 'b';`)],
    ["a procedure that commits", alone("SELECT 1; CALL batch();")],
    ["pending trigger events", alone(`${ONCE} INSERT INTO child VALUES (11); ALTER TABLE child ADD n int;`)],
    ["an isolation level", alone(`${ONCE} BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1; COMMIT;`)],
    ["what follows a COMMIT", `${ONCE} COMMIT; PREPARE p AS SELECT 1; ALTER TYPE st ADD VALUE 'b'; SELECT 'b'::st;`],
  ])("is sent again singly with a warning, and nothing is done twice: %s", async (_, file) => {
    const db = await start(file);
    await db.run();
    expect(await ids(db)).toEqual([11, 12]);
    expect(db.notices).toEqual([expect.stringContaining("2_it cannot run as one transaction")]);
    expect(await db.allTables()).toEqual(["__diesel_schema_migrations", "child", "t"]);
  });

  test("is marked dirty before it is sent again", async () => {
    const end = "SELECT pg_terminate_backend(pg_backend_pid());";
    const db = await start(alone(`${ONCE} ALTER TYPE st ADD VALUE 'b'; UPDATE t SET s = 'b'; ${end}`));
    expect(await failureOf(db.run())).toMatchObject({ code: "connection" });
    expect([await ids(db), await states(db)]).toEqual([
      [11, 12],
      ["applied", "dirty"],
    ]);
  });
});

test("after a COMMIT, only the transaction that timed out is tried again", async () => {
  const db = await start("UPDATE t SET id = id + 10; COMMIT; UPDATE t SET id = id + 100; LOCK TABLE app.busy;", {
    lockTimeout: 30,
  });
  await runMigrations({ ...db.options, targetVersion: "1" });
  await db.query("CREATE TABLE app.busy ()");
  const other = await db.connect();
  await other.query("BEGIN; LOCK TABLE app.busy");
  const running = db.run();
  await eventually(() => expect(db.notices.join()).toContain("retry 1"));
  await other.query("COMMIT");
  await running;
  expect(await ids(db)).toEqual([111, 112]);
});

describe.each(dialects.filter((dialect) => dialect !== "mariadb"))("a single transaction on %s", (dialect) => {
  test("applies all pending migrations or none", async () => {
    const db = await scenario(dialect, "sqlx", {
      "1_a": table("a"),
      "2_b": "BEGIN; CREATE TABLE b (id int); COMMIT;",
      "3_c": "INSERT INTO missing VALUES (1);",
    });
    const result = await db.migrate("run", "--single-transaction");
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("all 3 migrations") });
    expect([await db.tables(), await db.versions()]).toEqual([[], []]);
    db.write({ "3_c": table("c").up });
    expect(await runMigrations({ ...db.options, singleTransaction: true })).toHaveLength(3);
    expect(await db.tables()).toEqual(["a", "b", "c"]);
  });

  test.each([
    [alone("SELECT 1;"), "marked to run outside"],
    ["SELECT 1; COMMIT; SELECT 2;", "ends the transaction"],
    ["VACUUM;", "cannot run in one"],
  ])("refuses %j beforehand", async (file, reason) => {
    const db = await scenario(dialect, "diesel", { "1_a": table("a"), "2_b": file });
    const error = await failureOf(runMigrations({ ...db.options, singleTransaction: true }));
    expect(error.text).toMatch(new RegExp(`2_b .*${reason}.*--target-version 1`, "s"));
    expect(await db.allTables()).toEqual([]);
  });
});

test.skipIf(!dialects.includes("mariadb"))("MariaDB refuses a single transaction beforehand", async () => {
  const db = await scenario("mariadb", "diesel", { "1_a": table("a") });
  await expect(runMigrations({ ...db.options, singleTransaction: true })).rejects.toThrow("cannot apply migrations in");
  expect(await db.allTables()).toEqual([]);
});

test("in a single transaction, each file has its deferred checks and its settings to itself", async () => {
  const db = await start("INSERT INTO child VALUES (3); INSERT INTO t VALUES (3); SET LOCAL search_path = app;", {
    singleTransaction: true,
  });
  db.write({ "3_next": "ALTER TABLE child ADD n int; INSERT INTO child VALUES (4); INSERT INTO t VALUES (4);" });
  expect(await db.run()).toHaveLength(3);
});
