import { describe, expect, test } from "vitest";
import { check } from "../support/findings.js";
import { createProject } from "../support/project.js";

const USERS = "CREATE TABLE users (id bigint PRIMARY KEY, name varchar(50), age int);";
const DIESEL = {
  "migrations/2024-01-01-000000_users/up.sql": USERS,
  "migrations/2024-01-01-000000_users/down.sql": "DROP TABLE users;",
  "migrations/2024-02-01-000000-0000_widen/up.sql":
    "ALTER TABLE users ALTER name TYPE text;\nALTER TABLE users DROP age;",
  "migrations/2024-02-01-000000-0000_widen/down.sql": "ALTER TABLE users ALTER name TYPE varchar(50);",
  "migrations/2024-03-01-000000_index/up.sql": "-- lookups\nCREATE INDEX ON users (name);",
};
const DROP = "migrations/2024-02-01-000000-0000_widen/up.sql:2 drop-column";
const INDEX = "migrations/2024-03-01-000000_index/up.sql:2 create-index-blocking";
const config = (lines) => ({ "diesel-guard.toml": `framework = "diesel"\n${lines}` });

describe("paths", () => {
  test("a folder, a migration and a file give the same findings, each once", async () => {
    const project = createProject(DIESEL);
    expect(await check(project)).toEqual({ code: 1, stderr: "", findings: [DROP, INDEX] });
    expect((await check(project, ["."])).findings).toEqual([DROP, INDEX]);
    expect((await check(project, ["migrations/2024-02-01-000000-0000_widen/"])).findings).toEqual([DROP]);
    const files = [INDEX, DROP, DROP].map((finding) => finding.split(":")[0]);
    expect((await check(project, files)).findings).toEqual([DROP, INDEX]);
  });

  test("the migrations are found from a subfolder", async () => {
    const project = createProject({ ...DIESEL, "src/main.rs": "" });
    expect((await check(project, [], { cwd: project.path("src") })).findings).toEqual([`../${DROP}`, `../${INDEX}`]);
  });

  test("a path that does not exist is an error, with nothing on stdout", async () => {
    const result = await createProject(DIESEL).migrate(["check", "--format", "json", "migrations", "typo.sql"]);
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("typo.sql") });
  });

  test("standard input and a lone file have no history, and say so", async () => {
    const project = createProject({ ...DIESEL, "notes/x.sql": "DROP TABLE users;" });
    const result = await project.migrate(["check", "-", "notes/x.sql", "--format", "json"], {
      input: "DROP TABLE users;",
    });
    expect(JSON.parse(result.stdout)).toMatchObject(
      ["notes/x.sql", "-"].map((file) => ({
        file,
        violations: [{ problem: expect.stringContaining("does not define users") }],
      })),
    );
  });

  test("an unreadable file is a finding, and the other files are still checked", async () => {
    const project = createProject({
      "migrations/1_latin.sql": Buffer.from("\nSELECT 'café';", "latin1"),
      "migrations/2_typo.sql": "SELECT 1;\nSELEC 2;\nDROP TABLE a;",
      "migrations/3_deep.sql": `SELECT ${"(".repeat(50_000)}1${")".repeat(50_000)};`,
      "migrations/4_drop.sql": "DROP TABLE b;",
    });
    expect((await check(project)).findings.map((finding) => finding.replace("migrations/", ""))).toEqual([
      "1_latin.sql:2 syntax-error",
      "2_typo.sql:2 syntax-error",
      "2_typo.sql:3 drop-table",
      "3_deep.sql:1 syntax-error",
      "4_drop.sql:1 drop-table",
    ]);
  });

  test("one command covers a folder for each engine, once they are named", async () => {
    const project = createProject({
      "migrations/postgresql/1_a/up.sql": "CREATE INDEX i ON t (a);",
      "migrations/mysql/1_a/up.sql": "DROP TABLE `t`; # gone",
      "migrations/sqlite/1_a/up.sql": "ALTER TABLE [t] ADD c int NOT NULL;",
    });
    expect(await project.migrate(["check"])).toMatchObject({ code: 1, stderr: expect.stringContaining("[dialects]") });
    expect((await project.migrate(["init"])).code).toBe(0);
    project.write({ "diesel-guard.toml": project.read("diesel-guard.toml").replace(/^start_after.*/m, "") });
    expect((await check(project)).findings).toEqual([
      "migrations/mysql/1_a/up.sql:1 drop-table",
      "migrations/postgresql/1_a/up.sql:1 create-index-blocking",
      "migrations/sqlite/1_a/up.sql:1 sqlite-add-column-with-rows",
    ]);
  });
});

describe("diesel-guard's settings", () => {
  test.each(["2024_02_01_000000", "2024-02-01-000000", "20240201000000", "2024-02-15-000000"])(
    "start_after %s skips that migration and the earlier ones",
    async (start) => {
      expect((await check(createProject({ ...DIESEL, ...config(`start_after = "${start}"`) }))).findings).toEqual([
        INDEX,
      ]);
    },
  );

  test("migrations before start_after still feed the model, and are checked when named", async () => {
    const project = createProject({ ...DIESEL, ...config('start_after = "2024_01_01_000000"') });
    expect((await check(project)).findings).toEqual([DROP, INDEX]);
    project.write(config('start_after = "2025_01_01_000000"'));
    expect(await check(project)).toMatchObject({ code: 0, findings: [] });
    expect((await check(project, [DROP.split(":")[0]])).findings).toEqual([DROP]);
  });

  test("loose files are checked unless start_after covers their timestamp, even with no migration beside them", async () => {
    const project = createProject({
      "migrations/2023_01_01_000000_old.sql": "DROP TABLE t;",
      "migrations/2025_01_01_000000_new.sql": "DROP TABLE t;",
      "migrations/001_seed.sql": "DROP TABLE t;",
      ...config('start_after = "2024_01_01_000000"\ndisable_checks = ["misnamed-file"]'),
    });
    expect((await check(project)).findings).toEqual([
      "migrations/001_seed.sql:1 drop-table",
      "migrations/2025_01_01_000000_new.sql:1 drop-table",
    ]);
  });

  test("check_down also judges a down file that has no up file", async () => {
    const project = createProject({
      "migrations/1_a.down.sql": "DROP TABLE t;",
      "diesel-guard.toml": 'framework = "sqlx"\ncheck_down = true',
    });
    expect((await check(project)).findings).toContain("migrations/1_a.down.sql:1 drop-table");
  });

  test("a named migration with no up.sql fails as it does in its folder", async () => {
    const folder = "migrations/2025-01-01-000000_lost";
    const project = createProject({ ...DIESEL, [`${folder}/down.sql`]: "SELECT 1;" });
    expect(await check(project, [folder])).toMatchObject({ code: 1, findings: [`${folder}:1 invalid-migration`] });
  });

  test("a date-only folder comes after a start_after on that day", async () => {
    const project = createProject({
      "migrations/2024_02_01_drop/up.sql": "DROP TABLE t;",
      ...config('runner = "migrate"\nstart_after = "2024_02_01_120000"'),
    });
    expect((await check(project)).findings).toEqual(["migrations/2024_02_01_drop/up.sql:1 drop-table"]);
  });

  test("a start_after that is no version is an error, not an empty pass", async () => {
    const result = await createProject({ ...DIESEL, ...config('start_after = "9999"') }).migrate(["check"]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("diesel-guard.toml:2") });
  });

  test("check_down judges a down file after its up, without disturbing the history", async () => {
    expect((await check(createProject({ ...DIESEL, ...config("check_down = true") }))).findings).toEqual([
      "migrations/2024-01-01-000000_users/down.sql:1 drop-table (warning)",
      DROP,
      "migrations/2024-02-01-000000-0000_widen/down.sql:1 column-type-rewrite",
      INDEX,
    ]);
  });

  test("metadata.toml and [allow] silence one migration's rule", async () => {
    const project = createProject({
      ...DIESEL,
      ...config('[allow]\n"2024-03-01-000000_index" = ["create-index-blocking"]'),
      "migrations/2024-02-01-000000-0000_widen/metadata.toml": 'disable_checks = ["DropColumnCheck", "NoSuchCheck"]',
    });
    expect(await check(project)).toEqual({
      code: 0,
      findings: ["migrations/2024-02-01-000000-0000_widen/metadata.toml:1 transaction-off-by-accident (warning)"],
      stderr: expect.stringContaining('warning: unknown check "NoSuchCheck"'),
    });
    expect((await check(project, ["--deny-warnings"])).code).toBe(1);
  });

  test("[allow] can name a stray file, and warns of an entry that names nothing", async () => {
    const project = createProject({
      "migrations/1_a/up.sql": "",
      "migrations/cleanup.sql": "DROP TABLE t;",
      ...config('[allow]\n"cleanup.sql" = ["misnamed-file", "drop-table"]\n"2_a" = ["drop-table"]'),
    });
    expect(await check(project)).toEqual({
      code: 0,
      findings: [],
      stderr: expect.stringMatching(/^warning: .*"2_a"\n.*toml:4\n.*"1_a"\?\n$/),
    });
  });

  test("an unknown check in the config is an error that suggests the nearest", async () => {
    const result = await createProject({ ...DIESEL, ...config('disable_checks = [\n  "DropColumCheck",\n]') }).migrate([
      "check",
    ]);
    expect(result).toMatchObject({ code: 1, stdout: "" });
    expect(result.stderr).toBe(
      'error: unknown check "DropColumCheck"\n  --> diesel-guard.toml:3\n  help: did you mean "DropColumnCheck"?\n',
    );
  });
});

test("problems of the folder are findings", async () => {
  const project = createProject({
    "migrations/7_a.sql": "",
    "migrations/007_b.sql": "",
    "migrations/8_c.up.sql": "",
    "migrations/init.sql": "DROP TABLE t;",
  });
  expect((await check(project)).findings.sort()).toEqual([
    "migrations/7_a.sql:1 duplicate-version",
    "migrations/8_c.up.sql:1 unpaired-file (warning)",
    "migrations/init.sql:1 drop-table",
    "migrations/init.sql:1 misnamed-file (warning)",
  ]);
});

test.each([
  ["2024_01_15_103000_a/up.sql", "SELECT 1;", "postgres", "Rename the folder to 2024-01-15-103000_a"],
  ["1_a.sql", "-- licence\n-- no-transaction\nSELECT 1;", "postgres", "first bytes"],
  ["1_a.sql", "DELIMITER //\nSELECT 1//", "mariadb", "DELIMITER is a command"],
  ["1_a.sql", "\\restrict k\nSELECT 1;", "postgres", "\\restrict is a command"],
])("%s holding %j is flagged for the stock runner", async (path, sql, dialect, text) => {
  const result = await createProject({ [`migrations/${path}`]: sql }).migrate(["check", "--dialect", dialect]);
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("warning[stock-runner-incompatible]") });
  expect(result.stdout.replace(/\s+/g, " ")).toContain(text);
});

test.each([
  [
    "diesel",
    "2_i/up.sql",
    { "migrations/2_i/metadata.toml": "run_in_transaction = false" },
    "run_in_transaction = false",
  ],
  [
    "sqlx",
    "2_i.sql",
    { "migrations/2_i.sql": "-- no-transaction\nCREATE INDEX CONCURRENTLY i ON t (a);" },
    "-- no-transaction",
  ],
])("on %s, CONCURRENTLY fails without its marker and passes with it", async (_, path, marker, instruction) => {
  const project = createProject({ [`migrations/${path}`]: "CREATE INDEX CONCURRENTLY i ON t (a);" });
  expect(await project.migrate(["check"])).toMatchObject({ code: 1, stdout: expect.stringContaining(instruction) });
  project.write(marker);
  expect(await check(project)).toMatchObject({ code: 0, findings: [] });
});
