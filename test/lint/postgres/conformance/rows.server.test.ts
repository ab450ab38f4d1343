// What data statements, blocks, routines and triggers really touch, measured on filled tables.
import { expect, test } from "vitest";
import { lint } from "../../../support/lint.js";
import { serverVersion, useServer } from "./server.js";

const server = useServer();
const ROWS = 12_000;

const plpgsql = (head, body) => `CREATE OR REPLACE ${head} LANGUAGE plpgsql AS $f$ ${body} $f$;`;
const trigger = (when, body) =>
  `${plpgsql("FUNCTION fired() RETURNS trigger", `BEGIN ${body} RETURN NEW; END`)}
   CREATE TRIGGER t ${when} EXECUTE FUNCTION fired();`;
const block = (body) => `DO $$ DECLARE r record; n int; q text; BEGIN ${body} END $$`;

const TABLES = `
  CREATE TABLE gate (id int PRIMARY KEY);
  CREATE TABLE log (n bigint, note text);
  CREATE TABLE teams (id int PRIMARY KEY, slug text UNIQUE, rank int);
  CREATE TABLE people (id int PRIMARY KEY, team int NOT NULL, age int, name text);
  CREATE TABLE seats (team int, seat int, label text, PRIMARY KEY (team, seat));
  CREATE TABLE rooms (id int PRIMARY KEY);
  CREATE TABLE desks (room int);
  INSERT INTO teams SELECT g, 't' || g, g FROM generate_series(1, ${ROWS}) g;
  INSERT INTO people SELECT g, g, g % 90, 'p' FROM generate_series(1, ${ROWS}) g;
  INSERT INTO seats SELECT g / 10, g % 10, 's' FROM generate_series(1, ${ROWS}) g;
  INSERT INTO rooms SELECT generate_series(0, 50);
  INSERT INTO desks SELECT 1 FROM generate_series(1, ${ROWS});
  CREATE INDEX ON people (team);
  ALTER TABLE people ADD CONSTRAINT member FOREIGN KEY (team) REFERENCES teams DEFERRABLE;
  ALTER TABLE desks ADD FOREIGN KEY (room) REFERENCES rooms;
  CREATE VIEW everyone AS SELECT id AS person, name FROM people;
  CREATE VIEW rosters AS SELECT p.id, t.slug FROM people p JOIN teams t ON t.id = p.team;
  ${plpgsql("FUNCTION birthday(who int) RETURNS void", "BEGIN UPDATE people SET age = age + 1 WHERE id = who; END")}
  ${plpgsql("FUNCTION tally(deep bool DEFAULT false) RETURNS bigint", "BEGIN IF deep THEN RETURN (SELECT sum(age) FROM people); END IF; RETURN 0; END")}
  CREATE FUNCTION outer_tally() RETURNS bigint LANGUAGE sql AS 'SELECT tally(deep => true)';
  ${plpgsql("PROCEDURE blank(t regclass, c text)", "BEGIN EXECUTE format('UPDATE %s SET %I = NULL', t, c); END")}
  ANALYZE`;

const COUNTS = `SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0) + n_tup_ins) AS touched,
  sum(n_tup_upd) AS updated, sum(n_tup_del) AS deleted FROM pg_stat_xact_user_tables`;

/** Runs a migration on the filled tables and takes it back. */
async function observe(setup, sql) {
  await server.query(`BEGIN; ${setup}`);
  try {
    const [before] = await server.query(COUNTS);
    await server.query(sql);
    const [after] = await server.query(COUNTS);
    return Object.fromEntries(Object.keys(after).map((key) => [key, Number(after[key]) - Number(before[key])]));
  } catch (error) {
    return { error: error.message };
  } finally {
    await server.query("ROLLBACK");
  }
}

/** Each case is a migration, or an earlier migration and then one. */
async function eachCase(cases, check) {
  await server.prepare(TABLES);
  for (const each of cases) {
    const [setup, sql] = typeof each === "string" ? ["", each] : each;
    if (sql.includes("MERGE") && serverVersion < 15) continue;
    const findings = async (text = sql) =>
      (await lint([TABLES, setup, text], { version: serverVersion })).filter(({ category }) => category !== "style");
    await check({ setup, sql, findings, label: `${setup} ${sql}` });
  }
}

const QUICK = [
  "UPDATE people SET age = 1 WHERE (id = 1 OR id IN (2, 3)) AND name = 'p'",
  "UPDATE people SET age = 1 WHERE id > 10 AND 500 >= id",
  "UPDATE people SET age = 1 WHERE id = ANY ('{1,2}'::int[])",
  "UPDATE people SET age = 1 WHERE false",
  "UPDATE seats SET label = 'x' WHERE (team, seat) = (3, 4)",
  "UPDATE seats SET label = 'x' WHERE (team, seat) IN ((3, 4), (5, 6))",
  "UPDATE seats SET label = 'x' WHERE team = 3 AND seat IN (1, 2)",
  "UPDATE people p SET name = v.name FROM (VALUES (1, 'a'), (2, 'b')) v (id, name) WHERE p.id = v.id",
  "UPDATE people p SET age = 1 WHERE EXISTS (SELECT FROM (VALUES (1), (2)) v (id) WHERE v.id = p.id)",
  "WITH some_ AS (SELECT id FROM people ORDER BY id LIMIT 3) UPDATE people SET age = 1 FROM some_ WHERE people.id = some_.id",
  "UPDATE people SET age = 1 WHERE ctid = ANY (ARRAY(SELECT ctid FROM people LIMIT 5))",
  "UPDATE people SET team = (SELECT id FROM teams WHERE slug = 't2') WHERE id = 1",
  "UPDATE everyone SET name = 'x' WHERE person = 7",
  "INSERT INTO log SELECT id, slug FROM rosters WHERE id = 4",
  "INSERT INTO log SELECT t.rank FROM people p LEFT JOIN teams t USING (id) WHERE p.id = 4",
  "INSERT INTO log SELECT max(id) - min(id) FROM people",
  "INSERT INTO log SELECT max(seat) FROM seats WHERE team = 2",
  "INSERT INTO log SELECT id FROM people WHERE id = 1 UNION ALL SELECT id FROM teams WHERE slug = 't1'",
  "INSERT INTO log SELECT g FROM generate_series(1, 100) g",
  "CREATE TABLE shape AS SELECT * FROM people LIMIT 0",
  "MERGE INTO people p USING (VALUES (1)) v (id) ON p.id = v.id WHEN MATCHED THEN UPDATE SET age = 2",
  "EXPLAIN UPDATE people SET age = 1",
  "PREPARE unused AS UPDATE people SET age = 1",
  "SELECT birthday(3), tally()",
  block("IF EXISTS (SELECT FROM people) THEN PERFORM birthday(1); END IF;"),
  block("FOR i IN 1..20 LOOP UPDATE people SET age = 1 WHERE id = i; END LOOP;"),
  block("FOR r IN SELECT id FROM people ORDER BY id LIMIT 5 LOOP PERFORM birthday(r.id); END LOOP;"),
  [
    trigger("AFTER DELETE ON seats FOR EACH ROW", "PERFORM tally(true);"),
    "UPDATE seats SET label = 'x' WHERE team = 1 AND seat = 1",
  ],
  [trigger("AFTER UPDATE OF name ON people FOR EACH ROW", "PERFORM tally(true);"), "SELECT birthday(1)"],
  [trigger("AFTER UPDATE OR INSERT ON people FOR EACH ROW", "PERFORM tally(TG_OP = 'INSERT');"), "SELECT birthday(1)"],
  [
    `${trigger("AFTER UPDATE ON people", "PERFORM tally(true);")} ALTER TABLE people DISABLE TRIGGER USER`,
    "SELECT birthday(1)",
  ],
];

const SLOW = [
  "UPDATE people SET age = 1 WHERE id = 1 OR name = 'q'",
  "UPDATE people SET age = 1 WHERE id <> 1",
  "UPDATE people SET age = 1 WHERE id + 0 = 1",
  "UPDATE people SET age = 1 WHERE id = age",
  "UPDATE people SET age = 1 WHERE id NOT IN (1, 2) AND age = 3",
  "UPDATE seats SET label = 'x' WHERE seat = 3 AND team + 0 > 0",
  "UPDATE people SET age = (SELECT max(rank) FROM teams) WHERE id = 1",
  "UPDATE people SET age = 1 WHERE id = (SELECT id FROM teams ORDER BY rank LIMIT 1)",
  "UPDATE everyone SET name = 'x' WHERE name = 'q'",
  "DELETE FROM rooms WHERE id = 50",
  "INSERT INTO log SELECT id FROM people WHERE name = 'nobody' LIMIT 1",
  "INSERT INTO log SELECT count(*) FROM people LIMIT 1",
  "INSERT INTO log SELECT p.id FROM people p LEFT JOIN teams t ON t.id = p.team AND p.id = 1 WHERE t.rank IS NULL",
  "INSERT INTO log SELECT count(*) FROM rosters",
  "INSERT INTO log SELECT a FROM generate_series(1, 150) a, generate_series(1, 150) b",
  "WITH people AS (SELECT * FROM people) SELECT count(*) FROM people",
  "WITH gone AS (DELETE FROM seats WHERE label = 'q' RETURNING seat) INSERT INTO log SELECT seat FROM gone",
  "MERGE INTO log USING people ON false WHEN NOT MATCHED THEN INSERT VALUES (id)",
  "EXPLAIN (ANALYZE) SELECT count(*) FROM people",
  "SELECT outer_tally()",
  block("n := (SELECT count(*) FROM people);"),
  block("ASSERT NOT EXISTS (SELECT FROM people WHERE age < 0);"),
  block("RAISE NOTICE '%', (SELECT sum(age) FROM people);"),
  block("q := 'SELECT count(*) FROM ' || quote_ident('people'); EXECUTE q INTO n;"),
  block(
    "n := 0; WHILE n < 12000 LOOP UPDATE seats SET label = 'x' WHERE team = n / 10 AND seat = n % 10; n := n + 1; END LOOP;",
  ),
  "DO $$ DECLARE c CURSOR FOR SELECT * FROM people; BEGIN FOR r IN c LOOP NULL; END LOOP; END $$",
  [trigger("AFTER UPDATE ON people FOR EACH ROW", "PERFORM tally(true);"), "SELECT birthday(1)"],
  [trigger("AFTER INSERT ON log", "PERFORM outer_tally();"), "INSERT INTO log VALUES (1)"],
];

test("a statement under a lock is reported just when it goes through a table", async () => {
  await eachCase([...QUICK, ...SLOW], async ({ setup, sql, findings, label }) => {
    const locked = `LOCK gate; ${sql}`;
    const { touched, error } = await observe(setup, locked);
    const isSlow = SLOW.some((each) => [each].flat().join(" ").trim() === label.trim());
    expect.soft(error, label).toBeUndefined();
    expect.soft(touched >= ROWS - 100, label).toBe(isSlow);
    expect
      .soft(
        (await findings(locked)).map(({ rule }) => rule),
        label,
      )
      .toEqual(isSlow ? ["slow-statement-under-lock"] : []);
  });
});

test("a write is reported just when it takes a whole table", async () => {
  const cases = [
    "DELETE FROM seats WHERE team = team",
    "DELETE FROM seats WHERE label IS NULL OR label IS NOT NULL",
    "DELETE FROM seats WHERE label = 'q' OR 2 > 1",
    "DELETE FROM seats WHERE NOT false",
    "DELETE FROM seats WHERE label IS NULL",
    "DELETE FROM people WHERE id > 0",
    "DELETE FROM people WHERE id > 11000",
    "DELETE FROM people WHERE id IN (SELECT id FROM people)",
    "DELETE FROM people p USING teams t WHERE t.id = p.team",
    "DELETE FROM people p USING teams t WHERE t.id = p.team AND t.rank < 5",
    "DELETE FROM people a USING people b WHERE a.team = b.team AND a.id > b.id",
    "DELETE FROM people p WHERE NOT EXISTS (SELECT FROM teams t WHERE t.id = p.team)",
    "DELETE FROM everyone",
    ["CREATE VIEW babies AS SELECT * FROM people WHERE age = 0", "DELETE FROM babies"],
    "UPDATE seats s SET label = 'x' WHERE EXISTS (SELECT FROM teams t WHERE t.id = s.team)",
    "UPDATE seats SET label = 'x' FROM teams WHERE teams.id = 1",
    "UPDATE seats SET label = upper(label) WHERE label IS NOT NULL",
    "UPDATE seats SET label = '' WHERE label IS NULL",
    "UPDATE seats SET label = lower(label) WHERE label <> lower(label)",
    ["ALTER TABLE seats ADD free bool", "UPDATE seats SET free = true WHERE free IS NULL"],
    "INSERT INTO seats SELECT * FROM seats ON CONFLICT (team, seat) DO UPDATE SET label = 'x'",
    "INSERT INTO seats SELECT * FROM seats ON CONFLICT DO NOTHING",
    "MERGE INTO people p USING teams t ON t.id = p.team WHEN MATCHED THEN DELETE",
    "MERGE INTO people p USING teams t ON t.id = p.team WHEN MATCHED AND t.rank = 1 THEN DELETE",
    "CALL blank('seats', 'label')",
    "SELECT birthday(id) FROM people",
    "SELECT birthday(id) FROM people WHERE age = 3",
    block("FOR r IN SELECT * FROM (VALUES ('seats')) v (t) LOOP EXECUTE 'DELETE FROM ' || r.t; END LOOP;"),
    block("q := 'log'; q := 'seats'; IF q = 'log' THEN DELETE FROM seats; END IF;"),
    [trigger("AFTER INSERT ON log", "DELETE FROM seats;"), "INSERT INTO log VALUES (1)"],
    [
      trigger("AFTER INSERT ON log", "DELETE FROM seats;"),
      "SET session_replication_role = replica; INSERT INTO log VALUES (1)",
    ],
  ];
  await eachCase(cases, async ({ setup, sql, findings, label }) => {
    const { updated, deleted, error } = await observe(setup, sql);
    const expected = [
      ...(deleted > ROWS - 100 ? ["delete-all-rows"] : []),
      ...(updated > ROWS - 100 ? ["update-all-rows"] : []),
    ];
    expect.soft(error, label).toBeUndefined();
    expect
      .soft(
        (await findings()).map(({ rule }) => rule),
        label,
      )
      .toEqual(expected);
  });
});

test("pending trigger events are reported just when the server refuses", async () => {
  const deferred = "ALTER TABLE people ALTER CONSTRAINT member INITIALLY DEFERRED";
  const move = "UPDATE people SET team = 2 WHERE id = 1;";
  const alter = "ALTER TABLE people ADD x int";
  const inline = (action) =>
    `CREATE TABLE tags (gate int REFERENCES gate ${action} DEFERRABLE INITIALLY DEFERRED); INSERT INTO gate VALUES (1)`;
  const cases = [
    `${move} ${alter}`,
    `SET CONSTRAINTS ALL DEFERRED; ${move} ${alter}`,
    `SET CONSTRAINTS member DEFERRED; ${move} SET CONSTRAINTS member IMMEDIATE; ${alter}`,
    [deferred, `${move} CREATE INDEX ON people (age)`],
    [deferred, `${move} ALTER TABLE teams ADD x int`],
    [deferred, `${move} ALTER TABLE people RENAME age TO years`],
    [deferred, `SAVEPOINT s; ${move} ROLLBACK TO s; ${alter}`],
    [deferred, `SELECT birthday(1); ${alter}`],
    [deferred, `UPDATE people SET age = 1; SELECT birthday(1); ${alter}`],
    [deferred, "INSERT INTO people VALUES (0, 1); TRUNCATE people"],
    [deferred, "UPDATE teams SET id = 0 WHERE id = 1; ALTER TABLE people DROP CONSTRAINT member"],
    [inline(""), "DELETE FROM gate WHERE id = 1; ALTER TABLE gate ADD x int"],
    [inline("ON DELETE CASCADE"), "DELETE FROM gate WHERE id = 1; ALTER TABLE gate ADD x int"],
    [
      trigger("AFTER UPDATE ON people INITIALLY DEFERRED FOR EACH ROW", "").replace(
        "CREATE TRIGGER",
        "CREATE CONSTRAINT TRIGGER",
      ),
      `SELECT birthday(1); ${alter}`,
    ],
  ];
  await eachCase(cases, async ({ setup, sql, findings, label }) => {
    const { error = "" } = await observe(setup, sql);
    const failures = (await findings()).filter(({ category }) => category === "fails").map(({ rule }) => rule);
    expect.soft(error, label).toMatch(/^$|pending trigger events/);
    expect.soft(failures, label).toEqual(error ? ["pending-trigger-events"] : []);
  });
});

test("a trigger is reported as broken just when a write then fails", async () => {
  const on = (body) => trigger("BEFORE UPDATE ON seats FOR EACH ROW", body);
  const stamp = on("NEW.label := 'x';");
  const logs = on("INSERT INTO log (note) VALUES (OLD.label);");
  const cases = [
    [stamp, "ALTER TABLE seats RENAME label TO title"],
    [stamp, "ALTER TABLE seats DROP label; ALTER TABLE seats ADD label text"],
    [stamp, "ALTER TABLE seats DROP label; DROP TRIGGER t ON seats"],
    [stamp, `ALTER TABLE seats DROP label; ${plpgsql("FUNCTION fired() RETURNS trigger", "BEGIN RETURN NEW; END")}`],
    [`${stamp} ALTER TABLE log ADD label text`, "ALTER TABLE log DROP label"],
    [logs, "ALTER TABLE log DROP note"],
    [logs, "ALTER TABLE log DROP n"],
    [logs, "ALTER TABLE log RENAME TO journal"],
    [logs, "ALTER TABLE log RENAME TO journal; CREATE VIEW log AS SELECT * FROM journal"],
    [logs, "CREATE SCHEMA attic; ALTER TABLE log SET SCHEMA attic"],
    [on("PERFORM birthday(1);"), "ALTER TABLE people RENAME age TO years"],
    [on("PERFORM birthday(1);"), "DROP FUNCTION birthday"],
    [on("PERFORM birthday(1);"), "ALTER FUNCTION birthday RENAME TO anniversary"],
    [on("PERFORM FROM rosters WHERE id = 1;"), "DROP VIEW rosters"],
    [on("PERFORM FROM rosters WHERE id = 1;"), "ALTER VIEW rosters RENAME TO squads"],
    [on("IF NEW.seat = 1 THEN PERFORM FROM log; END IF;"), "DROP TABLE log"],
    [on("IF TG_OP = 'DELETE' THEN PERFORM FROM log; END IF;"), "DROP TABLE log"],
    [on("BEGIN PERFORM FROM log; EXCEPTION WHEN undefined_table THEN NULL; END;"), "DROP TABLE log"],
    [on("RAISE NOTICE 'label'; -- NEW.label\n"), "ALTER TABLE seats DROP label"],
  ];
  await eachCase(cases, async ({ setup, sql, findings, label }) => {
    const { error } = await observe(`${setup}; ${sql}`, "UPDATE seats SET seat = 1 WHERE team = 1 AND seat = 1");
    const rules = (await findings()).map(({ rule }) => rule).filter((rule) => rule === "broken-trigger");
    expect.soft(rules, label).toEqual(error ? ["broken-trigger"] : []);
  });
});

test("a swap loses a concurrent write unless it locks the table first", async () => {
  const history = "CREATE TABLE notes (id int PRIMARY KEY)";
  const copy = "CREATE TABLE fresh (LIKE notes INCLUDING ALL); INSERT INTO fresh SELECT * FROM notes;";
  const swap = "ALTER TABLE notes RENAME TO old; ALTER TABLE fresh RENAME TO notes;";
  const other = await server.connect();
  const outcome = async (lock) => {
    await server.reset();
    await server.prepare(history);
    await server.query(`BEGIN; ${lock} ${copy}`);
    const wrote = await other.query("SET lock_timeout = 20; INSERT INTO notes VALUES (1)").then(
      () => true,
      () => false,
    );
    await server.query(`${swap} COMMIT`);
    const findings = (await lint([history, lock + copy + swap])).filter(({ category }) => category !== "style");
    const lost = wrote && (await server.query("SELECT FROM notes")).length === 0;
    return [lost, ...findings.map(({ rule, severity }) => `${severity} ${rule}`)];
  };
  expect(await outcome("")).toEqual([true, "error copy-without-lock"]);
  expect(await outcome("LOCK TABLE notes IN EXCLUSIVE MODE;")).toEqual([false, "warning slow-statement-under-lock"]);
});
