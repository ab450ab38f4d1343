import { cpSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { combinations, failureOf, scenario, trackingTables } from "../runner/support.js";
import { createDatabase, dialects } from "../support/databases.js";
import { runAsStock } from "../support/stock.js";

const ID = {
  postgres: "id serial PRIMARY KEY",
  mariadb: "id int AUTO_INCREMENT PRIMARY KEY",
  sqlite: "id INTEGER PRIMARY KEY AUTOINCREMENT",
};
const TRIGGER = {
  postgres: `CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END $$;
    CREATE TRIGGER noting AFTER INSERT ON plans FOR EACH ROW EXECUTE PROCEDURE note();`,
  mariadb: "CREATE TRIGGER noting AFTER INSERT ON plans FOR EACH ROW BEGIN INSERT INTO log VALUES (NEW.id); END;",
  sqlite: "CREATE TRIGGER noting AFTER INSERT ON plans BEGIN INSERT INTO log VALUES (NEW.id); END;",
};

const historyFor = (dialect) => ({
  "1_plans": `CREATE TABLE plans (${ID[dialect]}, price int); CREATE TABLE log (plan int); ${TRIGGER[dialect]}`,
  "2_seed": "INSERT INTO plans (price) VALUES (1), (2), (3); DELETE FROM plans WHERE price = 3;",
  "3_cents": "UPDATE plans SET price = price * 100;",
  "4_name": "ALTER TABLE plans ADD name varchar(20) DEFAULT 'free';",
  "5_later": "INSERT INTO plans (price) VALUES (7);",
});

const contentsOf = async ({ query }) => [
  await query("SELECT * FROM plans ORDER BY id"),
  await query("SELECT * FROM log ORDER BY plan"),
];

describe.each(combinations)("a baseline on $dialect under $framework", ({ dialect, framework }) => {
  test("builds a new database, carries an old one on, and runs no old statement again", async () => {
    const current = await scenario(dialect, framework, historyFor(dialect));
    const [fresh, stockFresh, behind] = await Promise.all([1, 2, 3].map(() => createDatabase(dialect)));
    const [folder, oldFolder] = [current.project.path("migrations"), current.project.path("old")];
    const run = ({ url }, more = {}) => runMigrations({ ...current.options, databaseUrl: url, ...more });
    const stock = async (database, from) => {
      const ran = [];
      const error = await runAsStock(framework, from, await database.connect(), dialect, ran).then(() => "", String);
      return { ran, error };
    };
    await run(current);
    await run(behind, { targetVersion: "2" });
    const [wanted, asBehind] = [await contentsOf(current), await contentsOf(behind)];
    cpSync(folder, oldFolder, { recursive: true });

    const { code, stderr } = await current.migrate("squash", "--through", "4", "--rewrite-rows");
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(
      readdirSync(folder)
        .filter((name) => name !== ".keep")
        .sort(),
    ).toEqual(
      framework === "diesel"
        ? [".squashed", "4-0001_baseline_check", "4_baseline", "5_later"]
        : [".squashed", "1_baseline.sql", "5_later.sql"],
    );

    expect((await failureOf(run(behind))).text).toMatch(/is behind .* has not applied 3_cents and 4_name/);
    expect((await stock(behind, folder)).error).toMatch(/is behind the baseline 4|VersionMissing/);
    expect(await contentsOf(behind)).toEqual(asBehind);
    expect(await behind.query(`SELECT version FROM ${trackingTables[framework]}`)).toHaveLength(2);

    await run(current);
    await run(fresh);
    expect((await stock(stockFresh, folder)).error).toBe("");
    for (const database of [current, fresh, stockFresh]) {
      expect(await stock(database, folder)).toEqual({ ran: [], error: "" });
      const error = framework === "sqlx" ? "Error: VersionMismatch 1" : "";
      expect(await stock(database, oldFolder)).toEqual({ ran: [], error });
      expect(await contentsOf(database)).toEqual(wanted);
    }
    if (framework === "sqlx") return expect(await current.versions()).toEqual(["1", "5"]);

    await current.query("DELETE FROM __diesel_schema_migrations WHERE version IN ('3', '40001')");
    expect((await failureOf(run(current))).text).toMatch(/has not applied 3_cents/);
    expect((await stock(current, folder)).error).toMatch(/missed a migration/);
  });
});

const AWKWARD = {
  postgres: {
    up: String.raw`CREATE SCHEMA "My App"; CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (a int, b int);
      CREATE TABLE seeds (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, "order" text, f float8, n numeric, b bytea, j jsonb,
        a text[], m mood, p pair, i interval, t timestamptz, yes bool, twice int GENERATED ALWAYS AS (id * 2) STORED, hen int);
      INSERT INTO seeds ("order", f, n, b, j, a, m, p, i, t, yes) VALUES
        (E'it''s \\ \r\n $$; é😀', 0.1::float8 + 0.2, 'NaN', '\x00ff', '{"a": null}', '{"a,b",NULL}', 'ok', '(,)', '-1 day +2 hours', 'infinity', true),
        ('', '-0', -1.50, '', 'null', '{}', NULL, NULL, '1 mon', '2020-01-01 10:00:00.123456+02', NULL);
      CREATE TABLE "My App".hens (id int PRIMARY KEY, egg int REFERENCES seeds, mother int REFERENCES "My App".hens);
      INSERT INTO "My App".hens VALUES (1, 1, 2), (2, 2, NULL); UPDATE seeds SET hen = 1;
      ALTER TABLE seeds ADD FOREIGN KEY (hen) REFERENCES "My App".hens, ADD CHECK ("order" <> '') NOT VALID;
      CREATE TABLE parts (k int) PARTITION BY LIST (k); CREATE TABLE parts_1 PARTITION OF parts DEFAULT; INSERT INTO parts VALUES (1);
      CREATE MATERIALIZED VIEW counted AS SELECT count(*) FROM seeds; CREATE SEQUENCE unused; SELECT setval('unused', 9, false);`,
    read: `SELECT s::text, (SELECT count FROM counted), (SELECT last_value FROM unused), (SELECT count(*) FROM parts) AS parts,
      (SELECT json_agg(h ORDER BY id) FROM "My App".hens h) FROM seeds s ORDER BY id`,
  },
  mariadb: {
    up: String.raw`CREATE TABLE seeds (id int AUTO_INCREMENT PRIMARY KEY, t text, l varchar(9) CHARACTER SET latin1, f float, d double,
        n decimal(30, 10), b blob, bits bit(9), j json, e enum('a', 'b'), g point, w datetime(6), twice int AS (d * 0) STORED,
        mother int, FOREIGN KEY (mother) REFERENCES seeds (id)) CHARACTER SET utf8mb4;
      INSERT INTO seeds (t, l, f, d, n, b, bits, j, e, g, w) VALUES
        ('it''s \\ \r\n\0; é😀', 'é', 1.2345678, 1e300, 12345678901234567890.0123456789, X'00ff', 257, '{"a": "\\""}', 'b', POINT(1, 2), '2020-01-01 10:00:00.000001'),
        ('', NULL, NULL, -0.1, NULL, '', 0, NULL, NULL, NULL, NULL);
      UPDATE seeds SET mother = 2 WHERE id = 1; UPDATE seeds SET id = 0 WHERE id = 1;`,
    read: "SELECT *, f + 0e0 AS exact FROM seeds ORDER BY id",
  },
  sqlite: {
    up: String.raw`CREATE TABLE seeds (v, "order" TEXT, twice AS (length(v) * 2)); CREATE TABLE keyed (k TEXT PRIMARY KEY) WITHOUT ROWID;
      INSERT INTO seeds (v) VALUES (0), (9223372036854775807), (0.1 + 0.2), (1e999), (X'00ff'), ('it''s' || char(13, 10, 0) || 'é'),
        ('a' || char(10) || 'b'), ('\n' || char(10)), ('1'), (NULL);
      DELETE FROM seeds WHERE rowid = 1; INSERT INTO keyed VALUES ('k'); PRAGMA user_version = 7;
      CREATE TABLE a_child (k TEXT REFERENCES keyed); INSERT INTO a_child VALUES ('k');
      CREATE VIRTUAL TABLE search USING fts5(body); INSERT INTO search (rowid, body) VALUES (5, 'hello world');`,
    read: `SELECT rowid, typeof(v), hex(v), quote(v), (SELECT rowid FROM search('hello')) AS found, (SELECT * FROM a_child) AS k,
      (SELECT * FROM pragma_user_version) AS version FROM seeds`,
  },
};

test.runIf(dialects.includes("postgres"))("what lies outside a PostgreSQL database is copied or named", async () => {
  const old = await scenario("postgres", "diesel");
  const role = `${old.name}_reader`;
  old.write({
    "1_role": `CREATE ROLE ${role}; CREATE TABLE a (id int); GRANT SELECT ON a TO ${role};`,
    "2_owner": `CREATE TABLE b (); ALTER TABLE b OWNER TO ${role};`,
  });
  const { stdout, stderr } = await old.migrate("squash", "--through", "2", "--dry-run");
  expect(stdout).toMatch(new RegExp(`CREATE ROLE ${role};.*GRANT SELECT ON a TO ${role};`, "s"));
  expect(stderr).toMatch(/copied into the baseline unproven.*keeps no owners/s);
  expect(await old.query(`SELECT FROM pg_roles WHERE rolname = '${role}'`)).toEqual([]);
});

test.each(dialects)("awkward seed values come through a baseline on %s", async (dialect) => {
  const { up, read } = AWKWARD[dialect];
  const old = await scenario(dialect, "sqlx", { "1_seeds": up, "2_more": "CREATE TABLE more (id int);" });
  await runMigrations(old.options);
  expect(await old.migrate("squash", "--through", "2", "--rewrite-rows")).toMatchObject({ code: 0, stderr: "" });
  const fresh = await createDatabase(dialect);
  await runAsStock("sqlx", old.project.path("migrations"), await fresh.connect(), dialect);
  expect(await fresh.query(read)).toEqual(await old.query(read));
});
