import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { styleFor } from "../../src/cli/output.ts";
import { runProgram } from "../../src/cli/program.ts";
import { formatReport, formatSummary } from "../../src/cli/schema/verify-report.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { createMigration } from "../../src/migrations/create.ts";
import { readHistory } from "../../src/migrations/history.ts";
import { startBeyondReach } from "../../src/scope/start-after.ts";
import { createProject, migrate } from "../support/project.js";

const TWO = { "migrations/1_a.sql": "CREATE TABLE a (id int);", "migrations/2_b.sql": "CREATE TABLE b (id int);" };
const URL = { DATABASE_URL: "sqlite:app.db" };

test.each([
  ["up", "`migrate run`"],
  ["migrate down", "`migrate revert`"],
  ["rollback", "`migrate revert`"],
  ["new users", "`migrate generate NAME`"],
  ["prepare", "sqlx-cli"],
  ["revert 1", "`migrate revert -n 1`"],
  ["redo 20240101000000", "--target-version"],
  ["run --source a --source b", "once for each"],
  ["run --migration-dir a --source b", "once for each"],
  ["-D a.db run -D b.db", "once for each"],
])("`%s` is a usage error that mentions %s", async (line, hint) => {
  await expect(runProgram(line.split(" "))).rejects.toMatchObject({
    code: "usage",
    hint: expect.stringContaining(hint),
  });
});

test.each([
  ["help migration", "migrate [options] [command]"],
  ["help migrate run", "migrate run"],
  ["help db reset", "migrate database reset"],
])("`%s` prints help", async (line, usage) => {
  expect(await migrate(line.split(" "))).toMatchObject({ code: 0, stdout: expect.stringContaining(`Usage: ${usage}`) });
});

describe("--env-file", () => {
  test("is read in place of .env, by the same rules, and loses to the environment", async () => {
    const staging = "NAME=staging\nNAME=other\nDATABASE_URL=sqlite:$NAME.db";
    const project = createProject({ ...TWO, ".env": "DATABASE_URL=sqlite:dev.db", "env/staging": staging });
    expect((await project.migrate(["run", "--env-file", "env/staging"])).code).toBe(0);
    expect(["dev.db", "staging.db"].filter((file) => existsSync(project.path(file)))).toEqual(["staging.db"]);
    expect(loadSettings({ envFile: "env/staging" }, project.root, URL).databaseUrl).toBe(URL.DATABASE_URL);
  });

  test("never falls back on .env when it is missing", async () => {
    const project = createProject({ ...TWO, ".env": "DATABASE_URL=sqlite:dev.db" });
    // Most versions of Node look for the file first, and stop by themselves.
    const { code, stderr } = await project.migrate(["run", "--env-file=absent.env"]);
    expect([code > 0, stderr, existsSync(project.path("dev.db"))]).toEqual([
      true,
      expect.stringContaining("absent.env"),
      false,
    ]);
    expect(() => loadSettings({ envFile: "absent.env" }, project.root, {})).toThrow("does not exist");
  });
});

test("a limit with no unit is taken as seconds, with a warning", async () => {
  const project = createProject({ ...TWO, "diesel-guard.toml": 'framework = "sqlx"\nstatement_timeout = 30' }, URL);
  const { code, stderr } = await project.migrate(
    "run --lock-timeout 5000 --lock-wait 0 --connect-timeout 10".split(" "),
  );
  expect([code, stderr.match(/^warning.*/gm)]).toEqual([
    0,
    [
      "warning: --lock-timeout has no unit, so 5000 is read as seconds (83m 20s)",
      "warning: statement_timeout has no unit, so 30 is read as seconds",
    ],
  ]);
});

test("--config=/dev/null passes over sqlx.toml", () => {
  const project = createProject({ ...TWO, "sqlx.toml": '[migrate]\ntable-name = "other"' });
  expect(loadSettings({ config: "/dev/null" }, project.root, {})).toMatchObject({
    framework: "sqlx",
    table: undefined,
  });
});

test("override skip records what is pending without running it, and refuses drift", async () => {
  const project = createProject({ ...TWO, "migrations/1_a.sql": "not SQL" }, URL);
  const skip = (...args) => project.migrate(["migrate", "override", "skip", ...args]);
  expect((await skip("--dry-run")).stdout).toBe("Can apply 1/migrate a (0ns)\nCan apply 2/migrate b (0ns)\n");
  expect((await skip("--target-version", "1")).stdout).toBe(
    "Skipped on request 1/migrate a (0ns)\nSkipped 2/migrate b (0ns)\n",
  );
  expect((await project.migrate(["run"])).stdout).toMatch(/^Applied 2\/migrate b \S+\n$/);
  project.write({ "migrations/1_a.sql": "edited" });
  expect((await skip()).code).toBe(1);
});

describe("start_after", () => {
  test.each([
    ["sqlx", "0002_b.sql", "20240101000000", 1],
    ["diesel", "0002_b/up.sql", "2024-01-01-000000", 1],
    ["sqlx", "20230101000000_b.sql", "99990101000000", 1],
    ["sqlx", "20230101000000_b.sql", "20240101000000", 0],
    ["diesel", "2023-01-01-000000-0000_b/up.sql", "2024-01-01-000000", 0],
    ["sqlx", "0002_b.sql", "2", 0],
  ])("with %s's %s, %s gives %i warnings", (framework, file, value, count) => {
    const history = readHistory(createProject({ [file]: "" }).root, framework);
    expect(startBeyondReach(history, { startAfter: { value } })).toHaveLength(count);
  });

  test("that nothing can pass is reported by check", async () => {
    const project = createProject({
      ...TWO,
      "diesel-guard.toml": 'framework = "sqlx"\nstart_after = "20240101000000"',
    });
    expect((await project.migrate(["check"])).stderr).toMatch(/nothing can be checked\n.*diesel-guard.toml:2\n.*"2"/);
  });
});

test.each(["a:b", "what?", 'a"b', "a<b", "a|b", "a*", "end.", "end "])(
  "generate refuses %j, as Windows would",
  (name) => {
    expect(() => createMigration(createProject().root, "diesel", { name, inTransaction: true })).toThrow("cannot be");
  },
);

test("a newline in a file's name never starts a line", async () => {
  const project = createProject({ "migrations/1_a\n::warning::b.sql": "" }, URL);
  for (const line of ["list", "info", "run --dry-run", "verify"]) {
    const { stdout, stderr } = await project.migrate(line.split(" "));
    expect(stdout + stderr, line).toContain("a\\n::warning::b");
    expect(stdout + stderr, line).not.toMatch(/^\s*: ?:warning/m);
  }
});

test("verify -q shows a lock only where it blocks, and the summary counts migrations", async () => {
  const observations = [
    { line: 1, table: "brief", blocking: false },
    { line: 2, table: "long", blocking: true, scan: true },
  ];
  const report = { migration: { name: "1_a" }, findings: [], observations };
  const tables = (quiet) => formatReport(report, styleFor({}), quiet).match(/brief|long/g);
  expect([tables(false), tables(true)]).toEqual([["brief", "long"], ["long"]]);
  expect(formatSummary({ server: { dialect: "postgres", version: "18" }, reports: [report], notReached: [] })).toBe(
    "Verified 1 migration on PostgreSQL 18: no errors; 1 blocks writes during a scan or rewrite",
  );
});
