// Where the shared rules for drops and keys hold back, because the migration itself shows that little is at stake.
import { describe, expect, test } from "vitest";
import { lint } from "../support/lint.js";
import { createProject } from "../support/project.js";

const TABLE = "CREATE TABLE t (id bigint PRIMARY KEY, s varchar(40), k int);";
const RULES = /^(?:drop-column|rename-column|drop-table|rows-may-violate)$/;

async function reported(migrations, dialect) {
  const findings = (await lint(migrations, { dialect })).filter(({ rule }) => RULES.test(rule));
  return findings.map(({ rule, severity }) => rule + (severity === "warning" ? "?" : "")).join(" ");
}

const ADD = "ALTER TABLE t ADD COLUMN s2 varchar(80);";
const SWAP = "ALTER TABLE t DROP COLUMN s; ALTER TABLE t RENAME COLUMN s2 TO s;";
const KEY = "CREATE UNIQUE INDEX i ON t (s2);";

describe.each(["postgres", "mysql", "sqlite"])("%s", (dialect) => {
  const uuid = { postgres: "gen_random_uuid()::text", mysql: "uuid()", sqlite: "lower(hex(randomblob(16)))" }[dialect];
  test.each([
    [`${ADD} UPDATE t SET s2 = s; ${SWAP}`, ""],
    [`${ADD} UPDATE t SET s2 = coalesce(t.s, '') WHERE s IS NOT NULL; ${SWAP}`, ""],
    [`${ADD} UPDATE t SET s2 = CAST(s AS char(80)); ${SWAP}`, ""],
    [`${ADD} UPDATE t SET s2 = substr(s, 1, 3); ${SWAP}`, "drop-column?"],
    [`${ADD} UPDATE t SET s2 = s WHERE k = 1; ${SWAP}`, "drop-column"],
    [`${ADD} UPDATE t SET s2 = k; ${SWAP}`, "drop-column"],
    [`${ADD} UPDATE t SET s2 = s; ALTER TABLE t DROP COLUMN s;`, "drop-column"],
    [`${ADD} ${SWAP}`, "drop-column"],
    [
      "ALTER TABLE t RENAME COLUMN s TO was; ALTER TABLE t ADD COLUMN s text; UPDATE t SET s = was; ALTER TABLE t DROP COLUMN was;",
      "",
    ],
    [
      `${ADD} UPDATE t SET s2 = s; ALTER TABLE t DROP COLUMN s; ALTER TABLE t ADD COLUMN s text; UPDATE t SET s = s2; ALTER TABLE t DROP COLUMN s2;`,
      "",
    ],
    [`${ADD} UPDATE t SET s2 = ${uuid}; ${KEY}`, ""],
    [`${ADD} UPDATE t SET s2 = ${uuid} WHERE s2 IS NULL; ${KEY}`, ""],
    [`UPDATE t SET s = ${uuid}; CREATE UNIQUE INDEX i ON t (s);`, ""],
    [`UPDATE t SET s = ${uuid} WHERE s IS NULL; CREATE UNIQUE INDEX i ON t (s);`, "rows-may-violate?"],
    [`${ADD} UPDATE t SET s2 = substr(${uuid}, 1, 2); ${KEY}`, "rows-may-violate?"],
    [`${ADD} UPDATE t SET s2 = (SELECT ${uuid}); ${KEY}`, "rows-may-violate?"],
    [`${ADD} UPDATE t SET s2 = id; ${KEY}`, ""],
    [`${ADD} UPDATE t SET s2 = concat('user-', CAST(id AS char(40))); ${KEY}`, ""],
    [`${ADD} UPDATE t SET s2 = id % 10; ${KEY}`, "rows-may-violate?"],
    [`${ADD} UPDATE t SET s2 = concat(s, id); ${KEY}`, "rows-may-violate?"],
    [`${ADD} UPDATE t SET s2 = k; ${KEY}`, "rows-may-violate?"],
    ["CREATE TABLE IF NOT EXISTS legacy (id int); DROP TABLE legacy;", "drop-table?"],
    ["CREATE TABLE IF NOT EXISTS work (id int); INSERT INTO work SELECT id FROM t; DROP TABLE work;", ""],
    ["CREATE TABLE work (id int); DROP TABLE work; CREATE TABLE IF NOT EXISTS work (id int); DROP TABLE work;", ""],
  ])("%s", async (sql, expected) => expect(await reported([TABLE, sql], dialect)).toBe(expected));

  test("a first migration may clear the way for its tables", async () => {
    expect(await reported([`DROP TABLE IF EXISTS t; ${TABLE}`], dialect)).toBe("drop-table?");
    expect(await reported(["DROP TABLE IF EXISTS t;"], dialect)).toBe("drop-table");
  });
});

test.each([
  ["postgres", `ALTER TABLE t ADD COLUMN s2 text DEFAULT gen_random_uuid()::text; ${KEY}`],
  ["postgres", "ALTER TABLE t ADD COLUMN s2 text NOT NULL DEFAULT gen_random_uuid()::text UNIQUE;"],
])("%s: %s", async (dialect, sql) => expect(await reported([TABLE, sql], dialect)).toBe(""));

test.each(["postgres", "mysql", "sqlite"])("%s: a down file may drop what its up file made", async (dialect) => {
  const project = createProject({
    "diesel-guard.toml": 'framework = "sqlx"\ncheck_down = true\n',
    "migrations/1_a.up.sql": `${TABLE} CREATE TABLE u (id int);`,
    "migrations/1_a.down.sql": "DROP TABLE t;",
    "migrations/2_b.up.sql": `${ADD} ALTER TABLE t RENAME COLUMN k TO n; CREATE TABLE IF NOT EXISTS u (id int);`,
    "migrations/2_b.down.sql": "ALTER TABLE t DROP COLUMN s2;\nALTER TABLE t DROP COLUMN n;\nDROP TABLE u;",
  });
  const { stdout } = await project.migrate(["check", "--dialect", dialect, "--format", "json"]);
  const downs = JSON.parse(stdout).filter(({ file }) => file.endsWith("down.sql"));
  const drops = downs.flatMap(({ violations }) => violations).filter(({ rule }) => RULES.test(rule));
  expect(drops.map(({ rule, severity }) => `${rule} ${severity}`)).toEqual([
    "drop-table warning",
    "drop-column warning",
    "drop-column error",
    "drop-table error",
  ]);
});

test("the clauses of one ALTER TABLE that share a scan or a rewrite are one finding", async () => {
  const history = "CREATE TABLE t (id bigint PRIMARY KEY, a int, b int);";
  const blocks = async (sql) => (await lint([history, sql])).filter(({ category }) => category === "blocks");
  const scans = await blocks("ALTER TABLE t ALTER a SET NOT NULL, ALTER b SET NOT NULL;");
  expect(scans).toMatchObject([{ problem: expect.stringContaining("a NULL in a and b") }]);
  expect(scans[0].safeSql).toMatch(/a SET NOT NULL.*b SET NOT NULL/s);
  expect(await blocks("ALTER TABLE t ALTER a TYPE bigint, ALTER b TYPE bigint;")).toMatchObject([
    { problem: expect.stringContaining("a from integer to bigint and b from integer to bigint") },
  ]);
});

test("DROP FUNCTION IF EXISTS of what a self-contained history never made is a precaution", async () => {
  const rulesIn = async (...migrations) => (await lint(migrations)).map(({ rule }) => rule);
  const [history, drop] = ["CREATE TABLE t (id bigint PRIMARY KEY);", "DROP FUNCTION IF EXISTS tidy;"];
  expect(await rulesIn(history, drop)).toEqual([]);
  expect(await rulesIn("ALTER TABLE outside ADD n int;", history, drop)).toEqual(["drop-object"]);
});
