import { quoteName, quoteString, sqlName } from "../../sql/quote.js";
import { type Queryable, type Row, text } from "../catalog/query.js";
import { cannotCarry, type ReadSeeds, readRows, type SeedTable } from "./seeds.js";

const TABLES = `
  SELECT l.name, l.type, wr, sql FROM pragma_table_list l JOIN sqlite_master m ON m.name = l.name AND m.type = 'table'
  WHERE schema = 'main' AND l.name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY l.name`;

/** The virtual tables that store rows of their own. */
const STORES_ROWS = /\bUSING\s+["'`[]?(?:fts[345]|rtree\w*|geopoly)\b/i;

export const readSeeds: ReadSeeds = async (database, isTracking) => {
  const tables: SeedTable[] = [];
  const all = await database.query(TABLES);
  for (const table of all) {
    const bare = text(table.name);
    // A search index is built again from its rows, but its settings would be lost unseen.
    const isDerived = table.type === "shadow";
    const isPassedOver = isDerived
      ? !bare.endsWith("_config")
      : table.type === "virtual" && !STORES_ROWS.test(text(table.sql));
    if (isPassedOver || isTracking(bare)) continue;
    const name = sqlName(bare, "sqlite");
    if (table.type === "virtual" && /\bcontent\s*=\s*(?:''|"")/i.test(text(table.sql))) {
      if ((await database.query(`SELECT 1 FROM ${name} LIMIT 1`)).length === 0) continue;
      throw cannotCarry(`the rows of ${name}`, "a contentless search index cannot be read back");
    }
    const columns = await columnsOf(database, table);
    const rows = await readRows(database, name, `${name} NOT INDEXED`, columns.map(spelling));
    if (rows.length > 0) tables.push({ name, columns, rows: rows.map((row) => row.map(text)), isDerived });
  }
  return { tables, positions: await positionsOf(database), opening: ["PRAGMA defer_foreign_keys = ON"] };
};

/** With the rowid, where it has no column of its own and inserting the rows in order would not give it again. */
async function columnsOf(database: Queryable, { name, type, wr, sql }: Row): Promise<string[]> {
  const all = await database.query(`SELECT * FROM pragma_table_xinfo(${quoteString(text(name), "sqlite")})`);
  const columns = all.filter(({ hidden }) => !hidden).map((column) => sqlName(text(column.name), "sqlite"));
  const [key, second] = all.filter(({ pk }) => pk);
  const isNamed = type === "virtual" ? !/\bfts[345]\b/i.test(text(sql)) : !second && /^integer$/i.test(text(key?.type));
  if (wr || isNamed || columns.some((column) => /^"?rowid"?$/i.test(column))) return columns;
  const [counted] = await database.query(
    `SELECT min(rowid) = 1 AND max(rowid) = count(*) AS plain FROM ${quoteName(text(name), "sqlite")}`,
  );
  return counted?.plain ? columns : ["rowid", ...columns];
}

/** quote() stops at a NUL, and Git may convert a file's line ends. */
function spelling(column: string): string {
  const has = (code: string) => `instr(CAST(${column} AS BLOB), X'${code}')`;
  return `CASE WHEN typeof(${column}) <> 'text' THEN quote(${column})
    WHEN ${has("00")} OR ${has("0D")} OR (${has("0A")} AND instr(${column}, '\\n'))
      THEN 'CAST(' || quote(CAST(${column} AS BLOB)) || ' AS TEXT)'
    WHEN ${has("0A")} THEN 'replace(' || replace(quote(${column}), char(10), '\\n') || ', ''\\n'', char(10))'
    ELSE quote(${column}) END`;
}

async function positionsOf(database: Queryable): Promise<string[]> {
  const positions: string[] = [];
  if ((await database.query("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_sequence'")).length > 0) {
    const counters = await database.query(
      "SELECT quote(name) AS name, quote(seq) AS seq FROM sqlite_sequence WHERE seq <> 0 ORDER BY 1",
    );
    for (const { name, seq } of counters) {
      positions.push(
        `DELETE FROM sqlite_sequence WHERE name = ${name}`,
        `INSERT INTO sqlite_sequence (name, seq) VALUES (${name}, ${seq})`,
      );
    }
  }
  for (const pragma of ["user_version", "application_id"]) {
    const [{ value } = {}] = await database.query(`SELECT ${pragma} AS value FROM pragma_${pragma}`);
    if (value) positions.push(`PRAGMA ${pragma} = ${value}`);
  }
  return positions;
}
