// Histories written once and laid out for either framework, on a fresh database.
import { expect, vi } from "vitest";
import { createDatabase, dialects } from "../support/databases.js";
import { createProject } from "../support/project.js";

export const frameworks = ["diesel", "sqlx"];
export const combinations = dialects.flatMap((dialect) => frameworks.map((framework) => ({ dialect, framework })));
export const trackingTables = { diesel: "__diesel_schema_migrations", sqlx: "_sqlx_migrations" };
export const SIDE_TABLE = "__diesel_schema_migrations_unfinished";

/** `migrations` maps names to SQL, or to `{ up, down, transaction }`. The paths are within the migrations folder. */
export function layOut(framework, migrations) {
  const files = {};
  for (const [name, given] of Object.entries(migrations)) {
    const {
      up,
      down,
      transaction = true,
    } = typeof given === "string" || Buffer.isBuffer(given) ? { up: given } : given;
    if (framework === "diesel") {
      files[`${name}/up.sql`] = up;
      if (down !== undefined) files[`${name}/down.sql`] = down;
      if (!transaction) files[`${name}/metadata.toml`] = "run_in_transaction = false\n";
      continue;
    }
    const marked = (sql) => (transaction ? sql : `-- no-transaction\n${sql}`);
    files[down === undefined ? `${name}.sql` : `${name}.up.sql`] = marked(up);
    if (down !== undefined) files[`${name}.down.sql`] = marked(down);
  }
  return files;
}

const TABLES = {
  postgres: "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'",
  mariadb: "SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()",
  sqlite: "SELECT name FROM sqlite_master WHERE type = 'table'",
};

export async function scenario(dialect, framework, migrations = {}) {
  const database = await createDatabase(dialect);
  const project = createProject({ "migrations/.keep": "" }, { DATABASE_URL: database.url });
  const column = async (sql) => (await database.query(sql)).map((row) => Object.values(row)[0]);
  const self = {
    ...database,
    project,
    column,
    /** For the library, which is quicker to test than the CLI. */
    options: { databaseUrl: database.url, migrations: project.path("migrations"), framework },
    migrate: (...args) => project.migrate([...args, "--framework", framework]),
    write(more) {
      const files = Object.entries(layOut(framework, more));
      project.write(Object.fromEntries(files.map(([path, content]) => [`migrations/${path}`, content])));
    },
    allTables: async () => (await column(TABLES[dialect])).sort(),
    tables: async () => (await self.allTables()).filter((name) => !name.startsWith("_")),
    versions: async () =>
      (await column(`SELECT version FROM ${trackingTables[framework]} ORDER BY version`)).map(String),
  };
  self.write(migrations);
  return self;
}

export function table(name) {
  return { up: `CREATE TABLE ${name} (id int);`, down: `DROP TABLE ${name};` };
}

/** The error that a promise rejects with, and everything in it that a user would read as `text`. */
export async function failureOf(promise) {
  const error = await promise.then(
    () => expect.unreachable("it should have failed"),
    (thrown) => thrown,
  );
  return Object.assign(error, { text: [error.message, ...(error.details ?? []), error.hint].join("\n") });
}

export function eventually(assertion) {
  return vi.waitFor(assertion, { timeout: 60_000, interval: 20 });
}

/** Waits until a session other than the caller's is running SQL that holds `text`, and gives its id. */
export function running(database, text) {
  const sql = database.url.startsWith("postgres")
    ? `SELECT pid AS id FROM pg_stat_activity WHERE datname = current_database() AND state = 'active'
       AND pid <> pg_backend_pid() AND query LIKE '%${text}%'`
    : `SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID() AND info LIKE '%${text}%'`;
  return eventually(async () => {
    const [session] = await database.query(sql);
    expect(session).toBeDefined();
    return session.id;
  });
}

export const SLEEP = { postgres: "SELECT pg_sleep(600)", mariadb: "DO SLEEP(600)" };
