import { literal as exactLiteral } from "../../database/mysql/tables.js";
import { quoteName, quoteString, sqlName } from "../../sql/quote.js";
import { groupBy, text } from "../catalog/query.js";
import { type ReadSeeds, readRows, type SeedTable } from "./seeds.js";

const TABLES = `
  SELECT table_name AS name, table_type AS kind FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type <> 'VIEW' AND table_type <> 'TEMPORARY' ORDER BY 1`;
const COLUMNS = `
  SELECT table_name AS owner, column_name AS name, data_type AS type, extra AS extra FROM information_schema.columns
  WHERE table_schema = DATABASE() AND COALESCE(generation_expression, '') = '' ORDER BY ordinal_position`;

const NUMBER = /^(?:(?:tiny|small|medium|big)?int|decimal|float|double|bit|year)$/;
const BYTES = /binary$|blob$|^vector$|^geom|^(?:multi)?(?:point|linestring|polygon)$/;

export const readSeeds: ReadSeeds = async (database, isTracking) => {
  const tables: SeedTable[] = [];
  const positions: string[] = [];
  const columnsOf = groupBy(await database.query(COLUMNS), "owner");
  let hasZeroId = false;
  for (const table of await database.query(TABLES)) {
    const bare = text(table.name);
    const name = sqlName(bare, "mysql");
    if (isTracking(bare)) continue;
    if (table.kind === "SEQUENCE") {
      const [[next, start] = []] = await readRows(database, name, name, [
        "CAST(next_not_cached_value AS CHAR)",
        "CAST(start_value AS CHAR)",
      ]);
      if (next !== start) positions.push(`ALTER SEQUENCE ${name} RESTART WITH ${next}`);
      continue;
    }
    const columns = columnsOf.get(bare) ?? [];
    const values = columns.map((column) => asText(quoteName(text(column.name), "mysql"), text(column.type)));
    const rows = (await readRows(database, name, name, values)).map((row) =>
      row.map((value, index) => spell(value, text(columns[index]?.type))),
    );
    if (rows.length > 0) tables.push({ name, columns: columns.map((each) => sqlName(text(each.name), "mysql")), rows });

    const counted = columns.findIndex(({ extra }) => /auto_increment/i.test(text(extra)));
    if (counted < 0) continue;
    hasZeroId ||= rows.some((row) => row[counted] === "0");
    // MySQL 8 answers from a cache in information_schema.
    const [shown] = await database.query(`SHOW CREATE TABLE ${name}`);
    const next = /^\) .*?\bAUTO_INCREMENT=(\d+)/m.exec(text(shown?.["Create Table"]))?.[1];
    if (next) positions.push(`ALTER TABLE ${name} AUTO_INCREMENT = ${next}`);
  }
  const settings = [
    ["foreign_key_checks", "0"],
    ...(hasZeroId ? [["sql_mode", "CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')"]] : []),
  ];
  return {
    tables,
    positions,
    opening: settings.map(([name, value]) => `SET @seeding_${name} = @@${name}, ${name} = ${value}`),
    closing: settings.map(([name]) => `SET ${name} = @seeding_${name}`),
  };
};

function asText(column: string, type: string): string {
  if (BYTES.test(type)) return `HEX(${column})`;
  // A FLOAT prints fewer digits than it holds, and a BIT prints as bytes.
  const widened = { float: `${column} + 0e0`, bit: `${column} + 0`, year: `${column} + 0` }[type];
  return `CONVERT(${widened ?? column} USING utf8mb4)`;
}

function spell(value: unknown, type: string): string {
  if (value === null) return "NULL";
  if (BYTES.test(type)) return `X'${value}'`;
  if (NUMBER.test(type)) return text(value);
  // What a backslash means depends on the session, and Git may convert a file's line ends.
  return /[\\\r\n\0]/.test(text(value)) ? exactLiteral(text(value)) : quoteString(text(value), "mysql");
}
