import { expect, test } from "vitest";
import { lint } from "../../support/lint.js";
import { CASES, SCHEMA } from "./refusals.js";

const VERSIONS = { mariadb: "10.11", mysql: "5.7.29" };

async function failures(migrations, dialect = "mariadb", version = VERSIONS[dialect]) {
  const findings = await lint(migrations, { dialect, version: version ?? undefined });
  return findings.filter(({ category, rule }) => category === "fails" && rule !== "rows-may-violate");
}

const verdicts = async (...args) => (await failures(...args)).map(({ rule, severity }) => `${severity} ${rule}`);

test.for(Object.keys(VERSIONS))("each case gets its verdict for %s", async (dialect) => {
  for (const { sql, [dialect]: expected } of CASES) {
    const [first = "runs"] = await verdicts([SCHEMA, `${sql};`], dialect);
    expect.soft(first.replace("error ", ""), sql).toBe(expected);
  }
});

test.for([
  ["UPDATE people SET age = 1 WHERE emial = 'emial'", "emial", /no column emial in people.*Did you mean email\?/],
  ["ALTER TABLE notes ADD FOREIGN KEY (id) REFERENCES taems (id)", "taems", /Did you mean teams\?/],
  ["ALTER TABLE people ADD a int, DROP boi", "boi", /Did you mean bio\?/],
  ["ALTER TABLE notes ADD a timestamptz", "timestamptz", /Use timestamp\./],
  ["CREATE INDEX by_email ON people (age)", "by_email", /created in 00001_step/],
])("%s has one finding, on the name", async ([sql, name, text]) => {
  const findings = await lint([SCHEMA, `${sql};`], { dialect: "mariadb" });
  expect(findings).toMatchObject([{ severity: "error", focus: { column: sql.indexOf(name) + 1 } }]);
  expect(`${findings[0].problem} ${findings[0].advice}`).toMatch(text);
});

test.for([
  ["a table in another case may resolve", ["ALTER TABLE People ADD a int;"], ["warning unknown-name"]],
  ["and may have been changed so", ["ALTER TABLE People ADD a int;", "UPDATE people SET a = 1;"], []],
  ["the database may be called by name", ["ALTER TABLE app.people ADD a int;", "UPDATE people SET a = 1;"], []],
  ["a presumed table is not taken", ["ALTER TABLE legacy ADD a int;", "CREATE TABLE legacy (a int);"], []],
  ["what it has lost is gone", ["ALTER TABLE legacy DROP a;", "UPDATE legacy SET a = 1;"], ["error unknown-name"]],
  ["its other columns are unknown", ["ALTER TABLE legacy ADD a int;", "UPDATE legacy SET b = a;"], []],
  ["an unknown procedure may do anything", ["CALL elsewhere();", "UPDATE people SET added = 1;"], []],
  ["even free a name", ["CALL elsewhere();", "ALTER TABLE people ADD age int;"], ["warning name-taken"]],
  ["checks may still be off", ["SET foreign_key_checks = 0;", "DROP TABLE teams;"], []],
  ["a comment for MySQL is passed over", ["/*!80000 ALTER TABLE people ADD age int */;"], []],
  ["an older one is not", ["/*!40000 ALTER TABLE people ADD age int */;"], ["error name-taken"]],
  ["the runner's table is there", ["DELETE FROM _sqlx_migrations WHERE version = 1;"], []],
  ["a statement is released once", ["PREPARE s FROM 'DO 1'; DROP PREPARE s; DROP PREPARE s;"], ["error unknown-name"]],
  ["a query that is not understood passes", ["SELECT nothing FROM people QUALIFY x y z;"], []],
])("certainty: %s", async ([, migrations, expected]) => {
  expect(await verdicts([SCHEMA, ...migrations])).toEqual(expected);
});

test("what only MySQL refuses is a warning until a version says that the server is MySQL", async () => {
  const migrations = [SCHEMA, "CREATE INDEX i ON people (bio);"];
  expect(await verdicts(migrations, "mysql", null)).toEqual(["warning invalid-definition"]);
  expect(await verdicts(migrations, "mysql", "8.4")).toEqual(["error invalid-definition"]);
});

test("a long INSERT is judged by its first rows, and deep nesting is let through", async () => {
  const rows = "(1, 'a'), ".repeat(5000);
  expect(await verdicts([SCHEMA, `INSERT INTO notes (id, body) VALUES ${rows}(1, 'a');`])).toEqual([]);
  expect(await verdicts([SCHEMA, `INSERT INTO notes (id, bdoy) VALUES ${rows}(1, 'a');`])).toEqual([
    "error unknown-name",
  ]);
  expect(await verdicts([SCHEMA, `SELECT ${"(SELECT ".repeat(150)}1${")".repeat(150)};`])).toEqual([]);
});
