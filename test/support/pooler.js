import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { queryOnce } from "./databases.js";
import { findProgram, freePort, serverFolder, startServer } from "./servers.js";

/** PgBouncer in front of the shared PostgreSQL. `aliases` maps names of its own to the server's databases. */
export async function startPooler(mode, aliases = {}) {
  const folder = serverFolder("pgbouncer");
  const port = await freePort();
  const server = `host=127.0.0.1 port=${new URL(inject("adminUrls").postgres).port}`;
  writeFileSync(join(folder, "users"), '"postgres" ""\n');
  writeFileSync(
    join(folder, "pgbouncer.ini"),
    `[databases]
${Object.entries(aliases)
  .map(([alias, name]) => `${alias} = ${server} dbname=${name}\n`)
  .join("")}* = ${server}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = users
pool_mode = ${mode}
default_pool_size = ${mode === "session" ? 20 : 3}
`,
  );
  const urlOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}`;
  const probe = () => queryOnce(urlOf("postgres"), "SELECT 1");
  return {
    urlOf,
    stop: await startServer(findProgram("pgbouncer"), ["pgbouncer.ini"], { folder, probe, signal: "SIGKILL" }),
  };
}
