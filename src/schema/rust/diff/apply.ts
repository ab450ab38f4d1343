// Works edits into the statements that build a schema, so that all that schema.rs cannot say stays as it was.
import { Cursor } from "../../../sql/cursor.js";
import type { Engine } from "../../../sql/dialect.js";
import { quoteName, quoteString, sqlName } from "../../../sql/quote.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { restOf, splitCreateTable, tokensOf } from "../../catalog/create-table.js";
import type { ColumnChange, Edits, Named, NewColumn, TableEdit } from "./edits.js";

const CONSTRAINTS = "CONSTRAINT PRIMARY UNIQUE CHECK FOREIGN".split(" ");
const MYSQL_KEYS = "KEY FULLTEXT SPATIAL VECTOR PERIOD".split(" ");
/** The words that end a column's type. */
const AFTER_TYPE = [
  ...CONSTRAINTS,
  ..."NOT NULL DEFAULT COLLATE REFERENCES GENERATED AS AUTO_INCREMENT COMMENT INVISIBLE".split(" "),
];
const SERIALS: Readonly<Record<string, string>> = { smallint: "smallserial", integer: "serial", bigint: "bigserial" };

export function tableName({ name, schema }: Named, engine: Engine): string {
  return [schema ?? [], name]
    .flat()
    .map((part) => sqlName(part, engine))
    .join(".");
}

/** The statements may need several passes, since a new table's foreign keys wait for their parents. */
export function applyEdits(dump: readonly string[], { created, altered, dropped }: Edits, engine: Engine): string[] {
  const name = (table: Named) => tableName(table, engine);
  const existing = dump.flatMap((sql) => {
    const edit = altered.find(({ table }) => subjectOf(sql, "TABLE", engine) === name(table));
    if (edit) return engine === "postgres" ? [sql, ...retype(edit)] : editedTable(sql, edit, engine);
    const indexed =
      engine === "sqlite" &&
      altered.find(({ table }) => subjectOf(sql, "ON", engine)?.toLowerCase() === name(table).toLowerCase());
    return indexed && mentionsAny(afterBracket(tokensOf(sql, engine)), indexed.dropped) ? [] : sql;
  });
  const fresh = created.flatMap(({ table, columns, key }) => {
    const items = [
      ...columns.map((column) => columnSql(column, engine)),
      `PRIMARY KEY (${key.map((each) => sqlName(each, engine)).join(", ")})`,
    ];
    const keys = engine === "sqlite" ? [] : foreignKeys(table, columns, engine);
    const schema =
      table.schema && engine === "postgres" ? [`CREATE SCHEMA IF NOT EXISTS ${sqlName(table.schema, engine)}`] : [];
    return [...schema, `CREATE TABLE ${name(table)} (\n  ${items.join(",\n  ")}\n)`, ...keys];
  });
  const rest = altered.flatMap((edit) => {
    const alter = (clause: string) => `ALTER TABLE ${name(edit.table)} ${clause}`;
    return [
      ...(engine === "postgres"
        ? [...edit.added.map((column) => alter(`ADD ${columnSql(column, engine)}`)), ...finishChanges(edit)]
        : []),
      ...(engine === "sqlite" ? [] : foreignKeys(edit.table, edit.added, engine)),
      // These servers refuse while a view or a trigger needs the column, where MySQL would break it.
      ...(engine === "mysql" ? [] : edit.dropped.map((column) => alter(`DROP COLUMN ${sqlName(column, engine)}`))),
    ];
  });
  const drops = engine === "sqlite" ? dropped.map(name) : dropped.length > 0 ? [dropped.map(name).join(", ")] : [];
  return [...existing, ...fresh, ...rest, ...drops.map((tables) => `DROP TABLE ${tables}`)];
}

/** The table that a CREATE TABLE makes, after `TABLE`, or that a CREATE INDEX is on, after `ON`. */
function subjectOf(sql: string, keyword: "TABLE" | "ON", engine: Engine): string | undefined {
  if (!(keyword === "TABLE" ? /^CREATE (?:UNLOGGED )?TABLE\b/i : /^CREATE (?:UNIQUE )?INDEX\b/i).test(sql))
    return undefined;
  const cursor = new Cursor(tokensOf(sql, engine));
  cursor.until(keyword);
  cursor.next();
  const first = cursor.name();
  if (!cursor.accept(".")) return tableName({ name: first }, engine);
  return tableName({ name: cursor.name(), schema: first === "public" ? undefined : first }, engine);
}

function columnSql({ name, type, nullable, isSerial, references }: NewColumn, engine: Engine): string {
  return [
    sqlName(name, engine),
    engine === "sqlite" ? type.toUpperCase() : isSerial && engine === "postgres" ? SERIALS[type] : type,
    nullability(nullable, type, engine),
    isSerial && engine === "mysql" && "AUTO_INCREMENT",
    references &&
      engine === "sqlite" &&
      `REFERENCES ${tableName(references.table, engine)} (${sqlName(references.column, engine)})`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Older MySQL servers make a TIMESTAMP required unless told otherwise. */
function nullability(nullable: boolean, type: string, engine: Engine): string {
  return nullable ? (engine === "mysql" && type.startsWith("timestamp") ? "NULL" : "") : "NOT NULL";
}

function foreignKeys(table: Named, columns: readonly NewColumn[], engine: Engine): string[] {
  return columns.flatMap(({ name, references: to }) =>
    to
      ? `ALTER TABLE ${tableName(table, engine)} ADD FOREIGN KEY (${sqlName(name, engine)}) REFERENCES ${tableName(to.table, engine)} (${sqlName(to.column, engine)})`
      : [],
  );
}

const alterColumn = (table: Named, column: string) =>
  `ALTER TABLE ${tableName(table, "postgres")} ALTER ${sqlName(column, "postgres")}`;

/** Straight after its CREATE TABLE, before any view can stand in the way. */
function retype({ table, changed }: TableEdit): string[] {
  return changed.flatMap(({ name, type }) => (type ? `${alterColumn(table, name)} TYPE ${type} USING NULL` : []));
}

function finishChanges({ table, changed }: TableEdit): string[] {
  return changed.flatMap(({ name, type = "", nullable }) => {
    const names = [tableName(table, "postgres"), name].map((text) => quoteString(text, "postgres")).join(", ");
    // A serial column's sequence would still stop at the old type's limit.
    const widen = `BEGIN EXECUTE coalesce('ALTER SEQUENCE ' || pg_get_serial_sequence(${names}) || ' AS ${type}', ''); END`;
    return [
      ...(nullable === undefined ? [] : [`${alterColumn(table, name)} ${nullable ? "DROP" : "SET"} NOT NULL`]),
      ...(type in SERIALS ? [`DO ${quoteString(widen, "postgres")}`] : []),
    ];
  });
}

/** A dropped column takes along the keys and checks that use it, as on PostgreSQL. */
function editedTable(sql: string, { added, changed, dropped }: TableEdit, engine: Engine): string {
  const { items, options } = splitCreateTable(sql, engine);
  const isColumn = (item: Cursor) =>
    ![...CONSTRAINTS, ...(engine === "mysql" ? MYSQL_KEYS : [])].some((word) => item.at(word));
  const [columns, constraints] = [items.filter(isColumn), items.filter((item) => !isColumn(item))];
  const own = ({ tokens }: Cursor) => afterBracket(new Cursor(tokens).until("REFERENCES").tokens);
  const lines = [
    ...columns.flatMap((item) => {
      const [whole, name] = [restOf(sql, item), item.name()];
      if (dropped.includes(name)) return engine === "mysql" ? [] : quoteName(name, engine);
      const change = changed.find((each) => each.name === name);
      return change ? changedColumn(sql, item, change, engine) : whole;
    }),
    ...added.map((column) => columnSql(column, engine)),
    ...constraints.filter((item) => !mentionsAny(own(item), dropped)).map((item) => restOf(sql, item)),
  ];
  const opening = tokensOf(sql, engine).find(({ key }) => key === "(");
  return `${sql.slice(0, opening?.end)}\n  ${lines.join(",\n  ")}\n) ${restOf(sql, options)}`.trimEnd();
}

/** `item` is past the column's name. */
function changedColumn(sql: string, item: Cursor, { name, type, nullable }: ColumnChange, engine: Engine): string {
  const old = restOf(sql, item.until(...AFTER_TYPE));
  const isText = /char|text/.test(type ?? "text");
  const charset = (isText && / CHARACTER SET \w+$/.exec(old)?.[0]) || "";
  const pieces = [
    sqlName(name, engine),
    type === undefined ? old : engine === "sqlite" ? type.toUpperCase() : type + charset,
  ];
  if (item.accept("COLLATE")) pieces.push(...[`COLLATE ${item.next().text}`].filter(() => isText));
  if (nullable !== undefined) pieces.push(nullability(nullable, type ?? old, engine));
  while (!item.done) {
    const start = item.index;
    if (
      nullable !== undefined &&
      (item.accept("NOT", "NULL") || item.accept("NULL") || item.accept("DEFAULT", "NULL"))
    ) {
      if (item.accept("ON", "CONFLICT")) item.next();
      continue;
    }
    do {
      if (item.at("(")) item.group();
      else if (!item.accept("SET", "NULL") && !item.accept("SET", "DEFAULT")) item.next();
    } while (!item.done && !["NOT", "NULL", "DEFAULT"].some((word) => item.at(word)));
    pieces.push(restOf(sql, new Cursor(item.since(start))));
  }
  return pieces.filter(Boolean).join(" ");
}

function afterBracket(tokens: readonly Token[]): readonly Token[] {
  return tokens.slice(tokens.findIndex(({ key }) => key === "("));
}

function mentionsAny(tokens: readonly Token[], columns: readonly string[]): boolean {
  const names = columns.map((column) => column.toLowerCase());
  return tokens.some(
    (token, at) =>
      token.kind !== "string" && tokens[at + 1]?.key !== "(" && names.includes(unquote(token).toLowerCase()),
  );
}
