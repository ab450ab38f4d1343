import { expect, test } from "vitest";
import { inBatches } from "../../src/lint/postgres/recipes/batches.js";
import { createDatabase } from "../support/databases.js";

const NUMBERED = `CREATE TABLE t (id int PRIMARY KEY, n int, note text);
  INSERT INTO t SELECT g * g - 50, g FROM generate_series(1, 23) g;
  CREATE TABLE u (id int, label text); INSERT INTO u SELECT id, 'u' || n FROM t WHERE n % 2 = 0;`;
const keyed = (type, value) =>
  `CREATE TABLE t (id ${type} PRIMARY KEY, n int); INSERT INTO t SELECT ${value} FROM generate_series(1, 23) g;`;

const CASES = [
  [NUMBERED, "UPDATE t SET n = n + 1"],
  [NUMBERED, "update only public.t set n = n + 1 where n < 3 or n > 19 -- the ends\n returning *"],
  [NUMBERED, "UPDATE ONLY (t) SET n = n + 1"],
  [NUMBERED, "UPDATE t * AS batch_last SET note = u.label FROM u WHERE u.id = batch_last.id"],
  [NUMBERED, "UPDATE t x SET note = (SELECT label AS found FROM u WHERE u.id = x.id ORDER BY found)"],
  [NUMBERED, "UPDATE t SET note = $$a\n WHERE $body$ % $$ || ' RETURNING' /* WHERE */"],
  [NUMBERED, "WITH update AS (SELECT id FROM u WHERE id > 0) DELETE FROM t WHERE id IN (SELECT id FROM update)"],
  [NUMBERED, 'DELETE FROM t "X" USING u WHERE u.id = "X".id'],
  [NUMBERED, "DELETE FROM t"],
  [`${NUMBERED} TRUNCATE t;`, "UPDATE t SET n = 1"],
  [`${NUMBERED} CREATE TABLE heir () INHERITS (t); INSERT INTO heir SELECT * FROM t;`, "UPDATE t SET n = n + 1"],
  [keyed("uuid", "md5(g::text)::uuid"), "UPDATE t SET n = coalesce(n, 0) + 1"],
  [keyed("text", "repeat(md5(g::text), 70)"), "UPDATE t SET n = coalesce(n, 0) + 1"],
  [keyed("timestamptz", "to_timestamp(g)"), "UPDATE t SET n = coalesce(n, 0) + 1"],
  [keyed("int[]", "ARRAY[g % 3, g]"), "UPDATE t SET n = coalesce(n, 0) + 1"],
  [
    `CREATE TABLE "it's 100%" ("by" text, found int, "A b" int, n int, PRIMARY KEY ("by", found, "A b"));
     INSERT INTO "it's 100%" SELECT g % 2, g % 5, g, 0 FROM generate_series(1, 23) g;
     CREATE VIEW t AS TABLE "it's 100%";`,
    `UPDATE "it's 100%" SET n = n + found + 1`,
    ["by", "found", "A b"],
  ],
];

test("batches change each row once, as the statement does", async () => {
  const server = await (await createDatabase("postgres")).connect();
  const rowsAfter = async (setup, sql) => {
    await server.query(`DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${setup}`);
    await server.query(sql);
    return server.query("SELECT t::text FROM t ORDER BY 1");
  };
  for (const [setup, sql, key = ["id"]] of CASES) {
    const expected = await rowsAfter(setup, sql);
    for (const size of [1, 4, 23]) {
      expect(await rowsAfter(setup, inBatches({ sql, key, size }).sql), `${sql} by ${size}`).toEqual(expected);
    }
  }
});

test("each batch commits, and muted triggers stay on for everyone else", async () => {
  const server = await (await createDatabase("postgres")).connect();
  await server.query(`${NUMBERED}
    CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.note := 1; RETURN NEW; END';
    CREATE TRIGGER "Stamp" BEFORE UPDATE ON t FOR EACH ROW EXECUTE PROCEDURE stamp();
    CREATE TABLE heir () INHERITS (t); INSERT INTO heir VALUES (-100, 1);
    CREATE TRIGGER always BEFORE UPDATE ON heir FOR EACH ROW EXECUTE PROCEDURE stamp();
    CREATE TRIGGER never BEFORE UPDATE ON heir FOR EACH ROW EXECUTE PROCEDURE stamp();
    ALTER TABLE heir ENABLE ALWAYS TRIGGER always, DISABLE TRIGGER never;`);
  const { sql } = inBatches({
    sql: "UPDATE t SET n = 0 / (n - 12)",
    key: ["id"],
    size: 5,
    muted: { table: { children: new Set(["heir"]) } },
  });
  await expect(server.query(sql)).rejects.toThrow("division by zero");
  const counts = "SELECT count(*) FILTER (WHERE n = 0)::int AS done, count(note)::int AS stamped FROM t";
  expect(await server.query(counts)).toEqual([{ done: 10, stamped: 0 }]);
  expect(await server.query(`UPDATE t SET n = n; ${counts}`)).toEqual([{ done: 10, stamped: 24 }]);
  const states = "SELECT string_agg(tgenabled::text, '' ORDER BY tgname) AS states FROM pg_trigger";
  expect(await server.query(states)).toEqual([{ states: "OAD" }]);
});

test("a batch gives way to a writer that takes its rows in the other order", async () => {
  const database = await createDatabase("postgres");
  const [server, writer] = [await database.connect(), await database.connect()];
  await server.query(NUMBERED);
  // The writer looks for a deadlock long before the batch would, so it is the one to lose.
  await server.query("SET deadlock_timeout = '1min'");
  await writer.query("BEGIN; UPDATE t SET note = 'second' WHERE n = 2");
  const filling = server.query(inBatches({ sql: "UPDATE t SET n = abs(n)", key: ["id"], size: 5 }).sql);
  await expect
    .poll(
      () => writer.query("SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))"),
      { timeout: 30_000 },
    )
    .toHaveLength(1);
  await writer.query("UPDATE t SET note = 'first' WHERE n = 1; COMMIT");
  await filling;
  expect(await server.query("SELECT count(note)::int FROM t")).toEqual([{ count: 2 }]);
});
