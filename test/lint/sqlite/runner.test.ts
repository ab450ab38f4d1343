// What the rules say of `migrate run` has to be what it does.
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { rebuildUsers, USERS_AND_POSTS } from "../../../rules/sqlite/common.ts";
import { lint } from "../../support/lint.js";
import { createProject } from "../../support/project.js";

const FILES = {
  sqlx: ["migrations/1_a.sql", "migrations/2_b.sql"],
  diesel: ["migrations/2024-01-01-000000_a/up.sql", "migrations/2024-01-02-000000_b/up.sql"],
};

test.each([
  ["sqlx", "a rebuild", rebuildUsers(), false],
  ["sqlx", "a plain drop", "DROP TABLE users;", true],
  [
    "sqlx",
    "a rebuild with foreign keys switched on",
    `-- no-transaction\nPRAGMA foreign_keys = ON;\n${rebuildUsers()}`,
    true,
  ],
  ["diesel", "a rebuild", rebuildUsers(), false],
  ["diesel", "a plain drop", "DROP TABLE users;", false],
])("%s, %s: a cascade is reported exactly when child rows go", async (framework, _, sql, cascades) => {
  const [first, second] = FILES[framework];
  const project = createProject(
    { [first]: USERS_AND_POSTS, [second]: sql },
    { DATABASE_URL: "sqlite://app.db?mode=rwc" },
  );
  expect(await project.migrate(["run"])).toMatchObject({ code: 0 });
  const database = new Database(project.path("app.db"));
  const posts = database.prepare("SELECT count(*) FROM posts").pluck().get();
  database.close();

  const findings = await lint([USERS_AND_POSTS, sql], {
    dialect: "sqlite",
    framework,
    settings: { runner: "migrate" },
  });
  expect([posts === 0, findings.some(({ rule }) => rule === "sqlite-drop-cascades")]).toEqual([cascades, cascades]);
});

test("a long write is reported only for a table that is known to be large", async () => {
  const project = createProject(
    {
      "diesel-guard.toml": 'framework = "sqlx"\n',
      "migrations/1_a.sql": `CREATE TABLE big (n); CREATE TABLE small (n); INSERT INTO small VALUES (1);
WITH RECURSIVE c (n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c WHERE n < 100000) INSERT INTO big SELECT n FROM c;`,
    },
    { DATABASE_URL: "sqlite:test.db?mode=rwc" },
  );
  expect((await project.migrate(["run"])).code).toBe(0);
  project.write({
    "migrations/2_b.sql": `CREATE INDEX a ON big (n);\nCREATE INDEX b ON small (n);
-- migrate:allow sqlite-long-write -- at night\nCREATE INDEX c ON big (n + 1);`,
  });
  const lines = async (...flags) =>
    JSON.parse((await project.migrate(["check", "--format", "json", ...flags])).stdout).flatMap(({ violations }) =>
      violations.map(({ line }) => line),
    );
  expect([await lines(), await lines("--pending")]).toEqual([[], [1]]);
});
