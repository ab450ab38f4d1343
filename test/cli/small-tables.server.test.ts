import { expect, test } from "vitest";
import { createDatabase } from "../support/databases.js";
import { check } from "../support/findings.js";
import { createProject } from "../support/project.js";

const TABLES = `CREATE SCHEMA audit;
CREATE TABLE countries (id int, name text); CREATE TABLE audit.countries (id int); CREATE TABLE "Lookup_a" (id int);
CREATE TABLE users (id int);`;
const config = (lines) => ({ "diesel-guard.toml": `framework = "sqlx"\n${lines}\n` });
const migrations = (...files) => Object.fromEntries(files.map((sql, at) => [`migrations/${at + 1}_m.sql`, sql]));

test("small_tables silences what blocks those tables, and nothing else", async () => {
  const project = createProject({
    ...config('small_tables = ["public.countries", "lookup_*"]'),
    ...migrations(
      TABLES,
      'CREATE INDEX ON countries (id);\nCREATE INDEX ON "Lookup_a" (id);',
      "CREATE INDEX ON audit.countries (id);\nCREATE INDEX ON users (id);",
      "ALTER TABLE countries DROP name;",
      "ALTER TABLE countries ADD n int;\nINSERT INTO audit.countries SELECT id FROM users;",
      "ALTER TABLE users ADD n int;\nINSERT INTO audit.countries SELECT id FROM countries;",
    ),
  });
  expect((await check(project)).findings).toEqual([
    "migrations/3_m.sql:1 create-index-blocking",
    "migrations/3_m.sql:2 create-index-blocking",
    "migrations/4_m.sql:1 drop-column",
    "migrations/5_m.sql:2 slow-statement-under-lock",
  ]);
});

test("small_table_rows does the same from the server's estimate, where it has one", async () => {
  const database = await createDatabase("postgres");
  const project = createProject(
    { ...config("small_table_rows = 100"), ...migrations(TABLES) },
    { DATABASE_URL: database.url },
  );
  await project.migrate(["run"]);
  await database.query(`INSERT INTO users SELECT generate_series(1, 500); INSERT INTO countries SELECT generate_series(1, 20);
    ANALYZE users, countries`);
  project.write({
    "migrations/2_m.sql":
      "CREATE INDEX ON countries (id);\nCREATE INDEX ON users (id);\nCREATE INDEX ON audit.countries (id);",
  });
  const lines = async (...args) => (await check(project, args)).findings.map((each) => Number(/:(\d)/.exec(each)[1]));
  expect(await lines("--pending")).toEqual([2, 3]);
  expect(await lines()).toEqual([1, 2, 3]);
});
