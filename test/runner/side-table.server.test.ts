// The table that marks a Diesel migration as stopped partway. Its format is fixed, so STORED must never change.
import { describe, expect, test } from "vitest";
import { migrationStatus, revertMigrations, runMigrations } from "../../src/api/migrations.js";
import { dialects } from "../support/databases.js";
import { failureOf, SIDE_TABLE, scenario, table, trackingTables } from "./support.js";

const COLUMNS = "version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP";
const STORED = `CREATE TABLE a (id int PRIMARY KEY);
  CREATE TABLE __diesel_schema_migrations (${COLUMNS});
  INSERT INTO __diesel_schema_migrations (version) VALUES ('1');
  CREATE TABLE __diesel_schema_migrations_unfinished (${COLUMNS});
  INSERT INTO __diesel_schema_migrations_unfinished (version) VALUES ('2');`;

describe.each(dialects)("on %s", (dialect) => {
  async function stored() {
    const db = await scenario(dialect, "diesel", { "1_a": table("a"), "2_b": table("b") });
    await db.query(STORED);
    return db;
  }

  test("a stored mark stops every change, and is no part of the schema", async () => {
    const db = await stored();
    expect(await migrationStatus(db.options)).toMatchObject([{ state: "applied" }, { state: "dirty" }]);
    for (const command of [runMigrations, revertMigrations])
      await expect(command(db.options)).rejects.toThrow("2_b is dirty");
    expect(await db.migrate("repair", "2")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("mark-applied 2"),
    });
    expect((await db.migrate("print-schema")).stdout.match(/\w+(?= \(id\))|unfinished/g)).toEqual(["a"]);
    expect(await db.allTables()).toEqual([trackingTables.diesel, SIDE_TABLE, "a"]);
  });

  test.each([
    ["mark-applied", ["1", "2"]],
    ["mark-pending", ["1"]],
  ])("%s removes the mark, and the table with it", async (command, versions) => {
    const db = await stored();
    expect((await db.migrate(command, "2")).code).toBe(0);
    expect([await db.versions(), await db.allTables()]).toEqual([versions, [trackingTables.diesel, "a"]]);
  });

  test("an update before a failure is made once, and marked beside a tracking table of any name", async () => {
    const up = "UPDATE a SET id = id * 10; COMMIT; CREATE TABLE b (id int); INSERT INTO missing VALUES (1);";
    const db = await scenario(dialect, "diesel", { "1_a": `${table("a").up} INSERT INTO a VALUES (1);`, "2_b": up });
    const options = { ...db.options, table: "history" };
    expect(await failureOf(runMigrations(options))).toMatchObject({ code: "migration-failed" });
    expect(await failureOf(runMigrations(options))).toMatchObject({ code: "drift" });
    expect(await db.column("SELECT id FROM a")).toEqual([10]);
    expect(await db.query("SELECT * FROM __history_unfinished")).toEqual([{ version: "2", run_on: expect.anything() }]);
    expect(await db.column("SELECT version FROM history")).toEqual(["1"]);
  });
});
