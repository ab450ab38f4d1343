import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Fence } from "../../src/schema/verify/fence.js";
import { SourceText } from "../../src/text/source.js";
import { cleanEnv, createProject } from "../support/project.js";
import { dieselFiles, verify } from "./support.js";

const SQLITE = { DATABASE_URL: "app.db" };

describe("verify with no server", () => {
  it("uses PGlite for PostgreSQL, with the extensions that the history names", async () => {
    const project = createProject(
      dieselFiles(
        [
          'CREATE EXTENSION "uuid-ossp"; CREATE TABLE t (a int);\nCOPY t FROM stdin;\n1\n\\.\n',
          'DROP TABLE t; DROP EXTENSION "uuid-ossp"',
        ],
        ["ALTER TABLE t ADD c int, ADD d int", "ALTER TABLE t DROP c"],
        ["ALTER TABLE t ALTER a TYPE bigint", "ALTER TABLE t ALTER a TYPE int"],
      ),
    );
    const { briefs, migrations } = await verify(project);
    expect(briefs).toEqual([[], ["left-behind column t.d", "reapply-failed"], []]);
    expect(migrations[2].locks).toMatchObject([{ table: "t", lock: "ACCESS EXCLUSIVE", rewrite: true }]);
  });

  it("asks for one for MySQL", async () => {
    const result = await createProject(dieselFiles(["SELECT 1"])).migrate(["verify", "--dialect", "mysql"]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("needs a server") });
  });

  it("writes no file for SQLite", async () => {
    const files = dieselFiles(["ATTACH 'app.db' AS app; CREATE TABLE app.t (a)"]);
    const project = createProject(files, SQLITE);
    expect((await verify(project)).briefs).toEqual([["statement-withheld", "no-down"]]);
    expect(readdirSync(project.root)).toEqual(["migrations"]);
  });
});

describe("what is not the down file's fault", () => {
  const severities = ({ migrations }) => migrations.map(({ findings }) => findings.map((each) => each.severity).join());
  const rebuild = (columns) => `DROP TABLE t; CREATE TABLE t (${columns})`;

  it("is a notice on SQLite, unless the type means something else", async () => {
    const columns = "id INT PRIMARY KEY, a INT, b VARCHAR(9)";
    const files = dieselFiles(
      [`CREATE TABLE t (${columns})`, "DROP TABLE t"],
      [rebuild(columns), rebuild("id INT PRIMARY KEY, a INTEGER, b TEXT")],
      [rebuild(columns), rebuild("id INTEGER PRIMARY KEY, a BIGINT, b BLOB")],
    );
    expect(severities(await verify(createProject(files, SQLITE)))).toEqual(["", "notice,notice", "error,error,error"]);
  });

  it("includes the quotes that SQLite changes by itself", async () => {
    const view = (text) => `CREATE VIEW v AS SELECT "a" FROM t WHERE a = "${text}"`;
    const files = dieselFiles(
      [
        `CREATE TABLE t (a CHECK (a <> "No"), b); ${view("Lit")};
         CREATE TRIGGER g AFTER INSERT ON t BEGIN UPDATE t SET a = "x y"; END`,
        "DROP VIEW v; DROP TABLE t",
      ],
      ["ALTER TABLE t RENAME b TO c", "ALTER TABLE t RENAME c TO b"],
      [`DROP VIEW v; ${view("new")}`, `DROP VIEW v; ${view("Lit")}`],
      [`DROP VIEW v; ${view("newer")}`, `DROP VIEW v; ${view("NEW")}`],
    );
    expect((await verify(createProject(files, SQLITE))).briefs).toEqual([[], [], [], ["changed view v definition"]]);
  });

  it("can be allowed by a comment or the config, which check takes too", async () => {
    const create = (name) => `CREATE TABLE IF NOT EXISTS ${name} (id INTEGER PRIMARY KEY);`;
    const files = dieselFiles(
      [`-- migrate:allow left-behind -- shared\n${create("a")}`, ""],
      [create("b"), "-- migrate:allow-file left-behind"],
      [create("c"), ""],
      [create("d"), "-- migrate:allow not-restored"],
    );
    const config = 'framework = "diesel"\n[allow]\n"3_m" = ["left-behind"]';
    const project = createProject({ ...files, "diesel-guard.toml": config }, SQLITE);
    expect((await verify(project)).briefs).toEqual([[], [], [], ["left-behind table d"]]);
    expect(JSON.stringify(await project.migrate(["check"]))).not.toMatch(/left-behind|suppression/);
  });
});

it("does not blame an up file for rows that an earlier round trip doubled", async () => {
  const files = dieselFiles(
    ["CREATE TABLE t (a)", "DROP TABLE t"],
    ["INSERT INTO t VALUES (1)", ""],
    ["CREATE UNIQUE INDEX i ON t (a)", "DROP INDEX i"],
  );
  expect((await verify(createProject(files, SQLITE))).briefs).toEqual([[], [], []]);
});

it("verifies only what is new with --since, in the SQLx layout too", async () => {
  const project = createProject(
    { "migrations/1_a.up.sql": "CREATE TABLE t (a)", "migrations/1_a.down.sql": "" },
    SQLITE,
  );
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], {
      cwd: project.root,
      env: cleanEnv,
    });
  git("init", "-q", "-b", "main");
  git("add", ".");
  git("commit", "-qm", "first");
  project.write({ "migrations/2_b.up.sql": "ALTER TABLE t ADD b", "migrations/2_b.down.sql": "ALTER TABLE t DROP b" });
  expect(await verify(project, "--since", "main")).toMatchObject({
    code: 0,
    migrations: [{ name: "2_b", findings: [] }],
  });
});

describe("the fence around the scratch database", () => {
  const withheld = (dialect, sql) => {
    const fence = new Fence({ dialect, databases: new Map([["app", new Set(["users"])]]), roles: new Set(["admin"]) });
    return fence.confine(new SourceText("up.sql", sql)).withheld.map(({ text }) => text);
  };

  it.each([
    ["postgres", 'ALTER /* c */ DATABASE "app" SET x.y = 1'],
    ["postgres", "COMMENT ON DATABASE app IS 'x'"],
    ["postgres", "REVOKE CONNECT ON DATABASE app FROM PUBLIC"],
    ["postgres", "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET x.y = 1', 'app'); END $$"],
    ["postgres", "ALTER SYSTEM SET work_mem = '1MB'"],
    ["postgres", "ALTER ROLE CURRENT_USER SET search_path = x"],
    ["postgres", "DROP ROLE IF EXISTS other, admin"],
    ["postgres", "GRANT reader, writer TO admin"],
    ["postgres", "REASSIGN OWNED BY admin TO other"],
    ["postgres", "SELECT dblink_exec('dbname=app', 'DELETE FROM users')"],
    ["postgres", "COPY t TO '/tmp/t.csv'"],
    ["mysql", "USE app"],
    ["mysql", "CREATE TABLE IF NOT EXISTS `app`.`t` (a int)"],
    ["mysql", "UPDATE t, app.users SET users.a = 1"],
    ["mysql", "/*!40000 DROP DATABASE app */"],
    ["mysql", "ALTER DATABASE app CHARACTER SET utf8mb4"],
    ["mysql", "SET @sql = 'DROP TABLE app.users'"],
    ["mysql", "SET GLOBAL sql_mode = ''"],
    ["mysql", "CREATE USER reader"],
    ["mysql", "CREATE PROCEDURE app.p() SELECT 1"],
    ["mysql", "CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW DELETE FROM app.users"],
    ["sqlite", "VACUUM INTO 'app.db'"],
  ])("on %s withholds %s", (dialect, sql) => {
    expect(withheld(dialect, sql)).toHaveLength(1);
  });

  it.each([
    ["postgres", "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET x.y = 1', current_database()); END $$"],
    ["postgres", "INSERT INTO notes VALUES ('drop database app')"],
    ["postgres", "CREATE ROLE reader IN ROLE admin"],
    ["postgres", "GRANT SELECT ON t TO admin"],
    ["postgres", "ALTER TABLE t DROP role, ALTER system TYPE text, ALTER database SET NOT NULL"],
    ["postgres", "CREATE TABLE app.users (database text)"],
    ["postgres", "SELECT 1 FROM a JOIN b ON database.id = 1"],
    ["mysql", "UPDATE app SET app.name = 'app.users'"],
    ["mysql", "ALTER DATABASE CHARACTER SET utf8mb4"],
    ["mysql", "ALTER TABLE t DROP role, ALTER user SET DEFAULT 1, CHANGE a b int"],
    ["mysql", "UPDATE t SET global = 1"],
    ["mysql", "SET @n = (SELECT count(*) FROM information_schema.columns WHERE table_schema = 'app')"],
  ])("on %s lets %s run", (dialect, sql) => {
    expect(withheld(dialect, sql)).toEqual([]);
  });

  it("lets a routine that reaches out be defined and dropped, but not called", () => {
    const sql = "CREATE FUNCTION f() RETURNS void LANGUAGE sql AS 'DROP ROLE admin'; SELECT f(); DROP FUNCTION f()";
    const trigger = "CREATE TRIGGER g AFTER INSERT ON t EXECUTE FUNCTION f()";
    expect(withheld("postgres", `${sql}; ${trigger}`)).toEqual(["SELECT f()", trigger]);
  });
});
