// Following blocks, routines and triggers: what is said, where, and where following ends.
import { describe, expect, test } from "vitest";
import { inBatches } from "../../../src/lint/postgres/recipes/batches.ts";
import { lint } from "../../support/lint.js";

const TABLES = `CREATE TABLE t (id int PRIMARY KEY, a int); CREATE TABLE u (k text, n int, a int, PRIMARY KEY (k, n));`;
const NO_TRANSACTION = "-- no-transaction\n";
const routine = (head, body) => `CREATE ${head} LANGUAGE plpgsql AS $r$ BEGIN ${body} END $r$;`;
const fn = (name, body) => routine(`FUNCTION ${name} RETURNS void`, body);
const TOUCH = `${routine("FUNCTION touch() RETURNS trigger", "RETURN NEW;")}
  ${fn("watch(r regclass)", "EXECUTE format('CREATE TRIGGER touch BEFORE UPDATE ON %s FOR EACH ROW EXECUTE FUNCTION touch()', r);")}`;
const BATCHES = "FOR i IN 0..999 LOOP UPDATE t SET a = 1 WHERE id BETWEEN i * 100 AND i * 100 + 99; COMMIT; END LOOP;";

async function check(history, sql, options) {
  const findings = await lint([TABLES, history, sql], { version: 18, ...options });
  return findings.filter(({ rule }) => !/^(?:missing-lock-timeout|not-rerunnable)$/.test(rule));
}

test.each([
  [TOUCH, "SELECT watch('t'); DROP TRIGGER touch ON t"],
  [`${TOUCH} SELECT watch('t')`, "SELECT watch('t')", "name-taken"],
  [
    `${TOUCH} SELECT watch(x) FROM unnest(ARRAY['t', 'u']) x`,
    "DROP TRIGGER touch ON u; DROP TRIGGER tuch ON t",
    "unknown-name",
  ],
  [TOUCH, "SELECT watch('tt')", "unknown-name"],
  [TOUCH, "SELECT watch(oid) FROM pg_class WHERE relname LIKE 't%'", "opaque-sql"],
  [TOUCH, "SELECT watch('t'); UPDATE t SET a = 0 WHERE a < 0", "slow-statement-under-lock"],
  [`${fn("f(int)", "DELETE FROM t;")} ${fn("f(text)", "NULL;")}`, "SELECT f('x')"],
  [`${fn("f(int)", "DELETE FROM t;")} ${fn("f(text)", "NULL;")}`, "SELECT f(1)", "delete-all-rows"],
  [`${fn("f(int)", "DELETE FROM t;")} ${fn("f(text)", "NULL;")}`, "SELECT f(a) FROM t", "opaque-sql"],
  [fn("f(n int)", "IF n > 0 THEN PERFORM f(n - 1); END IF; TRUNCATE t;"), "SELECT f(3)", "truncate"],
  [
    fn(
      "f(VARIADIC ts text[])",
      "DECLARE x text; BEGIN FOREACH x IN ARRAY ts LOOP EXECUTE 'TRUNCATE ' || x; END LOOP; END;",
    ),
    "SELECT f('t', 'u')",
    "truncate",
    "truncate",
  ],
  [fn("f(stop bool)", "IF stop THEN RETURN; END IF; TRUNCATE t;"), "SELECT f(true)"],
  [fn("f(x text)", "CASE x WHEN 'a', 'b' THEN NULL; ELSE TRUNCATE t; END CASE;"), "SELECT f('b')"],
  [fn("f(x text)", "CASE x WHEN 'a', 'b' THEN NULL; ELSE TRUNCATE t; END CASE;"), "SELECT f('c')", "truncate"],
  [
    routine("PROCEDURE p(INOUT x int)", "x := 1;"),
    "DO $$ DECLARE x int; BEGIN CALL p(x); IF x = 1 THEN TRUNCATE t; END IF; END $$",
    "truncate",
  ],
  ["CREATE FUNCTION f() RETURNS void BEGIN ATOMIC DELETE FROM t; END", "SELECT f()", "delete-all-rows"],
  ["CREATE FUNCTION f() RETURNS void LANGUAGE plperl AS '1'", "SELECT f()", "opaque-sql"],
  [fn("f()", "UPDATE t SET gone = 1 WHERE id = 1;"), "SELECT f()", "unknown-name"],
  [fn("f()", "COMMIT;"), `${NO_TRANSACTION}SELECT f()`, "invalid-definition"],
  [routine("PROCEDURE p()", BATCHES), `${NO_TRANSACTION}CALL p()`],
  [routine("PROCEDURE p()", BATCHES), "CALL p()", "forbidden-in-transaction"],
  [routine("PROCEDURE p()", BATCHES.replace("COMMIT;", "")), `${NO_TRANSACTION}CALL p()`, "update-all-rows"],
  [
    `CREATE SCHEMA s; CREATE TABLE s.own (id int); ${routine("FUNCTION f() RETURNS void SET search_path = s", "DELETE FROM own WHERE id = 1;")}`,
    "SELECT f(); DELETE FROM t WHERE id = 1",
  ],
  ["", "LOCK t; SELECT pg_sleep(5)", "slow-statement-under-lock"],
  ["", "SELECT pg_sleep(5); LOCK t"],
  ["", "DO $$ BEGIN LOCK t; EXCEPTION WHEN lock_not_available THEN PERFORM pg_sleep(1); END $$"],
  ["", "DO $$ BEGIN LOCK t; EXCEPTION WHEN others THEN NULL; END $$; SELECT pg_sleep(1)", "slow-statement-under-lock"],
  ["", "DO $$ BEGIN NULL; EXCEPTION WHEN others THEN LOCK t; END $$; SELECT pg_sleep(1)", "slow-statement-under-lock"],
  ["", "LOCK t; DO $$ BEGIN NULL; EXCEPTION WHEN others THEN PERFORM pg_sleep(1); END $$", "slow-statement-under-lock"],
  ["CREATE SEQUENCE q", "LOCK t; SELECT setval('q', last_value + 1) FROM q"],
  ["", "SELECT id FROM t FOR UPDATE", "update-all-rows"],
  ["", "SELECT id FROM t WHERE id = 1 FOR UPDATE"],
  ["", "CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int)"],
  [fn("adder(int, int)", "NULL;"), "CREATE AGGREGATE total(int) (sfunc = addre, stype = int)", "unknown-name"],
])("%s → %s", async (history, sql, ...expected) => {
  expect((await check(history, sql)).map(({ rule }) => rule)).toEqual(expected);
});

test("a finding in a routine points at the call and names the routine", async () => {
  const [finding] = await check(fn("tidy()", "DELETE FROM t;"), "SELECT 1;\nSELECT tidy();");
  expect(finding).toMatchObject({ line: 2, problem: expect.stringContaining("in the function tidy") });
});

test("a write that fires a broken trigger has the one finding", async () => {
  const history = `${routine("FUNCTION f() RETURNS trigger", "NEW.a := 1; RETURN NEW;")}
    CREATE TRIGGER f BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f()`;
  const findings = await check(
    history,
    "-- migrate:allow drop-column -- unused\nALTER TABLE t DROP a;\nUPDATE t SET id = 2 WHERE id = 1",
  );
  expect(findings).toMatchObject([{ rule: "unknown-name", line: 3 }]);
});

test.each([
  ["UPDATE t SET a = 1 WHERE a IS NULL", ["id"]],
  ["UPDATE u x SET a = t.a FROM t WHERE t.id = x.n", ["k", "n"]],
  ["DELETE FROM u WHERE a < 0", ["k", "n"]],
])("%s is clean in batches", async (sql, key) => {
  expect(await check("", NO_TRANSACTION + inBatches({ sql, key, size: 1000 }).sql)).toEqual([]);
});

describe("one hazard is one finding", () => {
  const BACKFILLS = "ALTER TABLE t ADD b int;\nUPDATE t SET b = a;\nUPDATE t SET a = 0;\nUPDATE u SET a = 0;";

  test("for each table that is changed under the locks", async () => {
    expect(await check("", BACKFILLS)).toMatchObject([
      { rule: "slow-statement-under-lock", line: 2, problem: expect.stringContaining("The same goes for line 3.") },
      { rule: "slow-statement-under-lock", line: 4 },
    ]);
  });

  test("and accepting one statement does not hide the next", async () => {
    const sql = BACKFILLS.replace("UPDATE", "-- migrate:allow slow-statement-under-lock -- agreed\nUPDATE");
    expect((await check("", sql)).map(({ line }) => line)).toEqual([4, 5]);
  });

  test("and a small first table does not hide a large one", async () => {
    const sql =
      "LOCK t; CREATE TABLE n (a int PRIMARY KEY);\nINSERT INTO n SELECT a FROM t;\nINSERT INTO n SELECT a FROM u;";
    expect(await check("", sql)).toMatchObject([{ line: 2, scaledBy: ["t", "u"] }]);
  });
});

test("a file that has to be sent singly for a new enum value holds no lock between statements", async () => {
  const history = "CREATE TYPE e AS ENUM ('a'); ALTER TABLE t ADD e e";
  const rulesWith = async (value) => {
    const sql = `${NO_TRANSACTION}ALTER TABLE t ADD b int; UPDATE u SET a = 1 WHERE a = 2; ALTER TYPE e ADD VALUE 'b'; UPDATE t SET e = '${value}' WHERE a = 2`;
    return (await check(history, sql)).map(({ rule }) => rule);
  };
  expect(await rulesWith("a")).toEqual(["slow-statement-under-lock", "slow-statement-under-lock"]);
  expect(await rulesWith("b")).toEqual(["concurrently-not-alone"]);
});

describe("following is bounded", () => {
  const chain = (length, calls) =>
    Array.from({ length }, (_, n) => fn(`f${n}()`, n === 0 ? "NULL;" : `PERFORM f${n - 1}();`.repeat(calls))).join(
      "\n",
    );
  const views = Array.from(
    { length: 500 },
    (_, n) => `CREATE VIEW v${n + 1} AS SELECT x.id FROM v${n} x JOIN v${n} y USING (id);`,
  );

  test.each([
    ["deep calls", chain(40, 1), "SELECT f39()", "opaque-sql"],
    ["wide calls", chain(12, 10), "SELECT f11()", "opaque-sql"],
    ["deep blocks", "", `DO $$ ${"BEGIN ".repeat(5000)} ${"END; ".repeat(5000)} $$`, "opaque-sql"],
    [
      "a growing string",
      "",
      `DO $$ DECLARE s text := 'x'; BEGIN ${"s := s || s;".repeat(60)} EXECUTE s; END $$`,
      "opaque-sql",
    ],
    [
      "a long loop",
      "",
      "DO $$ BEGIN FOR i IN 1..100000 LOOP EXECUTE 'CREATE TABLE p' || i || ' ()'; END LOOP; END $$",
      "opaque-sql",
    ],
    [
      "deep views",
      `CREATE VIEW v0 AS SELECT id FROM t; ${views.join("")}`,
      "LOCK u; SELECT count(*) FROM v500",
      "slow-statement-under-lock",
    ],
  ])("%s", async (_, history, sql, rule) => {
    expect(new Set((await check(history, sql)).map((finding) => finding.rule))).toEqual(new Set([rule]));
  });
});
