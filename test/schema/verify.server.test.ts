import { describe, expect, it, vi } from "vitest";
import { createDatabase, dialects, queryOnce } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { dieselFiles, verify } from "./support.js";

const TABLE = ["CREATE TABLE t (id int PRIMARY KEY, a int, b int);", "DROP TABLE t;"];
const AGAIN = "reapply-failed";

/** Up, down, and what is wrong with the pair. They form one history, after `TABLE`. */
const CASES = {
  postgres: [
    ["ALTER TABLE t ALTER a SET DEFAULT 1", "SELECT 1", ["changed column t.a default"]],
    ["ALTER TABLE t ALTER a SET NOT NULL", "ALTER TABLE t ALTER a DROP NOT NULL", []],
    ["CREATE TABLE u (id serial PRIMARY KEY)", "SELECT 1", ["left-behind table u", AGAIN]],
    ["CREATE INDEX i ON t (b)", "DROP INDEX i", []],
    ["DROP INDEX i", "CREATE INDEX ON t (b)", ["changed index t.i name", AGAIN]],
    ["ALTER TABLE t ADD CONSTRAINT c CHECK (b > 0)", "ALTER TABLE t DROP CONSTRAINT c", []],
    ["ALTER TABLE t DROP b", "ALTER TABLE t ADD b int", ["not-restored constraint t.c"]],
    ["CREATE TYPE e AS ENUM ('a')", "DROP TYPE e", []],
    ["ALTER TYPE e ADD VALUE IF NOT EXISTS 'b'", "", ["changed type e values"]],
    ["CREATE SCHEMA IF NOT EXISTS s; CREATE SEQUENCE s.q", "DROP SEQUENCE s.q", ["left-behind schema s"]],
    ["ALTER SEQUENCE s.q INCREMENT 2", "", ["changed sequence s.q definition"]],
    ["CREATE EXTENSION IF NOT EXISTS citext", "", ["left-behind extension citext"]],
    ["COMMENT ON TABLE t IS 'x'", "", ["changed table t comment"]],
    ["GRANT SELECT ON t TO PUBLIC", "REVOKE SELECT ON t FROM PUBLIC", []],
    [
      "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN new; END'; CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f()",
      "DROP FUNCTION f CASCADE",
      [],
    ],
    [
      "DROP FUNCTION f CASCADE",
      "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ begin -- as it was\n return NEW;\n end $$",
      ["not-restored trigger t.g"],
    ],
    [
      "CREATE FUNCTION n() RETURNS int LANGUAGE sql AS 'SELECT 1'; CREATE VIEW v AS SELECT 1 x",
      "DROP VIEW v; DROP FUNCTION n",
      [],
    ],
    [
      "CREATE OR REPLACE FUNCTION n() RETURNS int LANGUAGE sql AS 'SELECT 2'; CREATE OR REPLACE VIEW v AS SELECT 2 x",
      "",
      ["changed function n() body", "changed view v definition"],
    ],
    [
      "CREATE POLICY p ON t USING (true); ALTER TABLE t ENABLE ROW LEVEL SECURITY",
      "DROP POLICY p ON t",
      ["changed table t row security"],
    ],
    [
      "CREATE TABLE x (a timestamp DEFAULT 'now', b timestamptz DEFAULT now(), c varchar DEFAULT 'c')",
      "DROP TABLE x",
      [],
    ],
    [
      "ALTER TABLE x ALTER b DROP DEFAULT, ALTER c DROP DEFAULT",
      "ALTER TABLE x ALTER b SET DEFAULT CURRENT_TIMESTAMP, ALTER c SET DEFAULT 'c'::text",
      [],
    ],
    ["SET search_path = s; CREATE TABLE w ()", "DROP TABLE s.w", []],
  ],
  mariadb: [
    ["ALTER TABLE t ALTER a SET DEFAULT 1", "DO 1", ["changed column t.a definition"]],
    ["CREATE TABLE u (id int AUTO_INCREMENT PRIMARY KEY)", "DO 1", ["left-behind table u", AGAIN]],
    ["INSERT INTO u VALUES ()", "DELETE FROM u", []],
    [
      "ALTER TABLE t ADD CONSTRAINT k FOREIGN KEY (b) REFERENCES u (id)",
      "ALTER TABLE t DROP FOREIGN KEY k",
      ["left-behind index t.k"],
    ],
    ["ALTER TABLE t DROP FOREIGN KEY k", "", ["not-restored constraint t.k", AGAIN]],
    ["ALTER TABLE t COMMENT 'x'", "", ["changed table t options"]],
    ["CREATE OR REPLACE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET new.a = 1", "", ["left-behind trigger t.g"]],
    ["CREATE PROCEDURE p() SELECT 1; CREATE VIEW v AS SELECT a FROM t", "DROP VIEW v; DROP PROCEDURE p", []],
    [
      "CREATE OR REPLACE PROCEDURE p(x int) select  1; CREATE OR REPLACE VIEW v AS SELECT b FROM t",
      "",
      ["changed procedure p parameters", "changed view v body"],
    ],
    ["CREATE SEQUENCE IF NOT EXISTS q", "", ["left-behind sequence q"]],
  ],
  sqlite: [
    ["CREATE TABLE u (a int CHECK (a > 0) UNIQUE REFERENCES t, b text COLLATE nocase DEFAULT 'x')", "DROP TABLE u", []],
    [
      "CREATE INDEX i ON u (b); CREATE TRIGGER g AFTER UPDATE ON u BEGIN SELECT 1; END",
      "DROP TRIGGER g; DROP INDEX i",
      [],
    ],
    [
      "DROP TABLE u; CREATE TABLE u (a int CHECK (a > 0) UNIQUE REFERENCES t, b text COLLATE nocase DEFAULT 'x', c)",
      `DROP TABLE u; CREATE TABLE "u" ("a" INT, b TEXT default 'x' collate NOCASE, UNIQUE (a), CHECK ("a">0),
         FOREIGN KEY (a) REFERENCES t (id)); create index "i" on "u"(b)`,
      ["not-restored trigger u.g"],
    ],
    [
      "DROP TABLE u",
      "CREATE TABLE u (a int, b text DEFAULT 'X', c)",
      [
        "not-restored constraint u CHECK (a > 0)",
        "not-restored constraint u FOREIGN KEY (a) REFERENCES t (id)",
        "not-restored constraint u UNIQUE (a)",
        "changed column u.b default",
        "changed column u.b collation",
      ],
    ],
    ["CREATE VIEW IF NOT EXISTS v AS SELECT 1", "", ["left-behind view v"]],
    ["CREATE TABLE w (a); CREATE VIEW broken AS SELECT a FROM w", "DROP TABLE w", ["left-behind view broken", AGAIN]],
    ["CREATE VIRTUAL TABLE IF NOT EXISTS f USING fts5(a)", "", ["left-behind table f"]],
  ],
};

async function setUp(dialect, ...migrations) {
  const database = await createDatabase(dialect);
  const files = typeof migrations[0] === "function" ? migrations[0](database) : migrations;
  return { database, project: createProject(dieselFiles(...files), { DATABASE_URL: database.url }) };
}

async function exists(dialect, adminUrl, name) {
  const sql =
    dialect === "postgres" ? `SELECT 1 FROM pg_database WHERE datname = '${name}'` : `SHOW DATABASES LIKE '${name}'`;
  return (await queryOnce(adminUrl, sql)).length > 0;
}

describe.each(dialects)("verify on %s", (dialect) => {
  it("names the column that a down file leaves behind", async () => {
    const { project } = await setUp(dialect, TABLE, [
      "ALTER TABLE t ADD c int; ALTER TABLE t ADD d int;",
      "ALTER TABLE t DROP c;",
    ]);
    const { code, stdout } = await project.migrate(["verify"]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/^2_m\n {2}error: the down file leaves column t\.d behind\n/);
    expect(stdout).toMatch(/Verified 2 migrations on .*: 1 with errors\n$/);
  });

  it("compares every kind of object", async () => {
    const { project } = await setUp(dialect, TABLE, ...CASES[dialect]);
    expect((await verify(project)).briefs).toEqual([[], ...CASES[dialect].map(([, , expected]) => expected)]);
  });

  it("passes a history whose only faults are column order and a missing down file", async () => {
    const { project } = await setUp(
      dialect,
      TABLE,
      ["ALTER TABLE t DROP a", "ALTER TABLE t ADD a int"],
      ["INSERT INTO t (id) SELECT count(*) FROM __diesel_schema_migrations"],
    );
    expect(await verify(project)).toMatchObject({
      code: 0,
      briefs: [[], ["column-order table t column order"], ["no-down"]],
    });
  });

  it("goes on after a failing down file, and stops at a failing up file", async () => {
    const { project } = await setUp(
      dialect,
      TABLE,
      ["ALTER TABLE t ADD c int", "ALTER TABLE t DROP c;\nDROP TABLE nothing"],
      ["CREATE INDEX i ON t (c)", `DROP INDEX i${dialect === "mariadb" ? " ON t" : ""}`],
      ["ALTER TABLE nothing ADD c int", ""],
      ["SELECT 1", ""],
    );
    const report = await verify(project);
    expect(report).toMatchObject({ code: 1, briefs: [[], ["down-failed"], [], ["up-failed"]], not_reached: ["5_m"] });
    expect(report.migrations[1].findings[0]).toMatchObject({ file: "migrations/2_m/down.sql", line: 2 });
  });
});

describe.each(dialects.filter((dialect) => dialect !== "sqlite"))("the scratch database on %s", (dialect) => {
  const nameIn = (stderr) => /migrate_verify_\w+/.exec(stderr)?.[0];

  it("is dropped at the end", async () => {
    const { project, database } = await setUp(dialect, TABLE, ["SELECT nonsense", ""]);
    const { stderr } = await project.migrate(["verify"]);
    expect(nameIn(stderr)).toBeDefined();
    expect(await exists(dialect, database.adminUrl, nameIn(stderr))).toBe(false);
  });

  it("is dropped after an interrupt", async () => {
    const { project, database } = await setUp(dialect, [
      `SELECT ${dialect === "postgres" ? "pg_sleep" : "sleep"}(600)`,
      "",
    ]);
    const running = project.migrate(["verify"]);
    await vi.waitUntil(() => running.output.stderr.includes("[1/1]"), { timeout: 60_000 });
    const name = nameIn(running.output.stderr);
    expect(await exists(dialect, database.adminUrl, name)).toBe(true);
    running.child.kill("SIGINT");
    expect(await running).toMatchObject({ code: 1, stderr: expect.stringContaining("interrupted") });
    expect(await exists(dialect, database.adminUrl, name)).toBe(false);
  });
});

it("only notes what PostgreSQL cannot undo", async () => {
  const { project } = await setUp(
    "postgres",
    [
      "CREATE TYPE e AS ENUM ('a', 'z'); CREATE TABLE t (a int); ALTER TABLE t ADD CONSTRAINT c CHECK (a > 0) NOT VALID",
      "DROP TABLE t; DROP TYPE e",
    ],
    ["ALTER TABLE t VALIDATE CONSTRAINT c", ""],
    ["ALTER TYPE e ADD VALUE 'it''s' BEFORE 'z'", ""],
    ["ALTER TYPE e RENAME VALUE 'a' TO 'b'", "ALTER TYPE e ADD VALUE 'a'"],
  );
  const { migrations } = await verify(project);
  expect(migrations.map(({ findings }) => findings.map(({ severity, kind }) => `${severity} ${kind}`))).toEqual([
    [],
    ["notice changed"],
    ["notice changed", "notice reapply-failed"],
    ["error changed", "error reapply-failed"],
  ]);
});

describe("the database in the URL", () => {
  it("keeps its settings and roles on PostgreSQL, and the history's own role is removed", async () => {
    const { project, database } = await setUp("postgres", ({ name }) => [
      [
        `ALTER DATABASE ${name} SET work_mem = '9MB'; CREATE ROLE ${name}_new; CREATE TABLE t (); GRANT ALL ON t TO ${name}_new`,
      ],
      [`CREATE ROLE ${name}_old; CREATE TABLE u ()`, `DROP ROLE ${name}_old`],
      ["GRANT ALL ON u TO PUBLIC", "REVOKE ALL ON u FROM PUBLIC"],
    ]);
    const { name, query } = database;
    await query(`CREATE ROLE ${name}_old`);
    const { briefs } = await verify(project);
    const withheld = "statement-withheld";
    expect(briefs).toEqual([[withheld, "no-down"], [withheld, withheld, "left-behind table u", AGAIN], []]);
    expect(await query("SHOW work_mem")).not.toEqual([{ work_mem: "9MB" }]);
    expect(await query(`SELECT rolname FROM pg_roles WHERE rolname LIKE '${name}%'`)).toEqual([
      { rolname: `${name}_old` },
    ]);
    expect(await query("SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
    await query(`DROP ROLE ${name}_old`);
  });

  it.runIf(dialects.includes("mariadb"))("keeps its tables and rows on MariaDB", async () => {
    const { project, database } = await setUp("mariadb", ({ name }) => [
      [`USE ${name}; CREATE TABLE a (id int)`, "DROP TABLE a"],
      [`CREATE TABLE \`${name}\`.b (id int); DELETE FROM ${name}.kept`, `DROP DATABASE ${name}`],
    ]);
    await database.query("CREATE TABLE kept (id int); INSERT INTO kept VALUES (1)");
    const { code } = await verify(
      project,
      "--init-sql",
      `USE ${database.name}`,
      "--table",
      `${database.name}.versions`,
    );
    expect(code).toBe(0);
    expect((await database.query("SHOW TABLES")).flatMap(Object.values)).toEqual(["kept"]);
    expect(await database.query("SELECT id FROM kept")).toEqual([{ id: 1 }]);
  });

  it("lends its search path to the scratch database", async () => {
    const { project, database } = await setUp("postgres", ["CREATE TABLE t ()", "DROP TABLE app.t"]);
    const { briefs } = await verify(project, "-D", `${database.url}?options=-c%20search_path%3Dapp`);
    expect(briefs).toEqual([[]]);
  });
});

it("reports what PostgreSQL locks, scans and rewrites, in dynamic SQL too", async () => {
  const { project } = await setUp(
    "postgres",
    ["CREATE TABLE t (a int, b varchar(9)); CREATE INDEX ON t (b)"],
    ["SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;\nALTER TABLE t ALTER b TYPE text"],
    ["DO $$ BEGIN EXECUTE 'ALTER TABLE t ALTER a TYPE ' || 'bigint'; END $$"],
    ["CREATE INDEX CONCURRENTLY ON t (a);\nCREATE INDEX ON t (a);\nVACUUM FULL t"],
  );
  project.write({ "migrations/4_m/metadata.toml": "run_in_transaction = false" });
  expect((await verify(project)).migrations.map(({ locks }) => locks)).toMatchObject([
    [],
    [{ line: 2, table: "t", lock: "ACCESS EXCLUSIVE", rewrite: false, scan: false, blocking: false }],
    [{ line: 1, table: "t", lock: "ACCESS EXCLUSIVE", rewrite: true, blocking: true }],
    [
      { line: 2, lock: "SHARE", rewrite: false, scan: true, blocking: true },
      { line: 3, lock: null, rewrite: true, blocking: true },
    ],
  ]);
});
