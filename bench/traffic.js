// How long a change holds up the writers of a large table, as written and after `check --fix`.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";

const PAUSE = 5;

const accounts = (rows, key = "serial PRIMARY KEY") => `
  CREATE TABLE accounts (id ${key}, logins integer NOT NULL DEFAULT 0, name text);
  INSERT INTO accounts (name) SELECT 'User ' || md5(n::text) FROM generate_series(1, ${rows}) n;`;

const LOG_IN = "UPDATE accounts SET logins = logins + 1 WHERE id = $1";
const WRITES = [LOG_IN, "INSERT INTO accounts (name) VALUES ('User ' || $1::integer)"];

export const CHANGES = {
  "an index": { setup: accounts, change: "CREATE INDEX accounts_name_idx ON accounts (name);" },
  "a backfill": {
    setup: accounts,
    change: "ALTER TABLE accounts ADD COLUMN handle text;\nUPDATE accounts SET handle = lower(name);",
  },
  "a volatile default": {
    setup: accounts,
    change: "ALTER TABLE accounts ADD COLUMN secret uuid NOT NULL DEFAULT gen_random_uuid();",
  },
  "a primary key": {
    setup: (rows) => accounts(rows, "serial UNIQUE, public_id uuid DEFAULT gen_random_uuid()"),
    change: "ALTER TABLE accounts ADD PRIMARY KEY (public_id);",
  },
  "a widened key": {
    setup: (rows) => `${accounts(rows)}
      CREATE TABLE sessions (id serial PRIMARY KEY, account_id integer NOT NULL REFERENCES accounts);
      INSERT INTO sessions (account_id) SELECT generate_series(1, ${rows}, 10);`,
    change: "ALTER TABLE accounts ALTER COLUMN id TYPE bigint;\nALTER SEQUENCE accounts_id_seq AS bigint;",
    writes: [...WRITES, "INSERT INTO sessions (account_id) VALUES ($1)"],
  },
};

/** Runs `work` while each client repeats its statement, and gives the longest that one of those took. */
async function underTraffic(clients, writes, rows, work) {
  const result = { stall: 0, refused: 0, logins: 0 };
  let busy = true;
  const writers = writes.map(async (sql, index) => {
    for (; busy; await sleep(PAUSE)) {
      const started = performance.now();
      try {
        await clients[index].query(sql, [1 + Math.floor(Math.random() * rows)]);
        if (sql === LOG_IN) result.logins++;
      } catch {
        result.refused++;
      }
      result.stall = Math.max(result.stall, performance.now() - started);
    }
  });
  const started = performance.now();
  try {
    await work();
    result.total = performance.now() - started;
  } finally {
    busy = false;
    await Promise.all(writers);
  }
  return result;
}

/** One run on a fresh database: `{ stall, total, refused }`. `migrate(...args)` gives the command line. */
export async function measureChange({ setup, change, writes = WRITES }, { url, prepare, migrate, scratch, rows, fix }) {
  const cwd = mkdtempSync(join(scratch, "traffic-"));
  const cli = (...args) => {
    const [program, ...rest] = migrate(...args);
    return promisify(execFile)(program, rest, { cwd });
  };
  await prepare();
  mkdirSync(join(cwd, "migrations"));
  writeFileSync(join(cwd, "migrations/100_setup.sql"), setup(rows));
  await cli("run", "--database-url", url);
  writeFileSync(join(cwd, "migrations/200_change.sql"), change);
  // This exits with 1, and so throws, if any error is left.
  if (fix) await cli("check", "--fix", "--swap-columns", "--postgres-version", "18", "migrations/200_change.sql");

  const clients = writes.map(() => new pg.Client(url));
  try {
    for (const client of clients) await client.connect();
    for (const sql of ["VACUUM ANALYZE", "CHECKPOINT"]) await clients[0].query(sql);
    const result = await underTraffic(clients, writes, rows, () => cli("run", "--database-url", url));
    const [{ sum }] = (await clients[0].query("SELECT sum(logins) FROM accounts")).rows;
    if (Number(sum) !== result.logins) throw new Error(`${result.logins} writes were confirmed, and ${sum} are there`);
    return result;
  } finally {
    await Promise.all(clients.map((client) => client.end()));
  }
}
