import { describe, expect, test } from "vitest";
import { lint } from "../../support/lint.js";
import { createProject } from "../../support/project.js";
import { MATRIX, PARENT } from "./alters.js";
import { replay } from "./replay.js";

const HISTORY = `CREATE TABLE p (id bigint PRIMARY KEY);
CREATE TABLE t (id bigint PRIMARY KEY AUTO_INCREMENT, p_id bigint, a int, n int NOT NULL DEFAULT 1, v varchar(20),
  m varchar(20) CHARSET utf8mb3, mi varchar(20) CHARSET utf8mb3, e enum('a'), u int, KEY by_mi (mi), UNIQUE KEY by_u (u)
) CHARSET utf8mb4;
CREATE TABLE parts (id int PRIMARY KEY) PARTITION BY LIST (id)
  (PARTITION a VALUES IN (1), PARTITION b VALUES IN (2), PARTITION c VALUES IN (3));
CREATE VIEW listing AS SELECT id FROM t;`;

/** `server` is a dialect and perhaps a version. */
function optionsFor(server) {
  const [dialect, version] = server.split(" ");
  return { dialect, version };
}

async function rulesOf(sql, server = "mysql", history = [HISTORY], options = {}) {
  const findings = await lint([...history, sql], { ...optionsFor(server), ...options });
  return findings.map(({ rule }) => rule.replace(/^mysql-/, "")).join(" ");
}

describe("the algorithm by version", () => {
  const SERVERS = ["mysql 5.7", "mysql 8.0.12", "mysql 8.0.28", "mysql 8.4", "mariadb 10.3", "mariadb 10.11"];

  test.for([
    ["ADD z int", "rebuild instant instant instant instant instant"],
    ["ADD z int AFTER u", "rebuild instant instant instant instant instant"],
    ["ADD z int FIRST", "rebuild rebuild rebuild instant rebuild instant"],
    ["ADD z int, ADD KEY (a)", "rebuild rebuild rebuild rebuild rebuild rebuild"],
    ["ADD z int, ALGORITHM=INPLACE", "rebuild rebuild rebuild rebuild instant instant"],
    ["ADD z int DEFAULT (1 + 1)", "copy copy copy copy instant instant"],
    ["ADD z int CHECK (z > 0)", "rebuild instant copy copy instant instant"],
    ["DROP a", "rebuild rebuild rebuild instant rebuild instant"],
    ["DROP u", "rebuild rebuild rebuild rebuild rebuild metadata"],
    ["CHANGE a b int", "metadata metadata instant instant instant instant"],
    ["MODIFY a int FIRST", "rebuild rebuild rebuild rebuild rebuild instant"],
    ["MODIFY v varchar(63)", "metadata metadata metadata metadata instant instant"],
    ["MODIFY v varchar(64)", "copy copy copy copy copy instant"],
    ["MODIFY m varchar(20)", "copy copy metadata metadata copy instant"],
    ["MODIFY mi varchar(20)", "copy copy copy copy copy instant"],
    ["MODIFY e enum('a', 'b')", "instant instant instant instant instant instant"],
    ["ADD CHECK (a > 0)", "instant instant copy copy copy copy"],
  ])("%s", async ([clause, expected]) => {
    const work = [];
    for (const server of SERVERS) {
      const { steps } = await replay([HISTORY, `ALTER TABLE t ${clause}`], optionsFor(server));
      work.push(steps[0].effects.find(({ kind }) => kind === "costing").work);
    }
    expect(work.join(" ")).toBe(expected);
  });

  test("MySQL copies a table to rebuild the FULLTEXT index that it has", async () => {
    const { steps } = await replay([HISTORY, "ALTER TABLE t ADD FULLTEXT (v); ALTER TABLE t ADD z int;"]);
    expect(steps.map(({ effects }) => effects[0].work)).toEqual(["rebuild", "copy"]);
  });

  test("MySQL runs out of instant changes until the table is rebuilt", async () => {
    const used = [HISTORY, Array.from({ length: 64 }, (_, at) => `ALTER TABLE t ADD c${at} int;`).join("")];
    const add = "ALTER TABLE t ADD z int, ALGORITHM=INSTANT;";
    expect(await rulesOf(add, "mysql 8.4", used)).toBe("algorithm-refused");
    expect(await rulesOf(add, "mysql 9.1", used)).toBe("");
    expect(await rulesOf(add, "mysql 8.4", [...used, "OPTIMIZE TABLE t;"])).toBe("");
  });
});

test.for([
  ["mariadb 11.4", "ALTER TABLE t MODIFY a bigint", ""],
  ["mariadb 11.4", "ALTER TABLE t MODIFY a bigint, ALGORITHM=COPY, LOCK=NONE", ""],
  ["mariadb 11.4", "ALTER TABLE t MODIFY a bigint, ALGORITHM=INPLACE", "algorithm-refused"],
  ["mariadb 11.4", "ALTER TABLE t MODIFY a bigint, LOCK=SHARED", "forced-lock"],
  ["mariadb 11.4", "ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id) ON DELETE CASCADE", "foreign-key-copy"],
  ["mariadb 11.4", "ALTER TABLE t ADD FULLTEXT (v)", "fulltext-spatial"],
  ["mariadb 11.4", "ALTER TABLE p ADD z serial", "add-auto-increment"],
  ["mysql 5.7", "ALTER TABLE t ADD z int, ALGORITHM=INSTANT", "algorithm-refused"],
  ["mysql", "ALTER TABLE t ADD z int, ALGORITHM=INSTANT, LOCK=NONE", "algorithm-refused"],
  ["mysql", "ALTER TABLE t ADD KEY (a), ALGORITHM=NOCOPY", "algorithm-refused"],
  ["mysql", "ALTER TABLE t ADD z int REFERENCES p (id)", "inline-references"],
  ["mariadb 10.4", "ALTER TABLE t ADD z int REFERENCES p (id)", "inline-references"],
  ["mysql 9", "ALTER TABLE t ADD z bigint REFERENCES p (id)", "foreign-key-copy"],
  ["mysql", "CREATE TABLE c (p bigint REFERENCES p (id), FOREIGN KEY (p) REFERENCES p (id))", ""],
  ["mysql", "ALTER TABLE t MODIFY a bigint, MODIFY v text, ADD CHECK (a > 0), ADD KEY (n)", "column-type-copy"],
  ["mysql", "ALTER TABLE t ADD FULLTEXT (v), MODIFY e enum('b')", "enum-set-copy"],
  ["mysql", "ALTER TABLE t MODIFY a bigint, ALGORITHM=COPY", "column-type-copy"],
  ["mysql", "ALTER TABLE t ADD z int, ALGORITHM=COPY", "forced-lock"],
  ["mysql", "CREATE INDEX i ON t (a) LOCK=SHARED", "forced-lock"],
  ["mysql", "LOCK TABLES t WRITE; CREATE INDEX i ON t (a); UNLOCK TABLES; CREATE INDEX j ON t (n)", "forced-lock"],
  ["mariadb", "SET alter_algorithm = INSTANT; CREATE INDEX i ON t (a)", "algorithm-refused"],
  ["mysql", "ALTER TABLE t ADD z int; ALTER TABLE t MODIFY z bigint", "column-type-copy"],
  ["mysql", "CREATE TABLE c LIKE t; ALTER TABLE c MODIFY a bigint, ADD z int NOT NULL, DROP v", ""],
  ["mysql", "CREATE TABLE IF NOT EXISTS t (a bigint); ALTER TABLE t MODIFY a bigint", "column-type-copy"],
  ["mysql", "CREATE TEMPORARY TABLE t (a int); ALTER TABLE t MODIFY a bigint; DROP TABLE t; TRUNCATE t", "truncate"],
  ["mysql", "SET foreign_key_checks = OFF; ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id)", ""],
  [
    "mysql",
    "SET GLOBAL foreign_key_checks = 0; ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id)",
    "foreign-key-copy",
  ],
  [
    "mysql",
    "SET @old = @@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS = 0; SET FOREIGN_KEY_CHECKS = @old; ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id)",
    "foreign-key-copy",
  ],
  ["mysql", "SET sql_mode = 'ANSI'; ALTER TABLE \"t\" MODIFY a int NOT NULL", "column-type-copy lossy-alter"],
  ["mysql", "ALTER TABLE t ADD z int NOT NULL", "implicit-fill"],
  ["mariadb 10.6", "ALTER TABLE t ADD z timestamp NOT NULL", ""],
  ["mariadb", "ALTER TABLE t MODIFY id bigint", "modify-drops-attributes"],
  ["mysql", "ALTER TABLE t MODIFY n int", "modify-drops-attributes"],
  ["mysql", "ALTER TABLE parts REORGANIZE PARTITION a INTO (PARTITION d VALUES IN (1))", "table-copy"],
  ["mysql", "ALTER TABLE parts ADD PARTITION (PARTITION d VALUES IN (4))", ""],

  ["mysql", "ALTER TABLE t MODIFY n int NULL DEFAULT 1", "drop-not-null"],
  ["mysql", "ALTER TABLE t ALTER n DROP DEFAULT, ALTER a DROP DEFAULT", "drop-default"],
  ["mysql", "ALTER TABLE t MODIFY a int NOT NULL", "rows-may-violate"],
  ["mysql", "UPDATE t SET A = 0 WHERE a IS NULL; ALTER TABLE t MODIFY a int NOT NULL", ""],
  ["mysql", "CREATE UNIQUE INDEX i ON t (a)", "rows-may-violate"],
  ["mysql", "ALTER TABLE t ADD z int UNIQUE, ADD UNIQUE (u, a)", ""],
  ["mysql", "ALTER TABLE t CHANGE a b int", "rename-column"],
  ["mysql", "ALTER TABLE t CHANGE a A int", ""],
  ["mysql", "ALTER TABLE t RENAME u", "rename-table"],
  ["mysql", "CREATE TABLE c LIKE t; RENAME TABLE t TO old, c TO t", ""],
  ["mysql", "RENAME TABLE t TO tmp, p TO t, tmp TO p", ""],
  ["mysql", "ALTER TABLE t DROP a", "drop-column"],
  ["mariadb", "ALTER TABLE t DROP IF EXISTS nothing, DROP KEY IF EXISTS nothing", ""],
  ["mysql", "DROP TABLE t; DROP TABLE IF EXISTS t; DROP TEMPORARY TABLE IF EXISTS p", "drop-table"],
  ["mariadb", "CREATE OR REPLACE TABLE p (id bigint PRIMARY KEY)", "drop-table"],
  ["mariadb", "CREATE OR REPLACE TABLE c LIKE p", ""],
  ["mysql", "DROP TABLE IF EXISTS c; CREATE TABLE c LIKE p", ""],
  ["mysql", "DROP TABLE IF EXISTS c", "drop-table"],
  ["mysql", "DROP TABLE IF EXISTS t; CREATE TABLE t LIKE p", "drop-table"],
  ["mysql", "ALTER TABLE parts DROP PARTITION a, b", "drop-table"],
  ["mysql", "ALTER TABLE parts TRUNCATE PARTITION a", "truncate"],
  ["mysql", "DROP SCHEMA IF EXISTS d", "drop-database"],
  ["mysql", "DROP INDEX by_u ON t; DROP INDEX by_mi ON t", "drop-constraint"],
  ["mysql", "ALTER TABLE p DROP PRIMARY KEY", "drop-primary-key table-copy"],
  ["mysql", "DROP VIEW listing", "drop-object"],
  ["mysql", "DROP VIEW listing; CREATE VIEW listing AS SELECT id, a FROM t", ""],
  ["mysql", "DELETE FROM t; UPDATE t AS x SET x.a = (SELECT 1 FROM p WHERE 1)", "delete-all-rows update-all-rows"],
  ["mysql", "DELETE FROM t LIMIT 9; DELETE t FROM t JOIN p ON p.id = t.p_id; UPDATE t SET a = 1 WHERE id < 9", ""],
])("%s: %s", async ([server, sql, expected]) => {
  expect((await rulesOf(`${sql};`, server)).split(" ").sort().join(" ")).toBe(expected);
});

test.for([
  ["ALTER TABLE t ADD z int", "missing-lock-timeout"],
  ["SET SESSION lock_wait_timeout = 5; ALTER TABLE t ADD z int", ""],
  ["SET lock_wait_timeout = 5; SET lock_wait_timeout = DEFAULT; ALTER TABLE t ADD z int", "missing-lock-timeout"],
  ["ALTER TABLE t NOWAIT ADD z int", ""],
  ["ALTER TABLE t NOWAIT FORCE", "online-rebuild"],
  ["CREATE TABLE c (id int PRIMARY KEY)", "short-primary-key"],
  ["CREATE TABLE c (id int)", "missing-primary-key"],
  ["CREATE INDEX i ON t (a, n, v, e) NOWAIT", "wide-index"],
  ["CREATE TABLE w (id bigint PRIMARY KEY, a int, b int, c int, KEY (a, b, c, id))", "wide-index"],
  ["CREATE TABLE c LIKE t; INSERT INTO c SELECT * FROM t; CREATE TABLE d LIKE t", "implicit-commit"],
  ["CREATE TEMPORARY TABLE c LIKE t; INSERT INTO c SELECT * FROM t; DROP TEMPORARY TABLE c", ""],
])("with every rule on: %s", async ([sql, expected]) => {
  expect(await rulesOf(`${sql};`, "mariadb", [HISTORY], { allRules: true })).toBe(expected);
});

describe("what the history does not show", () => {
  test("is taken to need a copy, unless the statement would be refused instead", async () => {
    const [finding] = await lint(["ALTER TABLE t MODIFY v varchar(30);"], { dialect: "mysql" });
    expect(finding.problem).toMatch(/does not show the old type of v.*does not define t/);
    expect(await rulesOf("ALTER TABLE t MODIFY v varchar(30), ALGORITHM=INPLACE, LOCK=NONE;", "mysql", [])).toBe("");
    expect(await rulesOf("ALTER TABLE t ADD CHECK (a > 0), ALGORITHM=INPLACE;", "mysql", [])).toBe("algorithm-refused");
    expect(await rulesOf("ALTER TABLE t ADD z int, ADD KEY (a), DROP KEY i;", "mysql", [])).toBe("");
  });

  test("includes a database's character set, until the history sets it", async () => {
    const create = "CREATE TABLE t (v varchar(100));";
    const grow = "ALTER TABLE t MODIFY v varchar(300);";
    const convert = "ALTER TABLE t CONVERT TO CHARSET utf8mb4;";
    expect(await rulesOf(grow, "mysql", [create])).toBe("");
    expect(await rulesOf(grow, "mysql 5.7", [create])).toBe("column-type-copy");
    expect(await rulesOf(grow, "mysql", [`ALTER DATABASE CHARSET latin1; ${create}`])).toBe("column-type-copy");
    expect(await rulesOf(grow, "mysql", [`CREATE DATABASE d CHARSET latin1; USE d; ${create}`])).toBe(
      "column-type-copy",
    );
    expect(await rulesOf(convert, "mysql", [create])).toBe("charset-copy");
    expect(await rulesOf(convert, "mysql", [`ALTER DATABASE CHARSET utf8mb4; ${create}`])).toBe("");
  });
});

describe("conditional DDL", () => {
  const columns = (name) =>
    `information_schema.columns WHERE table_schema = database() AND table_name = 't' AND column_name = '${name}'`;
  const run = (value) => `SET @sql = ${value}; PREPARE s FROM @sql; EXECUTE s; DEALLOCATE PREPARE s;`;
  const DROP = "'ALTER TABLE t DROP a'";

  test.for([
    [run(DROP), "drop-column"],
    [run("'ALTER TABLE t MODIFY e enum(''b'', \\'a\\')'"), "enum-set-copy"],
    [`PREPARE s FROM ${DROP};`, ""],
    [`EXECUTE IMMEDIATE ${DROP};`, "drop-column"],
    [run("CONCAT('DROP TABLE ', @name)"), "opaque-sql"],
    [`SET @sql = 'DO 1'; SELECT v INTO @sql FROM t; PREPARE s FROM @sql; EXECUTE s;`, "opaque-sql"],
    [run(`IF(rand() > 0.5, 'DO 1', ${DROP})`), "drop-column"],
    [run(`(SELECT IF((SELECT count(*) FROM ${columns("a")}) > 0, ${DROP}, 'DO 1'))`), "drop-column"],
    [run(`(SELECT IF((SELECT count(*) FROM ${columns("z")}) > 0, ${DROP}, 'DO 1'))`), ""],
    [`SELECT count(*) INTO @n FROM ${columns("a")}; ${run(`IF(@n = 0, ${DROP}, 'DO 1')`)}`, ""],
    [`IF NOT EXISTS (SELECT * FROM ${columns("a")}) THEN DROP TABLE t; ELSE TRUNCATE t; END IF;`, "truncate"],
    [`IF NOT EXISTS (SELECT 1 FROM ${columns("a")} AND extra <> '') THEN DROP TABLE t; END IF;`, "drop-table"],
    [`IF @x THEN SET @s = 'DO 1'; ELSE SET @s = ${DROP}; END IF; EXECUTE IMMEDIATE @s;`, "drop-column"],
    ["CREATE PROCEDURE once() BEGIN DROP TABLE t; END;", ""],
    [
      "DELIMITER //\nCREATE PROCEDURE once() BEGIN DROP TABLE t; END;//\nDELIMITER ;\nCALL once; DROP PROCEDURE once;",
      "stock-runner-incompatible drop-table",
    ],
  ])("%s", async ([sql, expected]) => {
    expect(await rulesOf(sql, "mariadb")).toBe(expected);
  });

  test("a procedure from an earlier migration is reported where it is called", async () => {
    const history = `${HISTORY}\nCREATE PROCEDURE widen() ALTER TABLE t MODIFY a bigint;`;
    expect(await lint([history, "\nCALL widen();"], { dialect: "mysql" })).toMatchObject([
      { rule: "mysql-column-type-copy", line: 2, column: 1 },
    ]);
  });

  test("a foreign key that dynamic SQL may have dropped is not said to be in the way", async () => {
    const history = [HISTORY, "ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id);"];
    const dynamic = run("CONCAT('ALTER TABLE t DROP FOREIGN KEY ', @name)");
    expect(await rulesOf("DROP INDEX p_id ON t;", "mysql", history)).toBe("foreign-key-index");
    expect(await rulesOf("DROP INDEX p_id ON t;", "mysql", [...history, dynamic])).toBe("");
  });
});

test.for(["mysql 5.7", "mysql 8.4"])("on %s every alternative that is printed lints clean", async (server) => {
  const options = optionsFor(server);
  let printed = 0;
  for (const { table, alters } of Object.values(MATRIX)) {
    for (const alter of alters) {
      const history = `${PARENT} ${table}`;
      for (const { rule, migrations = [] } of await lint([history, `ALTER TABLE t ${alter};`], options)) {
        const steps = rule.startsWith("mysql-") ? migrations.map(({ sql }) => sql) : [];
        for (const [at, sql] of steps.entries()) {
          expect.soft(await rulesOf(sql, server, [history, ...steps.slice(0, at)]), `${alter}: ${sql}`).toBe("");
          printed++;
        }
      }
    }
  }
  expect(printed).toBeGreaterThan(30);
});

test("a dump builds the same model as plain DDL", async () => {
  const dump = `/*M!999999\\- enable the sandbox mode */
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
CREATE TABLE \`t\` (
  \`id\` bigint(20) NOT NULL AUTO_INCREMENT, # the key
  \`v\` varchar(100) DEFAULT NULL,
  PRIMARY KEY (\`id\`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=latin1 /*!50100 PARTITION BY HASH (\`id\`) PARTITIONS 2 */;
LOCK TABLES \`t\` WRITE;
/*!40000 ALTER TABLE \`t\` DISABLE KEYS */;
INSERT INTO \`t\` VALUES (1,'it\\'s; fine');
UNLOCK TABLES;
/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;`;
  expect(await rulesOf(dump, "mysql", [])).toBe("");
  expect(await rulesOf("ALTER TABLE t MODIFY v varchar(255);", "mysql", [dump])).toBe("");
  expect(await rulesOf("ALTER TABLE t MODIFY v varchar(256);", "mysql", [dump])).toBe("column-type-copy");
  expect(await rulesOf("ALTER TABLE t ADD PARTITION PARTITIONS 1;", "mysql", [dump])).toBe("table-copy");
});

test("a NOT NULL date with no default is an error on MySQL, which has no value for it", async () => {
  const severityOn = async (dialect) =>
    (await lint([HISTORY, "ALTER TABLE t ADD z date NOT NULL;"], { dialect }))[0].severity;
  expect([await severityOn("mysql"), await severityOn("mariadb")]).toEqual(["error", "warning"]);
});

test("check names the algorithm of a copy, and suggests stating one", async () => {
  const project = createProject({
    "migrations/1_create.sql": HISTORY,
    "migrations/2_change.sql":
      "ALTER TABLE t ADD FOREIGN KEY (p_id) REFERENCES p (id);\nALTER TABLE t MODIFY a bigint;",
  });
  const { code, stdout } = await project.migrate(["check", "--dialect", "mysql", "--format", "json"]);
  const copy = {
    category: "blocks",
    problem: expect.stringContaining("ALGORITHM=COPY"),
    safe_alternative: expect.stringContaining("ALGORITHM=INPLACE, LOCK=NONE"),
  };
  expect(code).toBe(1);
  expect(JSON.parse(stdout)[0].violations).toMatchObject([
    { rule: "mysql-foreign-key-copy", line: 1, ...copy },
    { rule: "mysql-column-type-copy", line: 2, ...copy },
  ]);
});
