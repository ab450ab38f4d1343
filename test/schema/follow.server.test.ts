// Each step changes the text of an object, most often of one that it does not name.
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/database/index.js";
import { CATALOGS } from "../../src/schema/catalog/index.js";
import { keyOf } from "../../src/schema/catalog/object.js";
import { createDatabase, dialects } from "../support/databases.js";

const STEPS = {
  postgres: [
    `CREATE SCHEMA s; CREATE TYPE s.mood AS ENUM ('a', 'b'); CREATE TYPE pair AS (m s.mood[]); CREATE COLLATION plain FROM "C";
     CREATE FUNCTION ok(int) RETURNS bool LANGUAGE sql IMMUTABLE AS 'SELECT true'; CREATE DOMAIN d AS int CHECK (ok(VALUE));
     CREATE TABLE p (id serial PRIMARY KEY, m s.mood DEFAULT 'a', n text COLLATE plain); CREATE INDEX i ON p (ok(id));
     CREATE TABLE c (p int CONSTRAINT fk REFERENCES p, d d); CREATE VIEW v AS SELECT id FROM p; CREATE TABLE kid () INHERITS (c);
     CREATE POLICY own ON c USING (p IN (SELECT id FROM v)); CREATE FUNCTION f(pair) RETURNS int LANGUAGE sql AS 'SELECT 1'`,
    "ALTER TYPE s.mood RENAME VALUE 'a' TO 'z'",
    "ALTER TYPE s.mood RENAME TO feeling",
    "ALTER SCHEMA s RENAME TO t",
    "ALTER COLLATION plain RENAME TO bytes",
    "ALTER FUNCTION ok RENAME TO fine",
    "DO $$ BEGIN EXECUTE 'ALTER TABLE ' || chr(112) || ' RENAME id TO key'; END $$",
    "ALTER TABLE p RENAME TO parent",
    "ALTER VIEW v RENAME TO w",
    "ALTER SEQUENCE p_id_seq RENAME TO numbers",
    "ALTER SEQUENCE numbers OWNED BY NONE",
    "ALTER INDEX i SET (fillfactor = 50)",
    "ALTER TABLE parent SET (toast.autovacuum_enabled = off)",
    "COMMENT ON CONSTRAINT fk ON c IS 'x'; COMMENT ON TYPE pair IS 'y'",
    "COMMENT ON CONSTRAINT fk ON c IS NULL",
    "ALTER TYPE pair ADD ATTRIBUTE n int",
    "ALTER TYPE pair RENAME TO couple",
    "ALTER TABLE c ADD extra int",
    "ALTER TABLE kid NO INHERIT c",
    "GRANT SELECT (extra) ON c TO PUBLIC",
    "ALTER EXTENSION plpgsql ADD TABLE kid",
    "DROP FUNCTION fine CASCADE",
    "DROP TABLE parent CASCADE",
    "DROP SCHEMA t CASCADE",
  ],
  mysql: [
    "CREATE TABLE Parent (id int PRIMARY KEY)",
    "CREATE TABLE c (p int, CONSTRAINT fk FOREIGN KEY (p) REFERENCES Parent (id)) COMMENT '🙂'",
    "CREATE TRIGGER g BEFORE INSERT ON c FOR EACH ROW SET NEW.p = 1",
    "CREATE VIEW v AS SELECT 1 AS one",
    "CREATE PROCEDURE grow() ALTER TABLE c ADD extra int",
    "ALTER TABLE Parent CHANGE id `key` int",
    "RENAME TABLE Parent TO `père`",
    "CREATE TABLE pere (a int)",
    "CALL grow()",
    "RENAME TABLE c TO d",
    "DROP TRIGGER g",
    "ALTER DATABASE COLLATE utf8mb4_bin",
    "DROP VIEW v",
    "DROP TABLE d",
  ],
  sqlite: [
    "CREATE TABLE c (p REFERENCES Parent); CREATE INDEX i ON c (p)",
    "CREATE TABLE parent (id INTEGER PRIMARY KEY); CREATE VIEW v AS SELECT id FROM parent",
    "ALTER TABLE parent RENAME id TO code",
    "CREATE VIRTUAL TABLE words USING fts5 (word)",
    "DROP VIEW v; DROP TABLE parent",
    "DROP TABLE c",
  ],
};

test.each(dialects)("following a %s database gives what reading it whole does", async (dialect) => {
  const connection = await connect((await createDatabase(dialect)).url, { framework: "diesel", env: {}, cwd: "/" });
  onTestFinished(() => connection.close());
  const engine = dialect in STEPS ? dialect : "mysql";
  const { follow, objects } = CATALOGS[engine];
  const sorted = (schema) => schema.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const latest = follow(connection);
  await connection.execute("CREATE TABLE bystander (a int)");
  let before = await latest("");
  let shared = 0;
  for (const sql of STEPS[engine]) {
    await connection.execute(sql);
    const after = await latest(sql);
    expect(sorted(after), sql).toEqual(sorted(await objects(connection)));
    expect(sorted(after), sql).not.toEqual(sorted(before));
    if (before.includes(after.find(({ name }) => name === "bystander"))) shared++;
    before = after;
  }
  expect(shared).toBeGreaterThan(0.75 * STEPS[engine].length);
});
