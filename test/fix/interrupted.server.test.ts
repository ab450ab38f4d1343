import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import fc from "fast-check";
import { expect, inject, onTestFinished, test } from "vitest";
import { runMigrations } from "../../src/api/migrations.js";
import { createDatabase } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { FIXABLE } from "./cases.js";
import { CATALOGUE, ROWS } from "./catalogue.js";
import { filesFor, fix } from "./support.js";

const RECIPES = [
  "a backfill, a default and NOT NULL",
  "a volatile default, beside a trigger that must not fire",
  "a DELETE under a lock",
  "a primary key",
  "a primary key in place of another",
  "an index on a partitioned table",
  "a replaced index",
  "a detached partition",
  "REINDEX",
];

/** A way to the database on which the runner dies just before or after it sends a statement that does some work. */
async function failingLink(url) {
  const target = new URL(url);
  const link = { url: "", left: Number.POSITIVE_INFINITY, deaths: 0 };
  const proxy = createServer((client) => {
    const server = connect(Number(target.port), target.hostname);
    for (const socket of [client, server]) socket.on("error", () => {});
    server.pipe(client);
    client.on("close", () => server.end());
    client.on("data", (bytes) => {
      const works = /ALTER|CREATE (?:UNIQUE )?INDEX|DROP INDEX|REINDEX|DO \$|INSERT|COMMIT/.test(String(bytes));
      const diesBefore = works && --link.left === 0;
      if (!diesBefore) server.write(bytes);
      if (!diesBefore && !(works && --link.left === 0)) return;
      link.deaths++;
      client.destroy();
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  link.url = Object.assign(new URL(url), { port: (proxy.address() as AddressInfo).port }).href;
  return link;
}

const cases = RECIPES.map((name, seed) => ({ name, seed, framework: seed % 2 ? "diesel" : "sqlx" }));

test.for(cases)(
  "$name ends the same however often $framework's run dies",
  async ({ name, seed, framework }, { skip }) => {
    const example = FIXABLE[name];
    const version = inject("postgresVersion");
    if (version < (example.since ?? 12)) return skip();
    const original = filesFor(framework, example);
    const { files } = await fix(framework, original, { batchSize: 1, versions: { postgres: String(version) } });
    const [calm, disturbed] = [await createDatabase("postgres"), await createDatabase("postgres")];
    const base = Object.fromEntries(Object.entries(original).filter(([path]) => path.includes("base")));
    const project = createProject(base);
    const run = (url) => runMigrations({ databaseUrl: url, migrations: project.root, framework });
    await run(disturbed.url);
    project.write(files);
    await run(calm.url);

    const link = await failingLink(disturbed.url);
    for (const point of fc.sample(fc.integer({ min: 1, max: 7 }), {
      seed: seed + Number(process.env.FIX_SEED ?? 0),
      numRuns: 8,
      unbiased: true,
    })) {
      // The first death comes early enough for the shortest recipe.
      link.left = link.deaths === 0 ? 1 + (point % 2) : point;
      const error = await run(link.url).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (!error) break;
      expect(error.code, error.message).toBe("connection");
    }
    await run(disturbed.url);
    expect(link.deaths).toBeGreaterThan(0);
    for (const query of [CATALOGUE, ROWS]) expect(await disturbed.query(query)).toEqual(await calm.query(query));
  },
);
