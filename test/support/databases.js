// Empty databases on the shared servers, read through the plain drivers so that tests do not trust the product's own.
import { randomBytes } from "node:crypto";
import Sqlite from "better-sqlite3";
import mysql from "mysql2/promise";
import pg from "pg";
import { inject, onTestFinished } from "vitest";
import { createProject } from "./project.js";

/** The dialects that can be tested here. Outside a *.server.test.ts file that is SQLite alone. */
export const dialects = ["postgres", "mariadb", "sqlite"].filter(
  (dialect) => dialect === "sqlite" || inject("adminUrls")?.[dialect],
);

/** What the server that tests call "mariadb" really is: "mysql" under TEST_MYSQL=1. */
export const mysqlDialect = inject("mysqlDialect");

/** A connection with `query(sql)`, which gives the last statement's rows, and `close()`. */
export async function connect(url) {
  if (url.startsWith("postgres")) {
    const client = new pg.Client(url).on("error", () => {});
    await client.connect();
    return { query: async (sql) => [await client.query(sql)].flat().at(-1).rows, close: () => client.end() };
  }
  if (url.startsWith("mysql")) {
    const client = await mysql.createConnection({ uri: url, multipleStatements: true, supportBigNumbers: true });
    const query = async (sql) => {
      const [rows, fields] = await client.query(sql);
      const last = fields?.some((field) => field === undefined || Array.isArray(field)) ? rows.at(-1) : rows;
      return Array.isArray(last) ? last : [];
    };
    return { query, close: async () => client.destroy() };
  }
  const client = new Sqlite(url);
  const query = async (sql) => {
    if (/^\s*(?:select|with|pragma \w+(?:\(|;?$))/i.test(sql)) return client.prepare(sql).all();
    client.exec(sql);
    return [];
  };
  return { query, close: async () => void client.close() };
}

export async function queryOnce(url, sql) {
  const connection = await connect(url);
  try {
    return await connection.query(sql);
  } finally {
    await connection.close();
  }
}

/**
 * An empty database that is dropped when the test ends. `query` uses a fresh connection each time;
 * `connect` gives one that stays open until then.
 */
export async function createDatabase(dialect) {
  const name = `test_${randomBytes(6).toString("hex")}`;
  const adminUrl = inject("adminUrls")?.[dialect];
  const url = dialect === "sqlite" ? createProject().path(`${name}.db`) : adminUrl.replace(/\w+$/, name);
  if (adminUrl) await queryOnce(adminUrl, `CREATE DATABASE ${name}`);

  const open = [];
  onTestFinished(async () => {
    await Promise.all(open.map((connection) => connection.close()));
    if (dialect === "postgres") {
      await queryOnce(adminUrl, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}'`);
    }
    if (adminUrl) await queryOnce(adminUrl, `DROP DATABASE IF EXISTS ${name}`);
  });
  return {
    name,
    url,
    adminUrl,
    query: (sql) => queryOnce(url, sql),
    async connect() {
      open.push(await connect(url));
      return open.at(-1);
    },
  };
}
