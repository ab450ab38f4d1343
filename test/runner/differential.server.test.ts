// Generated files, run by the runner and as the stock tools send them: whole, inside BEGIN and COMMIT or not.
import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { connect, createDatabase, dialects } from "../support/databases.js";
import { layOut } from "./support.js";

const FILES = Number(process.env.DIFFERENTIAL_FILES ?? 30);
const SEED = Number(process.env.DIFFERENTIAL_SEED ?? 7);

const STRINGS = ["'plain'", "'a;\nb'", "'it''s; -- no'", "'/* ; */'", "'é😀'", "'a\\\\b'", "'COMMIT;'", "'x\r\ny'"];
const GAPS = [";\n", "; ", ";\r\n", "; -- it's; over\n", " /* a; 'b */;\n", "\n;\n/* COMMIT; */ ", " -- why;\n;"];
const FAILURES = ["INSERT INTO missing VALUES (1)", "INSERT INTO log VALUES (0, 'taken')", "SELEC 1"];

/** In statements, `#` stands for a number that is unique in the file, and `?` for a string. */
const SHARED = [
  "INSERT INTO log VALUES (#, ?)",
  "INSERT INTO log VALUES (#, ?)",
  "INSERT INTO log VALUES (#, ?)",
  "UPDATE log SET id = id + 1000 WHERE id > 0",
  "DELETE FROM log WHERE id > 0 AND id < 4",
  "CREATE TABLE t# (id int, note varchar(40) DEFAULT ?)",
  "CREATE VIEW v# AS SELECT id, 1 + 1 AS two FROM log",
  "CREATE TEMPORARY TABLE w# (id int); INSERT INTO w# VALUES (#); INSERT INTO log SELECT id, ? FROM w#",
  "BEGIN",
  "COMMIT",
  "COMMIT",
  "ROLLBACK",
  "COMMIT; BEGIN",
];

const ENGINES = {
  postgres: {
    modes: ["", "", "SET standard_conforming_strings = off"],
    escaped: (mode) => (mode ? "'it\\'s; late'" : "'c:\\'"),
    statements: [
      "INSERT INTO log VALUES (#, $x$ $$; 'a $x$ || E'\\';')",
      "SET LOCAL search_path = app, public",
      "SET search_path = app, public",
      "SET LOCAL TIME ZONE 'Asia/Tokyo'",
      "INSERT INTO log VALUES (#, current_setting('TimeZone'))",
      "SET standard_conforming_strings = off",
      "SET standard_conforming_strings = on",
      "CREATE TEMP TABLE d# ON COMMIT DROP AS SELECT # AS id; INSERT INTO log SELECT id, ? FROM d#",
      "INSERT INTO log SELECT #, count(*) FROM log WHERE xmin::text = (txid_current() % 4294967296)::text",
      "LOCK TABLE log",
      "BEGIN; SAVEPOINT s; DELETE FROM log; ROLLBACK TO s; COMMIT",
      "DO $$ BEGIN /* COMMIT; */ INSERT INTO log VALUES (#, 'x; COMMIT;'); END $$",
      "INSERT INTO child VALUES (#); INSERT INTO log VALUES (#, ?)",
      "INSERT INTO child VALUES (-#)",
    ],
    setUp: `DROP SCHEMA IF EXISTS public, app CASCADE; CREATE SCHEMA public; CREATE SCHEMA app;
      CREATE TABLE log (id int PRIMARY KEY, note text);
      CREATE TABLE child (id int REFERENCES log ON UPDATE CASCADE ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED)`,
    session: "SET TIME ZONE 'UTC'",
    schema: `SELECT relnamespace::regnamespace::text, relname, (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid)
      FROM pg_class c WHERE relname ~ '^[tv]\\d' ORDER BY 1, 2`,
  },
  mariadb: {
    modes: ["", "", "SET sql_mode = 'NO_BACKSLASH_ESCAPES'", "SET sql_mode = 'ANSI_QUOTES'"],
    escaped: (mode) => (mode.includes("BACKSLASH") ? "'c:\\'" : "'it\\'s; late'"),
    statements: [
      "SET @m = @@sql_mode, sql_mode = 'NO_BACKSLASH_ESCAPES'; INSERT INTO log VALUES (#, 'c:\\'); SET sql_mode = @m",
      'SET @m = @@sql_mode, @@sql_mode = \'\'; INSERT INTO log VALUES (#, "a\\"; b"); SET SESSION sql_mode = @m',
      "SET @m = @@sql_mode; SET sql_mode = CONCAT(@m, ',ANSI_QUOTES'); INSERT INTO log SELECT #, ? AS \"a\\\"; SET sql_mode = @m",
      "/*!80018 DELETE FROM log; 'x */ INSERT INTO log VALUES (#, ?)",
      "/*!40101 INSERT INTO log VALUES (#, ?) */",
      "SET autocommit = 0",
      "BEGIN NOT ATOMIC INSERT INTO log VALUES (#, ?); DO 1; END",
      "INSERT INTO log VALUES (#, ?); SET @n = ROW_COUNT(); UPDATE log SET note = @n WHERE id = #",
    ],
    setUp: (name) => `DROP DATABASE ${name}; CREATE DATABASE ${name}; USE ${name};
      CREATE TABLE log (id int PRIMARY KEY, note text)`,
    schema: `SELECT table_name, column_name, column_default FROM information_schema.columns
      WHERE table_schema = DATABASE() AND table_name RLIKE '^[tv][0-9]' ORDER BY 1, 2`,
  },
  sqlite: {
    modes: [""],
    escaped: () => "'c:\\'",
    statements: [
      "CREATE TRIGGER g# AFTER DELETE ON log BEGIN INSERT OR IGNORE INTO log VALUES (-#, ?); SELECT 1; END",
      "CREATE INDEX i# ON log (note)",
      "INSERT INTO [log] SELECT #, ? AS `a;`",
      "SAVEPOINT s; DELETE FROM log; ROLLBACK TO s; RELEASE s",
    ],
    setUp: "CREATE TABLE log (id int PRIMARY KEY, note text)",
    schema: "SELECT name, sql FROM sqlite_master WHERE name GLOB '[tvgi][0-9]*' ORDER BY 1",
  },
};

function files({ modes, statements, escaped }) {
  const piece = fc.record({
    sql: fc.constantFrom(...SHARED, ...statements),
    string: fc.nat(),
    gap: fc.constantFrom(...GAPS),
  });
  const drawn = fc.record({
    mode: fc.constantFrom(...modes),
    transaction: fc.boolean(),
    pieces: fc.array(piece, { minLength: 1, maxLength: 7 }),
    failure: fc.option(fc.record({ sql: fc.constantFrom(...FAILURES), at: fc.nat() }), { freq: 2 }),
  });
  return fc.sample(drawn, { seed: SEED, numRuns: FILES }).map(({ mode, transaction, pieces, failure }) => {
    const strings = [...STRINGS, escaped(mode), escaped(mode)];
    const parts = pieces.map(
      ({ sql, string, gap }, index) =>
        sql.replaceAll("#", index + 1).replaceAll("?", () => strings[string % strings.length]) + gap,
    );
    if (failure) parts.splice(failure.at % (parts.length + 1), 0, `${failure.sql};\n`);
    return { mode, transaction, sql: parts.join("") };
  });
}

/** As Diesel does it. Gives the error, if any. */
async function runAsStock(url, { session }, { mode, transaction, sql }) {
  const client = await connect(url);
  try {
    for (const message of [session, mode, transaction && "BEGIN", sql, transaction && "COMMIT"]) {
      if (message) await client.query(message);
    }
  } catch (error) {
    return error;
  } finally {
    await client.close();
  }
}

/** The departures of docs/switching.md that these files can meet. The stock tool fails or loses work in each. */
function departure(dialect, { sql, transaction }, stockError, ourError) {
  if (/is never committed/.test(ourError?.message)) return "a transaction that is never committed";
  if (dialect === "mariadb" && !transaction && /autocommit/.test(sql)) return "autocommit left off";
  if (/within a transaction|cannot commit - no/.test(stockError?.message)) return "BEGIN or COMMIT on SQLite";
  if (/pending trigger events/.test(stockError?.message)) return "refused only as one transaction";
  const misread = stockError?.code === "42601" && /conforming_strings/.test(sql) && !sql.includes("SELEC 1");
  return misread ? "quoting that the file sets" : undefined;
}

test.each(dialects)(
  "on %s, generated files leave what the stock tool leaves",
  async (dialect) => {
    const engine = ENGINES[dialect];
    const sides = [await createDatabase(dialect), await createDatabase(dialect)];
    const [stock, ours] = sides;
    const stateOf = async ({ client }) => ({
      rows: await client.query("SELECT * FROM log ORDER BY id"),
      schema: await client.query(engine.schema),
    });
    const compared = { applied: 0, failed: 0 };

    for (const file of files(engine)) {
      for (const side of sides) {
        if (dialect === "sqlite") rmSync(side.url, { force: true });
        if (dialect === "sqlite" || !side.client) side.client = await side.connect();
        const { client, name } = side;
        await client.query(typeof engine.setUp === "string" ? engine.setUp : engine.setUp(name));
        await client.query("INSERT INTO log VALUES (0, 'before')");
      }
      const stockError = await runAsStock(stock.url, engine, file);
      const ourError = await runMigrations({
        databaseUrl: ours.url,
        migrations: layOut("diesel", { "1_generated": { up: file.sql, transaction: file.transaction } }),
        initSql: [file.mode],
      }).then(
        () => undefined,
        (error) => error,
      );
      if (departure(dialect, file, stockError, ourError)) continue;
      const account = `${JSON.stringify(file)}\nstock: ${stockError?.message}\nours: ${ourError?.message}`;
      expect.soft({ failed: Boolean(ourError), ...(await stateOf(ours)) }, account).toEqual({
        failed: Boolean(stockError),
        ...(await stateOf(stock)),
      });
      compared[stockError ? "failed" : "applied"]++;
    }
    if (process.env.DIFFERENTIAL_FILES) console.log(dialect, compared);
    expect(Math.min(compared.applied, compared.failed)).toBeGreaterThan(FILES / 8);
  },
  600_000,
);
