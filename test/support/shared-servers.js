// Starts one PostgreSQL and one MariaDB for all the *.server.test.ts files, which each make their own databases.
import { hasProgram, startMariadb, startMysql, startPostgres } from "./servers.js";

export default async function setup({ provide }) {
  const postgresVersion = Number(process.env.TEST_POSTGRES_VERSION ?? 18);
  // Oracle's MySQL takes MariaDB's place, under its name, so that the same suites run on it.
  const mysqlDialect = process.env.TEST_MYSQL === "1" ? "mysql" : "mariadb";
  const mariadb = await (mysqlDialect === "mysql" ? startMysql() : hasProgram("mariadbd") ? startMariadb() : undefined);
  const postgres = await startPostgres({ version: postgresVersion });
  provide("postgresVersion", postgresVersion);
  provide("mysqlDialect", mysqlDialect);
  provide("adminUrls", { postgres: postgres.url, mariadb: mariadb?.url });
  return () => Promise.all([postgres.stop(), mariadb?.stop()]);
}
