import { describe, expect, test } from "vitest";
import { migrationStatus, revertMigrations, runMigrations } from "../../src/api/migrations.js";
import { dialects, mysqlDialect } from "../support/databases.js";
import { combinations, failureOf, frameworks, scenario, table, trackingTables } from "./support.js";

const FAIL = "INSERT INTO missing VALUES (1);";
const stateOf = async (db) => (await migrationStatus(db.options)).at(-1).state;

/** The lines that an error lists under a heading. */
function linesUnder(error, heading) {
  const block = new RegExp(`\\d+ statements? ${heading}.*:((?:\\n  line .*)*)`).exec(error.text)?.[1] ?? "";
  return [...block.matchAll(/line (\d+)/g)].map(([, line]) => Number(line));
}

describe.each(combinations)("$framework on $dialect", ({ dialect, framework }) => {
  test("rows that were committed before a failure are never written twice", async () => {
    const up = (last) => `INSERT INTO a VALUES (1);\nCOMMIT;\n${last}`;
    const db = await scenario(dialect, framework, { "1_a": table("a"), "2_b": up(FAIL) });
    const error = await failureOf(runMigrations(db.options));
    expect(linesUnder(error, "took effect")).toEqual([1]);
    expect(error.text).not.toContain("was rolled back");
    expect(error.hint).toMatch(/`migrate mark-pending 2`.*`migrate mark-applied 2`/);
    expect(await stateOf(db)).toBe("dirty");

    db.write({ "2_b": up("INSERT INTO a VALUES (2);") });
    expect(await failureOf(runMigrations(db.options))).toMatchObject({ code: "drift" });
    await db.query("DELETE FROM a");
    expect((await db.migrate("mark-pending", "2")).code).toBe(0);
    await runMigrations(db.options);
    expect(await db.column("SELECT id FROM a ORDER BY id")).toEqual([1, 2]);
    expect(await db.allTables()).toEqual([trackingTables[framework], "a"]);
  });

  test("a revert that fails halfway is dirty until it is marked", async () => {
    const down = `UPDATE a SET id = 2;\nCOMMIT;\n${FAIL}`;
    const db = await scenario(dialect, framework, { "1_a": { up: table("a").up, down, transaction: false } });
    await runMigrations(db.options);
    expect((await failureOf(revertMigrations(db.options))).hint).toMatch(
      /undo.*mark-applied 1.*complete.*mark-pending 1/,
    );
    expect(await stateOf(db)).toBe("dirty");
    await db.migrate("mark-applied", "1");
    expect(await stateOf(db)).toBe("applied");
    expect(await db.allTables()).toEqual([trackingTables[framework], "a"]);
  });
});

describe.each(dialects)("on %s", (dialect) => {
  test("a transaction that is never committed is refused before anything runs", async () => {
    const db = await scenario(dialect, "diesel", {
      "1_a": table("a"),
      "2_b": { up: "\nBEGIN; INSERT INTO a VALUES (1);", transaction: false },
    });
    expect(await failureOf(runMigrations(db.options))).toMatchObject({ code: "invalid-file", place: { line: 2 } });
    expect(await db.allTables()).toEqual([]);
  });

  test("the account leaves out what the file or the runner rolled back", async () => {
    const insert = (id) => `INSERT INTO a VALUES (${id});`;
    const up = [
      `BEGIN; ${insert(1)} COMMIT;`,
      `BEGIN; ${insert(2)} ROLLBACK;`,
      `BEGIN; ${insert(3)} COMMIT;`,
      `BEGIN; ${insert(4)}`,
      FAIL,
      "COMMIT;",
    ];
    const db = await scenario(dialect, "diesel", {
      "1_a": table("a"),
      "2_b": { up: up.join("\n"), transaction: false },
    });
    expect(linesUnder(await failureOf(runMigrations(db.options)), "took effect")).toEqual([1, 3]);
    expect(await db.column("SELECT id FROM a ORDER BY id")).toEqual([1, 3]);
  });

  test.skipIf(dialect === "mariadb")(
    "schema changes alone are listed, and do not stand in the way of a rerun",
    async () => {
      const up = (last) => ({
        up: `BEGIN; CREATE TABLE IF NOT EXISTS a (id int); COMMIT;\n${last}`,
        transaction: false,
      });
      const db = await scenario(dialect, "diesel", { "1_a": up(FAIL) });
      expect(linesUnder(await failureOf(runMigrations(db.options)), "took effect")).toEqual([1]);
      db.write({ "1_a": up("INSERT INTO a VALUES (1);") });
      expect(await runMigrations(db.options)).toHaveLength(1);
    },
  );
});

describe.skipIf(!dialects.includes("mariadb")).each(frameworks)("implicit commits, for %s", (framework) => {
  const base = `CREATE TABLE a (id int); CREATE TABLE plain (id int) ENGINE=MyISAM;
    CREATE PROCEDURE commits() BEGIN INSERT INTO a VALUES (7); COMMIT; END;
    CREATE PROCEDURE writes() BEGIN INSERT INTO a VALUES (7); END;`;
  const INSERT = "INSERT INTO a VALUES (1);";

  test.each([
    ["a schema change", ["CREATE TABLE b (id int);", FAIL], [1], [], []],
    ["rows after a schema change", ["CREATE TABLE b (id int);", INSERT, FAIL], [1, 2], [], [1]],
    ["rows before a schema change that fails", [INSERT, "CREATE TABLE a (id int);"], [1], [], [1]],
    ["rows before one that does not parse", [INSERT, "CREATE TABEL b (id int);"], [], [], []],
    ["nothing but a schema change that fails", ["SET @x = 1;", "CREATE TABLE a (id int);"], [], [], []],
    ["rows with autocommit off", ["SET autocommit = 0;", "CREATE TABLE b (id int);", INSERT, FAIL], [2], [], []],
    ["a routine that commits", [INSERT, "CALL commits();", FAIL], [], [1, 2], [1, 7]],
    // The mark, by being rolled back, shows that the routine did not commit.
    ["a routine that does not", [INSERT, "CALL writes();", FAIL], [], [], []],
    ["a table without transactions", ["INSERT INTO plain VALUES (1);", FAIL], [], [1, 2], []],
    ...(mysqlDialect === "mariadb"
      ? [
          [
            "a schema change inside SET STATEMENT",
            ["SET STATEMENT sql_mode = '' FOR CREATE TABLE b (id int);", FAIL],
            [],
            [1],
            [],
          ],
        ]
      : []),
    ["a drop of several tables", ["DROP TABLE plain, missing;"], [], [1], []],
  ])("%s", async (_, statements, kept, doubtful, rows) => {
    const db = await scenario("mariadb", framework, { "1_a": base, "2_b": statements.join("\n") });
    const error = await failureOf(runMigrations(db.options));
    expect(linesUnder(error, "took effect")).toEqual(kept);
    expect(linesUnder(error, "may have taken effect")).toEqual(doubtful);
    expect(await db.column("SELECT id FROM a ORDER BY id")).toEqual(rows);
    expect(await stateOf(db)).toBe(kept.length + doubtful.length > 0 ? "dirty" : "pending");
  });
});
