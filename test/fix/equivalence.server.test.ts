import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createDatabase } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { FIXABLE, POOL_BASE, STATEMENTS } from "./cases.js";
import { CATALOGUE, ROWS } from "./catalogue.js";
import { BASE, check, filesFor, fix } from "./support.js";

/** Sends each file as one query, as the stock runners do. */
async function stockRunner() {
  const connection = await (await createDatabase("postgres")).connect();
  return {
    async run({ source, inTransaction }) {
      if (inTransaction) await connection.query("BEGIN");
      await connection.query(source.text);
      if (inTransaction) await connection.query("COMMIT");
    },
    async empty() {
      await connection.query('DROP SCHEMA IF EXISTS public, "App" CASCADE; CREATE SCHEMA public');
    },
    schema: async () => (await connection.query(CATALOGUE)).map(({ line }) => line),
    rows: async () => (await connection.query(ROWS)).map(({ line }) => line),
    version: async () => (await connection.query("SHOW server_version"))[0].server_version.match(/\d+/)[0],
    query: connection.query,
  };
}

/** What the original's up and down files lead to. One that cannot run as a whole is sent statement by statement. */
async function outcomeOf(server, { base = "", up, down }) {
  await server.empty();
  await server.query(BASE + base);
  const send = async (sql) => {
    for (const part of /CONCURRENTLY|VACUUM/.test(sql) ? sql.split(";") : [sql]) await server.query(part);
    return server.schema();
  };
  return {
    before: await server.schema(),
    applied: await send(up),
    rows: await server.rows(),
    reverted: await send(down),
  };
}

/** `verify` only gives notice of columns that come back in another order. */
const unordered = (lines) => lines.map((line) => line.replace(/^(column .*) \d+$/s, "$1"));

/**
 * The pieces end in the original's schema and rows. Each down file restores the schema before its piece, but for what
 * the original's did not restore either, and each piece can then be run again.
 */
async function expectSameOutcome(server, [base, ...pieces], outcome) {
  const [before, reverted] = [outcome.before, outcome.reverted].map(unordered);
  const named = (line) => line.split(" ").slice(0, 3).join(" ");
  const lost = [...before, ...reverted].filter((line) => before.includes(line) !== reverted.includes(line)).map(named);
  const restorable = (lines) => unordered(lines).filter((line) => !lost.includes(named(line)));
  await server.empty();
  await server.run(base.up);
  const schemas = [];
  for (const { up } of pieces) {
    schemas.push(await server.schema());
    await server.run(up);
  }
  expect(await server.schema()).toEqual(outcome.applied);
  expect(await server.rows()).toEqual(outcome.rows);
  for (const [index, { up, down }] of [...pieces.entries()].reverse()) {
    await server.run(down);
    expect(restorable(await server.schema()), down.source.text).toEqual(restorable(schemas[index]));
    if (lost.length > 0 || index === 0) continue;
    await server.run(up);
    await server.run(down);
  }
}

describe("a fixed migration does what the original did", () => {
  test.for(Object.entries(FIXABLE))("%s", async ([, example], { skip }) => {
    const server = await stockRunner();
    const settings = { runner: "stock", batchSize: 1, versions: { postgres: await server.version() } };
    if (Number(settings.versions.postgres) < (example.since ?? 12)) return skip();
    const outcome = await outcomeOf(server, example);

    for (const framework of ["diesel", "sqlx"]) {
      const { files, reasons } = await fix(framework, filesFor(framework, example), settings);
      expect(reasons).toEqual([]);
      const { findings, history } = await check(framework, files, settings);
      expect(
        findings
          .filter(
            ({ category, severity }) =>
              category === "blocks" ||
              (severity === "error" && category !== "destroys" && category !== "breaks") ||
              category === "style",
          )
          .map(({ rule }) => rule),
      ).toEqual([]);
      expect((await fix(framework, files, settings)).edits).toEqual([]);
      expect(history.migrations).toHaveLength(1 + example.pieces);
      if (framework === "sqlx") await expectSameOutcome(server, history.migrations, outcome);
    }
  });

  test("any mix of statements, unless it is refused", async () => {
    const server = await stockRunner();
    const settings = { batchSize: 1, versions: { postgres: await server.version() } };
    const mixes = fc.sample(fc.shuffledSubarray(STATEMENTS, { minLength: 2, maxLength: 7 }), {
      seed: Number(process.env.FIX_SEED ?? 1),
      numRuns: Number(process.env.FIX_RUNS ?? 40),
    });
    let compared = 0;
    for (const mix of mixes) {
      const example = {
        base: POOL_BASE,
        up: mix.map(([up]) => up).join("\n"),
        down: mix
          .map(([, down]) => down)
          .reverse()
          .join("\n"),
      };
      const { files, fixed } = await fix("sqlx", filesFor("sqlx", example), settings);
      const outcome = fixed.length > 0 && (await outcomeOf(server, example).catch(() => undefined));
      if (!outcome) continue;
      await expectSameOutcome(server, (await check("sqlx", files)).history.migrations, outcome).catch((cause) => {
        expect.soft(cause.message, `${example.up}\n-- down\n${example.down}`).toBe("");
      });
      expect.soft((await fix("sqlx", files, settings)).fixed, example.up).toEqual([]);
      compared++;
    }
    expect(compared).toBeGreaterThan(10);
  }, 600_000);
});

test.for(["diesel", "sqlx"])("migrate runs, redoes and reverts what it has fixed: %s", async (framework) => {
  const database = await createDatabase("postgres");
  const files = Object.entries(filesFor(framework, FIXABLE["every clause in one statement"]));
  const project = createProject(Object.fromEntries(files.map(([path, sql]) => [`migrations/${path}`, sql])), {
    DATABASE_URL: database.url,
  });
  const succeeds = async (...args) => expect(await project.migrate(args)).toMatchObject({ code: 0 });
  await succeeds("run", "--target-version", files[0][0].split("_")[0]);
  const before = await database.query(CATALOGUE);

  expect((await project.migrate(["check", "--pending"])).code).toBe(1);
  await succeeds("check", "--pending", "--fix");
  await succeeds("run", "--check");
  await succeeds("redo");
  expect(await database.query("SELECT 1 FROM pg_constraint WHERE conname = 'pair' AND contype = 'u'")).toHaveLength(1);
  await succeeds("revert", "-n", "5");
  expect(await database.query(CATALOGUE)).toEqual(before);
});

test("a migration that the project's database has run is left until it is reverted", async () => {
  const { url } = await createDatabase("postgres");
  const change = filesFor("sqlx", FIXABLE["an index"]);
  const files = Object.fromEntries(Object.entries(change).map(([path, sql]) => [`migrations/${path}`, sql]));
  const project = createProject(files, { DATABASE_URL: url });
  const fixing = ["check", "--fix", "migrations/02_change.up.sql"];
  await project.migrate(["run"]);
  expect((await project.migrate(fixing)).stderr).toMatch(/has been run on the database.*`migrate revert`/s);
  expect(project.read("migrations/02_change.up.sql")).toBe(change["02_change.up.sql"]);

  const elsewhere = createProject(files, { DATABASE_URL: `${url}_missing` });
  expect(await elsewhere.migrate(fixing)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("No database said"),
  });
  await project.migrate(["revert"]);
  expect(await project.migrate(fixing)).toMatchObject({ code: 0, stderr: "Fixed 02_change\n" });
});

test("what is written to a column until it is dropped reaches the copy of it", async () => {
  const example = FIXABLE["a copy of columns that are then dropped"];
  const { files } = await fix("sqlx", filesFor("sqlx", example));
  const migrations = (await check("sqlx", files)).history.migrations;
  const server = await stockRunner();
  for (const { up } of migrations.slice(0, -1)) await server.run(up);
  await server.query("UPDATE users SET age = 70 - age; INSERT INTO users VALUES (3, 'c', 50, 'z')");
  await server.run(migrations.at(-1).up);
  expect(await server.query("SELECT label, months::int FROM users ORDER BY id")).toEqual([
    { label: "x, a@example.com", months: 480 },
    { label: "", months: null },
    { label: "z, c", months: 600 },
  ]);
});
