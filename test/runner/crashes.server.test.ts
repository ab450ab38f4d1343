import { once } from "node:events";
import { connect, createServer } from "node:net";
import fc from "fast-check";
import { expect, inject, onTestFinished, test } from "vitest";
import { migrationStatus, runMigrations } from "../../src/api/migrations.js";
import { dialects } from "../support/databases.js";
import { combinations, failureOf, running, SIDE_TABLE, SLEEP, scenario, table, trackingTables } from "./support.js";

const KILLS = 50;
/** Enough that a runner is still at work when the signal reaches it. */
const MIGRATIONS_PER_KILL = 6;

const ids = (count) => Array.from({ length: count }, (_, index) => 1000 + index);
const migrationFor = (id) =>
  `CREATE TABLE t${id} (id int); INSERT INTO log VALUES (${id}); UPDATE total SET n = n + 1;`;

// Only where schema changes commit by themselves do the two tracking tables lead to different outcomes.
test.each(combinations.filter(({ dialect, framework }) => framework === "diesel" || dialect === "mariadb"))(
  `after SIGKILL at ${KILLS} points, $framework on $dialect loses nothing and applies nothing twice`,
  async ({ dialect, framework }) => {
    const db = await scenario(dialect, framework, {
      "0_log": `${table("log").up} CREATE TABLE total (n int); INSERT INTO total VALUES (0);`,
    });
    await runMigrations(db.options);
    const points = fc.sample(fc.record({ lines: fc.integer({ min: 1, max: 3 }), spin: fc.nat(3000) }), {
      seed: 4,
      numRuns: KILLS,
    });
    let killed = 0;

    for (const [round, { lines, spin }] of points.entries()) {
      const added = ids((round + 1) * MIGRATIONS_PER_KILL).slice(-MIGRATIONS_PER_KILL);
      db.write(Object.fromEntries(added.map((id) => [`${id}_m`, migrationFor(id)])));
      const run = db.migrate("run");
      run.child.stdout.on("data", () => {
        if (run.output.stdout.split("\n").length <= lines) return;
        for (const until = performance.now() + spin / 1000; performance.now() < until; );
        run.child.kill("SIGKILL");
      });
      const { signal, code, stderr } = await run;
      if (signal) killed++;
      else expect({ code, stderr }).toMatchObject({ code: 0 });
      if (dialect === "mariadb") await undoPartial(db);
    }

    await runMigrations(db.options);
    const all = ids(KILLS * MIGRATIONS_PER_KILL);
    expect(killed).toBeGreaterThan(KILLS / 2);
    expect(await db.allTables()).toEqual([trackingTables[framework], "log", ...all.map((id) => `t${id}`), "total"]);
    expect(await db.column("SELECT id FROM log ORDER BY id")).toEqual(all);
    expect(await db.column("SELECT n FROM total")).toEqual([all.length]);
  },
  300_000,
);

/** MariaDB may stop instead, at the one migration that was cut short. This undoes that one, as its error says to. */
async function undoPartial(db) {
  const error = await runMigrations(db.options).then(
    () => undefined,
    (thrown) => thrown,
  );
  if (!error) return;
  const account = `${error.message} ${error.hint}`;
  const [, id] = /^migration (\d+)_m is dirty/.exec(account) ?? expect.unreachable(account);
  await db.query(`DROP TABLE IF EXISTS t${id}; DELETE FROM log WHERE id = ${id}; UPDATE total SET n = ${id - 1000}`);
  const isSqlx = db.options.framework === "sqlx";
  await db.query(isSqlx ? "DELETE FROM _sqlx_migrations WHERE NOT success" : `DELETE FROM ${SIDE_TABLE}`);
}

test.skipIf(inject("postgresVersion") < 14)("a runner killed in a long statement does not keep the lock", async () => {
  const db = await scenario("postgres", "sqlx", { "1_a": `${table("a").up} ${SLEEP.postgres};` });
  const run = db.migrate("run");
  await running(db, "(600)");
  run.child.kill("SIGKILL");
  await run;
  db.write({ "1_a": table("a").up });
  expect(await runMigrations({ ...db.options, lockWait: 60_000 })).toHaveLength(1);
});

test.each(dialects.filter((dialect) => dialect !== "sqlite"))(
  "a commit on %s whose answer is lost is not called a failure or a success",
  async (dialect) => {
    const db = await scenario(dialect, "sqlx", { "1_a": table("a") });
    await runMigrations(db.options);
    db.write({ "2_b": "INSERT INTO a VALUES (1);" });

    const url = new URL(db.url);
    const port = Number(url.port);
    const relay = createServer((client) => {
      const server = connect(port, "127.0.0.1");
      let committing = false;
      client.on("data", (data) => {
        committing ||= data.includes("COMMIT");
        server.write(data);
      });
      server.on("data", (data) => (committing ? client.destroy() : client.write(data)));
      client.on("error", () => {}).on("close", () => server.end());
      server.on("error", () => {}).on("close", () => client.destroy());
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void relay.close());
    await once(relay, "listening");
    url.port = relay.address().port;

    const error = await failureOf(runMigrations({ ...db.options, databaseUrl: url.href }));
    expect(error).toMatchObject({
      code: "connection",
      text: expect.stringContaining("not known whether the commit went through"),
    });
    await runMigrations(db.options);
    expect(await db.column("SELECT id FROM a")).toEqual([1]);
    expect(await migrationStatus(db.options)).toMatchObject([{ state: "applied" }, { state: "applied" }]);
  },
);
