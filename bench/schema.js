// The commands that work on a scratch database.
import { join } from "node:path";
import { startMariadb } from "../test/support/servers.js";
import { writeReversibleHistory } from "./histories.js";
import { medians } from "./measure.js";

/** The median milliseconds of `run` on an empty database, and of `dump` and `drift` on the same history. */
export function timeDumpAndDrift(folder, { migrate, url, prepare, rounds }) {
  const entry = (name) => ({ command: migrate(name, "--migration-dir", folder, "--database-url", url) });
  // `drift` comes after `run`, and exits with 0 only if it found the database as that left it.
  return medians({ run: { ...entry("run"), prepare }, drift: entry("drift"), dump: entry("dump") }, rounds);
}

/** For each engine, the median milliseconds of `verify` on 50 and on 500 migrations that each make a table. */
export async function* timeVerify({ migrate, url, scratch, rounds }) {
  const folders = [50, 500].map((count) => {
    writeReversibleHistory(join(scratch, `verify-${count}`), count);
    return join(scratch, `verify-${count}`);
  });
  const mariadb = await startMariadb();
  try {
    for (const [engine, server] of [
      ["PostgreSQL", url],
      ["MariaDB", mariadb.url],
      ["SQLite", "sqlite::memory:"],
    ]) {
      const [few, many] = folders.map((folder) => ({
        command: migrate("verify", "--migration-dir", folder, "--database-url", server),
      }));
      yield { engine, ...(await medians({ few, many }, rounds)) };
    }
  } finally {
    await mariadb.stop();
  }
}
