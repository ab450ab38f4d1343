// What `check` says that SQLite refuses, against the real one.
import { describe, expect, test } from "vitest";
import { lint } from "../../support/lint.js";
import { tryMistakes } from "../../support/mistakes.js";
import { createProject } from "../../support/project.js";
import { attempt, engineVersion, openDatabase } from "./engine.js";
import { ACCEPTED, REFUSED, SCHEMA } from "./fault-cases.js";

const version = engineVersion();
const check = (migrations, options) => lint(migrations, { dialect: "sqlite", version, ...options });
const failures = async (migrations, options) =>
  (await check(migrations, options)).filter(({ category, rule }) => category === "fails" || rule === "opaque-sql");
const summary = (findings) =>
  findings.map(({ rule, severity }) => rule + (severity === "warning" ? "?" : "")).join(" ");

function refusalOf(sql) {
  const database = openDatabase();
  database.exec(SCHEMA);
  return attempt(database, sql);
}

test.each(Object.entries(REFUSED))("what SQLite refuses is one %s, at the name", async (rule, cases) => {
  const wrong = [];
  for (const marked of cases) {
    const sql = marked.replace(/[«»]/g, "");
    const findings = (await failures([SCHEMA, sql])).filter((finding) => finding.rule !== "rows-may-violate");
    const column = marked.indexOf("«") + 1;
    const isPlaced = column === 0 || findings[0]?.focus.column === column;
    const error = refusalOf(sql);
    if (!error || summary(findings) !== rule || !isPlaced)
      wrong.push([marked, error, summary(findings), findings[0]?.focus.column]);
  }
  expect(wrong).toEqual([]);
});

test("what SQLite runs is not said to fail", async () => {
  const wrong = [];
  for (const sql of ACCEPTED) {
    const findings = (await failures([SCHEMA, sql])).filter(({ rule }) => rule !== "rows-may-violate");
    const error = refusalOf(sql);
    if (error || findings.length > 0) wrong.push([sql, error, findings[0]?.problem]);
  }
  expect(wrong).toEqual([]);
});

const SHOP = [
  [
    "CREATE TABLE customers (customer_id INTEGER PRIMARY KEY, email TEXT UNIQUE, town TEXT, joined TEXT)",
    "CREATE TABLE orders (order_id INTEGER PRIMARY KEY, customer_id INT, total INT CHECK (total >= 0), state TEXT)",
    "CREATE INDEX orders_by_customer ON orders (customer_id) WHERE state IS NOT NULL",
  ],
  [
    "ALTER TABLE customers ADD COLUMN spent INT",
    "UPDATE customers SET spent = (SELECT SUM(total) FROM orders WHERE orders.customer_id = customers.customer_id)",
    "CREATE VIEW regulars AS SELECT email, spent FROM customers WHERE spent > 100",
    "ALTER TABLE customers RENAME COLUMN town TO city",
    "CREATE INDEX customers_by_city ON customers (LOWER(city))",
  ],
  [
    "CREATE TABLE next_orders (order_id INTEGER PRIMARY KEY, customer_id INT, cents INT, state TEXT, UNIQUE (order_id, state))",
    "INSERT INTO next_orders (order_id, customer_id, cents, state) SELECT order_id, customer_id, total * 100, state FROM orders",
    "DROP TABLE orders",
    "ALTER TABLE next_orders RENAME TO orders",
    "CREATE INDEX orders_by_customer ON orders (customer_id)",
  ],
  [
    "ALTER TABLE orders ADD COLUMN buyer TEXT",
    "WITH known AS (SELECT customer_id, email FROM customers) UPDATE orders SET buyer = known.email FROM known WHERE known.customer_id = orders.customer_id",
    "INSERT INTO customers (email) SELECT email FROM regulars WHERE TRUE ON CONFLICT (email) DO UPDATE SET joined = excluded.joined",
    "DROP INDEX customers_by_city",
    "ALTER TABLE customers DROP COLUMN city",
  ],
];

test("seeded mistakes in a history are errors when SQLite refuses them, and only then", async () => {
  const database = openDatabase();
  const tried = (sql) => {
    database.exec("BEGIN");
    try {
      database.exec(sql);
      return undefined;
    } catch (error) {
      return error;
    } finally {
      database.exec("ROLLBACK");
    }
  };
  const options = { attempt: tried, apply: (sql) => database.exec(sql), rounds: 60, dialect: "sqlite", version };
  const { caught, warned, missed, falseAlarms } = await tryMistakes(SHOP, options);
  expect(falseAlarms).toEqual([]);
  // A first migration may rely on tables that were there before it.
  expect(missed.filter((text) => !/no such table.*CREATE TABLE customers/s.test(text))).toEqual([]);
  expect(caught.length).toBeGreaterThan(100);
  expect(caught.length / (caught.length + warned.length + missed.length)).toBeGreaterThan(0.95);
});

test.each([
  ["INSERT INTO journal VALUES (1_000, 2)", "3.45", "3.46"],
  ["SELECT group_concat(name ORDER BY id) FROM pets", "3.43", "3.44"],
  ["SELECT 1 FROM pets RIGHT JOIN journal", "3.38", "3.39"],
  ["SELECT 1 FROM pets WHERE name IS NOT DISTINCT FROM kind", "3.38", "3.39"],
  ["SELECT tags ->> 'a' FROM pets", "3.37", "3.38"],
  ["CREATE TABLE n (a INT) STRICT", "3.36", "3.37"],
  ["DELETE FROM pets WHERE id = 1 RETURNING id", "3.34", "3.35"],
  ["UPDATE pets SET kind = entry FROM journal WHERE spare = name", "3.32", "3.33"],
  ["CREATE TABLE n (a, b AS (a))", "3.30", "3.31"],
  ["SELECT rank() OVER (ORDER BY id) FROM pets", "3.24", "3.25"],
  ["INSERT INTO people (id) VALUES (1) ON CONFLICT DO NOTHING", "3.23", "3.24"],
])("%s fails on %s and runs on %s", async (sql, before, since) => {
  expect(refusalOf(sql)).toBeUndefined();
  const on = async (release) =>
    (await failures([SCHEMA, sql], { version: release })).filter(({ file }) => /2_step/.test(file));
  expect(summary(await on(before))).toBe("invalid-definition");
  expect(summary(await on(since))).toBe("");
});

describe("where the model is not sure", () => {
  test.each([
    ["a function that the application may define", "UPDATE pets SET name = uuid() WHERE id = 1", "invalid-definition?"],
    ["text in double quotes", 'UPDATE pets SET kind = "cat" WHERE name = "Tom" OR name IN ("a", "b")', ""],
    ["such text that resembles a column", 'UPDATE pets SET kind = "names" WHERE id = 1', "invalid-definition?"],
    ["a table from elsewhere", "ALTER TABLE ledger ADD a; CREATE INDEX i ON accounts (b)", "unknown-name?"],
    ["an attached file", "ATTACH 'old.db' AS old; INSERT INTO journal SELECT a, b FROM old.pest", ""],
    ["the tracking table", "DELETE FROM _sqlx_migrations WHERE version = 1", ""],
    [
      "what a syntax error would have made",
      "ALTER TABLE pets ADD born DEFAULT now(); CREATE INDEX i ON pets (born)",
      "syntax-error",
    ],
    [
      "what it would have dropped",
      "DROP TABLE journal CASCADE; CREATE TABLE journal (a); SELECT a FROM journal",
      "syntax-error",
    ],
    ["what follows from one mistake", "ALTER TABLE pest ADD born; CREATE INDEX i ON pets (born)", "unknown-name"],
    ["a table that two branches create", "CREATE TABLE journal (a); CREATE INDEX i ON journal (a)", "name-taken"],
  ])("%s", async (_, sql, expected) => expect(summary(await failures([SCHEMA, sql]))).toBe(expected));

  test("a first migration may replace a table that was there before it", async () => {
    expect(await failures(["DROP TABLE a; CREATE TABLE a (id);"])).toEqual([]);
    expect(await failures(["ALTER TABLE a RENAME TO b; CREATE TABLE a (id); INSERT INTO a SELECT id FROM b;"])).toEqual(
      [],
    );
  });

  test("a foreign key's parent matters only as surely as foreign keys are on", async () => {
    const sql = "CREATE TABLE n (a REFERENCES pets (kind)); INSERT INTO n VALUES (NULL)";
    expect(summary(await failures([SCHEMA, sql], { framework: "diesel" }))).toBe("invalid-definition?");
    expect(await failures([SCHEMA, sql], { settings: { initSql: ["PRAGMA foreign_keys = OFF"] } })).toEqual([]);
  });
});

test("a column's past is followed through rebuilds", async () => {
  const rebuild = (columns) =>
    `CREATE TABLE n (${columns}); INSERT INTO n (a) SELECT a FROM t; DROP TABLE t; ALTER TABLE n RENAME TO t;`;
  const history = ["CREATE TABLE t (a, b);", "ALTER TABLE t ADD c;", rebuild("a, c, d"), rebuild("a, c, d")];
  const problemOf = async (sql) => (await failures([...history, sql]))[0].problem;
  expect(await problemOf("CREATE INDEX i ON t (b)")).toContain("It was dropped in 00003_step.");
  expect(await problemOf("CREATE INDEX i ON t (z)")).toContain("The definition of t is in 00004_step.");
  expect(await problemOf("ALTER TABLE t ADD a")).toContain("It was created in 00001_step.");
  expect(await problemOf("ALTER TABLE t ADD c")).toContain("It was created in 00002_step.");
  expect(await problemOf("ALTER TABLE t ADD d")).toContain("It was created in 00003_step.");
});

test("a thousand nested brackets are read", async () => {
  const nested = (open) =>
    `UPDATE pets SET name = ${open.repeat(1000)}nmae${", 1)".repeat(open.length > 1 ? 1000 : 0)}`;
  expect(summary(await failures([SCHEMA, `${nested("(")}${")".repeat(1000)} WHERE id = 1`]))).toBe("unknown-name");
  expect(summary(await failures([SCHEMA, `${nested("coalesce(")} WHERE id = 1`]))).toBe("unknown-name");
  const subqueries = `SELECT ${"(SELECT ".repeat(250)}nmae${")".repeat(250)} FROM pets`;
  expect(summary(await failures([SCHEMA, subqueries]))).toBe("unknown-name");
});

const DUMPED = {
  ".schema": `CREATE TABLE people (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT);
CREATE TABLE sqlite_sequence(name,seq);
CREATE VIRTUAL TABLE docs USING fts5(title)
/* docs(title) */;
CREATE TABLE IF NOT EXISTS 'docs_data'(id INTEGER PRIMARY KEY, block BLOB);`,
  ".dump": `PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE people (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT);
INSERT INTO people VALUES(1,replace('a\\nb','\\n',char(10)));
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','docs','docs',0,'CREATE VIRTUAL TABLE docs USING fts5(title)');
CREATE TABLE IF NOT EXISTS 'docs_data'(id INTEGER PRIMARY KEY, block BLOB);
INSERT INTO docs_data VALUES(1,X'010202');
ANALYZE sqlite_schema;
DELETE FROM sqlite_sequence;
PRAGMA writable_schema=OFF;
COMMIT;`,
};

test.each(Object.entries(DUMPED))("what the shell's %s writes serves as the initial schema", async (_, sql) => {
  const project = createProject({
    "diesel-guard.toml": 'framework = "sqlx"\ndialect = "sqlite"\ninitial_schema = "before.sql"\n',
    "before.sql": sql,
    "migrations/1_a.sql": `INSERT INTO people (name) SELECT title FROM docs;
SELECT author FROM docs;
DELETE FROM elsewhere WHERE id = 1;
ALTER TABLE docs RENAME TO texts; CREATE TABLE docs_data (a);`,
  });
  const [{ violations }] = JSON.parse((await project.migrate(["check", "--format", "json"])).stdout);
  const found = violations.filter(({ category }) => category === "fails");
  expect(found.map(({ line, rule, severity }) => `${line} ${rule} ${severity}`)).toEqual([
    "2 unknown-name error",
    "3 unknown-name error",
  ]);
});
