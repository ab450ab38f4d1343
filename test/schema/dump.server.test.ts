import { readdirSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { createDatabase } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { dieselFiles } from "./support.js";

const HISTORY = [
  ["CREATE TABLE users (id serial PRIMARY KEY, nick text); CREATE TABLE posts (author int, body text);"],
  [
    "ALTER TABLE users RENAME nick TO name; ALTER TABLE posts DROP body;\nINSERT INTO users (name) VALUES ('root');",
    "-- to do\n",
  ],
];

const DUMP = `-- The schema that the migrations build, as \`migrate dump\` writes it.

CREATE TABLE posts (
  author integer
);

CREATE TABLE users (
  id serial,
  name text,
  CONSTRAINT users_pkey PRIMARY KEY (id)
);
`;

async function start(files = {}) {
  const database = await createDatabase("postgres");
  const project = createProject({ ...dieselFiles(...HISTORY), ...files }, { DATABASE_URL: database.url });
  return { database, project, migrations: () => readdirSync(project.path("migrations")) };
}

describe("the schema as a file", () => {
  test("dump writes it, and --check notices when it is stale", async () => {
    const { project } = await start({ "schema.sql": DUMP.replace("name", "nick") });
    const stale = await project.migrate(["dump", "--output", "schema.sql", "--check"]);
    expect(stale).toMatchObject({ code: 1, stdout: expect.stringContaining("-  nick text,\n+  name text,") });
    expect(await project.migrate(["dump", "--output", "schema.sql"])).toMatchObject({ code: 0 });
    expect(project.read("schema.sql")).toBe(DUMP);
  });

  test("generate --diff writes the online form from a folder in any order, and only destroys when allowed", async () => {
    const { database, project, migrations } = await start({
      "schema/a.sql": "CREATE INDEX by_author ON posts (author);\r\n",
      "schema/tables/b.sql": DUMP.replace("name", "full_name"),
    });
    const refused = await project.migrate(["generate", "x", "--diff", "schema"]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("it drops column users.name") });
    expect(migrations()).toHaveLength(2);

    const args = ["generate", "x", "--diff", "schema", "--rename", "users.name=full_name"];
    expect(await project.migrate(args)).toMatchObject({ code: 0 });
    const written = migrations().filter((name) => name.includes("_x"));
    expect(written.map((name) => project.read(`migrations/${name}/up.sql`))).toEqual([
      "ALTER TABLE users RENAME COLUMN name TO full_name;\n",
      "CREATE INDEX CONCURRENTLY by_author ON posts (author);\n",
    ]);
    expect(await database.query("SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  });

  test("generate --diff reads pg_dump's habits, and writes nothing where nothing differs", async () => {
    const { project, migrations } = await start({
      "schema.sql": `\\restrict abc
SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.__diesel_schema_migrations (version character varying(50) NOT NULL);
${DUMP.replaceAll("TABLE ", "TABLE public.")}
${["__diesel_schema_migrations", "posts", "users"].map((table) => `ALTER TABLE public.${table} OWNER TO dump_app;`).join("\n")}
COPY public.posts (author) FROM stdin;
1
\\.
`,
    });
    const result = await project.migrate(["generate", "x", "--diff", "schema.sql"]);
    expect(result).toMatchObject({ code: 0, stderr: "There is no difference, so no migration is written\n" });
    expect(migrations()).toHaveLength(2);
  });

  test("a fault in the wanted schema is shown at its place", async () => {
    const { project } = await start({ "schema.sql": "CREATE INDEX ON t (a);\nCREATE TABLE t (a intt);" });
    const { code, stderr } = await project.migrate(["generate", "x", "--diff", "schema.sql"]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/type "intt" does not exist\s+--> schema.sql:2:19/)]);
  });

  test("generate --down takes a rename back as one, and says what it cannot undo", async () => {
    const { project } = await start();
    expect(await project.migrate(["generate", "--down"])).toMatchObject({ code: 0 });
    expect(
      project.read("migrations/2_m/down.sql"),
    ).toBe(`-- Not undone: the up file drops column posts.body, and that data is gone.
-- Not undone: the INSERT on line 2 of the up file.

ALTER TABLE users RENAME COLUMN name TO nick;
ALTER TABLE posts ADD COLUMN body text;
`);
    expect((await project.migrate(["generate", "--down"])).stderr).toContain("2_m already has a down file");
  });
});

describe("files that are sent ahead of the server", () => {
  const dump = async (...ups) => {
    const database = await createDatabase("postgres");
    const project = createProject(dieselFiles(...ups.map((up) => [up])), { DATABASE_URL: database.url });
    return { database, running: project.migrate(["dump"]) };
  };

  test.each([
    ["a statement", "SELECT 1;\nINSERT INTO t VALUES (1 / 0)", /2_m fails .* by zero\s+--> migrations\/2_m\/up.sql:2/],
    ["a commit", "INSERT INTO t VALUES (1), (1)", /2_m fails .* duplicate key/],
  ])("the failure of %s is laid at its own migration", async (_, sql, error) => {
    const { running } = await dump("CREATE TABLE t (a int UNIQUE INITIALLY DEFERRED)", sql, "CREATE TABLE u ()");
    expect(await running).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(error) });
  });

  test("each still has its own transaction, clock and settings", async () => {
    const { running } = await dump(
      "CREATE TYPE e AS ENUM ('a'); CREATE TABLE t (at timestamptz UNIQUE DEFAULT now()); INSERT INTO t DEFAULT VALUES",
      "ALTER TYPE e ADD VALUE 'b'; CREATE SCHEMA s; SET search_path = s; SET client_encoding = LATIN1",
      "CREATE TABLE é (e e DEFAULT 'b'); INSERT INTO t DEFAULT VALUES",
    );
    expect((await running).stdout).toContain(`CREATE TABLE "é" (\n  e e DEFAULT 'b'::e\n);`);
  });

  test("an interrupt stops them, and drops the database", async () => {
    const { database, running } = await dump("SELECT pg_sleep(601)", "CREATE TABLE t AS SELECT pg_sleep(600)::text");
    const sleeper = "SELECT datname FROM pg_stat_activity WHERE query ~ 'pg_sleep\\(601' AND pid <> pg_backend_pid()";
    const { datname } = await vi.waitUntil(async () => (await database.query(sleeper))[0], { timeout: 60_000 });
    running.child.kill("SIGINT");
    expect(await running).toMatchObject({ code: 1, stderr: expect.stringContaining("interrupted") });
    expect(await database.query(`SELECT FROM pg_database WHERE datname = '${datname}'`)).toEqual([]);
  });
});
