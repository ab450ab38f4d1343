// The model is compared with the server's catalogue after each migration.
import { expect, test } from "vitest";
import { readCatalogue } from "../../../../scripts/generate-postgres-catalogue.js";
import * as checkedIn from "../../../../src/lint/postgres/model/builtins-data.js";
import { replay } from "../replay.js";
import { catalogueFacts, modelFacts } from "./facts.js";
import { serverVersion, useServer } from "./server.js";

const server = useServer();
const LONG = "a_table_whose_name_takes_up_most_of_the_sixty_three_bytes";

const HISTORIES = {
  "generated names": [
    `CREATE TABLE t (id serial PRIMARY KEY UNIQUE, a int UNIQUE CHECK (a > 0) CHECK (a < 9), b int, s text,
       CHECK (a > b), UNIQUE (a), UNIQUE (a, b) INCLUDE (s), EXCLUDE (b WITH =), FOREIGN KEY (a, b) REFERENCES t (a, b))`,
    `CREATE INDEX ON t (a); CREATE INDEX ON t (a); CREATE INDEX ON t (lower(s), lower(s), (a + b), (s::varchar));
     CREATE INDEX ON t (coalesce(a, b), (CASE WHEN a > 1 THEN 1 END), greatest(a, b))`,
    "ALTER TABLE t RENAME TO u; CREATE TABLE t (id serial PRIMARY KEY, a int UNIQUE CHECK (a > 0))",
    `CREATE TABLE ${LONG} (id int PRIMARY KEY, "une_colonne_très_très_très_très_longue" int UNIQUE REFERENCES t CHECK (id > 0))`,
    `ALTER TABLE ${LONG} ADD UNIQUE ("une_colonne_très_très_très_très_longue"), ADD CHECK (id < 5) NOT VALID`,
    `CREATE TABLE "ééééééééééééééééééééééééééééééé" ("ààààààààààààààààààààààààà" int UNIQUE)`,
    "CREATE UNIQUE INDEX i ON u (s); ALTER TABLE u ADD CONSTRAINT k UNIQUE USING INDEX i; ALTER INDEX k RENAME TO l",
    "ALTER TABLE u RENAME CONSTRAINT l TO m; ALTER TABLE u RENAME a TO z; ALTER TABLE u DROP b CASCADE",
  ],
  "schemas and search_path": [
    "CREATE SCHEMA app CREATE TABLE t (id serial PRIMARY KEY) CREATE VIEW v AS SELECT * FROM t; CREATE TABLE t (a int)",
    "SET search_path = app, public; ALTER TABLE t ADD b text; CREATE TYPE e AS ENUM ('a'); CREATE TABLE u (e e[])",
    "SELECT pg_catalog.set_config('search_path', '', false); CREATE TABLE public.w (t int REFERENCES app.t, e app.e)",
    "ALTER TABLE app.u SET SCHEMA public; ALTER TYPE app.e RENAME TO f; ALTER SCHEMA app RENAME TO core",
    "DROP SCHEMA core CASCADE",
  ],
  "copies, partitions and children": [
    `CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, a numeric(5) NOT NULL DEFAULT 1 CHECK (a > 0), s char(2));
     CREATE INDEX ON t (lower(s))`,
    "CREATE TABLE twin (LIKE t INCLUDING ALL); CREATE TABLE bare (LIKE t, b bool); CREATE TABLE child (c real) INHERITS (t)",
    "CREATE TABLE copy (x) AS SELECT id, s, a::text FROM t; SELECT t.* INTO other FROM t",
    "ALTER TABLE t ADD d date, ALTER s SET NOT NULL, ALTER a TYPE bigint; ALTER TABLE t RENAME d TO e",
    `CREATE TABLE p (id int, y int, PRIMARY KEY (id, y)) PARTITION BY LIST (y); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
     CREATE INDEX ON p (y); CREATE TABLE p2 (LIKE p); CREATE INDEX own ON p2 (y); ALTER TABLE p ATTACH PARTITION p2 FOR VALUES IN (2)`,
    "ALTER TABLE p DETACH PARTITION p1; DROP INDEX p_y_idx",
    "DROP TABLE p; DROP TABLE t CASCADE",
  ],
  cascades: [
    `CREATE DOMAIN d AS int; CREATE DOMAIN dd AS d; CREATE FUNCTION f(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1';
     CREATE TABLE p (id int PRIMARY KEY, x dd UNIQUE); CREATE TABLE t (id int REFERENCES p, a int CHECK (f(a) > 0), b int);
     CREATE INDEX ON t (f(b)); CREATE VIEW v AS SELECT x FROM p; CREATE VIEW w AS SELECT * FROM v;
     CREATE MATERIALIZED VIEW m AS SELECT a, b FROM t; CREATE INDEX ON m (a)`,
    "DROP DOMAIN d CASCADE",
    "DROP FUNCTION f(integer) CASCADE",
    "ALTER TABLE p DROP CONSTRAINT p_pkey CASCADE",
    "ALTER TABLE t DROP b CASCADE",
  ],
};

test.each(Object.entries(HISTORIES))("%s", async (_, history) => {
  for (const [index, sql] of history.entries()) {
    await server.prepare(sql);
    const { schema } = await replay(history.slice(0, index + 1), serverVersion);
    expect(modelFacts(schema), sql).toEqual(await catalogueFacts(server.query));
  }
});

test("the checked-in catalogue has all that this server has", async () => {
  const lists = await readCatalogue(server.query);
  for (const [name, words] of Object.entries(checkedIn)) {
    const known = new Set(words.split(/(?:@\d+)?\s+/));
    expect(
      lists[name].filter((word) => !known.has(word)),
      name,
    ).toEqual([]);
  }
});
