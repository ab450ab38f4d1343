import type { Cursor } from "../../../sql/cursor.js";
import { quoteName, quoteString } from "../../../sql/quote.js";
import { Scanner } from "../../../sql/scanner.js";
import { restOf, splitCreateTable } from "../create-table.js";
import { COLUMN_ORDER, normalise, type SchemaObject } from "../object.js";
import { type Queryable, text } from "../query.js";

/** The names, in lower case, of the objects that a reading is confined to. A table comes with its parts and triggers. */
type Only = readonly string[] | undefined;

/** The server applies this before it opens any table. */
const among = (name: string, only: Only) =>
  only ? `AND LOWER(${name}) IN (${["", ...only].map((each) => quoteString(each, "mysql"))})` : "";

/** Each gives a kind, a name, a parent and a body of SQL, and any further traits. */
const queries = (only: Only) => [
  `SELECT 'database' AS kind, 'defaults' AS name, default_collation_name AS \`collation\`
   FROM information_schema.schemata WHERE schema_name = DATABASE()`,

  `SELECT 'view' AS kind, table_name AS name, check_option AS \`check option\`, security_type AS security,
     REPLACE(view_definition, CONCAT('\`', DATABASE(), '\`.'), '') AS body
   FROM information_schema.views WHERE table_schema = DATABASE() ${among("table_name", only)}`,

  `SELECT 'trigger' AS kind, CONCAT(event_object_table, '.', trigger_name) AS name,
     CONCAT('table ', event_object_table) AS parent, CONCAT(action_timing, ' ', event_manipulation) AS timing,
     action_statement AS body
   FROM information_schema.triggers WHERE trigger_schema = DATABASE() ${among("event_object_table", only)}`,

  `SELECT LOWER(routine_type) AS kind, routine_name AS name, dtd_identifier AS result, security_type AS security,
     is_deterministic AS \`deterministic\`, routine_comment AS comment, routine_definition AS body,
     (SELECT GROUP_CONCAT(CONCAT_WS(' ', parameter_mode, parameter_name, p.dtd_identifier) ORDER BY ordinal_position)
      FROM information_schema.parameters p
      WHERE specific_schema = DATABASE() AND p.specific_name = r.specific_name AND p.routine_type = r.routine_type
        AND ordinal_position > 0) AS parameters
   FROM information_schema.routines r WHERE routine_schema = DATABASE() ${among("routine_name", only)}`,

  `SELECT 'event' AS kind, event_name AS name, CONCAT_WS(' ', interval_value, interval_field) AS \`interval\`,
     status AS state, event_comment AS comment, event_definition AS body
   FROM information_schema.events WHERE event_schema = DATABASE() ${among("event_name", only)}`,
];

/** With the server's own SQL for a table, a sequence or a table's part. */
export interface Described extends SchemaObject {
  readonly sql?: string;
}

export function readObjects(database: Queryable, only?: Only): Promise<Described[]> {
  return inPlainMode(database, async () => [
    ...(await readTables(database, only)),
    ...(await readOthers(database, only)),
  ]);
}

/** SHOW CREATE spells its answer by the SQL mode, which a migration may have changed. */
export async function inPlainMode<T>(database: Queryable, read: () => Promise<T>): Promise<T> {
  const [session] = await database.query("SELECT @@sql_mode AS mode");
  await database.query("SET sql_mode = ''");
  try {
    return await read();
  } finally {
    await database.query(`SET sql_mode = ${quoteString(text(session?.mode), "mysql")}`);
  }
}

/** Without the database's own name before other names, and without the version comments around newer syntax. */
export function portable(sql: string, database: string): string {
  const scanner = new Scanner(sql, { engine: "mysql", backslashEscapes: true });
  const own = `${quoteName(database, "mysql")}.`;
  let [result, from] = ["", 0];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    const isOwn = kind === "name" && sql.startsWith(own, scanner.start) && sql[scanner.start - 1] !== ".";
    if (kind !== "fence" && !isOwn) continue;
    result += sql.slice(from, scanner.start);
    from = scanner.end + (isOwn ? 1 : 0);
  }
  return result + sql.slice(from);
}

async function readOthers(database: Queryable, only: Only): Promise<SchemaObject[]> {
  const objects: SchemaObject[] = [];
  for (const query of queries(only)) {
    for (const { kind, name, parent, body, ...rest } of await database.query(query)) {
      const traits = Object.fromEntries(Object.entries(rest).map(([trait, value]) => [trait, text(value)]));
      objects.push({
        kind: text(kind),
        name: text(name),
        parent: text(parent) || undefined,
        traits: { ...traits, body: normalise(text(body), "mysql") },
      });
    }
  }
  return objects;
}

async function readTables(database: Queryable, only: Only): Promise<Described[]> {
  const objects: Described[] = [];
  const tables = await database.query(`
    SELECT table_name AS name, table_type AS type, table_schema AS home FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_type NOT IN ('VIEW', 'TEMPORARY') ${among("table_name", only)}`);
  for (const table of tables) {
    const name = text(table.name);
    const isSequence = text(table.type) === "SEQUENCE";
    const shown = await showCreate(database, `${isSequence ? "SEQUENCE" : "TABLE"} ${quoteName(name, "mysql")}`);
    const definition = portable(shown, text(table.home));
    objects.push(
      ...(isSequence
        ? [{ kind: "sequence", name, sql: definition, traits: { definition } }]
        : tableObjects(name, definition)),
    );
  }
  return objects;
}

const BINARY_DEFAULT = /^( {2}`(?:[^`]|``)+` (?:var)?binary\(\d+\)(?: NOT NULL)? DEFAULT )'((?:[^'\\]|''|\\.)*)'/gm;
const ESCAPED: Readonly<Record<string, string>> = { "0": "\0", n: "\n", r: "\r" };

/** The server shows a binary default as its very bytes, which need not be UTF-8. Then it is given in hex. */
async function showCreate(database: Queryable, object: string): Promise<string> {
  const ask = async () => Object.values((await database.query(`SHOW CREATE ${object}`))[0] ?? {})[1];
  const shown = text(await ask());
  if (!shown.includes("\uFFFD")) return shown;
  await database.query("SET @saved_results = @@character_set_results, character_set_results = binary");
  const bytes = await ask().finally(() => database.query("SET character_set_results = @saved_results"));
  if (!Buffer.isBuffer(bytes)) return shown;
  const inHex = bytes.toString("latin1").replace(BINARY_DEFAULT, (_, head: string, literal: string) => {
    const value = literal.replace(/['\\](.)/g, (_, next: string) => ESCAPED[next] ?? next);
    return `${head}0x${Buffer.from(value, "latin1").toString("hex")}`;
  });
  return Buffer.from(inHex, "latin1").toString();
}

/** The server prints a table in one spelling, so its text can be compared as it is. */
function tableObjects(table: string, sql: string): Described[] {
  const { items, options } = splitCreateTable(sql, "mysql");
  const parts = items.map((item) => {
    const whole = restOf(sql, item);
    const { kind, name, prefix } = identify(item);
    return { kind, name, whole, definition: prefix + restOf(sql, item) };
  });
  const traits = {
    // The counter follows the rows, not the schema.
    options: restOf(sql, options).replace(/ AUTO_INCREMENT=\d+/, ""),
    [COLUMN_ORDER]: parts.flatMap(({ kind, name }) => (kind === "column" ? name : [])).join(", "),
  };
  return [
    { kind: "table", name: table, sql, traits },
    ...parts.map(({ kind, name, whole, definition }) => ({
      kind,
      name: `${table}.${name}`,
      parent: `table ${table}`,
      sql: whole,
      traits: { definition },
    })),
  ];
}

/** Reads as far as the part's name. `prefix` is what came before the name and belongs to the definition. */
function identify(item: Cursor): { kind: string; name: string; prefix: string } {
  if (item.at("PRIMARY")) return { kind: "constraint", name: "PRIMARY", prefix: "" };
  if (item.accept("CONSTRAINT")) return { kind: "constraint", name: item.name(), prefix: "" };
  if (item.accept("PERIOD", "FOR")) return { kind: "period", name: item.name(), prefix: "" };
  const flavour = item.acceptAny("UNIQUE", "FULLTEXT", "SPATIAL", "VECTOR");
  if (item.accept("KEY")) return { kind: "index", name: item.name(), prefix: flavour ? `${flavour} ` : "" };
  return { kind: "column", name: item.name(), prefix: "" };
}
