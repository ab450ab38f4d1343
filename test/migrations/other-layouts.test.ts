import { readdirSync } from "node:fs";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { runMigrations } from "../../dist/index.js";
import { readHistory } from "../../src/migrations/history.ts";
import { check } from "../support/findings.js";
import { createProject } from "../support/project.js";

const filesOf = (paths) => Object.fromEntries(paths.split(" ").map((path) => [path, "SELECT 1;"]));

test.each([
  ["Flyway", "V1__t.sql V1.1__u.sql R__views.sql"],
  ["Flyway", "2024/V1__t.sql"],
  ["refinery", "V1__t.rs"],
  ["Prisma", "20240101000000_init/migration.sql migration_lock.toml"],
  ["Drizzle", "20240101000000_init/migration.sql 20240101000000_init/snapshot.json"],
  ["Sqitch", "deploy/t.sql revert/t.sql"],
  ["Liquibase", "db.changelog-master.yaml changes/t.sql"],
  ["Graphile", "committed/000001.sql current.sql"],
  ["Postgrator", "001.do.t.sql 001.undo.t.sql"],
  ["yoyo", "0001.t.sql 0001.t.rollback.sql"],
  ["yoyo", "0001_t.sql 0001_t.rollback.sql"],
  ["db-migrate", "20240101000000-t.js sqls/20240101000000-t-up.sql"],
  ["Migratus", "20240101-t.up.sql 20240101-t.down.sql"],
  ["Play", "default/1.sql"],
  ["Alembic", "env.py versions/ab12_t.py"],
  ["programs", "20240101000000_t.ts"],
  ["Flyway", "00000000000000_diesel_initial_setup/up.sql V1__t.sql"],
  ["none is a Diesel migration", "schema.sql"],
  ["none is a SQLx migration", "1_a.down.sql"],
])("running says %s of a folder of %s", async (words, paths) => {
  await expect(runMigrations({ databaseUrl: ":memory:", migrations: filesOf(paths) })).rejects.toThrow(words);
});

test.each(["README.md", "0000_t.sql meta/_journal.json", "000001_t.up.sql 000001_t.down.sql", "1_a.sql V2__b.sql"])(
  "a folder of %s runs",
  async (paths) => {
    const applied = await runMigrations({ databaseUrl: ":memory:", migrations: filesOf(paths) });
    expect(applied).toHaveLength(paths === "README.md" ? 0 : 1);
  },
);

test.each([
  ["sqlx", "1_a.sql 2024/2_b.sql 2024/01/3_c.sql notes/a.md", "2024/01/3_c.sql"],
  ["diesel", "1_a/up.sql 1_a/more/b.sql", "1_a/more/b.sql"],
])("in %s's layout, SQL in a subfolder is one misnamed file", (framework, paths, path) => {
  const { root } = createProject(filesOf(paths));
  const { problems } = readHistory(root, framework);
  expect(problems.map((problem) => `${problem.kind} ${relative(root, problem.path)}`)).toEqual([
    `misnamed-file ${path}`,
  ]);
});

test("no command succeeds on another tool's folder or writes to it, but a named file is checked", async () => {
  const project = createProject(filesOf("migrations/V1__t.sql"), { DATABASE_URL: "app.db" });
  for (const command of ["run", "generate t", "init", "check"]) {
    const { code, stdout, stderr } = await project.migrate(command.split(" "));
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("Flyway")]);
  }
  expect(readdirSync(project.path("migrations"))).toEqual(["V1__t.sql"]);
  expect((await check(project, ["migrations/V1__t.sql"])).code).toBe(0);
});
