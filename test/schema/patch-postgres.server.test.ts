import { afterAll, beforeAll, describe, expect, inject, test } from "vitest";
import { connect } from "../../src/database/index.js";
import { stagesBetween } from "../../src/schema/patch/stages.js";
import { Workbench } from "../../src/schema/patch/workbench.js";
import { alone, Fence } from "../../src/schema/verify/fence.js";
import { Trial } from "../../src/schema/verify/trial.js";
import { SourceText } from "../../src/text/source.js";
import { queryOnce } from "../support/databases.js";
import { pairs } from "./postgres-pairs.js";

const adminUrl = inject("adminUrls").postgres;
const options = { framework: "sqlx", env: {}, cwd: "." };
const DATABASES = ["patch_history", "patch_spare"];

const EMPTY = `DO $$ DECLARE name text; BEGIN
  FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_|^information_schema$' LOOP
    EXECUTE format('DROP SCHEMA %I CASCADE', name);
  END LOOP;
  DROP PUBLICATION IF EXISTS p, q;
  DROP OWNED BY patch_reader, patch_writer;
  ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO PUBLIC;
  CREATE SCHEMA public;
  COMMENT ON SCHEMA public IS 'standard public schema';
  GRANT USAGE ON SCHEMA public TO PUBLIC;
  IF current_setting('server_version_num')::int < 150000 THEN GRANT CREATE ON SCHEMA public TO PUBLIC; END IF;
END $$`;

/** Emptying a database is much quicker than making one. */
function reused(name) {
  let connection = null;
  return {
    async open() {
      connection = await connect(adminUrl.replace(/\w+$/, name), options);
      await connection.execute(EMPTY);
      return { connection, fence: new Fence(alone("postgres")) };
    },
    remove: async () => connection?.close(),
  };
}

beforeAll(async () => {
  await queryOnce(adminUrl, "CREATE ROLE patch_reader; CREATE ROLE patch_writer");
  for (const name of DATABASES) await queryOnce(adminUrl, `CREATE DATABASE ${name}`);
});

afterAll(async () => {
  for (const name of DATABASES) await queryOnce(adminUrl, `DROP DATABASE ${name}`);
  await queryOnce(adminUrl, "DROP ROLE patch_reader, patch_writer");
});

/** The stages are proven in both directions as they are made. */
async function between({ from, to, rows = "", renames = [], kept }) {
  const scratch = reused("patch_history");
  const bench = new Workbench("postgres", { spare: async () => reused("patch_spare") });
  try {
    const trial = await Trial.start(scratch, options);
    await trial.connection.execute(from + rows);
    const before = await bench.read(trial.connection);
    const wanted = await bench.load([new SourceText("schema.sql", to)], before);
    await bench.dump(wanted);
    const pairsOfNames = renames.map((text) => ({ from: text.split("=")[0], to: text.split("=")[1] }));
    const stages = await stagesBetween(bench, trial, before, wanted, { renames: pairsOfNames });
    if (!kept) return { stages };
    await trial.connection.execute(`${EMPTY}; ${from} ${rows}`);
    for (const { up } of stages) await trial.connection.execute(up.sql);
    return { stages, answers: (await trial.connection.query(kept)).flatMap(Object.values) };
  } finally {
    await scratch.remove();
  }
}

describe("PostgreSQL patches", () => {
  test.each(pairs)("$name", async (pair) => {
    const { stages, answers } = await between(pair);
    expect(stages).toHaveLength(pair.stages ?? 1);
    expect(stages.flatMap(({ up }) => up.losses)).toEqual(pair.losses ?? []);
    expect(answers).toEqual(pair.kept && [true]);
    if (pair.lacks) expect(stages[0].up.sql).not.toMatch(pair.lacks);
  });

  test("a down file that only the rows stop is still written, and says so", async () => {
    const from = "CREATE TABLE t (a int, b int NOT NULL);";
    const { stages } = await between({ from, to: "CREATE TABLE t (a int);", rows: "INSERT INTO t VALUES (1, 2)" });
    expect(stages[0].down).toMatchObject({
      sql: "ALTER TABLE t ADD COLUMN b integer NOT NULL;\n",
      failsOnRows: expect.stringContaining("null values"),
    });
  });

  test("an expression that the server respells is no difference", async () => {
    const schema = (check) =>
      `CREATE TABLE t (k varchar(3) CHECK (${check})); CREATE VIEW v AS SELECT 1 AS a, 'x' AS b UNION SELECT 2, 'y';`;
    const from = schema("k IN ('x', 'y')");
    const to = schema("(k)::text = ANY ((ARRAY['x'::character varying, 'y'::character varying])::text[])").replace(
      "2, 'y'",
      "2, 'y'::text AS text",
    );
    expect((await between({ from, to })).stages).toEqual([]);
  });

  test.each([
    [
      "CREATE TABLE t (a int);",
      "CREATE TABLE t (a int) PARTITION BY LIST (a);",
      "table t: PostgreSQL cannot change how",
    ],
    ["", "CREATE OPERATOR FAMILY f USING btree;", "operator family public.f USING btree: objects of this kind"],
    ["", "CREATE TYPE shell;", "base type shell"],
  ])("refuses by name: %s %s", async (from, to, message) => {
    await expect(between({ from, to })).rejects.toThrow(`cannot write SQL for ${message}`);
  });
});
