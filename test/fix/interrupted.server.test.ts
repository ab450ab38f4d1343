import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import fc from "fast-check";
import { expect, inject, onTestFinished, test } from "vitest";
import { createDatabase } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { FIXABLE } from "./cases.js";
import { CATALOGUE, ROWS } from "./catalogue.js";
import { filesFor, fix } from "./support.js";

const RECIPES = [
  "a backfill, a default and NOT NULL",
  "a volatile default, beside a trigger that must not fire",
  "a purge",
  "a copy of columns that are then dropped",
  "a primary key",
  "a primary key in place of another",
  "an index on a partitioned table",
  "a replaced index",
  "a detached partition",
  "a materialized view that is made again",
  "REINDEX",
];

/** Enough batches for the server to be still at them when the next runner starts. */
const MORE_ROWS = `INSERT INTO users SELECT g, g || '@example.com', g, 'x' FROM generate_series(3, 1000) g;
INSERT INTO orders SELECT g, g, g, 'c' FROM generate_series(3, 1000) g;`;

const READY_FOR_QUERY = Buffer.from("Z\0\0\0\x05");

/**
 * A way to the database on which the runner is killed just before or after it sends a statement that does some work.
 * The server hears of it only once it has answered, as over a network that drops packets.
 */
async function fatalLink(url) {
  const target = new URL(url);
  const link = { url: "", left: Number.POSITIVE_INFINITY, kill: () => {} };
  const proxy = createServer((client) => {
    const server = connect(Number(target.port), target.hostname);
    let [isDead, isBusy] = [false, false];
    for (const socket of [client, server]) socket.setNoDelay().on("error", () => {});
    server.on("data", (bytes) => {
      isBusy &&= !bytes.includes(READY_FOR_QUERY);
      if (!isDead) client.write(bytes);
      else if (!isBusy) server.end();
    });
    client.on("close", () => isBusy || server.end());
    client.on("data", (bytes) => {
      if (isDead) return;
      const works = /ALTER|CREATE (?:UNIQUE )?INDEX|DROP INDEX|REINDEX|DO \$|INSERT|COMMIT/.test(String(bytes));
      const diesBefore = works && --link.left === 0;
      if (!diesBefore) server.write(bytes);
      isBusy ||= !diesBefore;
      isDead = diesBefore || (works && --link.left === 0);
      if (isDead) link.kill();
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  link.url = Object.assign(new URL(url), { port: (proxy.address() as AddressInfo).port }).href;
  return link;
}

const cases = RECIPES.map((name, seed) => ({ name, seed, framework: seed % 2 ? "diesel" : "sqlx" }));

test.for(cases)(
  "$name ends the same however often $framework's run is killed",
  async ({ name, seed, framework }, { skip }) => {
    const example = FIXABLE[name];
    const version = inject("postgresVersion");
    if (version < (example.since ?? 12)) return skip();
    const original = filesFor(framework, { ...example, base: MORE_ROWS + (example.base ?? "") });
    const { files } = await fix(framework, original, { batchSize: 1, versions: { postgres: String(version) } });
    const [calm, disturbed] = [await createDatabase("postgres"), await createDatabase("postgres")];
    const base = Object.fromEntries(Object.entries(original).filter(([path]) => path.includes("base")));
    const project = createProject(base);
    const run = (url) => project.migrate(["run", "--migration-dir", ".", "--framework", framework, "-D", url]);
    const succeeds = async (url) => expect(await run(url)).toMatchObject({ code: 0 });
    await succeeds(disturbed.url);
    project.write(files);
    await succeeds(calm.url);

    const link = await fatalLink(disturbed.url);
    let kills = 0;
    for (const point of fc.sample(fc.integer({ min: 1, max: 7 }), {
      seed: seed + Number(process.env.FIX_SEED ?? 0),
      numRuns: 6,
      unbiased: true,
    })) {
      const running = run(link.url);
      // The first kill comes early enough for the shortest recipe, and finds the server at work.
      Object.assign(link, { left: kills === 0 ? 2 : point, kill: () => running.child.kill("SIGKILL") });
      const { signal, code, stderr } = await running;
      if (!signal) {
        expect(code, stderr).toBe(0);
        break;
      }
      kills++;
    }
    await succeeds(disturbed.url);
    expect(kills).toBeGreaterThan(0);
    for (const query of [CATALOGUE, ROWS]) expect(await disturbed.query(query)).toEqual(await calm.query(query));
  },
);
