import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { scenario, table } from "../runner/support.js";
import { dialects, queryOnce } from "../support/databases.js";
import { startPooler } from "../support/pooler.js";
import { freePort, hasProgram } from "../support/servers.js";

/** A migrated database with one row, which shows whether it has been dropped. */
async function inUse(dialect, migrations = {}) {
  const db = await scenario(dialect, "sqlx", { "1_a": table("a"), ...migrations });
  await db.query("CREATE TABLE kept (id int)");
  const reset = (url, ...more) => db.migrate("database", "reset", "-y", "-f", "-D", url, ...more);
  const expectRefusal = async (url, reason, ...more) => {
    expect(await reset(url, ...more)).toMatchObject({ code: 1, stderr: expect.stringMatching(reason) });
    expect(await db.tables()).toEqual(["kept"]);
  };
  return { ...db, reset, expectRefusal };
}

async function expectProvisioning(db, url) {
  expect(await db.reset(url)).toMatchObject({ code: 0, stderr: "" });
  expect(await db.tables()).toEqual(["a"]);
  for (const _ of ["there", "gone"]) expect((await db.migrate("database", "drop", "-yf", "-D", url)).code).toBe(0);
  expect(await db.migrate("database", "setup", "-D", url)).toMatchObject({ code: 0, stderr: "" });
  expect(await db.tables()).toEqual(["a"]);
  expect((await db.migrate("verify", "-D", url)).code).toBe(0);
}

test("with a second host that is down, the first one's answers count", async () => {
  const db = await inUse("postgres");
  const url = db.url.replace(/:\d+/, `$&,127.0.0.1:${await freePort()}`);
  await expectProvisioning(db, url);
  expect((await db.migrate("run", "-D", `${url}_absent`)).stderr).toContain('_absent" does not exist');
});

describe.skipIf(!hasProgram("pgbouncer"))("through PgBouncer", () => {
  let pooler: Awaited<ReturnType<typeof startPooler>>;
  beforeAll(async () => {
    pooler = await startPooler("transaction");
  });
  afterAll(() => pooler.stop());

  test("reset, drop, setup and verify work", async () => {
    const db = await inUse("postgres");
    await queryOnce(pooler.urlOf(db.name), "SELECT 1");
    await expectProvisioning(db, pooler.urlOf(db.name));
  });

  test("nothing is dropped for a history that the pooler cannot run", async () => {
    const db = await inUse("postgres", { "2_i": { up: "CREATE INDEX CONCURRENTLY ON a (id);", transaction: false } });
    await db.expectRefusal(pooler.urlOf(db.name), /2_i cannot be run safely/);
    await db.expectRefusal(pooler.urlOf(db.name), /init SQL/, "--init-sql", "SELECT 1", "--no-lock");
  });

  test("a name of the pooler's own never stands for the server's database of that name", async () => {
    const [db, namesake] = [await inUse("postgres"), await inUse("postgres")];
    const own = await startPooler("session", { [namesake.name]: db.name, alias: db.name });
    onTestFinished(own.stop);
    await db.expectRefusal(own.urlOf(namesake.name), /nothing was dropped/);
    expect(await namesake.tables()).toEqual(["kept"]);
    await db.expectRefusal(own.urlOf("alias"), /not reset/);
    expect((await db.migrate("database", "setup", "-D", own.urlOf("alias"))).code).toBe(0);
    expect(await db.tables()).toEqual(["a", "kept"]);
    expect(await db.column("SELECT datname FROM pg_database")).not.toContain("alias");
  });
});

test.each(dialects.filter((dialect) => dialect !== "sqlite"))(
  "on %s a user who may drop the database but not create it drops nothing",
  async (dialect) => {
    const db = await inUse(dialect);
    const { name } = db;
    await db.query(
      dialect === "postgres"
        ? `CREATE USER ${name}; ALTER DATABASE ${name} OWNER TO ${name}`
        : `CREATE USER ${name}@'127.0.0.1', ${name}@localhost; GRANT SELECT, DROP ON ${name}.* TO ${name}@'127.0.0.1', ${name}@localhost`,
    );
    const url = db.url.replace(/\/\/\w+/, `//${name}`);
    await db.expectRefusal(url, /could not be made again/);
    expect((await db.migrate("database", "create", "-D", url)).code).toBe(0);
  },
);

test("a read-only SQLite URL drops nothing", async () => {
  const db = await inUse("sqlite");
  await db.expectRefusal(`file:${db.url}?mode=ro`, /read-only/);
});
