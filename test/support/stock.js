// The steps of Diesel's and SQLx's own migrators, over the plain drivers.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Runs what the stock tool would on `connection`, and adds each version to `ran` before its SQL is sent. */
export async function runAsStock(framework, directory, { query }, dialect, ran = []) {
  const apply = async (version, sql, record, inTransaction) => {
    ran.push(version);
    if (!inTransaction) return query(sql).then(() => query(record));
    await query("BEGIN");
    try {
      await query(`\n/**/${sql}`);
      await query(record);
      await query("COMMIT");
    } catch (error) {
      await query("ROLLBACK");
      throw error;
    }
  };
  const entries = readdirSync(directory, { withFileTypes: true });

  if (framework === "diesel") {
    await query(`CREATE TABLE IF NOT EXISTS __diesel_schema_migrations (
      version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP)`);
    const recorded = new Set((await query("SELECT version FROM __diesel_schema_migrations")).map((row) => row.version));
    const folders = entries
      .filter((entry) => entry.isDirectory() && !entry.name.startsWith("."))
      .map(({ name }) => ({ name, version: name.split("_")[0].replaceAll("-", "") }))
      .sort((a, b) => (a.version < b.version ? -1 : 1));
    for (const { name, version } of folders.filter((folder) => !recorded.has(folder.version))) {
      const sql = readFileSync(join(directory, name, "up.sql"), "utf8");
      const metadata = join(directory, name, "metadata.toml");
      const isBare = existsSync(metadata) && /run_in_transaction\s*=\s*false/.test(readFileSync(metadata, "utf8"));
      await apply(version, sql, `INSERT INTO __diesel_schema_migrations (version) VALUES ('${version}')`, !isBare);
    }
    return ran;
  }

  const isPostgres = dialect === "postgres";
  await query(`CREATE TABLE IF NOT EXISTS _sqlx_migrations (
    version BIGINT PRIMARY KEY, description TEXT NOT NULL,
    installed_on ${isPostgres ? "TIMESTAMPTZ" : "TIMESTAMP"} NOT NULL DEFAULT CURRENT_TIMESTAMP, success BOOLEAN NOT NULL,
    checksum ${isPostgres ? "BYTEA" : "BLOB"} NOT NULL, execution_time BIGINT NOT NULL)`);
  const rows = await query("SELECT version, checksum FROM _sqlx_migrations");
  const recorded = new Map(rows.map(({ version, checksum }) => [String(version), checksum.toString("hex")]));
  const files = entries
    .filter((entry) => entry.isFile() && /^\d+_.*(?<!\.down)\.sql$/.test(entry.name))
    .map(({ name }) => ({
      version: String(Number.parseInt(name, 10)),
      sql: readFileSync(join(directory, name), "utf8"),
    }))
    .sort((a, b) => a.version - b.version);
  for (const version of recorded.keys()) {
    if (!files.some((file) => file.version === version)) throw new Error(`VersionMissing ${version}`);
  }
  for (const { version, sql } of files) {
    const checksum = createHash("sha384").update(sql).digest("hex");
    if (recorded.has(version) && recorded.get(version) !== checksum) throw new Error(`VersionMismatch ${version}`);
    if (recorded.has(version)) continue;
    const values = `${version}, '', TRUE, ${isPostgres ? `'\\x${checksum}'` : `X'${checksum}'`}, 0`;
    const columns = "version, description, success, checksum, execution_time";
    await apply(
      version,
      sql,
      `INSERT INTO _sqlx_migrations (${columns}) VALUES (${values})`,
      !sql.startsWith("-- no-transaction"),
    );
  }
  return ran;
}
