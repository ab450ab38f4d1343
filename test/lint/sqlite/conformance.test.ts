// The rules against the real SQLite, run as SQLx runs it: foreign keys on, and each migration in a transaction.
import { describe, expect, test } from "vitest";
import { sqliteRules } from "../../../rules/sqlite/index.ts";
import { lint } from "../../support/lint.js";
import { attempt, cellsOf, engineVersion, lostCells, openDatabase, realSchema } from "./engine.js";
import { ALTER_CASES, REBUILD_CASES } from "./matrix.js";

const version = engineVersion();
const check = (migrations, options) => lint(migrations, { dialect: "sqlite", version, ...options });

function prepared(history, options) {
  const database = openDatabase(options);
  expect(attempt(database, history)).toBeUndefined();
  return database;
}

const examples = sqliteRules.flatMap((rule) => rule.examples.map((example, index) => ({ rule, index, ...example })));

describe.each(examples)("$rule.id, example $index", ({ rule, history, unsafe, safe }) => {
  test("the unsafe migration does what its category says", () => {
    const database = prepared(history, { file: true });
    const [cells, schema] = [cellsOf(database), realSchema(database)];
    const error = attempt(database, unsafe);
    if (rule.category === "fails") expect(error).toBeDefined();
    else if (rule.category === "destroys")
      expect([error, lostCells(database, cells).length > 0]).toEqual([undefined, true]);
    else if (rule.category === "breaks") expect(realSchema(database)).not.toEqual(expect.arrayContaining(schema));
    else if (rule.category === "blocks") expect(error).toBeUndefined();
    else if (rule.id.endsWith("ignored")) expect(error).toMatch(/FOREIGN KEY/);
    else expect(database.pragma("foreign_keys", { simple: true })).toBe(0);
  });

  test("the safe migrations run and keep the rows", () => {
    const database = prepared(history, { file: true });
    const count = () => database.prepare("SELECT count(*) FROM users").pluck().get();
    const [rows, cells] = [count(), cellsOf(database)];
    for (const sql of safe) expect(attempt(database, sql)).toBeUndefined();
    expect(count()).toBe(rows);
    expect(database.pragma("foreign_key_check")).toEqual([]);
    if (rule.category === "destroys") expect(lostCells(database, cells)).toEqual([]);
  });
});

test.each([
  "CREATE INDEX i ON t (a)",
  "ALTER TABLE t DROP COLUMN a",
  "UPDATE t SET a = 2",
  "CREATE TABLE n (id, a); INSERT INTO n SELECT * FROM t; DROP TABLE t; ALTER TABLE n RENAME TO t",
])("a long write stops writes to other tables: %s", async (sql) => {
  const history = "CREATE TABLE t (id, a); CREATE TABLE other (id); INSERT INTO t VALUES (1, 1);";
  expect((await check([history, sql], { settings: { preset: "strict" } })).map(({ rule }) => rule)).toContain(
    "sqlite-long-write",
  );
  const database = prepared(history, { file: true });
  const second = new database.constructor(database.name, { timeout: 0 });
  database.exec(`BEGIN; ${sql}`);
  expect(() => second.exec("INSERT INTO other VALUES (1)")).toThrow("database is locked");
  second.close();
});

test("an ALTER TABLE is reported as failing exactly when SQLite refuses it", async () => {
  const disagreements = [];
  for (const [history, sql] of ALTER_CASES) {
    const error = attempt(prepared(history), sql);
    const findings = await check([history, sql]);
    const failures = findings.filter(({ category, severity }) => category === "fails" && severity === "error");
    const opaque = findings.some(({ rule }) => rule === "opaque-sql");
    if (opaque || failures.length !== (error ? 1 : 0))
      disagreements.push({ history, sql, error, failures: failures.map(({ rule }) => rule) });
  }
  expect(disagreements).toEqual([]);
});

function observed(history, sql) {
  const database = prepared(history);
  const objects = () => realSchema(database).filter((line) => /^trigger | index /.test(line));
  const [cells, before] = [cellsOf(database), objects()];
  if (attempt(database, sql)) return { fails: true };
  const definitions = database.prepare("SELECT sql FROM sqlite_master").pluck().all();
  return {
    fails: false,
    losesData: lostCells(database, cells).length > 0,
    losesObjects: objects().length < before.length,
    dangles: definitions.some((definition) => definition?.includes('"old"')),
  };
}

function predicted(findings) {
  const has = (id) => findings.some(({ rule }) => rule === id);
  if (findings.some(({ category, problem }) => category === "fails" || problem.includes("fails if a row")))
    return { fails: true };
  return {
    fails: false,
    losesData: findings.some(({ category }) => category === "destroys"),
    losesObjects: has("sqlite-rebuild-loses-objects"),
    dangles: has("sqlite-rebuild-renames-first"),
  };
}

test("a rebuild is reported as failing, losing data, losing objects or dangling exactly when it does", async () => {
  const disagreements = [];
  for (const [history, sql] of REBUILD_CASES) {
    const findings = await check([history, sql]);
    const [real, claimed] = [observed(history, sql), predicted(findings)];
    const strays = findings.map(({ rule }) => rule).filter((rule) => /^(?:opaque-sql|rename-table)$/.test(rule));
    if (strays.length > 0 || JSON.stringify(real) !== JSON.stringify(claimed))
      disagreements.push({ history, sql, real, claimed, strays });
  }
  expect(disagreements).toEqual([]);
});

const BUSY = `CREATE TABLE "order" (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  "old name" TEXT COLLATE NOCASE CHECK ("old name" <> 'old name'), -- a comment
  total INT NOT NULL ON CONFLICT FAIL DEFAULT (1 + 1),
  twice INT AS (total * 2) STORED,
  parent INT REFERENCES "order" (id) ON DELETE CASCADE,
  CONSTRAINT one UNIQUE (total, "old name")
);
CREATE INDEX by_name ON "order" (lower("old name") DESC) WHERE total > 0;
ALTER TABLE "order" RENAME "old name" TO note;
CREATE TABLE lines (id INTEGER PRIMARY KEY, order_id INT REFERENCES "order" ON DELETE CASCADE);
CREATE VIEW notes AS SELECT note FROM "order";
CREATE TRIGGER tidy AFTER DELETE ON "order" BEGIN DELETE FROM lines WHERE order_id IS NULL; END;
INSERT INTO "order" (id, note, total, parent) VALUES (1, 'a', 1, NULL), (2, NULL, 2, 1);
INSERT INTO lines VALUES (1, 2);`;

const BUSY_CASES = [
  "ALTER note SET NOT NULL",
  "ALTER total DROP NOT NULL",
  "ALTER COLUMN total TYPE BIGINT",
  "ALTER note SET DEFAULT 'none'",
  "ADD CONSTRAINT positive CHECK (total > 0)",
  'ADD FOREIGN KEY (total) REFERENCES "order" (id)',
  "ADD UNIQUE (note)",
].map((action) => [BUSY, `ALTER TABLE "order" ${action};`]);

test("every printed alternative runs, keeps the rows and objects, and is free of the hazard", async () => {
  const cases = [
    ...examples.map(({ history, unsafe }) => [history, unsafe]),
    ...BUSY_CASES,
    ...ALTER_CASES,
    ...REBUILD_CASES,
  ];
  const printed = new Set();
  for (const [history, sql] of cases) {
    const findings = await check([history, sql], { version: "3.45" });
    // SQLite has no way round its write lock. Other errors are left to their own findings.
    const own = findings.filter(({ rule }) => rule.startsWith("sqlite-") && rule !== "sqlite-long-write");
    const { rule, migrations = [] } = own.find((each) => each.migrations.length > 0) ?? {};
    if (migrations.length === 0 || own.some((other) => other.rule !== rule && other.category !== "style")) continue;

    printed.add(rule);
    const [text] = migrations.map((each) =>
      each.inTransaction === false ? `-- no-transaction\n${each.sql}` : each.sql,
    );
    const database = prepared(history, { file: /journal_mode/.test(sql) });
    const objects = () => database.prepare("SELECT name FROM sqlite_master WHERE sql IS NOT NULL").pluck().all();
    const [cells, before] = [cellsOf(database), objects()];
    expect(attempt(database, text), text).toBeUndefined();
    expect(objects(), text).toEqual(expect.arrayContaining(before));
    if (!/DROP (?:COLUMN|a,)|DELETE FROM t;|UPDATE users/.test(sql))
      expect(lostCells(database, cells), text).toEqual([]);
    const again = await check([history, text], { version: "3.45" });
    const remaining = again.filter(
      (each) => each.rule === rule || (each.severity === "error" && !findings.some((old) => old.rule === each.rule)),
    );
    expect(remaining, text).toEqual([]);
  }
  expect([...printed].sort()).toEqual([
    "sqlite-add-column-with-rows",
    "sqlite-alter-unsupported",
    "sqlite-drop-cascades",
    "sqlite-forbidden-in-transaction",
    "sqlite-foreign-keys-unchecked",
    "sqlite-rebuild-under-view",
  ]);
});
