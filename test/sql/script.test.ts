import { describe, expect, test } from "vitest";
import { MAX_NESTING, readScript } from "../../src/sql/script.ts";
import { commitsSingly, transactionsOf } from "../../src/sql/transactions.ts";
import { SourceText } from "../../src/text/source.ts";

const read = (sql, dialect, reading) => readScript(new SourceText("up.sql", sql), dialect, reading);
const texts = (...args) => read(...args).statements.map(({ text }) => text);

const WHOLE_STATEMENTS = {
  postgres: [
    "SELECT 'a;''b', \"c;\"\"d\", 'e\\'",
    "SELECT E'a\\';b', e'\\\\'",
    "SELECT E'a'\n'\\';'",
    "SELECT $x$ $$; $y$; $x$, a$b$c",
    "SELECT 1 /* a /* ; */ ; */ -- ;\n + 2",
    "CREATE RULE r AS ON INSERT TO t DO ALSO (SELECT 1; SELECT 2)",
    "CREATE OR REPLACE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END",
    "CREATE PROCEDURE p() BEGIN ATOMIC END",
    "CREATE FUNCTION begin(begin atomic) RETURNS int RETURN 1",
  ],
  mysql: [
    "SELECT 'a\\';', \"b\\\";\", `c;``d`, 1--1",
    "SELECT 1 # ;\n + 2 -- ;\n + 3",
    "/*!40101 SET NAMES utf8mb4 */",
    "BEGIN",
    "CREATE TABLE event (begin int, end int, `trigger` int)",
    "CREATE PROCEDURE n() BEGIN DO 1; DO 2; END",
    "CREATE DEFINER = event@localhost PROCEDURE IF NOT EXISTS n(begin int) COMMENT 'x' a: BEGIN DO 1; END a",
    "CREATE FUNCTION f(a int) RETURNS varchar(9) CHARACTER SET utf8 BEGIN SET a = 1; RETURN IF(a, REPEAT('x', 2), ''); END",
    "CREATE FUNCTION f() RETURNS int RETURN CASE WHEN 1 THEN IF(1, 2, 3) END",
    "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.end = IF(NEW.begin, 1, 2)",
    "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW IF NEW.a THEN SET NEW.b = 1; ELSEIF NEW.c THEN IF 1 THEN DO 1; END IF; ELSE DO 2; END IF",
    "CREATE PROCEDURE n() BEGIN DECLARE CONTINUE HANDLER FOR SQLSTATE '02000', NOT FOUND BEGIN DO 1; END; DROP TABLE IF EXISTS x; END",
    "CREATE PROCEDURE n() BEGIN l: LOOP LEAVE l; END LOOP l; REPEAT DO 1; UNTIL 1 END REPEAT; WHILE 0 DO BEGIN DO 1; END; END WHILE; END",
    "CREATE PROCEDURE n() BEGIN CASE 1 WHEN 1 THEN SELECT CASE 2 WHEN 2 THEN 3 ELSE 4 END, begin, end FROM t; ELSE DO 1; END CASE; END",
    "CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO BEGIN DO 1; DO 2; END",
    "BEGIN NOT ATOMIC FOR i IN 1..2 DO DO i; END FOR; END",
    "IF @a THEN DO 1; END IF",
  ],
  sqlite: [
    "SELECT 'a\\', [b;], `c;`, \"d;\"",
    "CREATE TEMP TRIGGER g AFTER UPDATE ON t BEGIN UPDATE t SET a = CASE WHEN 1 THEN 2 END; SELECT 1; END",
    "CREATE TABLE begin (end int)",
  ],
};

describe.each(Object.keys(WHOLE_STATEMENTS))("%s", (dialect) => {
  test.each(WHOLE_STATEMENTS[dialect])("keeps %j whole", (sql) => {
    expect(texts(`SELECT 0;${sql};;\n-- end;\nSELECT 9`, dialect)).toEqual(["SELECT 0", sql, "SELECT 9"]);
  });

  test("refuses brackets past the nesting limit", () => {
    const nested = (depth) => `SELECT ${"(".repeat(depth)}1${")".repeat(depth)};`;
    expect(read(nested(MAX_NESTING), dialect).errors).toEqual([]);
    expect(read(nested(MAX_NESTING + 1), dialect).errors[0].place).toMatchObject({ line: 1, column: MAX_NESTING + 8 });
  });
});

test("DELIMITER changes the terminator, also when it touches a word", () => {
  const sql = "DELIMITER $$\r\nDROP PROCEDURE n; CREATE PROCEDURE n() BEGIN DO '$$'; END$$\ndelimiter ;\nDO 1;";
  expect(texts(sql, "mariadb")).toEqual(["DROP PROCEDURE n", "CREATE PROCEDURE n() BEGIN DO '$$'; END", "DO 1"]);
});

test("mysqldump's triggers and sandbox line are read as the client reads them", () => {
  const trigger = "/*!50003 CREATE*/ /*!50003 TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN DO 1; END */";
  expect(texts(`/*M!999999\\- enable the sandbox mode */\nDELIMITER ;;\n${trigger};;\nDELIMITER ;\n`, "mysql")).toEqual(
    [trigger],
  );
});

test("settings that change what a backslash means apply to the statements after them", () => {
  expect(
    texts("SET sql_mode = 'NO_BACKSLASH_ESCAPES'; DO '\\'; SET sql_mode = @old; DO '\\';';", "mysql"),
  ).toHaveLength(4);
  expect(texts("SET standard_conforming_strings = off; SELECT '\\';'; SELECT 2", "postgres")).toHaveLength(3);
});

test.each([
  ["SET sql_mode = DEFAULT", false],
  ["SET sql_mode = ''", true],
  ["SET GLOBAL sql_mode = ''", false],
  ["SET @@global.sql_mode = '', @sql_mode = ''", false],
  ["SET STATEMENT sql_mode = '' FOR DO 1", false],
  ["SET sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')", false],
  ["SET SESSION sql_mode = (SELECT REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', ''))", true],
  ["SET sql_mode = REPLACE(@@sql_mode, 'ONLY_FULL_GROUP_BY', '')", false],
  ["/*!40101 SET @old=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */", true],
  ["SET @old := @@session.sql_mode, sql_mode = ''; SET sql_mode = @old", false],
])("in a session with NO_BACKSLASH_ESCAPES, after %j backslashes escape: %s", (sql, expected) => {
  const { statements } = read(`${sql}; DO 1`, "mariadb", { quoting: { backslashEscapes: false } });
  expect(statements.at(-1).lexicon.backslashEscapes).toBe(expected);
});

test.each([
  ["mariadb", "10.11.6", "/*!80018", true],
  ["mariadb", "10.11.6", "/*M!110000", true],
  ["mariadb", "10.11.6", "/*M!100500", false],
  ["mariadb", "10.11.6", "/*!50699", false],
  ["mysql", "8.0.17", "/*!80018", true],
  ["mysql", "8.0.18", "/*!80018", false],
  ["mysql", "8.4.0", "/*M!", true],
])("%s %s passes over a comment that opens with %s: %s", (dialect, version, opening, skipped) => {
  const [first] = read(`${opening} DROP /* old */ TABLE a; */ SELECT 1;`, dialect, { version }).statements;
  expect(first.keyword).toBe(skipped ? "SELECT" : "DROP");
});

test.each([
  ["UPDATE t SET a = 1", false],
  ["REFRESH MATERIALIZED VIEW CONCURRENTLY v", false],
  ["CLUSTER t", false],
  ["DO $$ BEGIN CREATE TEMP TABLE w () ON COMMIT DROP; RAISE NOTICE '; COMMIT'; END $$", false],
  ["BEGIN; VACUUM; COMMIT", false],
  ["ALTER TYPE e ADD VALUE 'b'", false],
  ["DROP INDEX CONCURRENTLY i", true],
  ["REINDEX (VERBOSE) SCHEMA s", true],
  ["CLUSTER", true],
  ["DO $$ BEGIN LOOP commit; END LOOP; END $$", true],
])("beside another statement, %j must be sent singly: %s", (sql, expected) => {
  expect(commitsSingly(read(`SELECT 1; ${sql}`, "postgres"), false)).toBe(expected);
});

test("the rows of COPY FROM stdin are data, not SQL", () => {
  const script = read("COPY t (a) FROM stdin;\nit's; \\N\n\\.\nCOPY t FROM stdin;\n\\.\nSELECT 1;", "postgres");
  const rows = script.statements.map(({ copyData }) => copyData && script.source.slice(copyData));
  expect(rows).toEqual(["it's; \\N\n", "", undefined]);
  expect(script.errors).toEqual([]);
});

test("\\restrict is skipped, and other client commands are refused at their line", () => {
  const script = read("\\restrict k1\nSELECT 1;\n\\connect other\n\\unrestrict k1\n", "postgres");
  expect(script.statements.map(({ text }) => text)).toEqual(["SELECT 1"]);
  expect(script.errors.map(({ message, place }) => [place.line, message])).toEqual([
    [3, "\\connect is a command of the interactive client, not SQL"],
  ]);
});

test("an unclosed comment cannot hide the statements after it", () => {
  expect(read("SELECT 1; /* old\nDROP TABLE t;", "postgres").errors[0].message).toBe("this comment is never closed");
});

test.each([
  ["postgres", true, "SELECT 1; SAVEPOINT s; ROLLBACK TO s; SELECT 2", "1 1 1 1"],
  ["postgres", true, "BEGIN; SELECT 1; COMMIT; SELECT 2; BEGIN; SELECT 3", "1 1 1 - 2 2"],
  ["postgres", false, "SELECT 1; START TRANSACTION; COMMIT AND CHAIN; SELECT 2", "- 1 1 2!"],
  ["mysql", true, "DO 1; CREATE TEMPORARY TABLE a (b int); DROP TABLE t; DO 2", "1 1 - -"],
  ["mysql", true, "DO 1; BEGIN; DO 2; COMMIT", "1 2 2 2"],
])("on %s, wrapped %s, the transactions of %j are %s", (dialect, wrapped, sql, expected) => {
  const transactions = transactionsOf(read(sql, dialect), wrapped);
  const open = [...new Set(transactions.filter((each) => each.open))];
  const label = (each) => (each.open ? `${open.indexOf(each) + 1}${each.outcome === "unfinished" ? "!" : ""}` : "-");
  expect(transactions.map(label).join(" ")).toBe(expected);
});
