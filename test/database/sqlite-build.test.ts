// Where better-sqlite3 is built differently from the SQLite that Diesel and SQLx bundle.
import { spawnSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { unusablePackage } from "../../src/database/sqlite/installation.js";
import { failureOf, scenario } from "../runner/support.js";
import { cleanEnv, createProject, repositoryRoot } from "../support/project.js";

describe("double-quoted strings in stored definitions", () => {
  const definitions = `CREATE TABLE t ("s" text CHECK ("s" IN ('on', 'off', 'it''s')), g AS (s || '!'), "off2" int);
    CREATE INDEX i ON t ("s") WHERE s = 'on';
    CREATE TABLE log ("on" text);
    CREATE VIEW outer_view AS SELECT "on" || '?' AS x FROM inner_view;
    CREATE VIEW inner_view AS SELECT 'on' AS "on";
    CREATE TRIGGER added AFTER INSERT ON t BEGIN INSERT INTO log ("on") VALUES ('on' || new."s"); END;
    CREATE TRIGGER changed AFTER UPDATE OF s ON t WHEN old.s <> 'off' BEGIN UPDATE log SET "on" = "on" || 'u'; END;
    CREATE TABLE other (a int, b int); INSERT INTO t (s) VALUES ('on');`;
  const stored = "SELECT sql FROM sqlite_master WHERE tbl_name IN ('t', 'inner_view', 'outer_view') ORDER BY name";

  /** A database as the sqlite3 shell would have made it from the same text with double quotes throughout. */
  async function legacy(migration) {
    const db = await scenario("sqlite", "diesel", { "1_a": migration });
    const raw = new Sqlite(db.url).unsafeMode(true).exec(definitions);
    raw.function("doubled", (sql) => sql?.replace(/'((?:[^']|'')*)'/g, (_, text) => `"${text.replace("''", "'")}"`));
    raw.exec("PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = doubled(sql)").close();
    return db;
  }

  test.each([
    ["ALTER TABLE other RENAME TO another", ["onon"]],
    [{ up: "VACUUM", transaction: false }, ["onon"]],
    ['ALTER TABLE other ADD c text CHECK (c <> "x"); INSERT INTO t (s) VALUES ("it\'s")', ["onon", "onit's"]],
    ["UPDATE t SET s = 'off'; UPDATE t SET s = 'on'", ["ononu"]],
    ["INSERT INTO log SELECT x FROM outer_view", ["onon", "on?"]],
  ])("%j runs, and leaves their text alone", async (migration, log) => {
    const db = await legacy(migration);
    const before = await db.column(stored);
    expect(before.join()).toContain('IN ("on", "off", "it\'s")');
    await runMigrations(db.options);
    expect(await db.column("SELECT * FROM log")).toEqual(log);
    expect(await db.column(stored)).toEqual(before);
  });

  test.each(["RENAME a TO z", "DROP COLUMN b"])("%s stores single quotes, as any SQLite does", async (action) => {
    const db = await legacy(`ALTER TABLE other ${action}`);
    expect(await db.migrate("run")).toMatchObject({ code: 0, stderr: "" });
    for (const sql of await db.column(stored)) expect(definitions).toContain(sql);
  });

  test("the table itself can be altered, and its check still holds", async () => {
    const db = await legacy("ALTER TABLE t RENAME TO u; ALTER TABLE u RENAME s TO v; INSERT INTO u (v) VALUES ('no')");
    const before = await db.column(stored);
    expect((await failureOf(runMigrations(db.options))).text).toContain("CHECK constraint failed");
    expect(await db.column(stored)).toEqual(before);
  });

  test("an index on a column that does not exist is one on a string", async () => {
    const db = await legacy('CREATE INDEX j ON t ("typo", "s"); ALTER TABLE other RENAME TO another');
    await runMigrations(db.options);
    expect(await db.column("SELECT name FROM pragma_index_info('j')")).toEqual([null, "s"]);
  });

  test("a view that is really broken still stops a rename", async () => {
    const db = await legacy("CREATE VIEW broken AS SELECT * FROM gone; ALTER TABLE other RENAME TO another");
    expect((await failureOf(runMigrations(db.options))).text).toContain("error in view broken");
  });
});

test.each([
  ["", "v NOT LIKE 'keep%'", [1, 2, 3]],
  ["", "v NOT GLOB 'keep*'", [1, 3]],
  ["", "NOT like('keep!_%', v, '!')", [3]],
  ["", "v NOT LIKE CAST('1.0' AS BLOB) AND v NOT LIKE 9007199254740993", [5, 6]],
  ["PRAGMA case_sensitive_like = ON;", "v NOT LIKE 'keep%'", [1, 3]],
  ["CREATE VIEW w AS SELECT id FROM b WHERE v GLOB 'K*'; PRAGMA trusted_schema = OFF;", "id NOT IN w", [2]],
])("blobs are matched as text: %s %s", async (before, condition, kept) => {
  const db = await scenario("sqlite", "sqlx", {
    "1_a": `CREATE TABLE b (id INTEGER PRIMARY KEY, v); CREATE INDEX i ON b (id) WHERE v LIKE 'x%';
      INSERT INTO b (v) VALUES (CAST('keep me' AS BLOB)), (CAST('KEEP' AS BLOB)), ('keep_'), (x'ff'), (1.0), (9007199254740993);
      ${before} DELETE FROM b WHERE ${condition};`,
  });
  await runMigrations(db.options);
  expect(await db.column("SELECT id FROM b")).toEqual(kept);
});

test("ATTACH and VACUUM INTO take a URI", async () => {
  const project = createProject({
    "migrations/1_a.sql": "ATTACH 'file:archive.db?mode=rwc' AS a; CREATE TABLE a.t (id int);",
    "migrations/2_b.sql": "-- no-transaction\nVACUUM INTO 'file:copy.db?x=1';",
  });
  expect(await project.migrate(["run", "-D", "file:app.db?foreign_keys=on"])).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(project.root)).toEqual(["app.db", "archive.db", "copy.db", "migrations"]);
});

test("a program that has loaded SQLite without URIs is told so", async () => {
  const db = await scenario("sqlite", "sqlx", { "1_a": "ATTACH 'file:archive.db?mode=memory' AS a" });
  await db.query("SELECT 1");
  expect((await failureOf(runMigrations(db.options))).text).toContain("SQLITE_USE_URI=1");
});

test.each([
  [
    "node_modules/.package-lock.json",
    "node_modules/migrate-guard",
    "`npm rebuild better-sqlite3 --ignore-scripts=false`",
  ],
  ["node_modules/.modules.yaml", "node_modules/.pnpm/m@1/node_modules/migrate-guard", "`pnpm approve-builds`"],
  ["node_modules/.modules.yaml", ".", "`pnpm approve-builds`"],
  ["node_modules/.yarn-integrity", "node_modules/migrate-guard", "`yarn install --force`"],
  [".pnp.cjs", ".yarn/cache/m.zip/node_modules/migrate-guard", "`yarn rebuild better-sqlite3`"],
  ["bun.lock", "node_modules/migrate-guard", "`trustedDependencies`"],
])("beside %s, the advice for an unbuilt package is the package manager's own", (mark, folder, advice) => {
  const project = createProject({ [mark]: "" });
  const { hint } = unusablePackage("unbuilt", project.path(folder, "dist/cli.cjs"), "");
  expect(hint).toContain(advice);
  expect(hint.endsWith(` in ${project.root}`)).toBe(true);
});

test("the CLI tells a missing package from an unbuilt one, and resets nothing without it", () => {
  const project = createProject({ "node_modules/.modules.yaml": "", "migrations/1_a.sql": "SELECT 1;", "app.db": "" });
  const copy = (from, to) => cpSync(join(repositoryRoot, from), project.path(to), { recursive: true });
  for (const part of ["bin", "dist", "package.json"]) copy(part, `node_modules/migrate-guard/${part}`);
  const args = ["node_modules/migrate-guard/bin/migrate.js", "db", "reset", "-y", "-D", "app.db"];
  const env = { ...cleanEnv, NODE_PATH: "" };
  const reset = () => spawnSync(process.execPath, args, { cwd: project.root, env, encoding: "utf8" }).stderr;
  expect(reset()).toMatch(/not installed.*--no-optional/s);
  for (const part of ["better-sqlite3/lib", "better-sqlite3/package.json", "bindings", "file-uri-to-path"]) {
    copy(`node_modules/${part}`, `node_modules/${part}`);
  }
  expect(reset()).toMatch(/not built.*pnpm approve-builds/s);
  expect(readdirSync(project.root)).toContain("app.db");
});
