// SQLite stores a definition as it was typed, and a rebuilt table is seldom typed the same way twice. So this compares
// what the pragmas report, and reads from the text only what they leave out.

import type { Cursor } from "../../../sql/cursor.js";
import { quoteString } from "../../../sql/quote.js";
import { unquote } from "../../../sql/statement.js";
import { splitCreateTable, tokensOf } from "../create-table.js";
import { COLUMN_ORDER, type Follower, normalise, normaliseTokens, type SchemaObject } from "../object.js";
import { type Queryable, text } from "../query.js";
import { readForeignKeys } from "./tables.js";

const plain = (sql: unknown) => normalise(text(sql), "sqlite");
const plainRest = (cursor: Cursor) => normaliseTokens(cursor.tokens.slice(cursor.index), "sqlite");

export function readObjects(database: Queryable): Promise<SchemaObject[]> {
  return follow(database)("");
}

interface Stored {
  readonly kind: string;
  readonly name: string;
  readonly table: string;
  readonly sql: string;
}

type ForeignKeys = Awaited<ReturnType<typeof readForeignKeys>>;

/** What a stored definition was read as. A table's reading also rests on the keys of the tables that it refers to. */
interface Known {
  readonly objects: readonly SchemaObject[];
  readonly parents: readonly string[];
}

export function follow(database: Queryable): Follower {
  const known = new Map<string, Known>();
  let stored: readonly Stored[] = [];
  return async () => {
    const [before, now] = [stored, await readStored(database)];
    const current = new Set(now.map(({ sql }) => sql));
    const gone = before.filter(({ sql }) => !current.has(sql));
    const changed = new Set(
      [...gone, ...now.filter(({ sql }) => !known.has(sql))].map(({ name }) => name.toLowerCase()),
    );
    for (const { sql } of gone) known.delete(sql);
    stored = now;

    const objects: SchemaObject[] = [];
    for (const row of now) {
      let reading = known.get(row.sql);
      if (!reading || reading.parents.some((name) => changed.has(name))) reading = await read(database, row);
      known.set(row.sql, reading);
      objects.push(...reading.objects);
    }
    return objects;
  };
}

async function readStored(database: Queryable): Promise<Stored[]> {
  const rows = await database.query(`
    SELECT type, name, tbl_name, sql FROM main.sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\'
      AND (NOT EXISTS (SELECT 1 FROM main.sqlite_master WHERE type = 'table' AND rootpage = 0)
           OR name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow'))`);
  return rows.map((row) => ({
    kind: text(row.type),
    name: text(row.name),
    table: text(row.tbl_name),
    sql: text(row.sql),
  }));
}

async function read(database: Queryable, { kind, name, table, sql }: Stored): Promise<Known> {
  const definition = plain(sql);
  if (definition.startsWith("create table")) {
    const keys = await readForeignKeys(database, name);
    return {
      objects: await tableObjects(database, name, sql, keys),
      parents: keys.map(({ parent }) => parent.toLowerCase()),
    };
  }
  const place = kind === "table" || kind === "view" ? { name } : { name: `${table}.${name}`, parent: `table ${table}` };
  return { objects: [{ kind, ...place, traits: { definition } }], parents: [] };
}

async function tableObjects(
  database: Queryable,
  table: string,
  sql: string,
  keys: ForeignKeys,
): Promise<SchemaObject[]> {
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
  const constraints = [...clauses.flatMap(({ checks }) => checks), ...(await keyConstraints(database, table, keys))];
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

async function keyConstraints(database: Queryable, table: string, keys: ForeignKeys): Promise<string[]> {
  const list = (names: readonly string[]) => `(${names.join(", ").toLowerCase()})`;
  const uniques = await database.query(`
    SELECT (SELECT group_concat(name, ', ') FROM pragma_index_info(i.name)) AS columns
    FROM pragma_index_list(${quoteString(table, "sqlite")}, 'main') i WHERE origin = 'u'`);
  const constraints = uniques.map(({ columns }) => `UNIQUE ${list([text(columns)])}`);

  for (const { columns, parent, parentColumns, actions } of keys) {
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
