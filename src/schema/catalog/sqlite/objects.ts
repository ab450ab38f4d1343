// SQLite stores a definition as it was typed, and a rebuilt table is seldom typed the same way twice. So this compares
// what the pragmas report, and reads from the text only what they leave out.

import type { Cursor } from "../../../sql/cursor.js";
import { quoteString } from "../../../sql/quote.js";
import { unquote } from "../../../sql/statement.js";
import { splitCreateTable, tokensOf } from "../create-table.js";
import { COLUMN_ORDER, normalise, normaliseTokens, type SchemaObject } from "../object.js";
import { type Queryable, text } from "../query.js";
import { readForeignKeys } from "./tables.js";

const plain = (sql: unknown) => normalise(text(sql), "sqlite");
const plainRest = (cursor: Cursor) => normaliseTokens(cursor.tokens.slice(cursor.index), "sqlite");

export async function readObjects(database: Queryable): Promise<SchemaObject[]> {
  const objects: SchemaObject[] = [];
  const rows = await database.query(`
    SELECT type, name, tbl_name, sql FROM main.sqlite_master
    WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\'
      AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')`);
  for (const row of rows) {
    const [kind, name, table] = [text(row.type), text(row.name), text(row.tbl_name)];
    const definition = plain(row.sql);
    if (definition.startsWith("create table")) objects.push(...(await tableObjects(database, name, text(row.sql))));
    else if (kind === "table" || kind === "view") objects.push({ kind, name, traits: { definition } });
    else objects.push({ kind, name: `${table}.${name}`, parent: `table ${table}`, traits: { definition } });
  }
  return objects;
}

async function tableObjects(database: Queryable, table: string, sql: string): Promise<SchemaObject[]> {
  const parent = `table ${table}`;
  const { items, options } = splitCreateTable(unqualified(sql, table), "sqlite");
  const clauses = items.map(readClauses);
  const columns = await database.query(`SELECT * FROM pragma_table_xinfo(${quoteString(table, "sqlite")}, 'main')`);
  const key = columns.filter(({ pk }) => Number(pk) > 0).sort((a, b) => Number(a.pk) - Number(b.pk));

  const traits = {
    options: plainRest(options),
    "primary key": key.map(({ name }) => text(name)).join(", "),
    numbering: items.some(({ tokens }) => tokens.some((token) => token.key === "AUTOINCREMENT")) ? "AUTOINCREMENT" : "",
    [COLUMN_ORDER]: columns.map(({ name }) => text(name)).join(", "),
  };
  const constraints = [...clauses.flatMap(({ checks }) => checks), ...(await keyConstraints(database, table))];
  return [
    { kind: "table", name: table, traits },
    ...columns.map((column, index) => ({
      kind: "column",
      name: `${table}.${text(column.name)}`,
      parent,
      traits: {
        type: plain(column.type),
        nullability: Number(column.notnull) ? "NOT NULL" : "NULL",
        default: plain(column.dflt_value).replace(/^null$/, ""),
        collation: clauses[index]?.collation,
        expression: clauses[index]?.expression,
      },
    })),
    // Constraints need no name here, so each goes by its definition.
    ...constraints.map((definition) => ({ kind: "constraint", name: `${table} ${definition}`, parent, traits: {} })),
  ];
}

function readClauses(item: Cursor): { checks: string[]; collation?: string; expression?: string } {
  const clauses: ReturnType<typeof readClauses> = { checks: [] };
  while (!item.done) {
    if (item.at("(")) item.group();
    else if (item.accept("CHECK")) clauses.checks.push(`CHECK (${plainRest(item.group())})`);
    else if (item.accept("COLLATE")) clauses.collation = item.name().toLowerCase();
    else if (item.accept("AS")) clauses.expression = `${plainRest(item.group())}${item.at("STORED") ? ", stored" : ""}`;
    else item.next();
  }
  return clauses;
}

async function keyConstraints(database: Queryable, table: string): Promise<string[]> {
  const list = (names: readonly string[]) => `(${names.join(", ").toLowerCase()})`;
  const uniques = await database.query(`
    SELECT (SELECT group_concat(name, ', ') FROM pragma_index_info(i.name)) AS columns
    FROM pragma_index_list(${quoteString(table, "sqlite")}, 'main') i WHERE origin = 'u'`);
  const constraints = uniques.map(({ columns }) => `UNIQUE ${list([text(columns)])}`);

  for (const { columns, parent, parentColumns, actions } of await readForeignKeys(database, table)) {
    const key = await database.query(
      `SELECT name FROM pragma_table_info(${quoteString(parent, "sqlite")}) WHERE pk ORDER BY pk`,
    );
    const target = parentColumns.length > 0 ? parentColumns : key.map(({ name }) => text(name));
    const clause = `FOREIGN KEY ${list(columns)} REFERENCES ${parent.toLowerCase()} ${list(target)} ${actions}`;
    constraints.push(clause.replace(/ ON \w+ NO ACTION/g, ""));
  }
  return constraints;
}

/** A CREATE TABLE without the table's own name before its columns, where it would tie a CHECK to that name. */
export function unqualified(sql: string, table: string): string {
  if (!sql.includes(".")) return sql;
  return tokensOf(sql, "sqlite").reduceRight((result, token, index, tokens) => {
    const dot = tokens[index + 1];
    const isQualifier = dot?.key === "." && unquote(token).toLowerCase() === table.toLowerCase();
    return isQualifier ? result.slice(0, token.start) + result.slice(dot.end) : result;
  }, sql);
}
