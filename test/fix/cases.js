// Changes to the base schema that can be fixed. `pieces` is the number of migrations that each becomes.
const LOG = `CREATE TABLE log (id int, year int) PARTITION BY RANGE (year);
CREATE TABLE log_1 PARTITION OF log FOR VALUES FROM (1) TO (2);
CREATE TABLE log_2 PARTITION OF log FOR VALUES FROM (2) TO (3) PARTITION BY LIST (id);
CREATE TABLE log_2a PARTITION OF log_2 FOR VALUES IN (1, 2);
INSERT INTO log VALUES (1, 1), (2, 2);`;
/** Volatile as far as the server knows, but the same in every run. */
const TOKEN = "CREATE FUNCTION token() RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN 'x'; END $$;";
const STAMP = `CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.code := 'stamped'; RETURN NEW; END $$;
CREATE TRIGGER stamp BEFORE UPDATE ON orders FOR EACH ROW EXECUTE PROCEDURE stamp();`;
const SUBSCRIBE = `CREATE FUNCTION subscribe() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN INSERT INTO users (id, email) VALUES (NEW.id + 100, NEW.code) ON CONFLICT (email) DO NOTHING; RETURN NEW; END $$;`;
const STACK = (column) => `CREATE VIEW people AS SELECT 'é' AS mark, id, ${column} FROM users;
CREATE MATERIALIZED VIEW cached AS SELECT people.*, p.id AS twin FROM people JOIN public.people p USING (id);
CREATE VIEW shown AS SELECT * FROM cached;`;

export const FIXABLE = {
  "a trigger that relies on the index before it": {
    up: `${SUBSCRIBE}\nCREATE UNIQUE INDEX ON users (email);\nCREATE TRIGGER s AFTER INSERT ON orders FOR EACH ROW EXECUTE PROCEDURE subscribe();`,
    down: "DROP TRIGGER s ON orders;\nDROP INDEX users_email_idx;\nDROP FUNCTION subscribe;",
    pieces: 3,
  },
  "an index for the cascade of a DELETE": {
    base: "ALTER TABLE orders ADD FOREIGN KEY (user_id) REFERENCES users ON DELETE CASCADE;",
    up: "ALTER TABLE users ADD nick text;\nCREATE INDEX ON orders (user_id);\nDELETE FROM users WHERE id = 1;",
    down: "DROP INDEX orders_user_id_idx;\nALTER TABLE users DROP nick;",
    pieces: 3,
  },
  "an index that is dropped before its extension": {
    base: "CREATE EXTENSION pg_trgm; CREATE INDEX un ON users USING gin (email gin_trgm_ops);",
    up: "ALTER TABLE orders ADD note text;\nDROP INDEX un;\nDROP EXTENSION pg_trgm;",
    down: "CREATE EXTENSION pg_trgm;\nCREATE INDEX un ON users USING gin (email gin_trgm_ops);\nALTER TABLE orders DROP note;",
    pieces: 3,
  },
  "a comment on a NOT NULL constraint": {
    since: 18,
    up: "ALTER TABLE users ALTER age SET NOT NULL;\nCOMMENT ON CONSTRAINT users_age_not_null ON users IS 'known';",
    down: "ALTER TABLE users ALTER age DROP NOT NULL;",
    pieces: 4,
  },
  "an index on a partitioned table": {
    base: LOG,
    up: "CREATE INDEX ON log (id);",
    down: "DROP INDEX log_id_idx;",
    pieces: 3,
  },
  "an index on a partition, and then on its parent": {
    base: LOG,
    up: "ALTER TABLE orders ADD note text;\nCREATE INDEX own ON log_1 (id);\nCREATE INDEX ON log (id);",
    down: "DROP INDEX log_id_idx;\nALTER TABLE orders DROP note;",
    pieces: 4,
  },
  "a detached partition": {
    since: 14,
    base: LOG,
    up: "ALTER TABLE log DETACH PARTITION log_1;",
    down: "ALTER TABLE log ATTACH PARTITION log_1 FOR VALUES FROM (1) TO (2);",
    pieces: 2,
  },
  "a detached partition of a list": {
    since: 14,
    base: "CREATE TABLE l (c text) PARTITION BY LIST (c); CREATE TABLE l1 PARTITION OF l FOR VALUES IN ('a', 'it''s');",
    up: "ALTER TABLE l DETACH PARTITION l1;",
    down: "ALTER TABLE l ATTACH PARTITION l1 FOR VALUES IN ('a', 'it''s');",
    pieces: 2,
  },
  REINDEX: {
    up: "ALTER TABLE orders ADD note text;\nREINDEX TABLE users;",
    down: "ALTER TABLE orders DROP note;",
    pieces: 2,
  },
  "a backfill": {
    up: "ALTER TABLE users ADD domain text;\nUPDATE users u SET domain = split_part(u.email, '@', 2);",
    down: "ALTER TABLE users DROP domain;",
    pieces: 2,
  },
  "a backfill, a default and NOT NULL": {
    up: "ALTER TABLE users ADD domain text;\nUPDATE users SET domain = split_part(email, '@', 2);\nALTER TABLE users ALTER domain SET NOT NULL, ALTER domain SET DEFAULT '';",
    down: "ALTER TABLE users DROP domain;",
    pieces: 6,
  },
  "two backfills that NOT NULL follows": {
    base: "INSERT INTO users VALUES (3);",
    up: "UPDATE users SET age = 0 WHERE age IS NULL;\nUPDATE users SET team = '' WHERE team IS NULL;\nALTER TABLE users ALTER age SET NOT NULL, ALTER team SET NOT NULL;",
    down: "ALTER TABLE users ALTER age DROP NOT NULL, ALTER team DROP NOT NULL;",
    pieces: 9,
  },
  "a DELETE under a lock": {
    up: "ALTER TABLE orders ADD note text;\nDELETE FROM orders WHERE total > 10;",
    down: "ALTER TABLE orders DROP note;",
    pieces: 2,
  },
  "a purge": {
    base: "ALTER TABLE orders ADD at date; UPDATE orders SET at = '2019-01-01' WHERE id % 2 = 0;",
    up: "DELETE FROM orders WHERE at < '2020-01-01';",
    down: "SELECT 1;",
    pieces: 1,
  },
  "backfills from subqueries that group by the key": {
    base: "INSERT INTO orders VALUES (3, 2, 5, 'c');",
    up: `UPDATE users SET age = o.n FROM (SELECT user_id, count(*) AS n FROM orders GROUP BY user_id) o WHERE id = o.user_id;
WITH sums AS (SELECT user_id AS "Who", sum(total) FROM orders GROUP BY 1) UPDATE users u SET team = sum FROM sums WHERE sums."Who" = u.id;`,
    down: "SELECT 1;",
    pieces: 2,
  },
  "a backfill before the trigger that takes over from it": {
    up: `ALTER TABLE users ADD domain text;
UPDATE users SET domain = split_part(email, '@', 2);
CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.domain := split_part(NEW.email, '@', 2); RETURN NEW; END $$;
CREATE TRIGGER fill BEFORE INSERT OR UPDATE OF email ON users FOR EACH ROW EXECUTE PROCEDURE fill();`,
    down: "DROP TRIGGER fill ON users;\nDROP FUNCTION fill;\nALTER TABLE users DROP domain;",
    pieces: 2,
  },
  "a new default and its backfill, with a down file in the same order": {
    base: "ALTER TABLE users ALTER age SET DEFAULT 30;",
    up: "ALTER TABLE users ALTER age SET DEFAULT 31;\nUPDATE users SET age = 31 WHERE age = 30;",
    down: "ALTER TABLE users ALTER age SET DEFAULT 30;\nUPDATE users SET age = 30 WHERE age = 31;",
    pieces: 2,
  },
  "a unique index that gains a backfilled column": {
    base: "CREATE UNIQUE INDEX one ON orders (code);",
    up: "DROP INDEX one;\nALTER TABLE orders ADD team text;\nUPDATE orders SET team = u.team FROM users u WHERE u.id = user_id;\nCREATE UNIQUE INDEX one ON orders (code, team);",
    down: "DROP INDEX one;\nALTER TABLE orders DROP team;\nCREATE UNIQUE INDEX one ON orders (code);",
    pieces: 5,
  },
  "a materialized view that is made again": {
    base: `CREATE MATERIALIZED VIEW sums AS SELECT user_id, sum(total) FROM orders GROUP BY 1;
CREATE UNIQUE INDEX ON sums (user_id);`,
    up: `DROP MATERIALIZED VIEW sums;
CREATE MATERIALIZED VIEW public.sums (user_id, "é") AS SELECT user_id, max(total) FROM orders GROUP BY 1;
COMMENT ON MATERIALIZED VIEW sums IS 'largest';
CREATE UNIQUE INDEX ON sums (user_id);
CREATE INDEX by_size ON sums ("é" DESC) WHERE user_id > 0;`,
    down: `DROP MATERIALIZED VIEW sums;
CREATE MATERIALIZED VIEW sums AS SELECT user_id, sum(total) FROM orders GROUP BY 1;
CREATE UNIQUE INDEX ON sums (user_id);`,
    pieces: 2,
  },
  "a materialized view that is made again with the views around it": {
    base: STACK("email"),
    up: `ALTER TABLE users ADD nick text;\nDROP VIEW people CASCADE;\n${STACK("nick")}`,
    down: `DROP VIEW people CASCADE;\nALTER TABLE users DROP nick;\n${STACK("email")}`,
    pieces: 3,
  },
  "constraints of a column that may be there already": {
    up: "ALTER TABLE users ADD IF NOT EXISTS nick text CHECK (nick <> '');",
    down: "ALTER TABLE users DROP nick;",
    pieces: 2,
  },
  "a check beside the timing of a foreign key": {
    base: "ALTER TABLE orders ADD CONSTRAINT owner FOREIGN KEY (user_id) REFERENCES users;",
    up: "ALTER TABLE orders ADD CONSTRAINT c CHECK (total > 0), ALTER CONSTRAINT owner DEFERRABLE;",
    down: "ALTER TABLE orders DROP CONSTRAINT c, ALTER CONSTRAINT owner NOT DEFERRABLE;",
    pieces: 2,
  },
  "an index that some databases have under another name": {
    up: "ALTER INDEX IF EXISTS trial RENAME TO i;\nCREATE INDEX IF NOT EXISTS i ON users (age);",
    down: "DROP INDEX i;",
    pieces: 2,
  },
  "the keys of a copy": {
    up: `CREATE TABLE sales AS SELECT id, user_id, total FROM orders;
ALTER TABLE sales ADD PRIMARY KEY (id), ADD FOREIGN KEY (id) REFERENCES orders, -- its origin
  ADD CONSTRAINT buyer FOREIGN KEY (user_id) REFERENCES users ON DELETE CASCADE, ALTER total SET NOT NULL;`,
    down: "DROP TABLE sales;",
    pieces: 2,
  },
  "a backfill before a few rows are moved": {
    up: `ALTER TABLE users ADD nick text;
UPDATE users SET nick = email;
CREATE TABLE settings (team text);
INSERT INTO settings SELECT team FROM users ORDER BY id LIMIT 1;
ALTER TABLE users DROP team;`,
    down: "ALTER TABLE users ADD team text;\nDROP TABLE settings;\nALTER TABLE users DROP nick;",
    pieces: 3,
  },
  "a copy of columns that are then dropped": {
    up: `ALTER TABLE users ADD label text NOT NULL DEFAULT '', ADD months bigint;
UPDATE users u SET label = team || ', ' || u.email, months = (ARRAY[age, 0])[1] * 12 WHERE age > 30 OR label <> '';
ALTER TABLE users DROP team;
ALTER TABLE users DROP age;`,
    down: "ALTER TABLE users ADD age int, ADD team text;\nALTER TABLE users DROP label, DROP months;",
    pieces: 4,
  },
  "foreign keys that are deferrable only while they are filled": {
    up: `ALTER TABLE orders ADD payer bigint REFERENCES users DEFERRABLE, ADD payee bigint REFERENCES users DEFERRABLE;
CREATE INDEX ON orders (payer);
UPDATE orders SET payer = 1, payee = 1 WHERE payer IS NULL AND id IN (1, 2);
ALTER TABLE orders ADD note text, ALTER CONSTRAINT orders_payer_fkey NOT DEFERRABLE,
  ALTER CONSTRAINT orders_payee_fkey NOT DEFERRABLE;`,
    down: "ALTER TABLE orders DROP payer, DROP payee, DROP note;",
    pieces: 3,
  },
  "a copy under a lock": {
    up: "CREATE TABLE mail (user_id bigint PRIMARY KEY REFERENCES users, address text);\nINSERT INTO mail SELECT id, email FROM users;\nCREATE INDEX ON mail (address);",
    down: "DROP TABLE mail;",
    pieces: 3,
  },
  "a volatile default, beside a trigger that must not fire": {
    base: TOKEN + STAMP,
    up: "ALTER TABLE orders ADD token text NOT NULL /* why */ DEFAULT token() CHECK (token <> '');\nALTER TABLE orders ALTER token DROP DEFAULT;",
    down: "ALTER TABLE orders DROP token;",
    pieces: 8,
  },
  "a serial column": { up: "ALTER TABLE users ADD n serial UNIQUE;", down: "ALTER TABLE users DROP n;", pieces: 8 },
  "a primary key": {
    base: "CREATE TABLE tags (name text, n int NOT NULL); INSERT INTO tags VALUES ('a', 1);",
    up: "ALTER TABLE tags ADD PRIMARY KEY (name, n);",
    down: "ALTER TABLE tags DROP CONSTRAINT tags_pkey, ALTER name DROP NOT NULL;",
    pieces: 5,
  },
  "a primary key in place of another": {
    base: "ALTER TABLE orders ALTER code SET NOT NULL;",
    up: "ALTER TABLE orders DROP CONSTRAINT orders_pkey, ADD PRIMARY KEY (id, code);",
    down: "ALTER TABLE orders DROP CONSTRAINT orders_pkey, ADD PRIMARY KEY (id);",
    pieces: 2,
  },
  "an index that the file itself swaps in": {
    up: "CREATE INDEX next ON orders (total, id);\n-- migrate:allow drop-index-blocking\nDROP INDEX orders_total_idx;\nALTER INDEX next RENAME TO orders_total_idx;",
    down: "CREATE INDEX next ON orders (total);\nDROP INDEX orders_total_idx;\nALTER INDEX next RENAME TO orders_total_idx;",
    pieces: 2,
  },
  "a replaced constraint that the down file leaves": {
    base: "ALTER TABLE users ADD CONSTRAINT c CHECK (age > 0);",
    up: "ALTER TABLE users DROP CONSTRAINT c, ADD CONSTRAINT c CHECK (age > 1);",
    down: "SELECT 1;",
    pieces: 2,
  },
  "a lock timeout": {
    up: "SET LOCAL lock_timeout = '1s';\nALTER TABLE users ALTER age SET NOT NULL;",
    down: "SET LOCAL lock_timeout = '1s';\nALTER TABLE users ALTER age DROP NOT NULL;",
    pieces: 3,
  },
  "a missing marker": {
    up: "CREATE INDEX CONCURRENTLY users_age ON users (age);",
    down: "DROP INDEX CONCURRENTLY users_age;",
    pieces: 1,
  },
  "a missing marker for VACUUM": { up: "VACUUM users;", down: "SELECT 1;", pieces: 1 },
  "concurrent builds in one file": {
    up: "CREATE INDEX CONCURRENTLY a ON users (age);\nCREATE INDEX CONCURRENTLY b ON users (team);",
    down: "DROP INDEX CONCURRENTLY a;\nDROP INDEX CONCURRENTLY b;",
    inTransaction: false,
    pieces: 2,
  },
  "an index": { up: "create unique index on users (lower(email))", down: "drop index users_lower_idx", pieces: 1 },
  "indexes that one statement drops": {
    up: "CREATE INDEX ON users (age);\nCREATE INDEX ON users (age);\nCOMMENT ON INDEX users_age_idx1 IS 'second';",
    down: "DROP INDEX users_age_idx, users_age_idx1;",
    pieces: 3,
  },
  "an index that goes with its column": {
    up: "ALTER TABLE users ADD COLUMN nick text;\nCREATE INDEX users_nick ON users (nick);\nALTER TABLE orders ADD note text;",
    down: "ALTER TABLE users DROP COLUMN nick;\nALTER TABLE orders DROP note;",
    pieces: 2,
  },
  "an index that the down file drops after its column": {
    up: "ALTER TABLE users ADD nick text;\nCREATE INDEX users_nick ON users (nick);",
    down: "ALTER TABLE users DROP nick;\nDROP INDEX IF EXISTS users_nick;",
    pieces: 2,
  },
  "an index that is there already": {
    up: "CREATE INDEX CONCURRENTLY IF NOT EXISTS orders_total_idx ON orders (total);",
    down: "SELECT 1;",
    pieces: 1,
  },
  "an index that goes with its table": {
    up: "CREATE TABLE notes (id bigint PRIMARY KEY);\nCREATE INDEX ON users (age);",
    down: "DROP TABLE notes, users;",
    pieces: 2,
  },
  "an index that the down file leaves": {
    up: "ALTER TABLE orders ADD note text;\nCREATE INDEX IF NOT EXISTS users_age ON users (age);",
    down: "ALTER TABLE orders DROP note;",
    pieces: 2,
  },
  "an index that the next statement needs": {
    up: "CREATE UNIQUE INDEX users_email ON users (email);\nINSERT INTO users VALUES (3, 'a@example.com') ON CONFLICT (email) DO NOTHING;",
    down: "DROP INDEX users_email;",
    pieces: 2,
  },
  "an index that becomes a constraint": {
    up: "CREATE UNIQUE INDEX CONCURRENTLY k ON users (email);\nALTER TABLE users ADD CONSTRAINT k UNIQUE USING INDEX k;",
    down: "ALTER TABLE users DROP CONSTRAINT k",
    pieces: 2,
  },
  "an index in another schema, beside a temporary table": {
    base: 'CREATE SCHEMA "App"; CREATE TABLE "App"."Täg" (id bigint PRIMARY KEY, "Name" text);',
    up: 'CREATE TEMP TABLE scratch (id int) ON COMMIT DROP;\nCREATE INDEX ON "App"."Täg" ("Name");\nINSERT INTO scratch VALUES (1);',
    down: 'DROP INDEX "App"."Täg_Name_idx";',
    pieces: 2,
  },
  "dropped indexes of one table": {
    up: "DROP INDEX orders_total_idx;\nDROP INDEX IF EXISTS orders_code_idx;",
    down: "CREATE INDEX ON orders (total);\nCREATE INDEX orders_code_idx ON orders (code) WHERE code <> '';",
    pieces: 2,
  },
  "indexes dropped together": {
    up: "DROP INDEX orders_total_idx, orders_code_idx CASCADE;\nALTER TABLE users ADD note text;",
    down: "ALTER TABLE users DROP note;\nCREATE INDEX ON orders (total);\nCREATE INDEX ON orders (code) WHERE code <> '';",
    pieces: 3,
  },
  "a replaced index": {
    up: "DROP INDEX orders_total_idx;\nCREATE INDEX orders_total_idx ON orders (total DESC);",
    down: "DROP INDEX orders_total_idx;\nCREATE INDEX orders_total_idx ON orders (total);",
    pieces: 3,
  },
  "a foreign key": {
    up: "ALTER TABLE orders ADD FOREIGN KEY (user_id) REFERENCES users ON DELETE CASCADE DEFERRABLE;",
    down: "ALTER TABLE orders DROP CONSTRAINT orders_user_id_fkey;",
    pieces: 2,
  },
  "checks whose generated names are taken": {
    base: "ALTER TABLE users ADD CHECK (age < 200);",
    up: "ALTER TABLE users ADD CHECK (age > 0), ADD CHECK (age > id) NO INHERIT;\nALTER TABLE ONLY users ADD CHECK (age <> 5);",
    down: "ALTER TABLE users DROP CONSTRAINT users_age_check1, DROP CONSTRAINT users_check, DROP CONSTRAINT users_age_check2;",
    pieces: 2,
  },
  "a check on a partitioned table": {
    base: "CREATE TABLE log (year int) PARTITION BY LIST (year); CREATE TABLE log_1 PARTITION OF log FOR VALUES IN (1); INSERT INTO log VALUES (1);",
    up: "ALTER TABLE log ADD CONSTRAINT positive CHECK (year > 0);",
    down: "ALTER TABLE log DROP CONSTRAINT positive;",
    pieces: 2,
  },
  "a validation under its own lock": {
    up: "ALTER TABLE users ADD CONSTRAINT adult CHECK (age > 17) NOT VALID;\nALTER TABLE users VALIDATE CONSTRAINT adult;",
    down: "ALTER TABLE users DROP CONSTRAINT adult;",
    pieces: 2,
  },
  "NOT NULL": {
    up: "ALTER TABLE users ALTER email SET NOT NULL, ALTER COLUMN age SET NOT NULL;",
    down: "ALTER TABLE users ALTER email DROP NOT NULL, ALTER age DROP NOT NULL;",
    pieces: 3,
  },
  "NOT NULL that the down file leaves": {
    up: "ALTER TABLE users ALTER age SET NOT NULL;",
    down: "SELECT 1;",
    pieces: 3,
  },
  "NOT NULL on a new column": {
    up: "ALTER TABLE users ADD nick text DEFAULT '';\nALTER TABLE users ALTER nick SET NOT NULL, ALTER nick DROP DEFAULT;",
    down: "ALTER TABLE users DROP nick;",
    pieces: 3,
  },
  "a unique constraint": {
    up: "ALTER TABLE users ADD UNIQUE (email, team) INCLUDE (age) WITH (fillfactor = 80) DEFERRABLE INITIALLY DEFERRED;",
    down: "ALTER TABLE users DROP CONSTRAINT users_email_team_age_key;",
    pieces: 2,
  },
  "a unique constraint with a long name and a comment": {
    base: `ALTER TABLE users ADD ${"c".repeat(60)} text;`,
    up: `ALTER TABLE users ADD UNIQUE (${"c".repeat(60)});\nCOMMENT ON CONSTRAINT users_${"c".repeat(53)}_key ON users IS 'é';`,
    down: `ALTER TABLE users DROP CONSTRAINT users_${"c".repeat(53)}_key;`,
    pieces: 2,
  },
  "every clause in one statement": {
    up: `ALTER TABLE orders
  ADD UNIQUE (code), -- one each
  ADD COLUMN note text,
  ADD CONSTRAINT owner FOREIGN KEY (user_id) REFERENCES users (id),
  ALTER total SET NOT NULL,
  ADD CHECK (total > 0),
  ADD CONSTRAINT pair UNIQUE (user_id, total);`,
    down: `ALTER TABLE orders DROP CONSTRAINT pair, DROP CONSTRAINT orders_total_check, ALTER total DROP NOT NULL,
  DROP CONSTRAINT owner, DROP note, DROP CONSTRAINT orders_code_key;`,
    pieces: 5,
  },
  "constraints inside ADD COLUMN": {
    up: `ALTER TABLE orders ADD "é" text CONSTRAINT one UNIQUE /* so far */ DEFERRABLE COLLATE "C" CHECK ("é" <> ''),
  ADD payer bigint NOT NULL REFERENCES users ON DELETE SET DEFAULT INITIALLY DEFERRED DEFAULT 1 CHECK (payer > 0);`,
    down: 'ALTER TABLE orders DROP "é", DROP payer;',
    pieces: 4,
  },
  "a unique constraint that outlives the one it replaces": {
    base: "ALTER TABLE users ADD UNIQUE (email);",
    up: "ALTER TABLE users ADD UNIQUE (email, team);\n-- migrate:allow drop-constraint\nALTER TABLE users DROP CONSTRAINT users_email_key;",
    down: "ALTER TABLE users ADD UNIQUE (email);\nALTER TABLE users DROP CONSTRAINT users_email_team_key;",
    pieces: 3,
  },
  "a foreign key to a key that comes just before it": {
    up: "ALTER TABLE users ADD UNIQUE (team);\nALTER TABLE orders ADD team text DEFAULT 'x' REFERENCES users (team);",
    down: "ALTER TABLE orders DROP team;\nALTER TABLE users DROP CONSTRAINT users_team_key;",
    pieces: 4,
  },
};

const SUMS = (aggregate) => `CREATE MATERIALIZED VIEW sums AS SELECT user_id, ${aggregate}(id) FROM orders GROUP BY 1;
CREATE UNIQUE INDEX ON sums (user_id);`;

export const POOL_BASE = `${TOKEN}
CREATE VIEW totals AS SELECT user_id, code FROM orders;
CREATE TABLE audit (n serial PRIMARY KEY, what text);
${SUMS("sum")}`;

/** Statements that may get in each other's way, each with what reverts it. */
export const STATEMENTS = [
  ["CREATE INDEX ON users (age);", "DROP INDEX users_age_idx;"],
  ["CREATE INDEX by_nick ON users (nick);", ""],
  ["CREATE UNIQUE INDEX by_team ON users (team);", "DROP INDEX IF EXISTS by_team;"],
  ["DROP INDEX orders_total_idx;", "CREATE INDEX ON orders (total);"],
  ["DROP INDEX orders_code_idx;", "CREATE INDEX orders_code_idx ON orders (code) WHERE code <> '';"],
  ["ALTER TABLE users ADD nick text;", "ALTER TABLE users DROP nick;"],
  ["ALTER TABLE users ADD handle text UNIQUE;", "ALTER TABLE users DROP handle;"],
  ["ALTER TABLE users ADD UNIQUE (email);", "ALTER TABLE users DROP CONSTRAINT users_email_key;"],
  [
    "ALTER TABLE orders ADD UNIQUE (code), ADD note text;",
    "ALTER TABLE orders DROP note, DROP CONSTRAINT orders_code_key;",
  ],
  ["ALTER TABLE users ADD CHECK (age > 0);", "ALTER TABLE users DROP CONSTRAINT users_age_check;"],
  ["ALTER TABLE users ALTER age SET NOT NULL;", "ALTER TABLE users ALTER age DROP NOT NULL;"],
  ["ALTER TABLE users ALTER email SET NOT NULL;", ""],
  [
    "ALTER TABLE orders ADD FOREIGN KEY (user_id) REFERENCES users;",
    "ALTER TABLE orders DROP CONSTRAINT orders_user_id_fkey;",
  ],
  ["CREATE TABLE mail (address text REFERENCES users (email));", "DROP TABLE mail;"],
  ["CREATE TABLE copy (LIKE users INCLUDING ALL);", "DROP TABLE copy;"],
  ["CREATE VIEW ages AS SELECT id, age FROM users GROUP BY id;", "DROP VIEW ages;"],
  ["ALTER TABLE users RENAME age TO years;", "ALTER TABLE users RENAME years TO age;"],
  ["ALTER TABLE orders RENAME TO sales;", "ALTER TABLE sales RENAME TO orders;"],
  ["ALTER TABLE orders DROP total;", "ALTER TABLE orders ADD total integer;"],
  ["ALTER TABLE users ALTER team TYPE varchar(9);", "ALTER TABLE users ALTER team TYPE text;"],
  ["ALTER TABLE users REPLICA IDENTITY USING INDEX users_email_key;", "ALTER TABLE users REPLICA IDENTITY DEFAULT;"],
  ["ALTER TABLE orders ADD token text NOT NULL DEFAULT token();", "ALTER TABLE orders DROP token;"],
  [
    "ALTER TABLE users ADD domain text;\nUPDATE users SET domain = split_part(email, '@', 2);",
    "ALTER TABLE users DROP domain;",
  ],
  ["UPDATE users SET team = upper(team);", ""],
  ["UPDATE users SET age = 1 WHERE age IS NULL;", ""],
  ["UPDATE orders SET total = total * 100;", "UPDATE orders SET total = total / 100;"],
  ["UPDATE orders o SET code = u.email FROM users u WHERE u.id = o.user_id;", ""],
  ["UPDATE users SET age = (SELECT max(age) + 1 FROM users);", ""],
  ["DELETE FROM orders WHERE total > 15;", ""],
  ["CREATE TABLE names AS SELECT id, email FROM users;", "DROP TABLE names;"],
  ["ALTER TABLE users ALTER age SET DEFAULT 18;", "ALTER TABLE users ALTER age DROP DEFAULT;"],
  [
    "ALTER TABLE orders DROP CONSTRAINT orders_pkey, ADD PRIMARY KEY (id, user_id);",
    "ALTER TABLE orders DROP CONSTRAINT orders_pkey, ADD PRIMARY KEY (id), ALTER user_id DROP NOT NULL;",
  ],
  [
    "DROP INDEX orders_total_idx;\nCREATE INDEX orders_total_idx ON orders (user_id, total);",
    "DROP INDEX orders_total_idx;\nCREATE INDEX orders_total_idx ON orders (total);",
  ],
  [
    "DROP VIEW totals;\nCREATE INDEX by_code ON orders (code);\nCREATE VIEW totals AS SELECT code FROM orders;",
    "DROP VIEW totals;\nDROP INDEX by_code;\nCREATE VIEW totals AS SELECT user_id, code FROM orders;",
  ],
  [STAMP, "DROP FUNCTION stamp CASCADE;"],
  [
    "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO audit (what) VALUES (TG_OP); RETURN NULL; END $$;\nCREATE TRIGGER note AFTER UPDATE OR DELETE ON orders EXECUTE PROCEDURE note();",
    "DROP TRIGGER note ON orders;\nDROP FUNCTION note;",
  ],
  [
    "CREATE OR REPLACE FUNCTION token() RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN 'y'; END $$;",
    TOKEN.replace("CREATE", "CREATE OR REPLACE"),
  ],
  [`DROP MATERIALIZED VIEW sums;\n${SUMS("max")}`, `DROP MATERIALIZED VIEW sums;\n${SUMS("sum")}`],
  ["ALTER TABLE users ADD club text;\nUPDATE users SET club = team WHERE age > 30;", "ALTER TABLE users DROP club;"],
  ["ALTER TABLE users DROP team;", "ALTER TABLE users ADD team text;"],
  [
    "CREATE TABLE links AS SELECT id FROM users;\nALTER TABLE links ADD PRIMARY KEY (id), ADD FOREIGN KEY (id) REFERENCES users;",
    "DROP TABLE links;",
  ],
  [
    "CREATE FUNCTION greet() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.email := 'new'; RETURN NEW; END $$;\nCREATE TRIGGER greet BEFORE INSERT OR UPDATE OF age ON users FOR EACH ROW EXECUTE PROCEDURE greet();",
    "DROP FUNCTION greet CASCADE;",
  ],
  ["COMMENT ON INDEX by_team IS 'one each';", ""],
  ["REINDEX TABLE orders;", ""],
  ["ANALYZE users;", ""],
  ["INSERT INTO users (id, email, age, team) VALUES (3, 'c', 1, 'x') ON CONFLICT (team) DO NOTHING;", ""],
];
