import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { migrationStatus, revertMigrations, runMigrations } from "../../src/api/migrations.js";
import { readHistory } from "../../src/migrations/history.js";
import { stage } from "../../src/schema/squash/journal.js";
import { failureOf, frameworks, layOut, scenario, table } from "../runner/support.js";
import { createRepository } from "../support/git.js";

const states = async ({ options }) => (await migrationStatus(options)).map(({ name, state }) => `${name} ${state}`);

function repositoryOf(framework, shipped, added) {
  const files = (migrations) =>
    Object.fromEntries(Object.entries(layOut(framework, migrations)).map(([path, sql]) => [`migrations/${path}`, sql]));
  const repository = createRepository({ ...files(shipped), ".gitignore": "*.db*" });
  repository.git("switch", "--quiet", "--create", "work");
  if (added) repository.commit(files(added));
  return {
    ...repository,
    files,
    list: () => readdirSync(repository.path("migrations")).sort(),
    cli: (...args) => repository.migrate([...args, "--dialect", "sqlite"]),
    database: (name) => ({ databaseUrl: repository.path(`${name}.db`), migrations: repository.path("migrations") }),
  };
}

describe("a stored baseline", () => {
  const SUMS = [
    "21b8528500184e614bdb7617857dbee18c946963d848acfbea30535c8b24e126952e59a2c11c771f8ef29560e592f432",
    "84cb217bfe3cc7f8fb19a63d1ccfc35d0637c74909c5308a4c8d171fe7b040924f82d5369de75cb5a794ba4e32b0eb6c",
  ];
  const stored = `-- migrate:baseline
-- Any remark.
-- migrate:release v1.4.0
-- migrate:replaces 1 1_a ${SUMS[0]}
-- migrate:replaces 2 2_two%20words 00,${SUMS[1]}
-- migrate:unknown line

CREATE TABLE a (id int); CREATE TABLE b (id int);`;

  async function squashed(second, targetVersion) {
    const project = await scenario("sqlite", "sqlx", { "1_a": table("a").up, "2_two words": second });
    await runMigrations({ ...project.options, targetVersion });
    for (const name of ["1_a.sql", "2_two words.sql"]) rmSync(project.project.path("migrations", name));
    project.write({ "1_baseline": stored });
    return project;
  }

  test("has its rows rewritten only once the pending migrations have run", async () => {
    const project = await squashed(table("b").up);
    expect(await project.migrate("status", "--check")).toMatchObject({
      code: 3,
      stdout: expect.stringContaining("will rewrite"),
    });
    project.write({ "3_c": table("a") });
    await failureOf(runMigrations(project.options));
    project.write({ "3_c": table("c") });
    expect((await project.migrate("run", "--dry-run")).stderr).toContain("Would rewrite 2 tracking rows");
    expect(await project.versions()).toEqual(["1", "2"]);
    await runMigrations(project.options);
    expect(await project.column("SELECT description FROM _sqlx_migrations")).toEqual(["baseline", "c"]);
    expect((await failureOf(revertMigrations({ ...project.options, count: 2 }))).text).toContain("it is a baseline");
    expect(await project.tables()).toEqual(["a", "b", "c"]);
  });

  test.each([
    ["is behind", table("b").up, "1", /not applied 2_two words\n.*such as v1\.4\.0/],
    ["ran other text", "CREATE TABLE b (id text);", "2", /applied 2_two words from other text/],
  ])("refuses a database that %s, until it is marked", async (_, second, target, message) => {
    const project = await squashed(second, target);
    expect(await states(project)).toEqual(["1_baseline behind"]);
    expect((await failureOf(runMigrations({ ...project.options, ignoreMissing: true }))).text).toMatch(message);
    expect((await project.migrate("repair", "1")).code).toBe(1);
    expect((await project.migrate("mark-applied", "1")).code).toBe(0);
    expect([await states(project), await project.versions()]).toEqual([["1_baseline applied"], ["1"]]);
  });

  test("turns away a migration below its cut", async () => {
    const project = await scenario("sqlite", "sqlx", { "1_baseline": stored, "0_late": table("late") });
    expect((await failureOf(runMigrations(project.options))).text).toContain("0_late is older than the cut");
  });
});

describe.each(frameworks)("under %s", (framework) => {
  test("two squashes pass check --since and verify, and serve a database from before either", async () => {
    const repository = repositoryOf(framework, {
      "1_a": table("a"),
      "2_b": table("b"),
      "3_c": table("c"),
      "4_d": table("d"),
    });
    await runMigrations(repository.database("before"));
    const { stdout } = await repository.cli("squash", "--through", "2", "--rewrite-rows");
    expect(stdout.includes("needs one `migrate run`")).toBe(framework === "sqlx");
    expect(existsSync(repository.path("migrations/.squashed"))).toBe(false);
    await runMigrations({ ...repository.database("between"), strictOrder: true });
    expect(await repository.cli("squash", "--through", "3", "--rewrite-rows")).toMatchObject({ code: 0 });

    for (const name of ["before", "between", "new"]) {
      await runMigrations({ ...repository.database(name), strictOrder: true });
      const found = await migrationStatus(repository.database(name));
      expect(found.map(({ state }) => state)).toEqual(Array(framework === "sqlx" ? 2 : 3).fill("applied"));
    }
    expect(await repository.cli("check", "--since", "main")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("no problems"),
    });
    const { migrations } = JSON.parse((await repository.cli("verify", "--format", "json")).stdout);
    expect(migrations.flatMap(({ findings }) => findings)).toEqual([]);
  });

  test("a fold keeps a backfill, and a database that ran its parts", async () => {
    const repository = repositoryOf(
      framework,
      { "1_a": table("a") },
      {
        "2_add": { up: "ALTER TABLE a ADD n int -- no terminator", down: "ALTER TABLE a DROP n" },
        "3_fill": { up: "UPDATE a SET n = id WHERE n IS NULL;", down: "" },
      },
    );
    const [whole, part] = ["whole", "part"].map(repository.database);
    await runMigrations(whole);
    await runMigrations({ ...part, targetVersion: "2" });
    expect((await repository.cli("squash", "--since", "main")).stdout).toContain("as their statements in order");
    expect(repository.read(`migrations/${framework === "sqlx" ? "2_add.up.sql" : "3_add/up.sql"}`)).toMatch(
      /ADD n int; -- no.*UPDATE a/s,
    );
    expect((await failureOf(runMigrations(part))).text).toContain("has not applied 3_fill");
    expect(await runMigrations(whole)).toEqual([]);
    await revertMigrations(whole);
    expect((await migrationStatus(whole)).map(({ state }) => state)).toEqual(["applied", "pending"]);
  });
});

test("a branch that only reworks its own tables folds to its net change", async () => {
  const repository = repositoryOf(
    "sqlx",
    { "1_a": table("a") },
    {
      "2_b": "CREATE TABLE b (id int, draft text); CREATE TABLE scrap (id int);",
      "3_rework": "ALTER TABLE b RENAME draft TO body; DROP TABLE scrap; ALTER TABLE a ADD b_id int;",
    },
  );
  expect((await repository.cli("squash", "--since", "main", "--name", "notes")).stdout).toContain("net change");
  expect(repository.list()).toEqual(["1_a.down.sql", "1_a.up.sql", "2_notes.down.sql", "2_notes.up.sql"]);
  expect(repository.read("migrations/2_notes.up.sql")).not.toMatch(/draft|scrap/);
});

test("check --since still reports a shipped file that was edited before it was squashed", async () => {
  const repository = repositoryOf("diesel", { "1_a": table("a"), "2_b": table("b") }, { "1_a": table("other") });
  await repository.cli("squash", "--through", "2");
  expect((await repository.cli("check", "--since", "main")).stdout).toMatch(/1_a is on main and has been deleted/);
});

test.each([
  [["--through", "3"], "needs one `migrate run`"],
  [["--through", "1", "--rewrite-rows"], "nothing to squash"],
  [["--since", "main"], "3_c cannot be folded: it runs outside a transaction"],
  [["--through", "3", "--rewrite-rows"], "contentless search index"],
])("squash %j is refused, and no file changes", async (args, message) => {
  const search = "CREATE VIRTUAL TABLE s USING fts5(t, content=''); INSERT INTO s VALUES ('x');";
  const added = { "2_b": search, "3_c": { up: "VACUUM;", transaction: false } };
  const repository = repositoryOf("sqlx", { "1_a": table("a") }, added);
  const { code, stderr } = await repository.cli("squash", ...args);
  expect([code > 0, stderr.replace(/\s+/g, " ")]).toEqual([true, expect.stringContaining(message)]);
  expect(repository.git("status", "--porcelain")).toBe("");
});

test("seed values from chance or the clock are named", async () => {
  const { migrate } = await scenario("sqlite", "diesel", {
    "1_t": "CREATE TABLE t (name text, token DEFAULT (randomblob(9)), made DEFAULT CURRENT_TIMESTAMP);",
    "2_seed": "INSERT INTO t (name) VALUES ('root');",
    "3_later": "INSERT INTO t (name) VALUES ('guest');",
  });
  const { code, stderr } = await migrate("squash", "--through", "2", "--dry-run");
  expect([code, stderr.replace(/\s+/g, " ")]).toEqual([0, expect.stringContaining("baseline: t.token and t.made")]);
});

test("a squash that was cut short stops the runner, and is finished with nothing lost", async () => {
  const project = await scenario("sqlite", "sqlx", { "1_a": table("a").up, "2_b": table("b").up });
  const path = (...parts) => project.project.path("migrations", ...parts);
  stage(path(), {
    removed: readHistory(path(), "sqlx").migrations,
    files: [{ path: "1_a.sql", content: "SELECT 1;" }],
  });
  mkdirSync(path(".squash/old"));
  renameSync(path("1_a.sql"), path(".squash/old/1_a.sql"));
  expect((await failureOf(runMigrations(project.options))).text).toContain("a squash was cut short");
  expect((await project.migrate("squash")).code).toBe(0);
  expect(readdirSync(path(), { recursive: true }).sort()).toEqual([
    ".keep",
    ".squashed",
    ".squashed/1_a.sql",
    ".squashed/2_b.sql",
    "1_a.sql",
  ]);
  expect(project.project.read("migrations/.squashed/1_a.sql")).toBe(table("a").up);
});
