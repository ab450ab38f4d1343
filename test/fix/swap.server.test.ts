import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, inject, test } from "vitest";
import { readObjects } from "../../src/schema/catalog/postgres/objects.js";
import { createDatabase } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { check, filesFor, fix } from "./support.js";
import { REFUSED_SWAPS, SWAPS, WIDEN } from "./swap-cases.js";

const versions = { postgres: String(inject("postgresVersion")) };
const isTooOld = inject("postgresVersion") < 12;
const SETTINGS = { versions, batchSize: 3 };
const swap = (change) => fix("sqlx", filesFor("sqlx", change), { ...SETTINGS, swapColumns: true });

/** What `verify` does not compare, and the rows with their columns in the order of their names. */
const DETAILS = `
  WITH own AS (SELECT * FROM pg_class WHERE oid > 16383 AND relnamespace <> 'pg_toast'::regnamespace AND relname !~ '^_')
  SELECT concat_ws(' ', relname, reloptions, indisclustered, indisreplident) FROM own JOIN pg_index ON indexrelid = own.oid
  UNION ALL SELECT concat_ws(' ', conname, convalidated) FROM pg_constraint JOIN own ON conrelid = own.oid
  UNION ALL SELECT attname || option FROM pg_attribute, unnest(attoptions) option WHERE option ~ '^n_distinct'
  UNION ALL SELECT relname || query_to_xml(format('SELECT to_jsonb(r) FROM %s r ORDER BY 1', own.oid::regclass), true, true, '')
    FROM own WHERE relkind = 'r'
  UNION ALL SELECT sequencename || last_value FROM pg_sequences
  ORDER BY 1`;

async function schemaOf(server) {
  const objects = (await readObjects(server)).filter(({ name }) => !name.startsWith("_"));
  return objects
    .map(({ kind, name, traits }) => `${kind} ${name} ${JSON.stringify({ ...traits, "column order": undefined })}`)
    .sort();
}

const stateOf = async (server) => [await schemaOf(server), await server.query(DETAILS)];

/** As the stock runners do: the file is one query. */
async function send(server, { source, inTransaction }) {
  if (inTransaction) await server.query("BEGIN");
  await server.query(source.text);
  if (inTransaction) await server.query("COMMIT");
}

async function start(server, files) {
  const [base, ...migrations] = (await check("sqlx", files, SETTINGS)).history.migrations;
  await server.query('DROP SCHEMA IF EXISTS public, "App" CASCADE; CREATE SCHEMA public; SET TimeZone = UTC');
  await send(server, base.up);
  return migrations;
}

const connect = async () => (await createDatabase("postgres")).connect();

const withoutValidity = (lines) => lines.map((line) => line.replace(" NOT VALID", ""));

test.skipIf(isTooOld).each(Object.entries(SWAPS))("swapping %s", async (_, given) => {
  const change = { down: "", ...given };
  const { files, reasons } = await swap(change);
  expect(reasons).toEqual([]);
  const { findings } = await check("sqlx", files, { ...SETTINGS, checkDown: true });
  const isOurs = ({ step }) => !change.down.includes(step.sql);
  const matters = ({ file, severity, rule, origin }) =>
    rule === "unused-suppression" ||
    (file.endsWith(".up.sql") ? rule !== change.finding : severity === "error" && isOurs(origin));
  expect(findings.filter(matters).map(({ rule, file, line }) => `${rule} ${file}:${line}`)).toEqual([]);

  const server = await connect();
  const parts = await start(server, files);
  for (const { up } of parts) {
    await send(server, up);
    await server.query(change.write);
  }
  const applied = await stateOf(server);
  for (const { down } of parts.toReversed()) await send(server, down);
  const reverted = await stateOf(server);

  const [original] = await start(server, filesFor("sqlx", change));
  await send(server, original.up);
  for (const _ of parts) await server.query(change.write);
  expect(applied).toEqual(await stateOf(server));
  await send(server, original.down);
  if (change.down) expect(reverted).toEqual(await stateOf(server));

  for (const { name, up, down } of await start(server, files)) {
    const before = await schemaOf(server);
    await send(server, up);
    await send(server, down);
    expect(withoutValidity(await schemaOf(server)), name).toEqual(withoutValidity(before));
    await send(server, up);
  }
});

test.skipIf(isTooOld)("what cannot be carried over is refused by name", async () => {
  for (const [base, up, reason] of REFUSED_SWAPS) {
    const { edits, reasons } = await swap({ base, up });
    expect([edits.length, reasons.join()], base).toEqual([0, expect.stringContaining(reason)]);
  }
});

test.skipIf(isTooOld)("a swap in place needs a down file that changes the type back", async () => {
  const { reasons } = await swap({ ...SWAPS["between the drop of a default and the new one"], down: "SELECT 1;" });
  expect(reasons).toEqual([expect.stringContaining("does not change the type back")]);
});

describe.skipIf(isTooOld)("widening a key", () => {
  const [change] = Object.values(SWAPS);
  const simple = { base: change.base, up: WIDEN };

  test("needs the flag, and the finding shows what the flag writes", async () => {
    const files = filesFor("sqlx", simple);
    expect((await fix("sqlx", files, SETTINGS)).edits).toEqual([]);
    const { migrations } = (await check("sqlx", files, SETTINGS)).findings.find(({ rule }) => /rewrite/.test(rule));
    const written = (await check("sqlx", (await swap(simple)).files, SETTINGS)).history.migrations.slice(1);
    expect(written.map(({ up }) => up.source.text.replace("-- no-transaction\n", "").trim())).toEqual(
      migrations.map(({ sql }) => sql),
    );
  });

  test("stops at what only the database has, and at an invalid index", async () => {
    const server = await connect();
    const parts = await start(server, (await swap(simple)).files);
    const [first, last] = [parts[0], parts.find(({ name }) => name.endsWith("_swap"))];
    const fails = async (part, sql, message) => {
      await server.query(`BEGIN; ${sql}`);
      await expect(server.query(part.up.source.text)).rejects.toThrow(message);
      await server.query("ROLLBACK");
    };
    await fails(first, "CREATE INDEX by_hand ON t (note, id)", "would lose index by_hand");
    for (const { up } of parts.slice(0, parts.indexOf(last))) await send(server, up);
    await fails(last, "ALTER TABLE t ADD CONSTRAINT by_hand CHECK (id > 0)", "would lose constraint by_hand");
    await fails(last, "UPDATE pg_index SET indisvalid = false WHERE indexrelid = 't_pkey_new'::regclass", "invalid");
  });

  test("lets a writer win that takes the tables in the other order", async () => {
    const database = await createDatabase("postgres");
    const [server, writer] = [await database.connect(), await database.connect()];
    const parts = await start(server, (await swap(simple)).files);
    const at = parts.findIndex(({ name }) => name.endsWith("_swap"));
    for (const { up } of parts.slice(0, at)) await send(server, up);
    await writer.query("BEGIN; UPDATE t SET note = 'x' WHERE id = 7");
    const swapping = send(server, parts[at].up);
    const waits = "SELECT FROM pg_locks WHERE NOT granted AND relation = 't'::regclass";
    while ((await writer.query(waits)).length === 0) await sleep(1);
    await writer.query("DELETE FROM t WHERE id = 7; COMMIT");
    await swapping;
    expect(await server.query("SELECT pg_typeof(max(id))::text AS type, max(id)::int FROM t")).toEqual([
      { type: "bigint", max: 6 },
    ]);
  });

  test("ends the same when it is killed again and again", async () => {
    const base = `${change.base} INSERT INTO t (parent) SELECT 1 FROM generate_series(1, 300);`;
    const files = Object.entries(filesFor("diesel", { ...change, base }));
    const project = createProject({
      ...Object.fromEntries(files.map(([path, sql]) => [`migrations/${path}`, sql])),
      "diesel-guard.toml": 'framework = "diesel"\nbatch_size = 3\n',
    });
    expect(
      await project.migrate(["check", "--fix", "--swap-columns", "migrations/2024-02-01-000000_change"]),
    ).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("moves to the end of its table"),
    });
    const [calm, rough] = [await createDatabase("postgres"), await createDatabase("postgres")];
    const run = ({ url }) => project.migrate(["run", "--database-url", url]);
    expect(await run(calm)).toMatchObject({ code: 0 });

    let kills = 0;
    for (const delay of fc.sample(fc.nat(25), { seed: 15, numRuns: 4 })) {
      const running = run(rough);
      running.child.stdout.on("data", () => {
        if (running.output.stdout.split("\n").length > 2) setTimeout(() => running.child.kill("SIGKILL"), delay);
      });
      const { signal, code, stderr } = await running;
      if (signal) kills++;
      else expect({ code, stderr }).toMatchObject({ code: 0 });
    }
    expect(await run(rough)).toMatchObject({ code: 0 });
    expect(kills).toBeGreaterThan(1);
    expect(await stateOf(await rough.connect())).toEqual(await stateOf(await calm.connect()));
  });
});
