import { describe, expect, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { dialects } from "../support/databases.js";
import { failureOf, scenario, table } from "./support.js";

describe.skipIf(!dialects.includes("mariadb"))("on MariaDB", () => {
  test("routines load with and without DELIMITER", async () => {
    const db = await scenario("mariadb", "diesel", {
      "1_a": `CREATE TABLE a (id int);
DELIMITER //
CREATE PROCEDURE one() BEGIN INSERT INTO a VALUES (1); SELECT 1; END//
DELIMITER ;
CREATE TRIGGER doubled BEFORE INSERT ON a FOR EACH ROW BEGIN IF NEW.id = 1 THEN SET NEW.id = 2; END IF; END;
CALL one();`,
    });
    await runMigrations(db.options);
    expect(await db.column("SELECT id FROM a")).toEqual([2]);
  });

  test("a dump runs, and what it leaves set does not reach the next file", async () => {
    const db = await scenario("mariadb", "sqlx", {
      "1_dump": `/*M!999999\\- enable the sandbox mode */
/*!40101 SET NAMES utf8mb3 */;
/*!40103 SET TIME_ZONE='+02:00' */;
/*!40014 SET @OLD=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
SET sql_mode = 'NO_BACKSLASH_ESCAPES', autocommit = 0;
CREATE TABLE a (name text);
LOCK TABLES a WRITE;
/*!40000 ALTER TABLE a DISABLE KEYS */;
INSERT INTO a VALUES ('\\');
USE mysql;`,
      "2_b": "INSERT INTO a VALUES ('😀'), (CONCAT_WS('|', @@time_zone, @@foreign_key_checks, @@autocommit, @OLD));",
    });
    await runMigrations(db.options);
    expect(await db.column("SELECT name FROM a")).toEqual([
      "\\",
      "😀",
      expect.stringMatching(/^\+00:00\|(ON\|ON|1\|1)\|1$/),
    ]);
  });

  test.each([
    ["diesel", "1"],
    ["sqlx", "12"],
  ])("|| means what it means to %s", async (framework, value) => {
    const db = await scenario("mariadb", framework, { "1_a": "CREATE TABLE a AS SELECT CONCAT(1 || 2) AS value;" });
    await runMigrations(db.options);
    expect(await db.column("SELECT value FROM a")).toEqual([value]);
  });

  test("what the init SQL sets holds for every file", async () => {
    const db = await scenario("mariadb", "diesel", {
      "1_a": "SET foreign_key_checks = 1;",
      "2_b": "CREATE TABLE a AS SELECT @@foreign_key_checks AS value;",
    });
    await runMigrations({ ...db.options, initSql: ["SET FOREIGN_KEY_CHECKS=0"] });
    expect(await db.column("SELECT value FROM a")).toEqual([0]);
  });

  test("a local file is sent only when the URL allows it", async () => {
    const db = await scenario("mariadb", "diesel", { "1_a": table("a") });
    db.project.write({ "rows.txt": "1\n2\n" });
    db.write({ "2_b": `LOAD DATA LOCAL INFILE '${db.project.path("rows.txt")}' INTO TABLE a;` });
    expect((await failureOf(runMigrations(db.options))).hint).toContain("local_infile=true");
    const allowed = { ...db.options, databaseUrl: `${db.url}?local_infile=true` };
    await runMigrations(allowed);
    expect(await db.column("SELECT id FROM a")).toEqual([1, 2]);

    db.write({ "3_c": `LOAD DATA LOCAL INFILE '${db.project.path("none.txt")}' INTO TABLE a;` });
    await expect(runMigrations(allowed)).rejects.toThrow("none.txt");
    expect(await db.versions()).toEqual(["1", "2"]);
  });
});
