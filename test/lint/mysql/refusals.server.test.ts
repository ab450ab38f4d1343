import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { createDatabase, dialects, mysqlDialect } from "../../support/databases.js";
import { tryMistakes } from "../../support/mistakes.js";
import { createProject } from "../../support/project.js";
import { CASES, SCHEMA } from "./refusals.js";

const HISTORY = [
  [
    "CREATE TABLE authors (id INT PRIMARY KEY, full_name VARCHAR(80) NOT NULL, country CHAR(2))",
    "CREATE TABLE books (id INT PRIMARY KEY, author_id INT, title VARCHAR(90), pages INT)",
  ],
  [
    "CREATE INDEX books_by_author ON books (author_id, title)",
    "ALTER TABLE books ADD CONSTRAINT written_by FOREIGN KEY (author_id) REFERENCES authors (id)",
    "ALTER TABLE authors ADD COLUMN book_count INT AFTER country",
    "UPDATE authors SET book_count = (SELECT COUNT(*) FROM books WHERE books.author_id = authors.id)",
  ],
  [
    "ALTER TABLE books CHANGE title heading VARCHAR(90)",
    "CREATE VIEW shelf AS SELECT heading, full_name AS writer FROM books JOIN authors a ON a.id = author_id",
    "CREATE TRIGGER tidy_book BEFORE INSERT ON books FOR EACH ROW SET NEW.heading = TRIM(NEW.heading)",
    "INSERT INTO authors (id, full_name) SELECT 1, writer FROM shelf",
  ],
  [
    "DROP VIEW shelf",
    "ALTER TABLE books DROP FOREIGN KEY written_by",
    "DROP INDEX books_by_author ON books",
    "RENAME TABLE authors TO writers",
    "DELETE FROM writers WHERE country IS NULL",
  ],
];

async function start() {
  const database = await createDatabase("mariadb");
  const { query } = await database.connect();
  const [{ name, version }] = await query("SELECT database() AS name, version() AS version");
  return {
    name,
    version,
    url: new URL(database.url),
    query,
    errorOf: (sql) =>
      query(sql).then(
        () => undefined,
        (error) => error,
      ),
    reset: (sql) =>
      query(`SET sql_mode = DEFAULT, foreign_key_checks = 1;
        DROP DATABASE ${name}; CREATE DATABASE ${name}; USE ${name}; ${sql}`),
  };
}

describe.runIf(dialects.includes("mariadb"))("on the server", () => {
  test("the cases said to fail are the ones that do", { timeout: 180_000 }, async () => {
    const server = await start();
    let isChanged = true;
    for (const { sql, [mysqlDialect]: verdict } of CASES) {
      if (isChanged) await server.reset(SCHEMA);
      const error = await server.errorOf(sql);
      expect.soft(error !== undefined, `${sql}\n${error?.message}`).toBe(verdict !== "runs");
      isChanged = /;|^DROP/.test(sql) || (!error && !/^(?:SELECT|WITH|UPDATE|DELETE)/.test(sql));
    }
  });

  test("everyday mistakes are caught, and nothing else is", { timeout: 120_000 }, async () => {
    const server = await start();
    let applied = "";
    const { caught, warned, missed, falseAlarms } = await tryMistakes(HISTORY, {
      dialect: mysqlDialect,
      version: server.version.split("-")[0],
      attempt: (sql) => server.errorOf(sql).finally(() => server.reset(applied)),
      apply(sql) {
        applied += sql;
        return server.query(sql);
      },
    });
    expect({ missed, falseAlarms }).toEqual({ missed: [], falseAlarms: [] });
    expect(caught.length).toBeGreaterThan(Math.max(35, warned.length * 10));
  });

  test.runIf(mysqlDialect === "mariadb")("a dump serves as the initial schema", async () => {
    const { reset, url, name } = await start();
    await reset(`${SCHEMA} CREATE SEQUENCE tickets;`);
    const connection = ["--no-defaults", `--host=${url.hostname}`, `--port=${url.port}`, `--user=${url.username}`];
    const dump = execFileSync("mariadb-dump", [...connection, "--no-data", "--routines", name], { encoding: "utf8" });
    const project = createProject({
      "schema.sql": dump,
      "diesel-guard.toml": 'framework = "sqlx"\ndialect = "mariadb"\ninitial_schema = "schema.sql"\n',
      "migrations/1_sound.sql": "SELECT address, doubled(id), nextval(tickets) FROM adults;\nCALL tidy(1);\n",
      "migrations/2_wrong.sql": `SELECT * FROM invoices;\nSELECT email FROM adults;\nTRUNCATE teams;
        CREATE TRIGGER stamp BEFORE UPDATE ON teams FOR EACH ROW SET @a = 1;`,
    });
    const { stdout } = await project.migrate(["check", "--format", "json"]);
    const found = JSON.parse(stdout).flatMap(({ file, violations }) =>
      violations.map(({ severity, check_name }) => `${file.match(/\d/)} ${severity} ${check_name}`),
    );
    expect(found).toEqual(
      ["unknown-name", "unknown-name", "invalid-definition", "name-taken"].map((rule) => `2 error ${rule}`),
    );
  });
});
