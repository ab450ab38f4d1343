import { escape as literal } from "mysql2";
import { describe, expect, test } from "vitest";
import { mysqlRules } from "../../../rules/mysql/index.ts";
import { ServerVersion } from "../../../src/sql/server-version.ts";
import { createDatabase, dialects, mysqlDialect } from "../../support/databases.js";
import { lint } from "../../support/lint.js";
import { MATRIX, PARENT } from "./alters.js";
import { replay } from "./replay.js";

/** The last is for an algorithm that the server does not have at all. */
const REFUSED = [1845, 1846, 1800];
const SYNTAX_ERROR = 1064;
/** A key that is too long for Oracle's server, where MariaDB shortens or hashes it. */
const KEY_TOO_LONG = [1071, 1170];
const isMariadb = mysqlDialect === "mariadb";

/** A connection to an empty database, and the linter set to that server's version. */
async function start() {
  const { query } = await (await createDatabase("mariadb")).connect();
  const [{ name, full }] = await query("SELECT database() AS name, version() AS full");
  const version = new ServerVersion(full);
  const errorOf = (sql) =>
    query(sql).then(
      () => undefined,
      (error) => error.errno,
    );
  return {
    query,
    errorOf,
    version: String(version),
    // From 11.2 a copy may let writes go on.
    online: version.atLeast(11, 2) ? "LOCK=NONE" : "ALGORITHM=INPLACE, LOCK=NONE",
    check: (...migrations) => lint(migrations, { dialect: mysqlDialect, version }),
    reset: (history) =>
      query(`SET sql_mode = DEFAULT, foreign_key_checks = 1;
        DROP DATABASE ${name}; CREATE DATABASE ${name}; USE ${name}; ${history}`),
    /** Whether Oracle's server lacks the syntax, which the linter then has to say. */
    async lacks(history, sql) {
      if (isMariadb) return false;
      const lacking = (await errorOf(`PREPARE probe FROM ${literal(sql)}`)) === SYNTAX_ERROR;
      expect.soft(rulesOf(await this.check(history, sql)).includes("unsupported-syntax"), sql).toBe(lacking);
      return lacking;
    },
    async refuses(sql) {
      const error = await errorOf(sql);
      expect([undefined, ...REFUSED], sql).toContain(error);
      return error !== undefined;
    },
  };
}

/** Puts clauses first, which is the one place that suits every ALTER TABLE. */
function guarded(sql, clauses) {
  return sql.replace(/^(ALTER (?:IGNORE )?TABLE \w+) (PARTITION BY|REMOVE)?/m, (_, head, tail = "") =>
    tail ? `${head} ${clauses} ${tail}` : `${head} ${clauses}, `,
  );
}

const stopsWrites = (findings) => findings.some(({ category }) => category === "blocks");
const rulesOf = (findings) => findings.map(({ rule }) => rule);

/** Each alternative that the rules here print has to lint clean, and to run without stopping writes. */
async function expectAlternativesToWork(server, history, findings) {
  for (const { rule, migrations } of findings) {
    if (!rule.startsWith("mysql-") || !migrations) continue;
    await server.reset(history);
    const done = [history];
    for (const { sql } of migrations) {
      done.push(sql);
      expect.soft(rulesOf(await server.check(...done)), sql).toEqual([]);
      expect.soft(await server.errorOf(guarded(sql, "LOCK=NONE")), sql).toBeUndefined();
    }
  }
}

describe.runIf(dialects.includes("mariadb"))(`on ${mysqlDialect}`, () => {
  const matrix = Object.entries(MATRIX).filter(([name]) => isMariadb || name !== "a long unique index");

  test.for(matrix)("the algorithm is the server's: %s", async ([, { table, alters }]) => {
    const server = await start();
    const history = `${PARENT}\n${table}`;
    await server.reset(history);
    const refuses = async (sql) => {
      const refused = await server.refuses(sql);
      if (!refused) await server.query(`DROP TABLE t; ${table}`);
      return refused;
    };
    const reported = [];
    for (const alter of alters) {
      const sql = `ALTER TABLE t ${alter};`;
      if (await server.lacks(history, sql)) continue;
      if (!isMariadb && KEY_TOO_LONG.includes(await server.errorOf(sql))) continue;
      if (!isMariadb) await server.query(`DROP TABLE t; ${table}`);
      const findings = await server.check(history, sql);
      expect.soft(rulesOf(findings), sql).not.toContain("opaque-sql");
      expect.soft(stopsWrites(findings), sql).toBe(await refuses(guarded(sql, server.online)));
      const instant = guarded(sql, "ALGORITHM=INSTANT");
      const saysRefused = rulesOf(await server.check(history, instant)).includes("mysql-algorithm-refused");
      expect.soft(saysRefused, instant).toBe(await refuses(instant));
      reported.push(...findings);
    }
    const distinct = new Map(reported.map((finding) => [JSON.stringify(finding.migrations), finding]));
    await expectAlternativesToWork(server, history, distinct.values());
  });

  const examples = mysqlRules.flatMap(({ id, category, examples }) =>
    examples
      .filter(({ dialect }) => (dialect ?? mysqlDialect) === mysqlDialect)
      .map((example) => ({ id, category, ...example })),
  );

  test.for(examples)("$id: $unsafe", async ({ id, category, history, unsafe, safe }) => {
    const server = await start();
    const findings = await server.check(history, unsafe);
    await server.reset(history);
    if (!unsafe.includes(";\n") && (await server.lacks(history, unsafe))) return;
    if (category === "blocks" && id !== "mysql-forced-lock") {
      const sql = unsafe.startsWith("CREATE")
        ? unsafe.replace(/;$/, ` ${server.online.replace(",", "")};`)
        : guarded(unsafe, server.online);
      expect(await server.refuses(sql)).toBe(rulesOf(findings).includes(id));
      await server.reset(history);
    }
    expect((await server.errorOf(unsafe)) !== undefined).toBe(category === "fails");

    await server.reset(history);
    // The examples are written for today's versions.
    const usable = isMariadb || !safe.some((sql) => /INSTANT|ENFORCED/.test(sql));
    for (const sql of usable ? safe : [])
      await server.query(sql.startsWith("CREATE TABLE") ? sql : guarded(sql, "LOCK=NONE"));
    await expectAlternativesToWork(server, history, findings);
  });

  test("the statements said to fail are the ones that do", async () => {
    const server = await start();
    const history = `${PARENT} CREATE TABLE t (id int PRIMARY KEY, a int, b int, code varchar(20),
      FOREIGN KEY (a) REFERENCES p (id) ON DELETE SET NULL, CONSTRAINT fk FOREIGN KEY (code) REFERENCES p (code)) CHARSET utf8mb4;`;
    for (const sql of [
      "ALTER TABLE t DROP KEY a",
      "DROP INDEX fk ON t",
      "ALTER TABLE t DROP KEY a, ADD KEY (a, b)",
      "ALTER TABLE t DROP KEY a, ADD KEY (b, a)",
      "ALTER TABLE t DROP FOREIGN KEY t_ibfk_1, DROP KEY a",
      "RENAME TABLE t TO u; ALTER TABLE u DROP FOREIGN KEY u_ibfk_1; ALTER TABLE u DROP a",
      "SET foreign_key_checks = 0; ALTER TABLE t DROP KEY fk",
      "ALTER TABLE p DROP KEY by_code",
      "RENAME TABLE p TO q; ALTER TABLE q CHANGE code c varchar(20); ALTER TABLE q DROP KEY by_code",
      "DROP TABLE t; ALTER TABLE p DROP KEY by_code",
      "ALTER TABLE p DROP PRIMARY KEY",
      "ALTER TABLE p MODIFY id bigint",
      "ALTER TABLE p MODIFY id int AUTO_INCREMENT",
      "ALTER TABLE t DROP a",
      "ALTER TABLE t MODIFY a int NOT NULL",
      "ALTER TABLE t MODIFY code varchar(20) NOT NULL",
      "ALTER TABLE t MODIFY code varchar(30)",
      "ALTER TABLE t CHANGE a c int",
      "ALTER TABLE t CHANGE a c int, MODIFY b bigint",
      "ALTER TABLE t CONVERT TO CHARSET latin1",
      "ALTER ONLINE TABLE t ADD z serial",
      "ALTER TABLE t ADD z int, ALGORITHM=INSTANT, LOCK=NONE",
      "ALTER TABLE t ADD z int, ALGORITHM=COPY, LOCK=NONE",
      "ALTER TABLE t ADD KEY (b), ALGORITHM=NOCOPY",
      "ALTER TABLE t FORCE, ALGORITHM=NOCOPY",
      "ALTER TABLE t RENAME TO u, ALGORITHM=INPLACE, LOCK=NONE",
      "CREATE INDEX i ON t (b) ALGORITHM=INPLACE LOCK=NONE",
      "CREATE INDEX i ON t (b); DROP INDEX i ON t LOCK=NONE",
      `CREATE TABLE ${"x".repeat(64)} (a int)`,
      `CREATE TABLE ${"x".repeat(62)} (a int, FOREIGN KEY (a) REFERENCES p (id))`,
      `ALTER TABLE t ADD ${"é".repeat(65)} int`,
      `CREATE VIEW ${"v".repeat(65)} AS SELECT 1`,
    ]) {
      await server.reset(history);
      const findings = await server.check(history, sql);
      const saysFails = findings.some(({ category, severity }) => category === "fails" && severity === "error");
      expect.soft(saysFails, sql).toBe((await server.errorOf(sql)) !== undefined);
    }
  });

  test("the changes said to lose data are the ones that do", async () => {
    const server = await start();
    const history = `CREATE TABLE t (id int PRIMARY KEY, a int, s int, v varchar(20), d decimal(10,2), dt datetime(3), e enum('x','y'));
      INSERT INTO t VALUES (1, NULL, -70000, 'abcdefghij', 1.25, '2024-01-02 03:04:05.678', 'y'), (2, 1, 1, 'a', 1.25, NULL, 'x');`;
    const rows = async () =>
      JSON.stringify(await server.query("SELECT a, s + 0e0, v, d + 0e0, dt, e FROM t ORDER BY id"));
    const changes = [
      "a int NOT NULL",
      "s smallint",
      "s int unsigned",
      "s bigint",
      "v varchar(5)",
      "v text",
      "e enum('x')",
    ];
    const rounding = ["d decimal(10,1)", "d int", "d decimal(12,4)", "dt datetime", "dt date", "dt datetime(6)"];
    for (const sql of [
      ...[...changes, ...rounding].map((change) => `ALTER TABLE t MODIFY ${change}`),
      ...changes.map((change) => `SET sql_mode = ''; ALTER TABLE t MODIFY ${change}`),
      "SET sql_mode = REPLACE(@@sql_mode, 'STRICT_TRANS_TABLES', ''); ALTER TABLE t MODIFY v varchar(5)",
      "SET @old = @@sql_mode, sql_mode = ''; SET sql_mode = @old; ALTER TABLE t MODIFY v varchar(5)",
      "SET STATEMENT sql_mode = '' FOR ALTER TABLE t MODIFY v varchar(5)",
      "ALTER IGNORE TABLE t MODIFY v varchar(5)",
      "ALTER IGNORE TABLE t ADD UNIQUE (d)",
    ]) {
      await server.reset(history);
      if (/STATEMENT|IGNORE/.test(sql) && (await server.lacks(history, sql))) continue;
      const before = await rows();
      await server.errorOf(sql);
      expect
        .soft(rulesOf(await server.check(history, sql)).includes("mysql-lossy-alter"), sql)
        .toBe((await rows()) !== before);
    }
  });

  test("the model has the columns, indexes and generated names that the server has", async () => {
    const server = await start();
    const history = `${PARENT}
      CREATE TABLE t (id serial, a int REFERENCES p (id), b integer, c national char(3), d text(100) BINARY, e float(30),
        FOREIGN KEY (b) REFERENCES p (id), KEY (b, a), UNIQUE (b), CHECK (a > 0)) CHARSET latin1;
      ALTER TABLE t ADD f int AFTER id, ADD FOREIGN KEY named (f) REFERENCES p (id), DROP FOREIGN KEY t_ibfk_${isMariadb ? 2 : 1};
      ALTER TABLE t ADD FOREIGN KEY (b) REFERENCES p (id), ADD KEY (a, f), ADD CHECK (b > 0);
      ALTER TABLE t CHANGE e c double FIRST, CHANGE c e char(3), RENAME KEY b_2 TO one_b;
      CREATE TABLE u LIKE t;
      ALTER TABLE u CONVERT TO CHARSET utf8mb4 COLLATE utf8mb4_unicode_ci, ADD PRIMARY KEY (f);
      RENAME TABLE t TO tmp, u TO t, tmp TO u;`;
    await server.reset(history);
    const { schema } = await replay([history], { dialect: mysqlDialect, version: server.version });
    for (const name of ["t", "u"]) {
      const select = async (what, view, order) => {
        const where = `${view === "table_constraints" ? "constraint" : "table"}_schema = database() AND table_name = '${name}'`;
        const rows = await server.query(
          `SELECT ${what} AS fact FROM information_schema.${view} WHERE ${where} ${order}`,
        );
        return rows.map(({ fact }) => fact);
      };
      const { columns, indexes, constraints } = schema.table(name);
      const collation = (own) => (own ? ` ${own.charset}_${own.order}` : "");
      expect(
        columns.map(
          (own) => `${own.name} ${own.dataType.name} ${own.notNull ? "NO" : "YES"}${collation(own.dataType.collation)}`,
        ),
      ).toEqual(
        await select(
          "concat_ws(' ', column_name, data_type, is_nullable, collation_name)",
          "columns",
          "ORDER BY ordinal_position",
        ),
      );
      expect(indexes.flatMap((index) => index.columns.map((column) => `${index.name} ${column}`)).sort()).toEqual(
        (await select("concat(index_name, ' ', column_name)", "statistics", "")).sort(),
      );
      expect(constraints.map((own) => own.name).sort()).toEqual(
        (await select("constraint_name", "table_constraints", "")).sort(),
      );
    }
  });
});
