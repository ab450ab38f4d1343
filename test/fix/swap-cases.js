// Type changes that --swap-columns takes, and those that it refuses. `t` is always the table that is changed first.

const rows = (columns, values) => `INSERT INTO t (${columns}) SELECT ${values} FROM generate_series(1, 7) g;`;
const table = (columns, more = "") => `CREATE TABLE t (id int PRIMARY KEY, ${columns}); ${more}`;
const STAMP =
  "CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.n := NEW.n + 1; RETURN NEW; END';";

export const WIDEN = "ALTER TABLE t ALTER COLUMN id TYPE bigint;";

/** `write` is what the application does all the while. It runs after each part, and as often after the original. */
export const SWAPS = {
  "a serial key, and the columns that refer to it": {
    base: `CREATE TABLE t (id serial PRIMARY KEY, parent int REFERENCES t ON DELETE SET NULL, note text);
      CREATE TABLE child (id serial PRIMARY KEY, t_id int NOT NULL REFERENCES t ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED);
      CREATE INDEX ON child (t_id DESC);
      CREATE TABLE loose (t_id int); ALTER TABLE loose ADD FOREIGN KEY (t_id) REFERENCES t (id) MATCH FULL NOT VALID;
      ${rows("parent", "nullif(g - 1, 0)")} INSERT INTO child (t_id) SELECT id FROM t;
      COMMENT ON COLUMN t.id IS 'it''s $$ the key'; COMMENT ON CONSTRAINT t_pkey ON t IS 'key'; COMMENT ON INDEX t_pkey IS 'index';
      COMMENT ON CONSTRAINT child_t_id_fkey ON child IS 'link'; GRANT SELECT (id), UPDATE (id) ON t TO PUBLIC;
      GRANT INSERT (id) ON t TO pg_monitor WITH GRANT OPTION;
      ALTER TABLE t ALTER id SET STATISTICS 500, ALTER id SET (n_distinct = -1), CLUSTER ON t_pkey, REPLICA IDENTITY USING INDEX t_pkey;
      ALTER INDEX t_pkey SET (fillfactor = 70);`,
    up: `ALTER TABLE t ALTER COLUMN id TYPE bigint, ALTER COLUMN parent TYPE bigint;
      ALTER SEQUENCE t_id_seq AS bigint;
      ALTER TABLE child ALTER t_id SET DATA TYPE bigint;`,
    down: `ALTER TABLE child ALTER t_id TYPE int;
      ALTER SEQUENCE t_id_seq AS int;
      ALTER TABLE t ALTER id TYPE int, ALTER parent TYPE int;`,
    write: "WITH new AS (INSERT INTO t (parent) VALUES (2) RETURNING id) INSERT INTO child (t_id) SELECT id FROM new",
  },
  "an identity with options": {
    base: `CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY (START 100 INCREMENT 5 MINVALUE 50 CYCLE) PRIMARY KEY, n int);
      ${rows("n", "g")} GRANT USAGE ON SEQUENCE t_id_seq TO PUBLIC; COMMENT ON SEQUENCE t_id_seq IS 'counter';`,
    up: WIDEN,
    down: "ALTER TABLE t ALTER id TYPE int;",
    write: "INSERT INTO t (n) VALUES (0)",
  },
  "what has been renamed since": {
    base: `CREATE TABLE old (a serial PRIMARY KEY, b int, CHECK (old.a > 0 AND a <> b), UNIQUE (b) INCLUDE (a));
      CREATE INDEX ON old USING btree ((a % 3), a, abs(a) DESC) INCLUDE (b) WHERE a > 2 AND 'a' <> '';
      ALTER TABLE old RENAME TO t; ALTER TABLE t RENAME a TO id; ALTER TABLE t RENAME b TO a; ALTER SEQUENCE old_a_seq RENAME TO q;
      COMMENT ON CONSTRAINT old_check ON t IS 'rule'; COMMENT ON INDEX old_expr_a_abs_b_idx IS 'sums';
      ALTER TABLE t ADD id_new text; ${rows("a", "-g")}`,
    up: WIDEN,
    write: "INSERT INTO t DEFAULT VALUES",
  },
  "names that need quotes": {
    base: `CREATE SCHEMA "App"; CREATE TABLE "App"."it's $$" ("by" int, "É %s" smallint DEFAULT (1 + 2) NOT NULL, found int, PRIMARY KEY ("by", "É %s"));
      INSERT INTO "App"."it's $$" SELECT g % 2, g, g FROM generate_series(1, 7) g; COMMENT ON COLUMN "App"."it's $$"."É %s" IS '%';`,
    up: `ALTER TABLE "App"."it's $$" ALTER "É %s" TYPE int, ALTER "by" TYPE bigint USING "by" + found;`,
    down: `ALTER TABLE "App"."it's $$" ALTER "É %s" TYPE smallint, ALTER "by" TYPE int USING "by" - found;`,
    finding: "rows-may-violate",
    write: `UPDATE "App"."it's $$" SET found = found`,
  },
  "USING, with NULLs, a default and a check": {
    base: table(
      "price numeric(8, 2) DEFAULT 0 CHECK (price IS NOT NULL OR id % 10 = 3)",
      rows("id, price", "g, nullif(g, 3) * 1.25"),
    ),
    up: "ALTER TABLE t ALTER price TYPE bigint USING t.price * 100;",
    down: "ALTER TABLE t ALTER price TYPE numeric(8, 2) USING price / 100.0;",
    write: "UPDATE t SET id = id + 10 WHERE id = (SELECT min(id) FROM t)",
  },
  "a shorter string with a literal default": {
    base: table(`code text COLLATE "POSIX" NOT NULL DEFAULT 'none' UNIQUE`, rows("id, code", "g, g")),
    up: "ALTER TABLE t ALTER code TYPE varchar(9);",
    finding: "rows-may-violate",
    write: "UPDATE t SET code = code || 'x' WHERE id = 1",
  },
  "text to an enum and to jsonb": {
    base: `CREATE TYPE mood AS ENUM ('up', 'down'); ${table("mood text, data text", rows("id, mood, data", "g, 'up', g"))}`,
    up: "ALTER TABLE t ALTER mood TYPE mood USING mood::mood;\nALTER TABLE t ALTER data TYPE jsonb USING data::jsonb;",
    down: "ALTER TABLE t ALTER data TYPE text;\nALTER TABLE t ALTER mood TYPE text;",
    write: "UPDATE t SET mood = 'down' WHERE id = 2",
  },
  "a writer in another time zone": {
    base: table("at timestamptz, n int", rows("id, at", "g, '2024-01-01 23:30Z'")),
    up: "ALTER TABLE t ALTER at TYPE date;",
    write: "SET TimeZone = 'Asia/Tokyo'; UPDATE t SET n = 1 WHERE id = 1; RESET TimeZone",
  },
  "triggers, of which the backfill fires none": {
    base: `${table("n int", rows("id, n", "g, 0"))} ${STAMP}
      CREATE TRIGGER zzz BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION stamp();
      CREATE FUNCTION watch(regclass) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
        EXECUTE format('CREATE TRIGGER watch BEFORE UPDATE ON %s FOR EACH ROW EXECUTE FUNCTION stamp()', $1); END $$;
      SELECT watch('t');`,
    up: "ALTER TABLE t ALTER n TYPE bigint;",
    write: "UPDATE t SET n = n WHERE id = 1",
  },
  "other statements around it": {
    base: table("n int, m int", rows("id, n", "g, g")),
    up: `CREATE TABLE log (id bigint PRIMARY KEY);
      ALTER TABLE t ALTER n TYPE bigint, ALTER m SET DEFAULT 1;
      ALTER TABLE t ALTER n SET DEFAULT 5000000000;`,
    down: `ALTER TABLE t ALTER n DROP DEFAULT;
      ALTER TABLE t ALTER n TYPE int, ALTER m DROP DEFAULT;
      DROP TABLE log;`,
    write: "UPDATE t SET n = n + 1",
  },
  "a change that only rebuilds an index": {
    base: table("at timestamp", `CREATE INDEX ON t (at); ${rows("id, at", "g, '2020-01-01'")}`),
    up: "ALTER TABLE t ALTER at TYPE timestamptz;",
    down: "ALTER TABLE t ALTER at TYPE timestamp;",
    write: "UPDATE t SET at = at + '1 day'",
  },
  "with a NOT NULL that changes nothing, and an empty down file": {
    base: table("n int NOT NULL", rows("id, n", "g, g")),
    up: "ALTER TABLE t ALTER n TYPE bigint, ALTER n SET NOT NULL;",
    write: "UPDATE t SET n = n + 1",
  },
  "between the drop of a default and the new one": {
    base: table("mood text NOT NULL DEFAULT 'up', n int", rows("id, n", "g, g")),
    up: `CREATE TYPE mood AS ENUM ('up', 'down');
      ALTER TABLE t ALTER mood DROP DEFAULT;
      ALTER TABLE t ALTER mood TYPE mood USING mood::mood;
      ALTER TABLE t ALTER mood SET DEFAULT 'up';`,
    down: `ALTER TABLE t ALTER mood DROP DEFAULT;
      ALTER TABLE t ALTER mood TYPE text;
      ALTER TABLE t ALTER mood SET DEFAULT 'up';
      DROP TYPE mood;`,
    write: "INSERT INTO t (id) SELECT max(id) + 1 FROM t",
  },
  "with its default and NOT NULL in the same statement": {
    base: table("n text DEFAULT '1', m int, k int", rows("id, n, m", "g, g, g")),
    up: `ALTER TABLE t ALTER n DROP DEFAULT, ALTER n TYPE int USING n::int, ALTER n SET DEFAULT 1, ALTER n SET NOT NULL,
      ALTER m TYPE bigint, ALTER k SET DEFAULT NULL;`,
    down: `ALTER TABLE t ALTER n DROP DEFAULT, ALTER n TYPE text, ALTER n SET DEFAULT '1', ALTER n DROP NOT NULL,
      ALTER m TYPE int;`,
    write: "INSERT INTO t (id) SELECT max(id) + 1 FROM t",
  },
  "under a view that is made again": {
    base: `${table("n int", rows("id, n", "g, g"))} CREATE VIEW v AS SELECT id, n FROM t;
      CREATE TABLE child (id int PRIMARY KEY, t_id int REFERENCES t); INSERT INTO child VALUES (1, 1);`,
    up: `DROP VIEW v;
      ${WIDEN}
      ALTER TABLE t ALTER n TYPE bigint;
      ALTER TABLE child ALTER t_id TYPE bigint;
      CREATE VIEW v AS SELECT id, n FROM t;`,
    down: `DROP VIEW v;
      ALTER TABLE child ALTER t_id TYPE int;
      ALTER TABLE t ALTER n TYPE int, ALTER id TYPE int;
      CREATE VIEW v AS SELECT id, n FROM t;`,
    write: "INSERT INTO v (id, n) SELECT max(id) + 1, 0 FROM v",
  },
  "both ends of a foreign key that is made again": {
    base: `CREATE TABLE t (id char(3) PRIMARY KEY); ${rows("id", "g")}
      CREATE TABLE child (id int PRIMARY KEY, t_id char(3) REFERENCES t); INSERT INTO child VALUES (1, '1');`,
    up: `ALTER TABLE child DROP CONSTRAINT child_t_id_fkey;
      ALTER TABLE t ALTER id TYPE int USING id::int;
      ALTER TABLE child ALTER t_id TYPE int USING t_id::int;
      ALTER TABLE child ADD CONSTRAINT child_t_id_fkey FOREIGN KEY (t_id) REFERENCES t;`,
    down: `ALTER TABLE child DROP CONSTRAINT child_t_id_fkey;
      ALTER TABLE t ALTER id TYPE char(3);
      ALTER TABLE child ALTER t_id TYPE char(3);
      ALTER TABLE child ADD CONSTRAINT child_t_id_fkey FOREIGN KEY (t_id) REFERENCES t;`,
    write: "INSERT INTO child SELECT max(id) + 1, '2' FROM child",
    finding: "rows-may-violate",
  },
};

const routine = (body, returns = "void") =>
  `CREATE FUNCTION f() RETURNS ${returns} LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;`;
const PLAIN = table("n int");

/** The history, the change, and what the refusal names. */
export const REFUSED_SWAPS = [
  ["CREATE TABLE t (id int);", WIDEN, "no primary key"],
  ["CREATE TABLE t (id int PRIMARY KEY DEFERRABLE);", WIDEN, "t_pkey is deferrable"],
  [table("n int, EXCLUDE (n WITH =)"), "ALTER TABLE t ALTER n TYPE bigint;", "t_n_excl"],
  [`${PLAIN} CREATE PUBLICATION whole FOR ALL TABLES;`, WIDEN, "whole"],
  [`${PLAIN} CREATE TABLE heir () INHERITS (t);`, WIDEN, "heir"],
  [`${PLAIN} CREATE TABLE p (id int REFERENCES t) PARTITION BY HASH (id);`, WIDEN, "p_id_fkey"],
  [`${PLAIN} CREATE STATISTICS both_ends ON id, n FROM t;`, WIDEN, "both_ends"],
  [`${PLAIN} CREATE PUBLICATION feed FOR TABLE t;`, WIDEN, "feed"],
  [`${PLAIN} CREATE RULE tell AS ON UPDATE TO t DO ALSO NOTIFY t;`, WIDEN, "tell"],
  [`${PLAIN} ALTER TABLE t ADD CONSTRAINT late CHECK (n > 0) NOT VALID;`, WIDEN, "late"],
  [`${PLAIN} CREATE DOMAIN big AS bigint CHECK (VALUE > 0);`, "ALTER TABLE t ALTER n TYPE big;", "domain big"],
  [table("n int GENERATED ALWAYS AS (1) STORED"), "ALTER TABLE t ALTER n TYPE bigint;", "generated"],
  [table("n numeric CHECK (n / 2 > 0)"), "ALTER TABLE t ALTER n TYPE int;", "t_n_check"],
  [PLAIN, "ALTER TABLE t ALTER n TYPE uuid USING gen_random_uuid();", "gen_random_uuid"],
  [table("n int REFERENCES t"), "ALTER TABLE t ALTER n TYPE bigint USING n + 1;", "t_n_fkey"],
  ["CREATE TABLE s (id int PRIMARY KEY); CREATE TABLE t (LIKE s INCLUDING ALL);", WIDEN, "definition of t_pkey"],
  [`${PLAIN} ${routine("INSERT INTO t VALUES (1, 2)")}`, WIDEN, "function f"],
  [`${PLAIN} ${routine("INSERT INTO archive SELECT * FROM t")}`, WIDEN, "function f"],
  [
    `${PLAIN} ${routine("INSERT INTO audit VALUES (now(), NEW.*); RETURN NEW", "trigger")}
     CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION f();`,
    WIDEN,
    "function f",
  ],
  [
    "CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY); CREATE TABLE u (id int DEFAULT nextval('t_id_seq'));",
    WIDEN,
    "u uses the sequence",
  ],
  [PLAIN, "ALTER TABLE t ALTER n TYPE bigint, ADD CHECK (n > 0) NOT VALID;", "NOT VALID"],
  [PLAIN, "ALTER TABLE t ALTER n TYPE bigint USING id, ALTER id SET DEFAULT 1;", "SET DEFAULT 1"],
  [PLAIN, `${WIDEN}\nINSERT INTO t VALUES (1, 2);`, "order of the columns"],
  [
    `CREATE TYPE e AS ENUM ('a'); ${table("n e")}`,
    "ALTER TYPE e RENAME TO old; CREATE TYPE e AS ENUM ('a', 'b'); ALTER TABLE t ALTER n TYPE e USING n::text::e; DROP TYPE old;",
    "knows as e",
  ],
  [
    `${table("n int, m int, UNIQUE (n, m)")} CREATE VIEW v AS SELECT n, m FROM t;`,
    "DROP VIEW v;\n-- migrate:allow column-type-rewrite\nALTER TABLE t ALTER n TYPE bigint;\nALTER TABLE t ALTER m TYPE bigint;\nCREATE VIEW v AS SELECT n, m FROM t;",
    "v would be missing",
  ],
];
