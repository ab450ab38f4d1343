// How sure a fault is, and what its finding says. Each dialect's own tests hold the faults against its server.
import { describe, expect, test } from "vitest";
import { check } from "../support/findings.js";
import { lint } from "../support/lint.js";
import { createProject } from "../support/project.js";

const USERS = "CREATE TABLE users (id bigint PRIMARY KEY, email varchar(100), nickname varchar(50));";

describe.each(["postgres", "mariadb", "sqlite"])("on %s", (dialect) => {
  const failures = async (...migrations) =>
    (await lint(migrations, { dialect })).filter(({ category }) => category === "fails");
  const levels = async (...migrations) => (await failures(...migrations)).map(({ severity }) => severity);

  test("a finding suggests the name, and says which migration removed or made the thing", async () => {
    const textOf = async (...later) =>
      (await failures(USERS, ...later)).map(({ problem, advice }) => `${problem} ${advice}`).join();
    expect(await textOf("CREATE INDEX by_mail ON users (emial);")).toContain("Did you mean email?");
    expect(await textOf("ALTER TABLE users DROP COLUMN email;", "UPDATE users SET email = '';")).toContain(
      "dropped in 00002_step",
    );
    expect(await textOf("ALTER TABLE users RENAME TO people;", "DELETE FROM users;")).toContain(
      "renamed to people in 00002_step",
    );
    expect(await textOf("ALTER TABLE users ADD COLUMN email text;")).toContain("created in 00001_step");
    expect(await textOf("DELETE FROM tags;\nCREATE TABLE tags (id bigint PRIMARY KEY);")).toContain(
      "created later, on line 2",
    );
  });

  test("a statement that will fail gets that finding alone, and what follows from it gets none", async () => {
    const rulesIn = async (sql) => (await lint([USERS, sql], { dialect })).map(({ rule }) => rule);
    expect(await rulesIn("ALTER TABLE users DROP COLUMN nickame;")).toEqual(["unknown-name"]);
    expect(
      await levels(USERS, "ALTER TABLE usres ADD COLUMN age int;\nUPDATE users SET age = 1 WHERE id = 1;"),
    ).toEqual(["error"]);
    expect(
      await levels(USERS, "UPDATE users SET emial = '' WHERE id = 1;\nUPDATE users SET nick = '' WHERE id = 1;"),
    ).toEqual(["error", "error"]);
  });

  test("a blanket does not hide it, and naming the rule brings back the other findings", async () => {
    const drop = "ALTER TABLE users DROP COLUMN legacy;";
    expect(await levels(USERS, `-- safety-assured:start\n${drop}\n-- safety-assured:end`)).toEqual(["error"]);
    const allowed = await lint([USERS, `-- migrate:allow unknown-name -- added by hand\n${drop}`], { dialect });
    expect(allowed.map(({ rule }) => rule)).toContain("drop-column");
  });

  test("a table from outside the history is a warning once, and nothing without a history", async () => {
    const [first, second] = ["ALTER TABLE invoices ADD COLUMN n int;", "ALTER TABLE usres ADD COLUMN n int;"];
    expect(await levels(USERS, first)).toEqual(["warning"]);
    expect(await levels(USERS, first, second)).toEqual([]);
    expect(await levels(first)).toEqual([]);
    expect(await levels(first, USERS, second)).toEqual([]);
    expect(await levels("CREATE TABLE shard_a (id bigint PRIMARY KEY);", "DROP TABLE shard_b;")).toEqual(["warning"]);
    expect(await levels("CREATE TABLE logs_2024 (id bigint PRIMARY KEY);", "DROP TABLE logs_2023;")).toEqual([
      "warning",
    ]);
  });
});

describe("initial_schema", () => {
  const project = (initial) =>
    createProject({
      "diesel-guard.toml": 'framework = "sqlx"\ndialect = "postgres"\ninitial_schema = "initial.sql"\n',
      ...(initial && { "initial.sql": initial }),
      "migrations/1_a.sql":
        "ALTER TABLE users ADD age int;\nALTER TABLE invoices ADD n int;\nALTER TABLE users ADD email text;",
    });

  test("makes every unknown name an error, and may be a dump", async () => {
    const dump = `\\restrict key\nSELECT pg_catalog.set_config('search_path', '', false);\n${USERS.replace("users", "public.users")}
ALTER TABLE public.users OWNER TO someone;\n\\unrestrict key\n`;
    expect(await check(project(dump))).toMatchObject({
      code: 1,
      findings: ["migrations/1_a.sql:2 unknown-name", "migrations/1_a.sql:3 name-taken"],
    });
  });

  test.each([
    [undefined, "diesel-guard.toml:3"],
    ["\nCREATE TABEL users ();", "initial.sql:2"],
  ])("that cannot be read stops the check with its place", async (initial, place) => {
    const { code, stderr } = await project(initial).migrate(["check"]);
    expect(code).not.toBe(0);
    expect(stderr).toContain(place);
  });
});

test("a SQLite rebuild whose copy has too few values is one finding, under the rebuild's own rule", async () => {
  const rebuild = `CREATE TABLE next (id bigint PRIMARY KEY, email varchar(100), nickname varchar(50), age int);
    INSERT INTO next SELECT * FROM users; DROP TABLE users; ALTER TABLE next RENAME TO users;`;
  const findings = await lint([USERS, rebuild], { dialect: "sqlite" });
  expect(findings.filter(({ category }) => category === "fails").map(({ rule }) => rule)).toEqual([
    "sqlite-rebuild-rejects-rows",
  ]);
});

test("a stray script among the migrations may be older than the schema, so its faults are warnings", async () => {
  const project = createProject({
    "migrations/1_users.sql": USERS,
    "migrations/once.sql": "SELECT legacy FROM users;",
  });
  expect(await check(project, ["--dialect", "postgres"])).toMatchObject({
    code: 0,
    findings: expect.arrayContaining(["migrations/once.sql:1 unknown-name (warning)"]),
  });
});

test.each([
  [undefined, []],
  [17, ["unknown-name"]],
  [18, []],
])("the name of a NOT NULL is unknown only on a version that is known to forget it: %s", async (version, rules) => {
  const history = "CREATE TABLE t (a int CONSTRAINT given NOT NULL);";
  const findings = await lint([history, "ALTER TABLE t RENAME CONSTRAINT given TO other;"], { version });
  expect(findings.filter(({ category }) => category === "fails").map(({ rule }) => rule)).toEqual(rules);
});
