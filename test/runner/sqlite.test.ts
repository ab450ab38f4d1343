import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { connect } from "../../src/database/index.js";
import { cleanEnv, cliPath, createProject } from "../support/project.js";
import { eventually, failureOf, frameworks, scenario, table } from "./support.js";

const family = `CREATE TABLE p (id INTEGER PRIMARY KEY);
  CREATE TABLE child (p_id int REFERENCES p ON DELETE CASCADE);
  INSERT INTO p VALUES (1), (2); INSERT INTO child VALUES (1), (2);`;
const rebuild = (filter = "") => `CREATE TABLE p2 (id INTEGER PRIMARY KEY, name text);
  INSERT INTO p2 (id) SELECT id FROM p ${filter}; DROP TABLE IF EXISTS "p"; ALTER TABLE p2 RENAME TO p;`;

test.each([
  ["with no pragma", rebuild()],
  ["with the pragma, which a transaction ignores", `PRAGMA foreign_keys=OFF; ${rebuild()} PRAGMA foreign_keys=ON;`],
  ["as a dump has it", `PRAGMA foreign_keys=OFF; BEGIN TRANSACTION; ${rebuild()} COMMIT;`],
  [
    "leaving the runner's transaction",
    `COMMIT; PRAGMA foreign_keys=0; BEGIN; ${rebuild()} COMMIT; PRAGMA foreign_keys=1; BEGIN;`,
  ],
  ["outside a transaction", { up: `PRAGMA foreign_keys=OFF; BEGIN; ${rebuild()} COMMIT;`, transaction: false }],
])("a rebuild %s keeps child rows, and enforcement comes back", async (_, migration) => {
  const db = await scenario("sqlite", "sqlx", {
    "1_a": family,
    "2_b": migration,
    "3_c": "DELETE FROM p WHERE id = 2;",
  });
  await runMigrations(db.options);
  expect(await db.column("SELECT p_id FROM child")).toEqual([1]);
});

test("a rebuild that orphans rows is rolled back, but old orphans are no obstacle", async () => {
  const db = await scenario("sqlite", "sqlx", { "1_a": family });
  await runMigrations(db.options);
  await db.query("PRAGMA foreign_keys=OFF; INSERT INTO child VALUES (9)");
  db.write({ "2_b": rebuild("WHERE id = 1") });
  await expect(runMigrations(db.options)).rejects.toThrow(
    "leaves 1 row of child with a foreign key that matches nothing in p",
  );
  expect(await db.column("SELECT id FROM p")).toEqual([1, 2]);
  db.write({ "2_b": `${rebuild()} ALTER TABLE child RENAME TO kid;` });
  expect(await runMigrations(db.options)).toHaveLength(1);
});

test.each(frameworks)("foreign keys are enforced as %s enforces them", async (framework) => {
  const db = await scenario("sqlite", framework, { "1_a": `${family} DELETE FROM p;` });
  await runMigrations(db.options);
  expect(await db.column("SELECT p_id FROM child")).toEqual(framework === "diesel" ? [1, 2] : []);
});

test("double-quoted strings work as with the stock tools", async () => {
  const db = await scenario("sqlite", "diesel", {
    "1_a": `CREATE TABLE t ("a" text CHECK ("a" <> "bad"), b text);
      INSERT INTO t ("a", "b") VALUES ("a", "it's"); UPDATE t SET b = "a" || "-" || "b";`,
  });
  await runMigrations(db.options);
  expect(await db.query("SELECT * FROM t")).toEqual([{ a: "a", b: "a-it's" }]);
});

test("diesel_manage_updated_at installs its trigger", async () => {
  const db = await scenario("sqlite", "diesel", {
    "1_a": `CREATE TABLE t (n int, updated_at text); SELECT diesel_manage_updated_at('t');
      INSERT INTO t VALUES (1, NULL), (2, NULL); UPDATE t SET n = 3 WHERE n = 1; UPDATE t SET updated_at = 'own' WHERE n = 2;`,
  });
  await runMigrations(db.options);
  expect(await db.column("SELECT updated_at FROM t")).toEqual([expect.stringMatching(/^20\d\d-/), "own"]);
});

test("every spelling of the URL opens the same file, and leaves nothing beside it", async () => {
  const project = createProject({ "migrations/1_a.sql": table("a").up });
  const urls = ["app.db", "file:app.db", "sqlite:app.db", "sqlite://app.db?mode=rwc"];
  const results = await Promise.all(urls.map((url) => project.migrate(["run", "-D", url])));
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect(results.map(({ stdout }) => stdout).join("")).toMatch(/^Applied 1\/migrate a \S+\n$/);
  expect(readdirSync(project.root)).toEqual(["app.db", "migrations"]);
  expect((await project.migrate(["run", "-D", "sqlite:no/app.db"])).stderr).toContain(project.path("no/app.db"));
});

test("drop removes the journals too, and never a file that is not a database", async () => {
  const project = createProject({ "notes.txt": "keep me", "app.db": "", "app.db-wal": "", "app.db-shm": "" });
  expect((await project.migrate(["db", "drop", "-y", "-D", "notes.txt"])).code).toBe(1);
  const run = runMigrations({ databaseUrl: project.path("notes.txt"), migrations: {} });
  await expect(run).rejects.toThrow(`file is not a database: ${project.path("notes.txt")}`);
  expect((await project.migrate(["db", "drop", "-y", "-D", "sqlite://app.db"])).code).toBe(0);
  expect(readdirSync(project.root)).toEqual(["notes.txt"]);
});

test("a busy database is tried again", async () => {
  const db = await scenario("sqlite", "sqlx", { "1_a": table("a") });
  await runMigrations(db.options);
  db.write({ "2_b": table("b") });
  const writer = await db.connect();
  await writer.query("BEGIN IMMEDIATE");
  const onNotice = () => void writer.query("COMMIT");
  expect(await runMigrations({ ...db.options, lockTimeout: 20, onNotice })).toHaveLength(1);
});

test("connecting and taking the migration lock do not wait for a writer", async () => {
  const db = await scenario("sqlite", "sqlx");
  await (await db.connect()).query("CREATE TABLE a (id int); BEGIN EXCLUSIVE");
  const connection = await connect(db.url, { framework: "sqlx", env: {}, cwd: "/", lockTimeout: 1 });
  expect(await connection.lock.tryAcquire()).toBe(true);
  await connection.close();
  expect(connection.version).toMatch(/^3\./);
});

test("a runner waits for the holder, and a signal ends a statement and frees the lock", async () => {
  const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n;";
  const db = await scenario("sqlite", "diesel", { "1_a": `${table("a").up} ${endless}` });
  const first = db.migrate("run");
  try {
    await eventually(() => expect(first.output.stdout && existsSync(`${db.url}-journal`)).toBe(true));
    const refused = await failureOf(runMigrations({ ...db.options, lockWait: 50 }));
    expect(refused).toMatchObject({ code: "locked", message: expect.stringContaining(`process ${first.child.pid}`) });
  } finally {
    first.child.kill("SIGTERM");
  }
  expect((await first).signal).toBe("SIGTERM");

  db.write({ "1_a": table("a") });
  expect(await runMigrations({ ...db.options, lockWait: 0 })).toHaveLength(1);
  expect(readdirSync(dirname(db.url))).toHaveLength(1);
});

// The options are those of util-linux's script, which supplies the terminal.
test.runIf(process.platform === "linux" && existsSync("/usr/bin/script"))(
  "on a terminal, the elapsed time goes on while a statement blocks",
  async () => {
    const endless = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;";
    const { root } = createProject({ "migrations/1_slow.sql": endless });
    const env = { ...cleanEnv, TERM: "xterm", NODE: process.execPath, CLI: cliPath };
    const terminal = spawn("script", ["-qc", 'exec "$NODE" "$CLI" run -D app.db', "/dev/null"], { cwd: root, env });
    const closed = once(terminal, "close");
    let screen = "";
    terminal.stdout.on("data", (chunk) => {
      screen += chunk;
    });
    try {
      await eventually(() => expect(screen).toMatch(/1_slow \([1-9]\d*s\)/));
    } finally {
      terminal.stdin.write("\x03");
      await closed;
    }
  },
);

test("reset drops nothing when a migration cannot be read", async () => {
  const db = await scenario("sqlite", "sqlx", { "1_a": table("a") });
  await runMigrations(db.options);
  db.write({ "2_b": Buffer.from("SELECT '\xe9';", "latin1") });
  expect(await db.migrate("database", "reset", "-y")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("UTF-8"),
  });
  expect((await db.migrate("list")).stdout).toContain("[X] 1_a");
});
