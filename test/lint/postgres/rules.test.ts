import { describe, expect, test } from "vitest";
import { builtinRules } from "../../../rules/index.ts";
import { lint } from "../../support/lint.js";

const BASE = `CREATE TABLE p (id bigint PRIMARY KEY);
CREATE TABLE t (id bigint PRIMARY KEY, a int, s varchar(50), p_id bigint CONSTRAINT t_p_fk REFERENCES p);`;
const NO_TRANSACTION = "-- no-transaction\n";

const check = (migrations, options) => lint([BASE, ...[migrations].flat()], options);
const rulesIn = async (migrations, options) => (await check(migrations, options)).map(({ rule }) => rule).sort();
const cases = (title, table, options = {}) =>
  describe(title, () => {
    test.each(table)("%j", async (migrations, ...expected) => {
      expect(await rulesIn(migrations, options)).toEqual(expected.sort());
    });
  });

cases("harmless statements", [
  ["CREATE TABLE n (id bigint PRIMARY KEY, p_id bigint REFERENCES p); CREATE INDEX ON n (p_id);"],
  ["ALTER TABLE t ADD f boolean DEFAULT false, ADD g timestamptz DEFAULT now() - interval '1 day';"],
  [
    [
      "ALTER TABLE t ADD CONSTRAINT k CHECK (a IS NOT NULL) NOT VALID",
      "ALTER TABLE t VALIDATE CONSTRAINT k",
      "ALTER TABLE t ALTER a SET NOT NULL; ALTER TABLE t DROP CONSTRAINT k",
    ],
  ],
  ["ALTER TABLE t ALTER s TYPE varchar(200);"],
  ["ALTER TABLE t ALTER s TYPE text;"],
  [`${NO_TRANSACTION}CREATE INDEX CONCURRENTLY ia ON t (a);`],
  ["CREATE TABLE sizes (id smallint PRIMARY KEY, label varchar(20));"],
  ["CREATE TEMP TABLE n AS SELECT * FROM t; UPDATE n SET a = 1; DELETE FROM n; TRUNCATE n; DROP TABLE n"],
  [["DROP TABLE t", "DROP TABLE IF EXISTS t; DROP INDEX IF EXISTS t_pkey; ALTER TABLE p DROP COLUMN IF EXISTS z"]],
  [["CREATE SEQUENCE q; ALTER SEQUENCE q OWNED BY t.a; DROP TABLE t", "DROP SEQUENCE IF EXISTS q"]],
  [["CREATE TYPE e AS ENUM ('a')", "CREATE TYPE e2 AS ENUM ('a', 'b'); DROP TYPE e; ALTER TYPE e2 RENAME TO e"]],
  [["CREATE VIEW v AS SELECT id FROM t", "ALTER VIEW v RENAME TO old; CREATE VIEW v AS SELECT id, a FROM t"]],
  [
    [
      "CREATE FUNCTION f(int) RETURNS int AS 'SELECT 1' LANGUAGE sql",
      "DROP FUNCTION f(int4); CREATE FUNCTION f(x integer) RETURNS int AS 'SELECT 2' LANGUAGE sql",
    ],
  ],
]);

cases("hazards", [
  [["CREATE TABLE n (a int)", "CREATE INDEX ON n (a)"], "create-index-blocking"],
  ["ALTER TABLE t ALTER s TYPE varchar(20)", "column-type-rewrite"],
  ["ALTER TABLE t ADD c bigserial", "add-serial-column"],
  ["ALTER TABLE t ADD c uuid DEFAULT gen_random_uuid()", "add-column-default-rewrite"],
  ["ALTER TABLE t ADD c text UNIQUE", "add-unique-constraint"],
  ["ALTER TABLE t ADD c int CHECK (c > 0)", "add-check-constraint"],
  ["ALTER TABLE t ADD c int NOT NULL", "add-required-column"],
  ["CREATE TABLE n AS SELECT * FROM t; ALTER TABLE n ADD c int NOT NULL", "add-required-column"],
  ["ALTER TABLE t ALTER a SET NOT NULL", "set-not-null", "rows-may-violate"],
  ["ALTER TABLE t DROP CONSTRAINT t_pkey", "drop-primary-key"],
  [["ALTER TABLE t RENAME CONSTRAINT t_pkey TO odd", "ALTER TABLE t DROP CONSTRAINT odd"], "drop-primary-key"],
  ["ALTER TABLE t ALTER id ADD GENERATED ALWAYS AS IDENTITY", "drop-default", "sequence-behind-keys"],
  [["ALTER TABLE t ADD g int GENERATED ALWAYS AS (a) STORED", "ALTER TABLE t ALTER g DROP EXPRESSION"], "drop-default"],
  [["CREATE DOMAIN d AS int NOT NULL; CREATE TABLE n (a d, b d)", "ALTER DOMAIN d DROP NOT NULL"], "drop-not-null"],
  ["TRUNCATE p CASCADE", "truncate-cascade"],
  ["TRUNCATE t CASCADE", "truncate"],
  ["WITH gone AS (DELETE FROM t RETURNING id) SELECT count(*) FROM gone", "delete-all-rows"],
  [["CREATE TYPE e AS ENUM ('a'); ALTER TABLE t ADD e e", "DROP TYPE e CASCADE"], "drop-cascade"],
  [["CREATE TYPE e AS ENUM ('a')", "DROP TYPE e CASCADE"], "drop-object"],
  [["CREATE EXTENSION citext; ALTER TABLE t ADD c citext", "DROP EXTENSION citext CASCADE"], "drop-cascade"],
  ["DROP OWNED BY app", "drop-cascade"],
  [["CREATE VIEW v AS SELECT a FROM t", "ALTER TABLE t DROP a CASCADE"], "drop-column", "drop-object"],
  [
    ["CREATE TYPE pair AS (a int, b int)", "ALTER TYPE pair DROP ATTRIBUTE a; ALTER TYPE pair RENAME ATTRIBUTE b TO c"],
    "drop-column",
    "rename-column",
  ],
  ["CREATE SCHEMA app; ALTER TABLE t SET SCHEMA app", "rename-schema"],
  ["CREATE SCHEMA IF NOT EXISTS app; DROP TABLE IF EXISTS app.n", "drop-table"],
  [`${NO_TRANSACTION}DROP DATABASE old`, "drop-database"],
  [`${NO_TRANSACTION}VACUUM FULL t`, "table-rewrite"],
  [`${NO_TRANSACTION}VACUUM (FULL false) t`],
  [`${NO_TRANSACTION}SET lock_timeout = '1s'; CREATE INDEX CONCURRENTLY ON t (a)`, "concurrently-not-alone"],
  ["CREATE TABLE n (a int); COMMIT; CREATE TABLE o (a int)", "not-rerunnable", "transaction-nesting"],
]);

const TRIGGER = `CREATE FUNCTION f() RETURNS trigger AS 'BEGIN RETURN NEW; END' LANGUAGE plpgsql;
CREATE TRIGGER g BEFORE UPDATE OF s ON t FOR EACH ROW EXECUTE FUNCTION f()`;
const POLICY = "CREATE POLICY o ON t USING (s = 'x' AND EXISTS (SELECT FROM p WHERE id = 1))";
const WIDEN = "ALTER TABLE t ALTER s TYPE text";

cases("dependents", [
  [[TRIGGER, WIDEN], "dependent-object"],
  [[POLICY, WIDEN], "dependent-object"],
  [[TRIGGER, "DROP FUNCTION f"], "dependent-object"],
  [[TRIGGER, "ALTER TRIGGER g ON t RENAME TO h", `DROP TRIGGER h ON t; DROP FUNCTION f; ${WIDEN}`]],
  [[TRIGGER, "DROP FUNCTION f CASCADE", WIDEN]],
  [[POLICY, `ALTER POLICY o ON t USING (a = 1); ${WIDEN}`]],
  [[POLICY, "ALTER TABLE p DROP id CASCADE", WIDEN]],
  [[POLICY, "DO $$ BEGIN EXECUTE format('DROP POLICY %I ON t', 'o'); END $$", WIDEN]],
  [["CREATE VIEW v AS SELECT a FROM t", "ALTER TABLE t DROP a"], "dependent-object"],
  [["CREATE VIEW v AS SELECT a FROM t", "DROP TABLE t"], "dependent-object"],
  ["ALTER TABLE p DROP CONSTRAINT p_pkey", "dependent-object"],
  [
    [
      "CREATE TABLE k (a int)",
      "CREATE TABLE n (a int) PARTITION BY LIST (a); ALTER TABLE n ATTACH PARTITION k DEFAULT; DROP TABLE n",
    ],
    "drop-table",
  ],
]);

const ENUM = "CREATE TYPE e AS ENUM ('a', 'b')";

cases("names that running code knows", [
  ["ALTER TABLE t RENAME a TO x; ALTER TABLE t RENAME s TO a; ALTER TABLE t RENAME x TO s"],
  ["ALTER TABLE t RENAME TO x; ALTER TABLE p RENAME TO t; ALTER TABLE x RENAME TO p", "incomplete-replacement"],
  ["ALTER TABLE t RENAME TO x; ALTER TABLE x RENAME TO y", "rename-table"],
  ["ALTER TABLE t RENAME TO x; DROP TABLE x", "drop-table"],
  ["ALTER TABLE t RENAME a TO x; ALTER TABLE t DROP x", "drop-column"],
  [[ENUM, "ALTER TYPE e RENAME TO old; CREATE TYPE e AS ENUM ('a', 'b', 'c'); DROP TYPE old"]],
  [[ENUM, "ALTER TYPE e RENAME TO old; CREATE TYPE e AS ENUM ('a'); DROP TYPE old"], "drop-object"],
  [[ENUM, "ALTER TYPE e RENAME TO old; DROP TYPE old"], "rename-object"],
  ["DROP AGGREGATE IF EXISTS total(int); CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int)"],
  [
    [
      "CREATE FUNCTION f(a int) RETURNS int AS 'SELECT 1' LANGUAGE sql",
      "DROP FUNCTION f; CREATE FUNCTION f(a int, b int DEFAULT 0) RETURNS int AS 'SELECT 1' LANGUAGE sql",
    ],
  ],
]);

cases("the rows that are there", [
  [
    "ALTER TABLE t ADD c int; ALTER TABLE t ALTER c SET DEFAULT 0; ALTER TABLE t ALTER c SET NOT NULL",
    "set-not-null",
    "rows-may-violate",
  ],
  [
    "ALTER TABLE t ADD c int DEFAULT 0; ALTER TABLE t ALTER c DROP DEFAULT; ALTER TABLE t ALTER c SET NOT NULL",
    "set-not-null",
    "drop-default",
  ],
  ["TRUNCATE t; ALTER TABLE t ALTER a SET NOT NULL", "truncate", "set-not-null"],
  [["CREATE UNIQUE INDEX ON t (lower(s))", `${NO_TRANSACTION}CREATE UNIQUE INDEX CONCURRENTLY ON t (lower(s))`]],
  [
    ["CREATE UNIQUE INDEX ON t (s) WHERE a > 0", `${NO_TRANSACTION}CREATE UNIQUE INDEX CONCURRENTLY ON t (s)`],
    "rows-may-violate",
  ],
  [
    [
      `${ENUM}; ALTER TABLE t ADD e e`,
      "ALTER TYPE e ADD VALUE 'c'; UPDATE t SET e = CASE a WHEN 1 THEN 'c' ELSE e END WHERE id = 1",
    ],
    "enum-value-used-early",
  ],
  ["ALTER TABLE t ADD c text; CREATE UNIQUE INDEX ON t (lower(c))", "create-index-blocking"],
  ["ALTER TABLE t ADD c text; CREATE UNIQUE INDEX ON t (coalesce(c, ''))", "create-index-blocking", "rows-may-violate"],
  ["ALTER TABLE t ADD c uuid UNIQUE DEFAULT gen_random_uuid()", "add-column-default-rewrite", "add-unique-constraint"],
  [
    [
      "ALTER TABLE t ADD CONSTRAINT k CHECK (a IS NOT NULL)",
      "ALTER TABLE t DROP CONSTRAINT k; ALTER TABLE t ALTER a SET NOT NULL",
    ],
    "set-not-null",
  ],
  [
    [
      "ALTER TABLE t ADD CONSTRAINT k CHECK (a IS NOT NULL) NOT VALID",
      "ALTER TABLE t DROP CONSTRAINT k, ALTER a SET NOT NULL",
    ],
    "set-not-null",
    "rows-may-violate",
  ],
  ["ALTER TABLE t ADD c int, ADD c int", "duplicate-column"],
]);

test.each([
  [[BASE, "DELETE FROM t; ALTER TABLE t ADD c int NOT NULL"], "add-required-column", "warning"],
  [[BASE, "DELETE FROM t; INSERT INTO t VALUES (1); ALTER TABLE t ADD c int NOT NULL"], "add-required-column", "error"],
  [[BASE, "DROP TABLE IF EXISTS n; CREATE TABLE n (a int)"], "drop-table", "warning"],
  [[BASE, "DROP TABLE IF EXISTS t; CREATE TABLE t (a int)"], "drop-table", "error"],
  [[BASE, "DROP TABLE IF EXISTS n"], "drop-table", "error"],
  [["DROP TABLE IF EXISTS n; CREATE TABLE n (a int)"], "drop-table", "warning"],
  [["ALTER TABLE t ADD PRIMARY KEY USING INDEX i"], "primary-key-on-nullable", "warning"],
])("in %j, %s is one %s", async (migrations, id, level) => {
  const findings = (await lint(migrations)).filter(({ rule }) => rule === id);
  expect(findings.map(({ severity }) => severity)).toEqual([level]);
});

test("dropping a foreign key that another has replaced only asks for a lock timeout", async () => {
  const replaced = "ALTER TABLE t ADD CONSTRAINT k FOREIGN KEY (p_id) REFERENCES p ON DELETE CASCADE";
  const drop = "ALTER TABLE t DROP CONSTRAINT t_p_fk";
  expect(await check([replaced, drop])).toMatchObject([{ advice: "Set a lock timeout first." }]);
  expect(await check([replaced, `SET LOCAL lock_timeout = '2s'; ${drop}`])).toEqual([]);
});

cases("slow work under a lock", [
  ["ALTER TABLE t ADD c int; UPDATE t SET c = a WHERE c IS NULL", "slow-statement-under-lock"],
  ["LOCK p IN SHARE MODE; DELETE FROM t WHERE a > 0", "slow-statement-under-lock"],
  ["CREATE TABLE n (id bigint REFERENCES p); INSERT INTO n SELECT id FROM p", "slow-statement-under-lock"],
  ["CREATE TABLE n AS SELECT id FROM p; ALTER TABLE n ADD FOREIGN KEY (id) REFERENCES p", "slow-statement-under-lock"],
  ["ALTER TABLE p ADD c int; CREATE INDEX ON t (a)", "create-index-blocking"],
  ["UPDATE t SET a = 1 WHERE a = 2; ALTER TABLE t ADD c int"],
  ["ALTER TABLE t ADD c int; UPDATE t SET c = 1 WHERE id IN (1, 2); INSERT INTO t (id) VALUES (1)"],
  ["CREATE SEQUENCE q; ALTER TABLE t ADD c int; SELECT setval('q', max(id)) FROM t; SELECT * FROM pg_class"],
  ["LOCK t IN ROW EXCLUSIVE MODE; UPDATE t SET a = 1 WHERE a = 2"],
  [
    `${NO_TRANSACTION}ALTER TABLE t ADD IF NOT EXISTS c int; COMMIT; UPDATE t SET c = a WHERE c IS NULL`,
    "update-all-rows",
  ],
]);

cases("DO blocks", [
  ["DO $$ BEGIN IF true THEN ALTER TABLE t ADD c int; END $$", "syntax-error"],
  ["DO $$ BEGIN LOOP EXIT; END IF; END $$", "syntax-error"],
  ["DO $$ BEGIN ALTER TABLE t ADD c int END $$", "syntax-error"],
  ["DO $$ ALTER TABLE t ADD c int; $$", "syntax-error"],
  ["DO $$ BEGIN ALTR TABLE t DROP a; END $$", "syntax-error"],
  ["DO $$ BEGIN CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END; END $$"],
  ["DO $$ BEGIN EXECUTE format('DROP TABLE %I', 't'); END $$", "drop-table"],
  ["DO $$ BEGIN EXECUTE format('DROP TABLE %I', current_user); END $$", "opaque-sql"],
  ["DO $$ BEGIN EXECUTE $q$DROP TABLE t$q$; END $$", "drop-table"],
  ["DO LANGUAGE plperl $$ 1 $$", "opaque-sql"],
  ["CALL tidy()", "unknown-name"],
  [
    ["CREATE FUNCTION f() RETURNS void AS 'DROP TABLE t' LANGUAGE sql", "DO $$ BEGIN PERFORM f(); END $$"],
    "drop-table",
  ],
  [
    `${NO_TRANSACTION}DO $$ BEGIN ALTER TABLE t ADD IF NOT EXISTS c int; UPDATE t SET c = a WHERE c IS NULL; END $$`,
    "slow-statement-under-lock",
  ],
  [
    `${NO_TRANSACTION}DO $$ BEGIN ALTER TABLE t ADD IF NOT EXISTS c int; COMMIT; UPDATE t SET c = a WHERE c IS NULL; END $$`,
    "update-all-rows",
  ],
  [
    `DO $$ #variable_conflict use_column
     <<outer>> DECLARE comment text; copy int := 0; r record; BEGIN
       comment := 'x'; SELECT count(*) INTO copy FROM p;
       FOR r IN SELECT CASE WHEN a > 0 THEN 1 END FROM t LOOP
         UPDATE t SET a = 1 WHERE id = r.id RETURNING a INTO STRICT copy; EXIT outer WHEN copy > 1;
       END LOOP;
       CASE copy WHEN 1 THEN RAISE NOTICE 'drop table t;'; ELSE NULL; END CASE;
       IF CASE WHEN copy > 0 THEN true END THEN NULL; ELSIF found THEN TRUNCATE t; END IF;
     END outer $$`,
    "truncate",
    "update-all-rows",
  ],
  [
    [
      "CREATE MATERIALIZED VIEW m AS SELECT id FROM t; DO $$ BEGIN EXECUTE 'CREATE UNIQUE INDEX ON ' || 'm (id)'; END $$",
      "REFRESH MATERIALIZED VIEW CONCURRENTLY m",
    ],
  ],
]);

describe("versions", () => {
  const proven = "ALTER TABLE t ADD CHECK (a IS NOT NULL)";
  test.each([
    ["ALTER TABLE t ADD c int DEFAULT 1", 10, "add-column-default-rewrite", 11],
    [[proven, "ALTER TABLE t ALTER a SET NOT NULL"], 11, "set-not-null", 12],
    [["ALTER TABLE t ADD at timestamp", "ALTER TABLE t ALTER at TYPE timestamptz"], 11, "column-type-rewrite", 12],
    [["CREATE TYPE e AS ENUM ('a')", "ALTER TYPE e ADD VALUE 'b'"], 11, "forbidden-in-transaction", 12],
    ["CREATE EXTENSION pg_trgm", 12, "create-extension", 13],
    ["MERGE INTO t USING p ON false WHEN MATCHED THEN DELETE", 14, "unsupported-syntax", 15],
    ["ALTER TABLE t ADD CHECK (a > 0) NOT ENFORCED", 17, "unsupported-syntax", 18],
    ["CREATE TABLE n (a int) WITH OIDS", 12, "syntax-error", 11],
    ["ALTER TABLE t SET WITH OIDS", 12, "syntax-error", 11],
    ["SELECT 5 !", 14, "syntax-error", 13],
    ["CREATE TABLE n (system_user text)", 16, "syntax-error", 15],
  ])("%j on %i is %s, and not on %i", async (migrations, reported, rule, passed) => {
    expect(await rulesIn(migrations, { version: reported })).toContain(rule);
    expect(await rulesIn(migrations, { version: passed })).not.toContain(rule);
  });

  test("newer syntax is only a warning until a version is set", async () => {
    const sql = "CREATE TABLE n (a int UNIQUE NULLS NOT DISTINCT)";
    expect(await check(sql)).toMatchObject([{ rule: "unsupported-syntax", severity: "warning" }]);
    expect(await check(sql, { version: 14 })).toMatchObject([{ rule: "unsupported-syntax", severity: "error" }]);
  });
});

describe("what a finding says", () => {
  test("a statement in a DO block is reported at its own line", async () => {
    const sql = "DO $$ BEGIN\n  -- é\n  IF true THEN\n    ALTER TABLE t ALTER a TYPE bigint;\n  END IF;\nEND $$;";
    expect(await check(sql)).toMatchObject([{ rule: "column-type-rewrite", line: 4 }]);
  });

  test("dropping a foreign key names both locked tables, unless a timeout is set", async () => {
    const sql = "ALTER TABLE t DROP CONSTRAINT t_p_fk;";
    expect((await check(sql))[0].problem).toContain("locks both t and p in ACCESS EXCLUSIVE mode");
    expect((await check(`SET LOCAL lock_timeout = '2s'; ${sql}`))[0].problem).not.toContain("locks");
    expect((await check(`SET lock_timeout = 0; ${sql}`))[0].problem).toContain("locks");
    expect((await check(`${NO_TRANSACTION}SET LOCAL lock_timeout = '2s'; COMMIT; ${sql}`))[0].problem).toContain(
      "locks",
    );
  });

  test("the alternative drops the key that the statement replaces", async () => {
    const [{ migrations }] = await check("ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (id)");
    expect(migrations.map(({ sql }) => sql)).toEqual([
      "CREATE UNIQUE INDEX CONCURRENTLY new_t_pkey ON t (id);",
      "ALTER TABLE t DROP CONSTRAINT t_pkey, ADD CONSTRAINT t_pkey PRIMARY KEY USING INDEX new_t_pkey;",
    ]);
  });

  test("what the history does not tell is said", async () => {
    const [{ problem }] = await lint(["ALTER TABLE t ALTER s TYPE text"]);
    expect(problem).toMatch(/does not define t.*old type of s is unknown/);
    expect((await check("ALTER TABLE t ADD c int DEFAULT mystery()"))[0].problem).toContain(
      "mystery(), which the history does not define",
    );
  });

  test.each([
    ["sqlx", "", /`-- no-transaction` the first line/, /runs in one\.$/],
    ["diesel", "", /run_in_transaction = false/, /runs in one\.$/],
    ["diesel", "\n-- no-transaction\n", /run_in_transaction = false/, /comment on line 2 does not turn it off/],
    ["sqlx", "SELECT 1;\n-- no-transaction\n", /first line/, /comment on line 2 does not turn it off/],
  ])("CONCURRENTLY in a %s transaction after %j shows the way out", async (framework, before, advice, problem) => {
    const findings = await check(`${before}CREATE INDEX CONCURRENTLY ia ON t (a);`, { framework });
    expect(findings.find(({ rule }) => rule === "concurrently-in-transaction")).toMatchObject({
      advice: expect.stringMatching(advice),
      problem: expect.stringMatching(problem),
    });
  });

  test("the alternative keeps quoted names and the user's own SQL", async () => {
    const history = 'CREATE SCHEMA "My App"; CREATE TABLE "My App"."Order" ("größe" int)';
    const [{ migrations }] = await lint([
      history,
      `ALTER TABLE "My App"."Order" ADD x text DEFAULT '😀', ADD CHECK ("größe" > 0) -- why`,
    ]);
    expect(migrations.map(({ sql }) => sql)).toEqual([
      `ALTER TABLE "My App"."Order" ADD CONSTRAINT "Order_größe_check" CHECK ("größe" > 0) NOT VALID;`,
      `ALTER TABLE "My App"."Order" VALIDATE CONSTRAINT "Order_größe_check";`,
    ]);
  });

  test("names are held to the configured patterns, generated ones excepted", async () => {
    const settings = { naming: { index: /_idx$/, column: /^[a-z_]+$/ } };
    const findings = await check('CREATE TABLE n (id int PRIMARY KEY, "Bad" int); CREATE INDEX by_id ON n (id)', {
      settings,
    });
    expect(findings.map(({ problem }) => /name (\S+)/.exec(problem)[1])).toEqual(['"Bad"', "by_id"]);
  });
});

describe("peers' names", () => {
  test.each([
    ["AddIndexCheck", "CREATE INDEX CONCURRENTLY ON t (a)", []],
    ["DropIndexCheck", "CREATE INDEX CONCURRENTLY ON t (a)", ["concurrently-in-transaction"]],
    ["AddCheckConstraintCheck", "ALTER TABLE t ADD CHECK (a > 0)", []],
    ["AddCheckConstraintCheck", "ALTER TABLE t ADD c int CHECK (c > 0)", ["add-check-constraint"]],
  ])("%s silences only what its own tool reports in %s", async (name, sql, left) => {
    expect(await rulesIn(`-- diesel-guard:disable ${name}\n${sql}`)).toEqual(left);
  });

  test("all of diesel-guard's 39 checks have a rule", () => {
    expect(new Set(builtinRules.flatMap(({ peers }) => peers?.dieselGuard ?? [])).size).toBe(39);
  });
});
