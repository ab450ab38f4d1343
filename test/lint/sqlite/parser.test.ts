import fc from "fast-check";
import { expect, test } from "vitest";
import { parseForDump } from "../../../src/lint/sqlite/index.ts";
import { parse } from "../../../src/lint/sqlite/syntax/parse.ts";
import { RESERVED_WORDS } from "../../../src/sql/reserved-words.ts";
import { MAX_NESTING, readScript } from "../../../src/sql/script.ts";
import { SourceText } from "../../../src/text/source.ts";
import { lint } from "../../support/lint.js";
import { openDatabase } from "./engine.js";

const SCHEMA =
  "CREATE TABLE t (id INTEGER PRIMARY KEY, a, b, window, left); CREATE TABLE u (id, a); CREATE INDEX i ON t (b);";

const VALID = [
  "CREATE TEMP TABLE IF NOT EXISTS n (a INT CONSTRAINT k NOT NULL ON CONFLICT IGNORE DEFAULT - 1 COLLATE NOCASE, b, PRIMARY KEY (a DESC), UNIQUE (b) ON CONFLICT FAIL)",
  "CREATE TABLE main.n (a VARCHAR (3) REFERENCES t (id) ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED, b GENERATED ALWAYS AS (a + 1) STORED)",
  "CREATE TABLE n (a INTEGER PRIMARY KEY ASC AUTOINCREMENT, b BLOB DEFAULT x'00' CHECK (b IS NOT NULL), CONSTRAINT f FOREIGN KEY (b) REFERENCES t) STRICT",
  "CREATE TABLE 'n' (key, action, if, cast, begin, end, true, generated, `a``b`, [c d] DEFAULT \"x\", CONSTRAINT lonely)",
  "CREATE TABLE n AS SELECT a, b + 1 c, x'00', CASE a WHEN 1 THEN 2 END FROM t",
  "CREATE UNIQUE INDEX IF NOT EXISTS main.j ON t (a COLLATE NOCASE DESC, lower(b)) WHERE a IS NOT NULL",
  "CREATE VIEW v (x, y) AS WITH RECURSIVE w (n) AS NOT MATERIALIZED (VALUES (1) UNION ALL SELECT n + 1 FROM w LIMIT 3) SELECT n, t.a FROM w, t",
  "CREATE VIEW v AS SELECT window, t.left, sum(b) OVER w FROM (t LEFT OUTER JOIN u ON t.left) WHERE b IS DISTINCT FROM 1 WINDOW w AS (ORDER BY b)",
  "CREATE TRIGGER g BEFORE UPDATE OF a, b ON t FOR EACH ROW WHEN new.a > 1 BEGIN UPDATE t SET window = lower(a) WHERE b; SELECT RAISE(IGNORE); END",
  "CREATE VIEW v AS SELECT 1 FROM left LEFT JOIN right ON 1, full",
  "CREATE VIRTUAL TABLE IF NOT EXISTS f USING fts5 (a, b UNINDEXED, content = '')",
  "ALTER TABLE main.t ADD COLUMN c DECIMAL (1, 2) NOT NULL DEFAULT 0 REFERENCES u",
  "ALTER TABLE t RENAME COLUMN a TO z",
  "ALTER TABLE t ADD CONSTRAINT k CHECK (a > 0)",
  "ALTER TABLE t ALTER COLUMN a SET NOT NULL",
  "ALTER TABLE t DROP COLUMN a",
  "DROP INDEX IF EXISTS main.i",
  "INSERT INTO t AS x (a) SELECT u.a FROM u JOIN t USING (id) WHERE true ON CONFLICT (id) DO UPDATE SET a = excluded.a RETURNING *",
  "WITH w AS (SELECT 1) REPLACE INTO t DEFAULT VALUES",
  "INSERT INTO t (a) VALUES ((SELECT 1)), ('select')",
  "UPDATE OR REPLACE t AS x NOT INDEXED SET (a, b) = (1, 2) FROM u WHERE u.id = x.id RETURNING a",
  "DELETE FROM t INDEXED BY i WHERE b IN (SELECT a FROM u EXCEPT SELECT 1) ORDER BY a LIMIT 1",
  "SELECT count(*) FROM t NATURAL JOIN u, json_each('[]') j GROUP BY b HAVING count(*) ORDER BY 1 LIMIT 1 OFFSET 2",
  "PRAGMA main.cache_size = - 200",
  "ATTACH DATABASE ':memory:' AS other",
  "ROLLBACK TRANSACTION TO SAVEPOINT s",
  "BEGIN IMMEDIATE TRANSACTION",
  "EXPLAIN QUERY PLAN DELETE FROM t",
  "VACUUM main",
  "REINDEX t",
];

const statementsOf = (sql) => readScript(new SourceText("up.sql", sql), "sqlite").statements;
const parsed = (sql) => parse(statementsOf(sql)[0]);

function engineParser() {
  const database = openDatabase();
  database.exec(SCHEMA);
  // Preparing a statement does not run it.
  return (sql) => {
    try {
      database.prepare(sql);
      return undefined;
    } catch (error) {
      return error.message;
    }
  };
}

test.each(VALID)("reads %s", (sql) => {
  expect(engineParser()(sql)).toBeUndefined();
  expect(parsed(sql)).not.toMatchObject({ kind: "unparsed" });
  expect(() => JSON.stringify(parseForDump(statementsOf(sql)[0]))).not.toThrow();
});

test.each([
  ["CREATE TABLE n (a, b,)", undefined],
  ["CREATE TABLE n (a) INSERT INTO n VALUES (1)", undefined],
  ["CREATE TABLE n (a, PRIMARY KEY (a), b)", undefined],
  ["CREATE TABLE n (a CHECK (a > 0)", undefined],
  ["CREATE TYPE mood AS ENUM ('ok')", undefined],
  ["DROP TABLE t CASCADE", undefined],
  ["DROP TABLE t, u", undefined],
  ["UPDATE t SET a = (1", undefined],
  ["INSERT INTO t (a) VALUES ('open", undefined],
  ["CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT 1 END", undefined],
  ["CREATE TABLE n (id, order INT)", "reserved word"],
  ["CREATE TABLE n (a DEFAULT now())", "brackets"],
  ["CREATE TABLE n (a INT PRIMARY KEY AUTO_INCREMENT)", "INTEGER PRIMARY KEY"],
  ["CREATE OR REPLACE VIEW v AS SELECT 1", "IF EXISTS"],
  ["CREATE INDEX CONCURRENTLY j ON t (a)", "CONCURRENTLY"],
  ["TRUNCATE t", "DELETE FROM"],
])("refuses %s", (sql, hint) => {
  expect(engineParser()(sql)).toMatch(/syntax error|incomplete input|unrecognized token/);
  expect(parsed(sql)).toMatchObject({ invalid: true, ...(hint && { hint: expect.stringContaining(hint) }) });
  expect(() => parseForDump(statementsOf(sql)[0])).toThrow(expect.objectContaining({ code: "invalid-file" }));
});

test("a word is refused as a name exactly when SQLite refuses it", () => {
  const refusal = engineParser();
  for (const word of RESERVED_WORDS.sqlite.split(/\s+/)) {
    const sql = `CREATE TABLE n (${word} INT)`;
    expect(parsed(sql).kind === "unparsed", word).toBe(refusal(sql) !== undefined);
  }
});

test("whatever SQLite accepts is never a syntax error or an unsupported ALTER, and nothing crashes", async () => {
  const refusal = engineParser();
  const samples = VALID.map((sql) =>
    statementsOf(sql)[0]
      .tokens()
      .map(({ text }) => text),
  );
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(3),
    fc.array(fc.constantFrom(...new Set(samples.flat().filter((text) => text !== ";"))), { maxLength: 2 }),
  );
  const mutants = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 2 }))
    .map(([words, edits]) => {
      const mutant = [...words];
      for (const [at, removed, added] of edits) mutant.splice(at % (mutant.length + 1), removed, ...added);
      return mutant.join(" ").replaceAll(" x '", " x'");
    });
  const all = fc.sample(mutants, { seed: 1, numRuns: 10_000 });
  const accepted = all.filter((sql) => refusal(sql) === undefined);
  expect(accepted.length).toBeGreaterThan(300);
  for (const sql of accepted) {
    const findings = await lint([SCHEMA, sql], { dialect: "sqlite", version: "3.53" });
    expect(
      findings.filter(({ rule }) => /^(?:syntax-error|sqlite-alter-unsupported)$/.test(rule)),
      sql,
    ).toEqual([]);
  }
  for (const sql of all.slice(0, 1000))
    await expect(lint([SCHEMA, sql], { dialect: "sqlite" }), sql).resolves.toBeDefined();
});

test.each([199, MAX_NESTING - 1])("brackets nested %i deep do not overflow the stack", async (depth) => {
  const nested = (open) => `${open.repeat(depth)}SELECT 1${")".repeat(depth)}`;
  for (const sql of [`SELECT ${nested("(SELECT ")}`, nested("SELECT * FROM ("), `SELECT ${nested("coalesce(")}`]) {
    const findings = await lint([`CREATE VIEW v AS ${sql.replace("SELECT SELECT", "SELECT")};`], { dialect: "sqlite" });
    expect(findings.filter(({ rule }) => rule !== "opaque-sql")).toEqual([]);
  }
});
