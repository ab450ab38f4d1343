import { existsSync, readdirSync } from "node:fs";
import { relative } from "node:path";
import { describe, expect, test } from "vitest";
import { builtinRules } from "../../rules/index.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { selectPaths } from "../../src/scope/paths.ts";
import { engineOf } from "../../src/sql/dialect.ts";
import { foreignSql } from "../../src/sql/dialect-signs.ts";
import { disk } from "../../src/text/files.ts";
import { createProject } from "../support/project.js";

const PLAIN = "CREATE TABLE a (id integer PRIMARY KEY, n integer);";
const SQLITE = "CREATE TABLE s (id integer PRIMARY KEY AUTOINCREMENT);";
const MYSQL = "CREATE TABLE m (id int NOT NULL AUTO_INCREMENT, PRIMARY KEY (id)) ENGINE=InnoDB;";
const POSTGRES = "CREATE EXTENSION citext;";

const cargo = (dependency) => ({ "Cargo.toml": `[package]\nname = "app"\n[dependencies]\n${dependency}` });
const sqlx = (...features) => cargo(`sqlx = { version = "0.8", features = ${JSON.stringify(features)} }`);
const history = (sqls, folder = "migrations") =>
  Object.fromEntries(sqls.map((sql, at) => [`${folder}/${at + 1}_m.sql`, sql]));

function dialectOf(files, { env = {}, flags = {}, path = "migrations" } = {}) {
  const project = createProject(files);
  try {
    const [{ dialect, basis }] = selectPaths([project.path(path)], loadSettings(flags, project.root, env), disk);
    return `${dialect} ${basis}`;
  } catch (error) {
    return error.message;
  }
}

describe("the dialect", () => {
  test.each([
    ["sqlite", sqlx("runtime-tokio", "sqlite")],
    ["mysql", { "Cargo.toml": '[dependencies.diesel]\nversion = "2"\nfeatures = [\n  # "postgres",\n  "mysql",\n]' }],
    ["sqlite", cargo('db = { package = "sqlx", features = ["sqlite-unbundled"] }\npostgres = "0.19"')],
    ["postgres", cargo('diesel = "2"\ndiesel-async = { features = ["postgres"] }')],
    ["sqlite", cargo('sqlx = { optional = true }\n[features]\nstore = ["sqlx?/sqlite"]')],
    ["sqlite", cargo('sqlx.workspace = true\n[workspace.dependencies]\nsqlx = { features = ["sqlite"] }')],
    [
      "sqlite",
      { "Cargo.toml": '[workspace]\nmembers = ["crates/*"]', "crates/db/Cargo.toml": sqlx("sqlite")["Cargo.toml"] },
    ],
    ["mysql", { "Cargo.toml": '[target."cfg(unix)".dependencies]\nsqlx = { features = ["mysql"] }' }],
  ])("is %s by the manifest %j", (dialect, files) => {
    expect(dialectOf({ ...files, ...history([PLAIN]) })).toBe(`${dialect} from Cargo.toml`);
  });

  test.each([
    ["sqlite from the SQL", [PLAIN, SQLITE]],
    ["sqlite from the SQL", ["PRAGMA foreign_keys = ON;"]],
    ["sqlite from the SQL", ["CREATE TABLE t (id TEXT PRIMARY KEY, at DATETIME NOT NULL);"]],
    ["sqlite from the SQL", ["CREATE TABLE t (id int) STRICT;"]],
    ["sqlite from the SQL", ["CREATE TRIGGER g AFTER UPDATE ON t BEGIN DELETE FROM u; END; DROP INDEX i;"]],
    ["mysql from the SQL", [MYSQL]],
    ["mysql from the SQL", ["# it's new\nALTER TABLE `t` MODIFY a bigint;"]],
    ["postgres from the SQL", [POSTGRES]],
    ["postgres from the SQL", [POSTGRES, POSTGRES, POSTGRES, MYSQL]],
    ["postgres assumed", [PLAIN]],
    ["postgres assumed", [`-- ${SQLITE}\nINSERT INTO a VALUES ('${MYSQL} \`x\`');`]],
    [
      "postgres assumed",
      ["UPDATE cars SET engine = 'v8', auto_increment = 1 WHERE (a) = 1; SELECT a, blob, datetime FROM t;"],
    ],
    ["could be for MySQL or SQLite", ["CREATE TABLE t (at DATETIME);"]],
    ["not all in one dialect", [POSTGRES, SQLITE]],
  ])("with nothing else to go by: %s for %j", (outcome, sqls) => {
    expect(dialectOf(history(sqls))).toContain(outcome);
  });

  const url = { env: { DATABASE_URL: "postgres://db/app" } };
  test.each([
    ["Cargo.toml says PostgreSQL, but the SQL seems to be for SQLite", sqlx("postgres"), [PLAIN, SQLITE], {}],
    ["sqlite from the SQL", sqlx("postgres", "sqlite"), ["CREATE TABLE t (at DATETIME);"], {}],
    ["could be for MySQL or SQLite", sqlx("mysql", "sqlite"), [PLAIN], {}],
    ["sqlite from the SQL", { "Cargo.toml": "broken [" }, [SQLITE], {}],
    ["DATABASE_URL says PostgreSQL, but the SQL seems to be for MySQL", {}, [MYSQL], url],
    ["postgres from DATABASE_URL", sqlx("sqlite"), [PLAIN, MYSQL], url],
    ["postgres undefined", {}, [SQLITE], { flags: { dialect: "postgres" } }],
    ["mariadb from the version setting", {}, [PLAIN], { flags: { mariadbVersion: "11.4" } }],
  ])("%s", (outcome, files, sqls, options) => {
    expect(dialectOf({ ...files, ...history(sqls) }, options)).toContain(outcome);
  });

  test("follows a folder's name where the SQL allows, and a lone file follows the project", () => {
    expect(dialectOf(history([PLAIN], "db/sqlite"), { path: "db/sqlite" })).toBe("sqlite from the folder's name");
    expect(dialectOf(history([MYSQL], "db/sqlite"), { path: "db/sqlite" })).toBe("mysql from the SQL");
    expect(dialectOf({ ...history([SQLITE]), "try.sql": PLAIN }, { path: "try.sql" })).toBe("sqlite from the SQL");
  });

  test("is never contradicted by a rule's safe examples", () => {
    const contradicted = builtinRules
      .filter(({ dialects }) => new Set(dialects.map(engineOf)).size === 1)
      .flatMap(({ dialects, examples = [] }) =>
        examples.flatMap(({ safe = [] }) =>
          safe.flat().filter((sql) => foreignSql(String(sql), engineOf(dialects[0]))),
        ),
      );
    expect(contradicted).toEqual([]);
  });

  test("contradicted, stops a fix with one message and the files as they were", async () => {
    const index = "CREATE INDEX i ON s (id);";
    const project = createProject({ ...sqlx("postgres"), ...history([SQLITE, index]) });
    const { code, stdout, stderr } = await project.migrate(["check", "--fix", "migrations/2_m.sql"]);
    expect([code, stdout, stderr.match(/^error/gm)]).toEqual([1, "", ["error"]]);
    expect(stderr).toMatch(/1_m.sql:1[\s\S]*AUTOINCREMENT[\s\S]*--dialect/);
    expect(project.read("migrations/2_m.sql")).toBe(index);
  });

  test("is named in the summary, and a fault in .env that hides the URL is reported", async () => {
    const project = createProject({ ".env": "APP_NAME=Corner shop\nDATABASE_URL=sqlite:a.db", ...history([PLAIN]) });
    expect(await project.migrate(["check"])).toMatchObject({
      stdout: "Checked 1 file: no problems. Read as SQLite 3.45 (from DATABASE_URL).\n",
      stderr: expect.stringMatching(/^warning: a value with spaces needs quotes\n {2}--> \.env:1/),
    });
  });
});

describe("a crate with no migrations yet", () => {
  const crate = (dependency) => ({ "billing/src/.keep": "", "billing/Cargo.toml": cargo(dependency)["Cargo.toml"] });
  const DIESEL = { "migrations/1_a/up.sql": "" };

  test.each([
    ["sqlx billing/migrations", history([PLAIN]), "", {}],
    ["sqlx billing/migrations", { ...sqlx("sqlite"), "migrations/.keep": "" }, "", {}],
    ["sqlx billing/migrations", { "sqlx.toml": '[migrate]\nmigrations-dir = "db"\ntable-name = "outer"' }, "", {}],
    ["sqlx billing/migrations", { ...history([PLAIN]), "diesel-guard.toml": 'framework = "sqlx"' }, "", {}],
    [
      "sqlx billing/migrations",
      { ...DIESEL, "diesel.toml": '[migrations_directory]\ndir = "migrations"' },
      'sqlx = "0.8"',
      {},
    ],
    ["sqlx billing/migrations", DIESEL, "", { defaultFramework: "sqlx" }],
    ["sqlx billing/migrations", {}, 'sqlx = "0.8"', {}],
    ["diesel migrations", DIESEL, "", {}],
    ["sqlx db", { "diesel-guard.toml": 'framework = "sqlx"\nmigration_dir = "db"' }, "", {}],
  ])("gets %s under %j when it depends on %j, with %j", (outcome, root, dependency, flags) => {
    const project = createProject({ ...root, ...crate(dependency) });
    const { framework, migrationDir, table } = loadSettings(flags, project.path("billing/src"), {});
    expect([`${framework} ${relative(project.root, migrationDir)}`, table]).toEqual([outcome, undefined]);
  });

  test("never has the root's migrations applied to it", async () => {
    const project = createProject({ ...history([PLAIN]), ...crate("") }, { DATABASE_URL: "sqlite:billing.db" });
    const cwd = project.path("billing");
    expect(await project.migrate(["database", "setup"], { cwd })).toMatchObject({ code: 1, stdout: "" });
    expect((await project.migrate(["add", "first"], { cwd })).stdout).toMatch(/^Creating migrations\/\d+_first.sql\n$/);
    expect(readdirSync(project.path("migrations"))).toHaveLength(1);
  });

  test("stays a SQLx project through setup", async () => {
    const project = createProject({ ...sqlx("sqlite"), "migrations/.keep": "" }, { DATABASE_URL: "sqlite:a.db" });
    expect((await project.migrate(["setup"])).code).toBe(0);
    expect(existsSync(project.path("diesel.toml"))).toBe(false);
    project.write(history([PLAIN]));
    expect((await project.migrate(["run"])).stdout).toMatch(/^Applied 1\/migrate m/);
  });
});
