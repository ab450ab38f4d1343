// usage: npm run bench -- [--only check,lsp,scale,run,schema,verify,data,traffic] [--rounds N] [--rows N] [FOLDER...]
// Each FOLDER is a PostgreSQL history to time `check` on; without one, a history is generated.
// `schema` runs the first of them.
// --rows is the size of the table that `traffic` changes.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import pg from "pg";
import { startPostgres } from "../test/support/servers.js";
import { writeDataHistory, writeHistory, writeReversibleHistory, writeWideHistory } from "./histories.js";
import { timeEdits } from "./lsp.js";
import { medians, timeAndMemory } from "./measure.js";
import { timeDumpAndDrift, timeVerify } from "./schema.js";
import { CHANGES, measureChange } from "./traffic.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "check,lsp,scale,run,schema,verify,data,traffic" },
    rounds: { type: "string", default: "21" },
    rows: { type: "string", default: "1000000" },
  },
});
const rounds = Number(values.rounds);
const slowRounds = Math.ceil(rounds / 3);

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "migrate-bench-"));
const peer = (name, ...args) => [here(`node_modules/.bin/${name}`), ...args];
const migrate = (...args) => [process.execPath, here("../bin/migrate.js"), "--no-dotenv", ...args];
const check = (...args) => ({ command: migrate("check", ...args), codes: [0, 1] });
const node = { command: [process.execPath, "-e", "0"] };

const ms = (time) => `${Math.round(time).toLocaleString("en")} ms`;
const mb = ({ megabytes }) => `${Math.round(megabytes)} MB`;
const row = (work, ours, name, theirs) =>
  console.log(`| ${work} | ${ms(ours)} | ${name} ${ms(theirs)} | ${(ours / theirs).toFixed(2)} |`);

function forwardFiles(folder) {
  return readdirSync(folder)
    .sort()
    .map((name) => (/^\d+_.*(?<!\.down)\.sql$/.test(name) ? join(folder, name) : join(folder, name, "up.sql")))
    .filter(existsSync);
}

function histories() {
  if (positionals.length > 0) return positionals.map((path) => resolve(path));
  writeHistory(join(scratch, "generated"), 300);
  return [join(scratch, "generated")];
}

async function benchCheck() {
  const start = await medians({ ours: { command: [...migrate().slice(0, 2), "--version"] }, node }, rounds);
  row("--version", start.ours, "node -e 0", start.node);
  for (const folder of histories()) {
    const files = forwardFiles(folder);
    const last = files.slice(-1);
    const squawk = (paths) => ({ command: peer("squawk", "--assume-in-transaction", ...paths), codes: [0, 1] });
    const flags = ["--no-wasm-tier-up", "--no-wasm-dynamic-tiering", "--wasm-lazy-validation"];
    const floor = (paths) => ({ command: [process.execPath, ...flags, here("parse-only.cjs"), ...paths] });
    const all = await medians(
      { ours: check("--no-cache", folder), squawk: squawk(files), floor: floor(files) },
      rounds,
    );
    row(`check, ${files.length} migrations`, all.ours, "squawk", all.squawk);
    row("only parsing them, with no check", all.floor, "squawk", all.squawk);
    const cached = { ...check(...last), env: { XDG_CACHE_HOME: join(scratch, "cache") } };
    await medians({ cached }, 1);
    const one = await medians({ cached, squawk: squawk(last), floor: floor(last) }, rounds);
    row("check, the last of them, with its history cached", one.cached, "squawk", one.squawk);
    row("only parsing it", one.floor, "squawk", one.squawk);
  }
}

async function benchLsp() {
  for (const folder of histories()) {
    const files = forwardFiles(folder);
    const times = await timeEdits(files.at(-1), node);
    row(`lsp, an edit to the last of ${files.length} migrations`, times.median, "node -e 0", times.node);
    row("the same, 95th percentile", times.slow, "node -e 0", times.node);
  }
}

async function benchScale() {
  const [small, large] = [1000, 10_000].map((count) => {
    writeHistory(join(scratch, `scale-${count}`), count);
    return check(join(scratch, `scale-${count}`));
  });
  const times = await medians({ small, large }, slowRounds);
  row(`check, 10,000 migrations (${mb(await timeAndMemory(large))})`, times.large, "1,000:", times.small);

  const [narrow, wide] = [500, 5000].map((count) => {
    writeWideHistory(join(scratch, `wide-${count}`), count);
    return check(join(scratch, `wide-${count}`));
  });
  const sweep = await medians({ narrow, wide }, slowRounds);
  row("check, one file that alters 5,000 tables", sweep.wide, "500:", sweep.narrow);

  const config = join(scratch, "down.toml");
  writeFileSync(config, 'framework = "sqlx"\ncheck_down = true\n');
  for (const dialect of ["postgres", "mysql", "sqlite"]) {
    const [few, many] = [200, 2000].map((count) => {
      writeReversibleHistory(join(scratch, `down-${count}`), count);
      return check(join(scratch, `down-${count}`), "--config", config, "--dialect", dialect);
    });
    const down = await medians({ few, many }, slowRounds);
    row(`check_down, ${dialect}, 2,000 migrations (${mb(await timeAndMemory(many))})`, down.many, "200:", down.few);
  }
}

async function benchRun({ url, prepare }) {
  const files = writeHistory(join(scratch, "run"), 1000);
  writeHistory(join(scratch, "dbmate"), 1000, "-- migrate:up\n");
  for (const file of forwardFiles(join(scratch, "dbmate"))) writeFileSync(file, "-- migrate:down\n", { flag: "a" });
  // psql does the least that any runner must: a transaction for each file, with its tracking row.
  const script = files.map(
    (file, index) => `BEGIN;\n${readFileSync(file, "utf8")}INSERT INTO applied VALUES (${index});\nCOMMIT;\n`,
  );
  writeFileSync(join(scratch, "all.sql"), `CREATE TABLE applied (version bigint PRIMARY KEY);\n${script.join("")}`);

  const run = migrate("run", "--migration-dir", join(scratch, "run"), "--database-url", url);
  const times = await medians(
    {
      psql: { prepare, command: ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", join(scratch, "all.sql"), url] },
      dbmate: {
        prepare,
        command: peer(
          "dbmate",
          "--url",
          url,
          "--migrations-dir",
          join(scratch, "dbmate"),
          "--no-dump-schema",
          "migrate",
        ),
      },
      ours: { prepare, command: run },
    },
    slowRounds,
  );
  row("run, 1,000 migrations", times.ours, "dbmate", times.dbmate);
  row("run, 1,000 migrations", times.ours, "psql", times.psql);
  const idle = await medians({ ours: { command: run }, node }, rounds);
  row("run, nothing pending of 1,000", idle.ours, "node -e 0", idle.node);
}

async function benchData({ url, prepare }) {
  const [small, large] = [10, 100].map((megabytes) => {
    writeDataHistory(join(scratch, `data-${megabytes}`), megabytes);
    return join(scratch, `data-${megabytes}`);
  });
  const run = (folder) => ({ prepare, command: migrate("run", "--migration-dir", folder, "--database-url", url) });
  for (const [name, entry] of Object.entries({ check, run })) {
    const [tenth, whole] = [await timeAndMemory(entry(small)), await timeAndMemory(entry(large))];
    row(`${name}, 100 MB of INSERTs (${mb(whole)})`, whole.milliseconds, "10 MB:", tenth.milliseconds);
  }
}

async function benchSchema(server) {
  const [folder] = histories();
  const times = await timeDumpAndDrift(folder, { ...server, migrate, rounds: slowRounds });
  for (const name of ["dump", "drift"])
    row(`${name}, ${forwardFiles(folder).length} migrations`, times[name], "run", times.run);
}

async function benchVerify({ url }) {
  for await (const { engine, few, many } of timeVerify({ migrate, url, scratch, rounds: Math.ceil(rounds / 7) })) {
    row(`verify, ${engine}, 500 migrations`, many, "50:", few);
  }
}

/** The median of a few runs of each change. It prints a table of its own, and so comes last. */
async function benchTraffic(server) {
  const rows = Number(values.rows);
  const middle = (runs, key) => ms(runs.map((run) => run[key]).sort((a, b) => a - b)[runs.length >> 1]);
  const refused = (runs) => runs.reduce((sum, run) => sum + run.refused, 0);
  console.log(
    `\n| On ${rows.toLocaleString("en")} rows | Longest stall | Fixed | Total time | Fixed | Writes refused | Fixed |`,
  );
  console.log("|---|---|---|---|---|---|---|");
  for (const [name, change] of Object.entries(CHANGES)) {
    const both = [[], []];
    for (let round = 0; round < Math.ceil(rounds / 7); round++) {
      for (const [fix, runs] of both.entries()) {
        runs.push(await measureChange(change, { ...server, migrate, scratch, rows, fix }));
      }
    }
    const times = ["stall", "total"].flatMap((key) => both.map((runs) => middle(runs, key)));
    console.log(`| ${[name, ...times, ...both.map(refused)].join(" | ")} |`);
  }
}

/** Runs `work` against a server with its default durability, and a `prepare` that empties the database. */
async function withServer(work) {
  const server = await startPostgres({ settings: { fsync: "on" } });
  const admin = new pg.Client(server.url);
  try {
    await admin.connect();
    const prepare = async () => {
      for (const sql of ["DROP DATABASE IF EXISTS bench", "CREATE DATABASE bench", "CHECKPOINT"])
        await admin.query(sql);
    };
    await work({ url: server.url.replace(/\w+$/, "bench?sslmode=disable"), prepare });
  } finally {
    await admin.end();
    await server.stop();
  }
}

const BENCHES = {
  check: benchCheck,
  lsp: benchLsp,
  scale: benchScale,
  run: () => withServer(benchRun),
  schema: () => withServer(benchSchema),
  verify: () => withServer(benchVerify),
  data: () => withServer(benchData),
  traffic: () => withServer(benchTraffic),
};

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
if (values.only !== "traffic") console.log("| Work | migrate | Against | Ratio |\n|---|---|---|---|");
try {
  for (const name of values.only.split(",")) await BENCHES[name]();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
