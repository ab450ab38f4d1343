import { describe, expect, onTestFinished, test } from "vitest";
import { createDatabase, dialects, queryOnce } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { dieselFiles } from "./support.js";

const USERS =
  "CREATE TABLE users (id INTEGER PRIMARY KEY, name VARCHAR(20) DEFAULT 'x'); CREATE INDEX by_name ON users (name);";

async function migrated(dialect, migrations, before) {
  const database = await createDatabase(dialect);
  if (before) await database.query(before);
  const project = createProject(dieselFiles(...migrations.map((up) => [up])), { DATABASE_URL: database.url });
  expect(await project.migrate(["run"])).toMatchObject({ code: 0 });
  return { database, project };
}

async function drift(project, ...args) {
  const { code, stdout, stderr } = await project.migrate(["drift", "--format", "json", ...args]);
  if (!stdout) throw new Error(stderr);
  const report = JSON.parse(stdout);
  const briefs = report.differences.map(({ kind, object, trait }) =>
    [kind, object.kind, object.name, trait?.name].join(" ").trim(),
  );
  return { ...report, code, briefs };
}

describe.each(dialects)("drift on %s", (dialect) => {
  test("names what was changed by hand, and neither pending migrations nor the side table", async () => {
    const { database, project } = await migrated(dialect, [USERS]);
    project.write({ "migrations/2_later/up.sql": "CREATE TABLE later (id INTEGER);" });
    await database.query(
      "CREATE TABLE __diesel_schema_migrations_unfinished (version VARCHAR(50) PRIMARY KEY, run_on TIMESTAMP NULL)",
    );
    expect(await drift(project)).toMatchObject({ code: 0, ok: true, applied: 1, briefs: [] });

    await database.query(`DROP INDEX by_name${dialect === "mariadb" ? " ON users" : ""};
      ALTER TABLE users ADD age INTEGER; CREATE TABLE copy_1 (id INTEGER); CREATE TABLE notes (id INTEGER PRIMARY KEY)`);
    expect(await drift(project, "--ignore", "copy_*")).toMatchObject({
      code: 4,
      briefs: ["extra table notes", "extra column users.age", "missing index users.by_name"],
    });
  });
});

test("migrations that ran out of order are no drift", async () => {
  const { database, project } = await migrated("sqlite", [USERS, "SELECT 1;", "ALTER TABLE users ADD b TEXT;"]);
  project.write({ "migrations/2_m/up.sql": "ALTER TABLE users ADD a TEXT;" });
  await database.query("ALTER TABLE users ADD a TEXT");
  expect((await project.migrate(["drift"])).stdout).toContain("migrations: id, name, a, b");
  await database.query("UPDATE __diesel_schema_migrations SET run_on = '2999-01-01 00:00:00' WHERE version = '2'");
  expect(await drift(project)).toMatchObject({ code: 0 });
});

test.runIf(dialects.includes("postgres"))("PostgreSQL's owners, readers and moments are no drift", async () => {
  const { database, project } = await migrated("postgres", [
    `${USERS} ALTER TABLE users ADD seen timestamp DEFAULT 'now';`,
  ]);
  const [owner, reader] = [`${database.name}_owner`, `${database.name}_reader`];
  onTestFinished(() => database.query(`DROP OWNED BY ${owner}, ${reader}; DROP ROLE ${owner}, ${reader}`));
  await database.query(`CREATE ROLE ${owner}; CREATE ROLE ${reader} LOGIN; ALTER TABLE users OWNER TO ${owner};
    ALTER ROLE ${reader} SET default_transaction_read_only = on; GRANT USAGE ON SCHEMA public TO ${reader};
    GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${reader}; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${reader};
    ALTER TABLE users ALTER seen SET DEFAULT '2020-01-01 10:00:00.5'`);
  const args = ["-D", database.url.replace("postgres@", `${reader}@`), "--scratch-url", database.adminUrl];
  expect(await drift(project, ...args)).toMatchObject({ code: 0, not_compared: [expect.stringContaining(reader)] });
  await database.query("GRANT DELETE ON users TO PUBLIC");
  expect((await drift(project, ...args)).briefs).toEqual(["changed table users privileges"]);
});

test.runIf(dialects.includes("mariadb"))(
  "MySQL's counters, default collation and hidden objects are no drift",
  async () => {
    const history = `CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, a VARCHAR(5)); CREATE VIEW v AS SELECT a FROM t;
    CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 'x'; CREATE FUNCTION f(x INT) RETURNS INT DETERMINISTIC RETURN x;`;
    const { database, project } = await migrated("mariadb", [history], "ALTER DATABASE COLLATE latin1_german1_ci");
    const reader = `${database.name}@'127.0.0.1'`;
    onTestFinished(() => queryOnce(database.adminUrl, `DROP USER ${reader}`));
    await database.query(
      `INSERT INTO t () VALUES (), (); CREATE USER ${reader}; GRANT SELECT ON ${database.name}.* TO ${reader}`,
    );
    const found = await drift(
      project,
      "-D",
      database.url.replace("root@", `${database.name}@`),
      "--scratch-url",
      database.adminUrl,
    );
    expect(found).toMatchObject({ code: 0, briefs: [] });
    expect(found.not_compared.join()).toMatch(/triggers.*functions.*view v/);
    await database.query("DROP TRIGGER g");
    expect((await drift(project)).briefs).toEqual(["missing trigger t.g"]);
  },
);
