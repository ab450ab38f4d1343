// The session that a file runs in: its quoting, its defaults, its timeouts and its privileges.
import { mkdirSync } from "node:fs";
import { describe, expect, inject, onTestFinished, test } from "vitest";
import { migrationStatus, revertMigrations, runMigrations } from "../../src/api/migrations.js";
import { dialects } from "../support/databases.js";
import { eventually, failureOf, frameworks, SIDE_TABLE, scenario, table } from "./support.js";

const start = (migrations = {}, framework = "sqlx") => scenario("postgres", framework, migrations);
const seeing = (...names) =>
  `CREATE TABLE public.seen AS SELECT concat_ws('|', ${names.map((name) => `current_setting('${name}')`)});`;
const seen = async (db) => (await db.column("TABLE public.seen"))[0];
const withOptions = (db, options) => ({
  ...db.options,
  databaseUrl: `${db.url}?options=${encodeURIComponent(options)}`,
});

/** Options for a new user, who gets `grants` with USER standing for the name. */
async function asUser(db, grants = "") {
  const isPostgres = db.url.startsWith("postgres");
  const user = `u${db.name}`;
  await db.query(
    `CREATE USER ${user}${isPostgres ? "" : "@'127.0.0.1'"}; ${grants.replaceAll("USER", isPostgres ? user : `${user}@'127.0.0.1'`)}`,
  );
  onTestFinished(() =>
    db.query(isPostgres ? `DROP OWNED BY ${user} CASCADE; DROP ROLE ${user}` : `DROP USER ${user}@'127.0.0.1'`),
  );
  return { ...db.options, databaseUrl: db.url.replace(/\/\/\w+@/, `//${user}@`) };
}

describe("quoting", () => {
  const LATE = "CREATE TABLE a (note text); INSERT INTO a VALUES ('it\\'s late; go home'); INSERT INTO a VALUES ('z');";

  test.each([false, true])(
    "follows the database's, also when a migration of this run stores it (%s)",
    async (inRun) => {
      const db = await start({ "2_a": `${LATE} SELECT 'a\\'; \\nb';` });
      const alter = `ALTER DATABASE ${db.name} SET standard_conforming_strings = off`;
      if (inRun) db.write({ "1_mode": alter });
      else await db.query(alter);
      await runMigrations(db.options);
      expect(await db.column("TABLE a")).toEqual(["it's late; go home", "z"]);
    },
  );

  test("is not changed by the message that sets it", async () => {
    const db = await start({ "1_a": "SET standard_conforming_strings = off; CREATE TABLE a AS SELECT 'c:\\n';" });
    await runMigrations(db.options);
    expect(await db.column("TABLE a")).toEqual(["c:\\n"]);
  });
});

describe("defaults that a migration stores", () => {
  test.each([false, true])("hold for the next (single transaction: %s)", async (singleTransaction) => {
    const db = await start({
      "2_use": `CREATE TABLE a (id amount); ${seeing("app.tenant", "lock_timeout", "work_mem", "TimeZone")}`,
    });
    db.write({
      "1_store": `CREATE SCHEMA ext; CREATE DOMAIN ext.amount AS int;
        ALTER DATABASE ${db.name} SET search_path = public, ext; ALTER DATABASE ${db.name} SET app.tenant = 'database';
        ALTER ROLE postgres IN DATABASE ${db.name} SET app.tenant = 'role'; ALTER DATABASE ${db.name} SET lock_timeout = 0;
        ALTER DATABASE ${db.name} SET work_mem = '1MB'; ALTER DATABASE ${db.name} SET TimeZone = 'Asia/Tokyo';`,
    });
    await runMigrations({ ...withOptions(db, "-c work_mem=7MB"), singleTransaction });
    expect(await seen(db)).toBe("role|0|7MB|UTC");
  });

  // The server is shared, so this takes a variable that no other test minds.
  test.skipIf(!dialects.includes("mariadb"))("include MariaDB's global variables", async () => {
    const db = await scenario("mariadb", "sqlx", {
      "1_store": "SET GLOBAL default_week_format = 3, GLOBAL max_connect_errors = DEFAULT;",
      "2_use": "CREATE TABLE seen AS SELECT @@default_week_format AS value;",
    });
    onTestFinished(() => db.query("SET GLOBAL default_week_format = DEFAULT"));
    await runMigrations(db.options);
    expect(await db.column("SELECT value FROM seen")).toEqual([3]);
  });

  test("are gone once it removes them, also from inside a block", async () => {
    const reset = "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I RESET ALL', current_database()); END $$;";
    const db = await start({ "1_reset": reset, "2_use": seeing("work_mem") });
    await db.query(`ALTER DATABASE ${db.name} SET work_mem = '1MB'`);
    await runMigrations(db.options);
    expect(await seen(db)).toBe("4MB");
  });
});

test.each([
  ["the URL", "-c lock_timeout=200ms", "", undefined, "200ms"],
  ["the URL, to none", "--lock-timeout=0", "", undefined, "0"],
  ["the database", "", "'9s'", undefined, "9s"],
  ["the database, to none", "", "0", undefined, "0"],
  ["the flag, above both", "-c lock_timeout=200ms", "'9s'", 3000, "3s"],
])("the lock timeout is the user's when set by %s", async (_, options, stored, lockTimeout, expected) => {
  const db = await start({ "1_a": "SET lock_timeout = '1h';", "2_b": seeing("lock_timeout") });
  if (stored) await db.query(`ALTER DATABASE ${db.name} SET lock_timeout = ${stored}`);
  await runMigrations({ ...withOptions(db, options), lockTimeout });
  expect(await seen(db)).toBe(expected);
});

describe("a migration that moves the tracking table", () => {
  const move = (name) => ({
    up: `CREATE SCHEMA meta; ALTER TABLE ${name} SET SCHEMA meta;`,
    down: `ALTER TABLE ${name} SET SCHEMA public; DROP SCHEMA meta;`,
  });

  test.each([
    ["sqlx", "_sqlx_migrations", "public, meta"],
    ["diesel", "__diesel_schema_migrations", "meta, public"],
  ])("is recorded in it, for %s", async (framework, name, path) => {
    const db = await start({ "1_move": move(name), "2_a": table("public.a") }, framework);
    await db.query(`ALTER DATABASE ${db.name} SET search_path = ${path}`);
    expect(await runMigrations(db.options)).toHaveLength(2);
    expect(await db.column(`SELECT count(*)::int FROM meta.${name}`)).toEqual([2]);
    expect(await runMigrations(db.options)).toEqual([]);
    expect(await revertMigrations({ ...db.options, count: 2 })).toHaveLength(2);
    expect(await db.column(`TABLE public.${name}`)).toEqual([]);
  });

  test("is rolled back if no later run could find the table", async () => {
    const db = await start({ "1_move": move("_sqlx_migrations") });
    await expect(runMigrations(db.options)).rejects.toThrow("no longer on the search path");
    expect(await db.allTables()).toEqual(["_sqlx_migrations"]);
  });
});

describe("a user with few rights", () => {
  test.each(frameworks)("needs no table or view of the catalogue, for %s", async (framework) => {
    const db = await start(
      {
        "1_a": "CREATE TABLE a (id int); CREATE INDEX i ON a (id); INSERT INTO a VALUES (1); SET work_mem = '1MB';",
        "2_b": { up: "CREATE INDEX CONCURRENTLY j ON a (id); UPDATE a SET id = 2;", transaction: false },
        "3_c": seeing("work_mem"),
      },
      framework,
    );
    const options = await asUser(
      db,
      "GRANT CREATE ON SCHEMA public TO USER; REVOKE ALL ON ALL TABLES IN SCHEMA pg_catalog FROM PUBLIC",
    );
    expect(await runMigrations({ ...options, initSql: ["SET work_mem = '9MB'"] })).toHaveLength(3);
    expect(await seen(db)).toBe("9MB");
    expect(await runMigrations(options)).toEqual([]);
  });

  test.skipIf(inject("postgresVersion") < 14)("outlasts a short idle_session_timeout between attempts", async () => {
    const db = await start({ "1_a": "LOCK TABLE a;" });
    await db.query(table("a").up);
    const other = await db.connect();
    await other.query("BEGIN; LOCK TABLE a");
    const notices = [];
    const options = withOptions(db, "-c idle_session_timeout=400 -c lock_timeout=20");
    const running = runMigrations({ ...options, onNotice: (notice) => notices.push(notice) });
    await eventually(() => expect(notices.join()).toContain("retry 1"));
    await other.query("COMMIT");
    expect(await running).toHaveLength(1);
  });

  test.each([
    [
      "no CREATE",
      "DROP TABLE _sqlx_migrations; REVOKE CREATE ON SCHEMA public FROM PUBLIC",
      /tracking table .*_sqlx_migrations.*CREATE on the schema public.*--table/s,
    ],
    ["no SELECT", "", /grant this user SELECT.* on the tracking table/],
    ["no INSERT", "GRANT SELECT ON _sqlx_migrations TO USER", /grant this user .*INSERT.* on the tracking table/],
    [
      "row-level security",
      "GRANT ALL ON _sqlx_migrations TO USER; ALTER TABLE _sqlx_migrations ENABLE ROW LEVEL SECURITY",
      /row-level security keeps this user from the tracking table/,
    ],
    [
      "a read-only session",
      "GRANT ALL ON _sqlx_migrations TO USER; ALTER ROLE USER SET default_transaction_read_only = on",
      /read-only.*primary/,
    ],
  ])("is told what to do about %s", async (_, grants, advice) => {
    const db = await start();
    await runMigrations(db.options);
    db.write({ "1_a": "SELECT 1;" });
    const error = await failureOf(runMigrations(await asUser(db, grants)));
    expect(error.text).toMatch(advice);
    expect(error.text).not.toContain("correct the file");
  });

  test("is pointed to --no-lock if the lock is refused, but only when there is work", async () => {
    const db = await start();
    await runMigrations(db.options);
    const options = await asUser(
      db,
      "GRANT ALL ON _sqlx_migrations TO USER; REVOKE ALL ON FUNCTION pg_try_advisory_lock(bigint) FROM PUBLIC",
    );
    expect(await runMigrations(options)).toEqual([]);
    db.write({ "1_a": "SELECT 1;" });
    expect((await failureOf(runMigrations(options))).text).toMatch(/cannot take the migration lock.*--no-lock/s);
    expect(await runMigrations({ ...options, lock: false })).toHaveLength(1);
  });

  test.skipIf(!dialects.includes("mariadb")).each(["SELECT, INSERT, ALTER", "SELECT, INSERT, ALTER, CREATE"])(
    "does without the side table on MariaDB, given only %s",
    async (rights) => {
      const db = await scenario("mariadb", "diesel", { "1_a": table("a") });
      await runMigrations(db.options);
      db.write({ "2_b": "ALTER TABLE a ADD n int; INSERT INTO a VALUES (1, 2);" });
      expect(await runMigrations(await asUser(db, `GRANT ${rights} ON ${db.name}.* TO USER`))).toHaveLength(1);
      expect(await migrationStatus(db.options)).toMatchObject([{ state: "applied" }, { state: "applied" }]);
      await runMigrations(db.options);
      expect(await db.allTables()).not.toContain(SIDE_TABLE);
    },
  );

  test("needs no lock file on SQLite when nothing is pending", async () => {
    const db = await scenario("sqlite", "diesel", { "1_a": table("a") });
    await runMigrations(db.options);
    // Unlike a folder without write permission, this also stops root.
    mkdirSync(`${db.url}-migrate-lock`);
    expect(await runMigrations(db.options)).toEqual([]);
    db.write({ "2_b": table("b") });
    await expect(runMigrations(db.options)).rejects.toThrow("cannot take the migration lock");
  });
});
