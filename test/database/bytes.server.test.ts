import { describe, expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { failureOf, scenario } from "../runner/support.js";
import { dialects, mysqlDialect } from "../support/databases.js";

const hex = (text) => Buffer.from(text).toString("hex").toUpperCase();

describe.runIf(dialects.includes("mariadb"))("MySQL", () => {
  test.each([
    ["SET NAMES binary", "'Иван'", "Иван"],
    ["SET NAMES utf8", "_utf8mb4'é 😀'", "é 😀"],
    ["SET NAMES latin1", "_binary'Иван'", "Иван"],
    ["/*!40101 SET character_set_client = cp1251 */", "_utf8mb4'😀'", "😀"],
    // The file says that its bytes are Latin-1, and is taken at its word, as by the stock tools.
    ["SET NAMES latin1", "'é'", "Ã©"],
  ])("after %s the bytes of %s reach the server, and the next file starts afresh", async (setting, value, stored) => {
    const db = await scenario("mariadb", "sqlx", {
      "1_é": `CREATE TABLE t (s text) CHARSET utf8mb4; ${setting}; INSERT INTO t VALUES (${value});`,
      "2_b": "INSERT INTO t VALUES ('ñ😀');",
    });
    await runMigrations(db.options);
    expect(await db.column("SELECT hex(s) FROM t")).toEqual([hex(stored), hex("ñ😀")]);
    expect(await db.column("SELECT description FROM _sqlx_migrations")).toEqual(["é", "b"]);
  });

  test.runIf(mysqlDialect === "mariadb")("rows that are discarded are not parsed", async () => {
    const db = await scenario("mariadb", "sqlx", {
      "1_a": "SET group_concat_max_len = 10; SELECT JSON_ARRAYAGG(seq) FROM seq_1_to_100;",
    });
    expect(await db.migrate("run")).toMatchObject({ code: 0, stderr: expect.stringContaining("was cut") });
  });
});

describe("PostgreSQL", () => {
  const declares = "SET client_encoding = 'LATIN1';";

  test.each([
    ["in a transaction", `${declares} INSERT INTO t VALUES ('é И');`],
    ["after a COMMIT", `${declares} COMMIT; INSERT INTO t VALUES ('é И');`],
    ["singly", { up: `SET NAMES 'WIN1251'; VACUUM t; INSERT INTO t VALUES ('é И');`, transaction: false }],
  ])("SET client_encoding does not change the text that follows it %s", async (_, migration) => {
    const db = await scenario("postgres", "sqlx", {
      "1_a": "CREATE TABLE t (s text);",
      "2_é": migration,
      "3_c": "INSERT INTO t VALUES ('ñ');",
    });
    await runMigrations(db.options);
    expect(await db.column("SELECT s FROM t")).toEqual(["é И", "ñ"]);
    expect(await db.column("SELECT description FROM _sqlx_migrations ORDER BY version")).toEqual(["a", "é", "c"]);
  });

  test("nor the dirty mark of a file that fails after it", async () => {
    const db = await scenario("postgres", "sqlx", {
      "1_é": `CREATE TABLE t (n int); INSERT INTO t VALUES (1); ${declares} COMMIT; SELECT 1 / 0;`,
    });
    await failureOf(runMigrations(db.options));
    expect(await db.column("SELECT description FROM _sqlx_migrations")).toEqual(["é"]);
  });
});
