import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseForDump } from "../../../src/lint/mysql/index.ts";
import { readScript } from "../../../src/sql/script.ts";
import { SourceText } from "../../../src/text/source.ts";
import { lint } from "../../support/lint.js";
import { replay, stepsOf } from "./replay.js";

const VALID = `
CREATE TABLE IF NOT EXISTS \`a b\`.\`2fa\` (\`key\` INT(11) UNSIGNED ZEROFILL NOT NULL AUTO_INCREMENT KEY, 1st DEC(5,2) DEFAULT -1.5e3, b BIT DEFAULT b'1', h BLOB DEFAULT x'ff', u VARCHAR(9) DEFAULT _utf8mb4'a' 'b' COLLATE utf8mb4_bin, vector VECTOR(3), period INT, g POINT SRID 4326 /*!80023 INVISIBLE */) ENGINE InnoDB, DEFAULT CHARACTER SET = utf8mb4 COMMENT "x" DATA DIRECTORY = '/d'
CREATE TABLE t (a int, CONSTRAINT PRIMARY KEY USING BTREE (a DESC), CONSTRAINT u UNIQUE INDEX (a) COMMENT 'c' INVISIBLE, KEY ((a + 1)), FULLTEXT KEY f (a) WITH PARSER ngram, CONSTRAINT FOREIGN KEY (a) REFERENCES d.p (id) MATCH FULL ON UPDATE SET NULL ON DELETE NO ACTION, CHECK (a > 0) NOT ENFORCED)
CREATE TABLE t (a int) PARTITION BY RANGE COLUMNS (a) SUBPARTITION BY HASH (a) (PARTITION p0 VALUES LESS THAN (5), PARTITION p1 VALUES LESS THAN MAXVALUE)
CREATE OR REPLACE TABLE t (s timestamp(6) AS ROW START, e timestamp(6) AS ROW END, PERIOD FOR SYSTEM_TIME (s, e)) WITH SYSTEM VERSIONING \`PAGE_COMPRESSED\`='ON'
CREATE TEMPORARY TABLE t (LIKE u)
CREATE TABLE t (PRIMARY KEY (id)) ENGINE=MEMORY AS SELECT * FROM u
CREATE TABLE t (SELECT 1) UNION (SELECT 2)
ALTER ONLINE IGNORE TABLE IF EXISTS t WAIT 5 ADD COLUMN IF NOT EXISTS (a int, INDEX (a)), DROP COLUMN IF EXISTS b CASCADE, MODIFY IF EXISTS c int AFTER a
ALTER TABLE t ADD INDEX IF NOT EXISTS i USING HASH (a(10)), ADD CONSTRAINT IF NOT EXISTS c CHECK (a), ADD FOREIGN KEY IF NOT EXISTS f (a) REFERENCES p (a), ADD VECTOR INDEX (v) M=8
ALTER TABLE t DROP FOREIGN KEY IF EXISTS f, DROP CHECK c, DROP CONSTRAINT d, DROP INDEX \`PRIMARY\`, DROP PERIOD FOR p, ADD PERIOD FOR q (a, b)
ALTER TABLE t ALTER CHECK c NOT ENFORCED, ALTER INDEX i INVISIBLE, ALTER KEY j NOT IGNORED, ALTER COLUMN a SET VISIBLE, ALTER b SET DEFAULT (now()), ALTER c SET DEFAULT NEXT VALUE FOR s
ALTER TABLE t RENAME AS d.u, WITHOUT VALIDATION, ALGORITHM DEFAULT, LOCK = DEFAULT, ORDER BY a, b DESC
ALTER TABLE t CONVERT TO CHARACTER SET DEFAULT, TABLESPACE ts STORAGE DISK, UNION=(a, b) REMOVE PARTITIONING
ALTER TABLE t ALGORITHM=INPLACE, ADD PARTITION (PARTITION p2 VALUES IN (1, 2))
ALTER TABLE t REORGANIZE PARTITION a, b INTO (PARTITION c VALUES LESS THAN (9))
ALTER TABLE t EXCHANGE PARTITION p WITH TABLE u WITHOUT VALIDATION
ALTER TABLE t CONVERT PARTITION p TO TABLE u
ALTER TABLE t CONVERT TABLE u TO PARTITION p VALUES LESS THAN (9)
/*!40000 ALTER TABLE \`t\` DISABLE KEYS */
ALTER TABLE t
CREATE OR REPLACE UNIQUE INDEX i USING BTREE ON t (a, (lower(b))) NOWAIT KEY_BLOCK_SIZE=8 ALGORITHM INPLACE LOCK=NONE
DROP INDEX IF EXISTS i ON d.t
DROP TEMPORARY TABLES IF EXISTS a, b RESTRICT
RENAME TABLES a NOWAIT TO b, c TO d
OPTIMIZE LOCAL TABLE a, b
/*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=\`root\`@\`%\` SQL SECURITY DEFINER */ /*!50001 VIEW v AS select 1 */
CREATE DEFINER=CURRENT_USER() TRIGGER IF NOT EXISTS g BEFORE INSERT ON t FOR EACH ROW BEGIN SET NEW.a = 1; END
CREATE FUNCTION f(a int) RETURNS int DETERMINISTIC RETURN a + 1
CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM t
ALTER DEFINER=root EVENT e DISABLE
CREATE SEQUENCE s START WITH 5
CREATE DATABASE /*!32312 IF NOT EXISTS*/ d /*!40100 DEFAULT CHARACTER SET utf8mb4 */ /*!80016 DEFAULT ENCRYPTION='N' */
ALTER DATABASE CHARACTER SET utf8mb4 COLLATE utf8mb4_bin
CREATE USER 'u'@'%' IDENTIFIED BY 'p'
RENAME USER a TO b
SET NAMES utf8mb4, @@SESSION.time_zone := '+00:00', GLOBAL x = 1, @\`a b\` = (SELECT max(a) FROM t)
SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE
SET PASSWORD FOR u = 'p'
SELECT a INTO OUTFILE '/f' FIELDS TERMINATED BY ',' FROM t
(SELECT 1) UNION (SELECT 2)
WITH c AS (SELECT 1) UPDATE t, c SET t.a = 1 WHERE b
UPDATE (SELECT 1 AS a) AS s JOIN d.t USE INDEX (i) USING (a) SET d.t.b = 1
DELETE t.*, u FROM t LEFT JOIN u ON 1 WHERE u.a IS NULL
DELETE FROM a USING t AS a, u WHERE 1
INSERT LOW_PRIORITY IGNORE INTO d.t SET a = 1
LOAD DATA INFILE 'f' INTO TABLE t
LOCK TABLES t AS a READ LOCAL, u WRITE
START TRANSACTION
DEALLOCATE PREPARE s
DROP PREPARE s
BEGIN NOT ATOMIC DECLARE x int DEFAULT 0; DECLARE EXIT HANDLER FOR SQLSTATE VALUE '42000', NOT FOUND, 1060 BEGIN END; l: REPEAT SET x = x + 1; UNTIL x > 1 END REPEAT l; CASE x WHEN 1 THEN DO 1; ELSE DO 2; END CASE; WHILE x DO LEAVE l; END WHILE; IF CASE WHEN x THEN 1 END THEN DO 1; END IF; END
`
  .trim()
  .split("\n");

const statementOf = (sql) => readScript(new SourceText("up.sql", sql), "mysql").statements[0];
const rulesOf = async (...migrations) => (await lint(migrations, { dialect: "mysql" })).map(({ rule }) => rule);

test.for(VALID)("reads %s", async (sql) => {
  const { steps } = await replay([`${sql};`]);
  expect(steps.flatMap(({ changes }) => changes.filter(({ kind }) => kind === "opaque"))).toEqual([]);
  expect(steps.flatMap(({ syntaxError }) => syntaxError ?? [])).toEqual([]);
});

describe("what cannot be read", () => {
  test.for([
    ["SELECT 'open", "quote is never closed"],
    ["INSERT INTO t VALUES (1), (2), (3), (`open", "quote is never closed"],
    ["ALTR TABLE t ADD a int;", "no statement starts with ALTR"],
    ["CREATE TABLE t (a int;", "bracket is never closed"],
    ["ALTER TABLE t ADD a int);", "bracket closes nothing"],
  ])("%s is a syntax error", async ([sql, message]) => {
    expect(await lint([sql], { dialect: "mysql" })).toMatchObject([
      { rule: "syntax-error", problem: expect.stringContaining(message) },
    ]);
  });

  test.for([
    "ALTER TABLE t FROBNICATE a",
    "ALTER TABLE t ADD a newtype",
    "CREATE MASKING POLICY m",
    "CREATE TABLE a (id int) CREATE TABLE b (id int)",
    "CALL elsewhere()",
  ])("%s is one opaque statement, and the rest is checked", async (sql) => {
    expect(await rulesOf(`${sql};\nDROP TABLE u;`)).toEqual(["opaque-sql", "drop-table"]);
  });

  test("makes what was known of its table unknown", async () => {
    const create = "CREATE TABLE t (id int PRIMARY KEY, v varchar(10));";
    const grow = "ALTER TABLE t MODIFY v varchar(20);";
    expect(await rulesOf(create, grow)).toEqual([]);
    expect(await rulesOf(create, "ALTER TABLE t MODIFY v newtype;", grow)).toEqual(["mysql-column-type-copy"]);
    expect(await rulesOf(`CREATE TABLE t (v newtype);\n${grow}`)).toEqual(["opaque-sql"]);
  });

  test("is an error with a place for dump-ast", () => {
    expect(parseForDump(statementOf("TRUNCATE d.t"))).toMatchObject({
      kind: "truncate",
      name: { schema: "d", name: "t" },
    });
    expect(() => parseForDump(statementOf("\nALTER TABLE t FROBNICATE"))).toThrow(
      expect.objectContaining({ code: "invalid-file", place: expect.objectContaining({ line: 2 }) }),
    );
  });

  test("includes nesting that could exhaust the stack or never end", async () => {
    const blocks = `BEGIN NOT ATOMIC ${"BEGIN ".repeat(20_000)} DO 1; ${"END; ".repeat(20_000)} END;`;
    expect(await rulesOf(blocks)).toContain("opaque-sql");
    expect(await rulesOf("CREATE PROCEDURE p() BEGIN CALL p(); CALL p(); END;\nCALL p();")).toEqual(["opaque-sql"]);
    expect(await rulesOf("SET @s = 'EXECUTE s'; PREPARE s FROM @s; EXECUTE s;")).toEqual(["opaque-sql"]);
    expect(await rulesOf(`SET @a = ${"NOT ".repeat(20_000)} 1;`)).toEqual([]);
  });

  test("never throws, however a statement is damaged", async () => {
    const words = VALID.map((sql) => sql.split(/(?=[ (),])/));
    const { analyzer } = await replay([""], { dialect: "mariadb" });
    const pick = fc.constantFrom(...words);
    fc.assert(
      fc.property(pick, pick, fc.nat(), fc.nat(), fc.nat(3), (first, second, cut, from, count) => {
        const donor = second.slice(from % second.length).slice(0, count);
        const damaged = first.toSpliced(cut % first.length, 1, ...donor).join("");
        for (const { span } of stepsOf(analyzer, damaged)) expect(span.end).toBeLessThanOrEqual(damaged.length);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});
