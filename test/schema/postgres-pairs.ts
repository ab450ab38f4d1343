// Schemas before and after a change. `rows` are put in before, and `kept` is a query that must give `true` after the up file.
const ROLES = "patch_reader, patch_writer";
const FUNCTION = (name, result, body) =>
  `CREATE FUNCTION ${name} RETURNS ${result} LANGUAGE sql IMMUTABLE AS $$ ${body} $$;`;
const TOUCH = "CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;";
const EVENTS = `${TOUCH} CREATE TABLE e (id int, at date NOT NULL, n int CHECK (n > 0), PRIMARY KEY (id, at)) PARTITION BY RANGE (at);
  CREATE INDEX ON e (n); CREATE TRIGGER touched AFTER UPDATE ON e FOR EACH ROW EXECUTE FUNCTION touch();`;
const YEAR = (year, until = year + 1) => `FOR VALUES FROM ('${year}-01-01') TO ('${until}-01-01')`;

export const pairs = [
  {
    name: "columns are added, widened and tightened in place",
    from: "CREATE TABLE t (id int PRIMARY KEY, a varchar(5), b int DEFAULT 1, c text NOT NULL, k varchar(3) CHECK (k IN ('x', 'y')));",
    to: `CREATE TABLE t (id bigint PRIMARY KEY, a varchar(9) COLLATE "C" NOT NULL, b numeric DEFAULT 2, c text,
           k varchar(3) CHECK (k IN ('x', 'y')), z int DEFAULT 7, y serial);
         ALTER TABLE t ALTER c SET STORAGE EXTERNAL, ALTER c SET STATISTICS 50, ALTER b SET (n_distinct = 4), SET (fillfactor = 70, toast.autovacuum_enabled = off);`,
    rows: "INSERT INTO t VALUES (1, 'a', 5, 'c')",
    kept: "SELECT (id, a, b, z, y) = (1, 'a', 5, 7, 1) FROM t",
    lacks: /t_k_check|USING/,
  },
  {
    name: "what destroys data is named",
    from: `CREATE TYPE m AS ENUM ('a', 'b'); CREATE SEQUENCE s; CREATE TABLE gone (id serial);
           CREATE TABLE t (a text, b bigint, c int, d numeric(6,2), e timestamptz, f int);`,
    to: `CREATE TYPE m AS ENUM ('a'); CREATE TABLE t (a varchar(3), b int, d numeric(6,3), e date, f int GENERATED ALWAYS AS (b) STORED);`,
    losses: [
      "drops table gone",
      "takes 'b' out of type m",
      "drops sequence s",
      "narrows column t.a from text to character varying(3)",
      "narrows column t.b from bigint to integer",
      "drops column t.c",
      "narrows column t.d from numeric(6,2) to numeric(6,3)",
      "narrows column t.e from timestamp with time zone to date",
      "replaces the values of column t.f",
    ],
    lacks: /::character varying\(3\)/,
  },
  {
    name: "both ends of a foreign key change their type",
    from: "CREATE TABLE a (id text PRIMARY KEY DEFAULT ''); CREATE TABLE b (a text REFERENCES a, flag int DEFAULT 0, tag text);",
    to: "CREATE TABLE a (id uuid PRIMARY KEY); CREATE TABLE b (a uuid REFERENCES a, flag boolean DEFAULT false, tag text);",
    rows: "INSERT INTO a VALUES (md5('')); INSERT INTO b VALUES (md5(''), 1)",
    kept: "SELECT flag AND a = md5('')::uuid FROM b",
    losses: [
      "narrows column a.id from text to uuid",
      "narrows column b.a from text to uuid",
      "narrows column b.flag from integer to boolean",
    ],
  },
  ...[["int", "bigint"]].map(([before, after]) => {
    const schema = (type) => `${TOUCH} CREATE TABLE t (id ${type}, n int);
      CREATE VIEW v WITH (security_barrier) AS SELECT id, n FROM t; CREATE MATERIALIZED VIEW w AS SELECT n FROM v;
      CREATE UNIQUE INDEX ON w (n); GRANT SELECT, UPDATE (n) ON v TO ${ROLES}; COMMENT ON COLUMN v.n IS 'it''s'; ALTER VIEW v ALTER n SET DEFAULT 3;
      CREATE TRIGGER i INSTEAD OF INSERT ON v FOR EACH ROW EXECUTE FUNCTION touch();
      CREATE TRIGGER u BEFORE UPDATE OF id ON t FOR EACH ROW EXECUTE FUNCTION touch(); ALTER TABLE t DISABLE TRIGGER u;
      CREATE POLICY p ON t TO patch_reader USING (id IS NULL); CREATE RULE r AS ON DELETE TO t WHERE old.id IS NULL DO INSTEAD NOTHING;`;
    return {
      name: "all that uses a column is made again around its new type",
      from: schema(before),
      to: schema(after),
      rows: "INSERT INTO t VALUES (1, 2)",
      kept: "SELECT n = 2 AND has_column_privilege('patch_writer', 'v', 'n', 'UPDATE') FROM w",
    };
  }),
  {
    name: "a view that only gains columns is replaced",
    from: "CREATE TABLE t (a int, b int); CREATE VIEW v WITH (check_option = local) AS SELECT a FROM t; CREATE VIEW w AS SELECT a FROM v;",
    to: "CREATE TABLE t (a int, b int, c int); CREATE VIEW v AS SELECT a, c FROM t; CREATE VIEW w AS SELECT a FROM v;",
    lacks: /DROP/,
  },
  {
    name: "a view stops using a column that goes",
    from: "CREATE TABLE t (a int, b int); CREATE VIEW v AS SELECT a FROM t WHERE b > 0; CREATE TABLE x (a int);",
    to: "CREATE TABLE t (a int); CREATE VIEW v AS SELECT a FROM t; CREATE VIEW x AS SELECT 1 AS a;",
    losses: ["drops column t.b", "drops table x"],
  },
  {
    name: "an enum gains values, one of which is used at once",
    from: "CREATE TYPE m AS ENUM ('b'); CREATE TABLE t (m m DEFAULT 'b', ms m[]);",
    to: "CREATE TYPE m AS ENUM ('a', 'b', 'c'); CREATE TABLE t (m m DEFAULT 'c', ms m[]);",
    rows: "INSERT INTO t VALUES ('b', '{b}')",
    kept: "SELECT m = 'b' FROM t",
    stages: 2,
  },
  ...[["'a', 'b'", "'b', 'a'"]].map(([before, after]) => {
    const schema = (
      labels,
    ) => `CREATE SCHEMA s; CREATE TYPE s.m AS ENUM (${labels}); CREATE DOMAIN d AS s.m CHECK (VALUE <> 'b');
      ${FUNCTION("f(s.m)", "boolean", "SELECT true")} CREATE TABLE t (m s.m DEFAULT 'a' CHECK (f(m)), ms s.m[], d d);
      CREATE INDEX ON t (m) WHERE m = 'a'; CREATE VIEW v AS SELECT m FROM t;`;
    return {
      name: "an enum in use is put in another order",
      from: schema(before),
      to: schema(after),
      rows: "INSERT INTO t VALUES ('a', '{a,b}', 'a')",
      kept: "SELECT ms = '{a,b}' AND m > 'b' FROM t",
    };
  }),
  {
    name: "domains, composite and range types",
    from: `CREATE DOMAIN d AS int DEFAULT 1 CONSTRAINT low CHECK (VALUE < 9); CREATE DOMAIN e AS varchar(3); CREATE TYPE c AS (a int, b int);
           CREATE TYPE k AS ENUM ('x'); CREATE TABLE t (d d, e e, k k);`,
    to: `CREATE DOMAIN d AS int NOT NULL CONSTRAINT low CHECK (VALUE < 10); COMMENT ON CONSTRAINT low ON DOMAIN d IS 'c';
         CREATE DOMAIN e AS text; CREATE TYPE c AS (a bigint, b int, z text); COMMENT ON COLUMN c.z IS 'z';
         CREATE TYPE r AS RANGE (subtype = float8, subtype_diff = float8mi); CREATE DOMAIN k AS text; CREATE TABLE t (d d, e e, k k); CREATE TYPE n AS (a int); CREATE TABLE o OF n;`,
    rows: "INSERT INTO t VALUES (1, 'abc', 'x')",
    kept: "SELECT e = 'abc' AND k = 'x' FROM t",
    losses: ["narrows column t.k from type k to domain k"],
  },
  ...[["int", "bigint"]].map(([before, after]) => {
    const schema = (type) => `${FUNCTION("f(a int)", type, `SELECT a::${type}`)} REVOKE ALL ON FUNCTION f FROM PUBLIC;
      CREATE TABLE t (a int DEFAULT f(1) CHECK (f(a) > 0), g bigint GENERATED ALWAYS AS (f(a)) STORED); CREATE INDEX ON t (f(a));`;
    return {
      name: "a function in use changes its result",
      from: schema(before),
      to: schema(after),
      rows: "INSERT INTO t VALUES (4)",
      kept: "SELECT g = 4 FROM t",
    };
  }),
  {
    name: "types that are stored inside others are made again",
    from: `CREATE TYPE m AS ENUM ('a', 'b'); CREATE TYPE c AS (m m, n bigint); CREATE DOMAIN d AS int NOT NULL;
           CREATE TABLE t (c c, ds d[]);`,
    to: `CREATE TYPE m AS ENUM ('b', 'a'); CREATE TYPE c AS (m m, n int); CREATE DOMAIN d AS int NOT NULL CHECK (VALUE > 0);
         CREATE TABLE t (c c, ds d[]);`,
    rows: "INSERT INTO t VALUES (('a', 1), '{2}')",
    kept: "SELECT c::text || ds::text = '(a,1){2}' FROM t",
    losses: ["narrows column c.n from bigint to integer"],
  },
  {
    name: "a domain stays while the function of its default is made again",
    from: `${FUNCTION("f(a int)", "int", "SELECT 1")} CREATE DOMAIN d AS int DEFAULT f(1) CONSTRAINT needed NOT NULL; CREATE TABLE t (d d);`,
    to: `${FUNCTION("f(b int)", "int", "SELECT 1")} CREATE DOMAIN d AS int DEFAULT f(1) NOT NULL; CREATE TABLE t (d d);`,
    lacks: /CREATE DOMAIN/,
  },
  {
    name: "a view of a function's rows waits for their columns",
    from: `CREATE TABLE t (x int, y int); ${FUNCTION("f()", "SETOF t", "SELECT * FROM t")} CREATE VIEW v AS SELECT * FROM f();`,
    to: `CREATE TABLE t (x int, z int); ${FUNCTION("f()", "SETOF t", "SELECT * FROM t")} CREATE VIEW v AS SELECT * FROM f();`,
    losses: ["drops column t.y"],
  },
  {
    name: "a view and a function that need each other",
    from: "",
    to: `CREATE VIEW v AS SELECT 'x'::text COLLATE "C" AS a; ${FUNCTION("f()", "SETOF v", "SELECT 'y'::text")}
         CREATE OR REPLACE VIEW v WITH (security_barrier) AS SELECT a FROM f(); COMMENT ON VIEW v IS 'v';`,
    kept: "SELECT a = 'y' FROM v",
  },
  {
    name: "tables that refer to each other become unlogged",
    from: "CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE z (id int PRIMARY KEY); CREATE TABLE b (a int REFERENCES a, z int REFERENCES z);",
    to: `CREATE UNLOGGED TABLE a (id int PRIMARY KEY); CREATE UNLOGGED TABLE z (id int PRIMARY KEY);
         CREATE UNLOGGED TABLE b (a int REFERENCES a, z int REFERENCES z);`,
  },
  {
    name: "a sequence moves up into its new range, or keeps its place in it",
    from: "CREATE SEQUENCE low; CREATE SEQUENCE high;",
    to: "CREATE SEQUENCE low MINVALUE 50; CREATE SEQUENCE high MINVALUE 50;",
    rows: "SELECT setval('high', 70)",
    kept: "SELECT (nextval('low'), nextval('high')) = (50, 71)",
  },
  {
    name: "a grantee becomes the owner, and an extension moves",
    from: "CREATE SCHEMA a; CREATE EXTENSION citext SCHEMA a; CREATE TABLE t (x a.citext); GRANT SELECT ON t TO patch_reader;",
    to: "CREATE SCHEMA b; CREATE EXTENSION citext SCHEMA b; CREATE TABLE t (x b.citext); ALTER TABLE t OWNER TO patch_reader;",
  },
  {
    name: "privileges on what an extension brings",
    from: "CREATE EXTENSION fuzzystrmatch; REVOKE EXECUTE ON FUNCTION soundex FROM PUBLIC;",
    to: "CREATE EXTENSION fuzzystrmatch; CREATE EXTENSION tcn; GRANT EXECUTE ON FUNCTION difference, triggered_change_notification TO patch_reader;",
    kept: `SELECT has_function_privilege('patch_writer', 'soundex(text)', 'EXECUTE') AND count(*) = 2
           FROM pg_proc WHERE proacl::text ~ 'patch_reader'`,
  },
  {
    name: "a parent's index that its partitions lack stays invalid",
    from: "",
    to: "CREATE TABLE t (a int) PARTITION BY LIST (a); CREATE TABLE u PARTITION OF t DEFAULT; CREATE INDEX ON ONLY t (a);",
  },
  {
    name: "pg_dump's empty search path does not hide what a function's body names",
    from: "",
    to: `SELECT pg_catalog.set_config('search_path', '', false); CREATE TYPE public.p AS (a int, b int);
         ${FUNCTION("public.f(int)", "public.p", "SELECT ($1, $1)::p")}
         CREATE TABLE public.t (a int, b public.p GENERATED ALWAYS AS (public.f(a)) STORED);`,
  },
  {
    name: "routines come after what their bodies use",
    from: "CREATE FUNCTION p() RETURNS int LANGUAGE sql AS 'SELECT 1';",
    to: `CREATE TABLE z (a int); CREATE VIEW y AS SELECT a FROM z; ${FUNCTION("x()", "int", "SELECT a FROM y")} ${FUNCTION("b()", "int", "SELECT x()")}
         CREATE TABLE a (n int DEFAULT b()); CREATE PROCEDURE p() LANGUAGE plpgsql AS $$ DECLARE r y%ROWTYPE; BEGIN END $$;
         CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int, initcond = '0', parallel = safe);
         ${FUNCTION("same(int, text)", "boolean", "SELECT true")} CREATE OPERATOR === (function = same, leftarg = int, rightarg = text);
         ${FUNCTION("of_z(z)", "int", "SELECT 1")} CREATE CAST (z AS int) WITH FUNCTION of_z(z) AS ASSIGNMENT;`,
    lacks: /check_function_bodies/,
  },
  {
    name: "tables, and a table and a function, that need each other",
    from: "",
    to: `CREATE TABLE a (id int PRIMARY KEY, b int, n int); CREATE TABLE b (id int PRIMARY KEY, a int REFERENCES a, up int);
         ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b; CREATE UNIQUE INDEX ON b (a); ALTER TABLE b ADD FOREIGN KEY (up) REFERENCES b (a);
         ${FUNCTION("f(a)", "int", "SELECT 1")} ALTER TABLE a ALTER n SET DEFAULT f(NULL), ADD CHECK (f(NULL) = 1), ADD UNIQUE (id), ADD CHECK (n > 0) NOT VALID;
         SET check_function_bodies = off; ${FUNCTION("stale()", "int", "SELECT a FROM long_gone")}`,
  },
  {
    name: "numbering changes its kind and carries on",
    from: "CREATE TABLE t (a serial, b int, c int GENERATED ALWAYS AS IDENTITY, d int GENERATED ALWAYS AS IDENTITY, e serial);",
    to: `CREATE TABLE t (a int GENERATED BY DEFAULT AS IDENTITY, b serial, c bigint GENERATED BY DEFAULT AS IDENTITY (INCREMENT 2), d serial, e bigserial);
         CREATE SEQUENCE down INCREMENT -1 CYCLE;`,
    rows: "INSERT INTO t (b) VALUES (8), (9)",
    kept: "WITH i AS (INSERT INTO t DEFAULT VALUES RETURNING *) SELECT (a, b, c, d, e) = (3, 10, 4, 3, 3) FROM i",
  },
  {
    name: "a renamed table takes its keys and its sequence along",
    from: "CREATE TYPE m AS ENUM ('a'); CREATE TABLE old (id serial PRIMARY KEY, a m NOT NULL UNIQUE); CREATE INDEX ON old (a, id);",
    to: `CREATE SCHEMA s; CREATE TYPE m AS ENUM ('z'); CREATE TABLE s."New" (id serial PRIMARY KEY, b m NOT NULL UNIQUE); CREATE INDEX ON s."New" (b, id);`,
    renames: ["old.a=b", "old=s.New", "m.a=z"],
    rows: "INSERT INTO old (a) VALUES ('a')",
    kept: `SELECT b = 'z' AND nextval('s."New_id_seq"') = 2 FROM s."New"`,
    lacks: /DROP|CREATE (?:INDEX|TABLE)/,
  },
  {
    name: "a partitioned table changes, and gains partitions",
    from: `${EVENTS} CREATE TABLE e1 PARTITION OF e ${YEAR(2001)};`,
    to: `${EVENTS} ALTER TABLE e ALTER n TYPE bigint, ALTER n SET DEFAULT 1, ADD x text NOT NULL DEFAULT ''; CREATE INDEX ON e (x);
         CREATE TABLE e1 PARTITION OF e ${YEAR(2001)}; ALTER TABLE e1 ALTER n SET DEFAULT 2;
         CREATE TABLE e2 PARTITION OF e ${YEAR(2002)} PARTITION BY HASH (id); CREATE TABLE e2a PARTITION OF e2 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
         CREATE TABLE e3 (x text NOT NULL, n bigint, at date NOT NULL, id int NOT NULL, CONSTRAINT e_n_check CHECK (n > 0::int));
         CREATE INDEX own_name ON e3 (n); ALTER TABLE e ATTACH PARTITION e3 DEFAULT; CREATE TABLE r (id int, at date, FOREIGN KEY (id, at) REFERENCES e);`,
    rows: "INSERT INTO e VALUES (1, '2001-02-03', 5)",
    kept: "SELECT n = 5 FROM e1",
  },
  {
    name: "partitions are detached, attached and given new bounds",
    from: `${EVENTS} CREATE TABLE e1 PARTITION OF e ${YEAR(2001)}; CREATE TABLE e2 PARTITION OF e ${YEAR(2002)}; CREATE TABLE e3 (id int, at date, n int);`,
    to: `${EVENTS} CREATE TABLE e1 PARTITION OF e ${YEAR(2001, 2003)}; CREATE TABLE e2 (id int, at date, n int); CREATE TABLE e3 PARTITION OF e ${YEAR(2003)};`,
    rows: "INSERT INTO e VALUES (1, '2001-02-03', 5); INSERT INTO e3 VALUES (3, '2003-02-03', 5)",
    kept: "SELECT count(*) = 2 FROM e",
  },
  {
    name: "inheritance",
    from: `CREATE TABLE p (a int NOT NULL CHECK (a > 0), b int); CREATE TABLE c (x int) INHERITS (p); CREATE TABLE d () INHERITS (p);
           CREATE TABLE j (a int NOT NULL, n text, CONSTRAINT p_a_check CHECK (a > 0));`,
    to: `CREATE TABLE p (a int NOT NULL DEFAULT 1 CHECK (a > 0), n text); CREATE TABLE c (x int) INHERITS (p); ALTER TABLE c ALTER a DROP DEFAULT;
         CREATE TABLE d (a int); CREATE TABLE j (a int NOT NULL, n text, CONSTRAINT p_a_check CHECK (a > 0)) INHERITS (p); CREATE TABLE k (y int) INHERITS (c);`,
    losses: ["drops column d.b", "drops column p.b"],
  },
  {
    name: "privileges, default privileges and owners",
    from: `CREATE TABLE t (a int, b int); GRANT SELECT, INSERT ON t TO patch_reader WITH GRANT OPTION; GRANT UPDATE, UPDATE (a) ON t TO patch_writer;
           ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO patch_reader; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT USAGE ON SEQUENCES TO patch_writer;`,
    to: `CREATE TABLE t (a int, b int); GRANT SELECT ON t TO patch_reader; GRANT UPDATE (a) ON t TO patch_writer; CREATE TABLE secret (id serial);
         CREATE SCHEMA s AUTHORIZATION patch_writer; CREATE TABLE s.u (id serial); ALTER TABLE s.u OWNER TO patch_writer; GRANT ALL ON s.u TO patch_reader;
         REVOKE USAGE ON SCHEMA public FROM PUBLIC; ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
         ALTER DEFAULT PRIVILEGES FOR ROLE patch_writer IN SCHEMA s GRANT ALL ON TABLES TO patch_reader;`,
    kept: "SELECT NOT has_table_privilege('patch_reader', 'secret', 'SELECT') AND has_column_privilege('patch_writer', 't', 'a', 'UPDATE')",
  },
  {
    name: "policies, keys and the rest of a table's settings",
    from: `CREATE TABLE t (a int NOT NULL, b int, r int4range); CREATE POLICY p ON t USING (a > 0); CREATE POLICY q ON t USING (true);
           ALTER TABLE t ADD CONSTRAINT c CHECK (b > 0) NOT VALID; CREATE INDEX i ON t (b); ALTER TABLE t CLUSTER ON i;`,
    to: `CREATE UNLOGGED TABLE t (a int PRIMARY KEY WITH (fillfactor = 80), b int CONSTRAINT c CHECK (b > 0), r int4range, EXCLUDE USING gist (r WITH &&) DEFERRABLE);
         CREATE POLICY p ON t TO ${ROLES} USING (a > 1); CREATE POLICY q ON t AS RESTRICTIVE FOR INSERT WITH CHECK (true); COMMENT ON POLICY q ON t IS 'q';
         ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY, REPLICA IDENTITY USING INDEX t_pkey;
         CREATE INDEX i ON t (b); CREATE STATISTICS st ON a, b FROM t; COMMENT ON INDEX t_pkey IS E'two\\nlines';`,
    lacks: /DROP CONSTRAINT|DROP POLICY p|DROP INDEX/,
  },
  {
    name: "a publication is altered, so that its subscribers carry on",
    from: "CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE PUBLICATION p FOR TABLE a;",
    to: `CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE PUBLICATION p FOR TABLE b WITH (publish = 'insert');
         CREATE PUBLICATION q WITH (publish = 'delete');`,
    lacks: /DROP PUBLICATION/,
  },
  {
    name: "extensions, text search, collations and odd names",
    from: "CREATE SCHEMA old; CREATE EXTENSION citext SCHEMA old; CREATE EXTENSION hstore; CREATE TABLE t (a old.citext, h hstore);",
    to: `CREATE SCHEMA "a.b"; CREATE EXTENSION pg_trgm SCHEMA "a.b"; CREATE COLLATION plain (locale = 'C'); CREATE TABLE t (a text COLLATE plain, h text);
         CREATE TEXT SEARCH DICTIONARY words (template = simple, accept = false); CREATE TEXT SEARCH CONFIGURATION cfg (copy = simple);
         ALTER TEXT SEARCH CONFIGURATION cfg ALTER MAPPING FOR word WITH words, simple;
         CREATE TABLE "a.b"."Say ""hi""; --" ("select" serial PRIMARY KEY, "é, $$" text DEFAULT E'\\\\');
         CREATE INDEX "on USING it" ON "a.b"."Say ""hi""; --" USING gin ("é, $$" "a.b".gin_trgm_ops);
         CREATE FUNCTION "a.b"."F(x)"() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN END $$;
         CREATE EVENT TRIGGER ev ON sql_drop WHEN TAG IN ('DROP RULE') EXECUTE FUNCTION "a.b"."F(x)"();`,
  },
];
