import { describe, expect, test } from "vitest";
import { migrationStatus, runMigrations } from "../../src/api/migrations.js";
import { inBatches } from "../../src/lint/postgres/recipes/batches.js";
import { Pace } from "../../src/runner/pace.js";
import { combinations, failureOf, frameworks, scenario, table, trackingTables } from "./support.js";

const stateOf = async (db) => (await migrationStatus(db.options)).at(-1).state;

test.each(combinations)("$framework on $dialect leaves no mark", async ({ dialect, framework }) => {
  const up = "-- migrate:rerunnable -- it sets a constant\nUPDATE a SET id = 1;\nCOMMIT;\nDELETE FROM b;";
  const db = await scenario(dialect, framework, { "1_a": table("a"), "2_b": up });
  expect((await failureOf(runMigrations(db.options))).hint).toContain("nothing has to be undone");
  expect(await stateOf(db)).toBe("pending");
  expect(await db.allTables()).toEqual([trackingTables[framework], "a"]);
  await db.query(table("b").up);
  await runMigrations(db.options);
  expect(await stateOf(db)).toBe("applied");
});

test("the words count only as a comment of their own", async () => {
  const up =
    "-- not migrate:rerunnable\nUPDATE a SET id = length('\n-- migrate:rerunnable\n');\nCOMMIT;\nDELETE FROM b;";
  const db = await scenario("sqlite", "sqlx", { "1_a": table("a"), "2_b": up });
  await failureOf(runMigrations(db.options));
  expect(await stateOf(db)).toBe("dirty");
});

describe("a backfill", () => {
  const ROWS = "CREATE TABLE a (id int PRIMARY KEY, n int); INSERT INTO a SELECT generate_series(1, 20);";

  test.each(frameworks)("of %s is tried again after a lock timeout", async (framework) => {
    const db = await scenario("postgres", framework, { "1_a": ROWS });
    await runMigrations(db.options);
    const { sql } = inBatches({ sql: "UPDATE a SET n = id", key: ["id"], size: 5 });
    db.write({ "2_b": { up: sql, transaction: false } });
    const writer = await db.connect();
    await writer.query("BEGIN; SELECT FROM a WHERE id = 12 FOR UPDATE");
    const notices = [];
    let filled = Promise.resolve([]);
    const onNotice = (notice) => {
      notices.push(notice);
      if (notice.includes("retry 1")) filled = writer.query("COMMIT; SELECT count(n)::int FROM a");
    };
    await runMigrations({ ...db.options, lockTimeout: 100, onNotice });
    expect(await filled).toEqual([{ count: 10 }]);
    expect(await db.column("SELECT count(n)::int FROM a")).toEqual([20]);
    expect(notices).toEqual(["2_b: a: 25% of 20 rows", expect.stringContaining("lock timeout")]);
  });

  test("does not flood a log, and other notices still get through", async () => {
    const up = `-- migrate:rerunnable
      DO $$ BEGIN FOR n IN 1..500 LOOP RAISE NOTICE 'a: % of 500 rows', n; END LOOP; RAISE NOTICE 'done'; END $$;`;
    const db = await scenario("postgres", "sqlx", { "1_a": up });
    expect((await db.migrate("run")).stderr).toBe("1_a: a: 0% of 500 rows\n1_a: NOTICE: done\n");
  });
});

test("the time left follows the latest speed, and starts afresh with a new attempt", () => {
  const pace = new Pace();
  const at = (seconds, done) => pace.describe(`a: ${done} of 10000 rows`, seconds * 1000);
  expect(at(0, 1000)).toBe("a: 10% of 10,000 rows");
  expect(at(10, 5000)).toBe("a: 50% of 10,000 rows, 13s left");
  expect(at(110, 6000)).toBe("a: 60% of 10,000 rows, 6m 40s left");
  expect(at(120, 1000)).toBe("a: 10% of 10,000 rows");
  expect(at(121, 10000)).toBe("a: 100% of 10,000 rows");
  expect(pace.describe("a: many rows", 0)).toBeUndefined();
});
