import { type ColumnConstraint, type CreateColumnDef, type Expr, parse } from "pgsql-ast-parser";
import { MigrateError, type Place } from "../../errors.js";
import type { Engine } from "../../sql/dialect.js";
import { quoteName, sqlName } from "../../sql/quote.js";
import { fitLiteral } from "./defaults.js";
import { isLiteral, isOperation, isVolatile, type Scope, SqlPrinter } from "./expression.js";
import type { ColumnEntry } from "./schema-file.js";

const MAX_DEFINITION_LENGTH = 2000;
/** Stands for the primary key in a reference that names no column, which the parser would not accept. */
const PRIMARY_KEY = "\u0001";

export interface Reference {
  readonly name: string | undefined;
  readonly table: string;
  /** Unset for the table's primary key. */
  readonly column: string | undefined;
  /** The ON DELETE and ON UPDATE clauses. */
  readonly actions: readonly string[];
}

export interface DefaultValue {
  readonly sql: string;
  /** "clock" is CURRENT_TIMESTAMP, and "stable" any other expression that is the same for all rows. */
  readonly kind: "literal" | "clock" | "stable" | "volatile";
}

/** A column of the schema file. Its type and expressions are SQL for the chosen engine. */
export interface ColumnDefinition {
  name: string;
  place: Place;
  /** Unset for a column that takes the type of the key it refers to. */
  type?: string;
  collation?: string;
  notNull: boolean;
  primaryKey: boolean;
  /** Set when the engine numbers the rows. */
  identity?: "ALWAYS" | "BY DEFAULT";
  default?: DefaultValue;
  generatedAs?: string;
  unique?: { readonly name: string | undefined };
  checks: { readonly name: string | undefined; readonly sql: string }[];
  reference?: Reference;
}

export function defineColumn(entry: ColumnEntry, context: Omit<Scope, "sql" | "place">): ColumnDefinition {
  const { name, place } = entry;
  const { text, typeOfKey } = expandShorthand(entry.definition, context.tables);
  const sql = `CREATE TABLE t (c ${text}\n)`;
  const { dataType, collate, constraints = [] } = parseColumn(sql, entry);
  const printer = new SqlPrinter({ ...context, sql, place });

  const column: ColumnDefinition = { name, place, notNull: false, primaryKey: false, checks: [] };
  if (!typeOfKey) column.type = printer.type(dataType);
  if (collate) column.collation = sqlName(collate.name, context.engine);
  if (dataType.kind !== "array" && dataType.name.includes("serial")) column.identity = "BY DEFAULT";
  for (const constraint of constraints) {
    // A default cannot read other columns.
    const own = constraint.type === "default" ? new SqlPrinter({ ...context, sql, place, columns: [] }) : printer;
    addConstraint(column, constraint, own, context.engine);
  }
  column.notNull ||= column.primaryKey || column.identity !== undefined;
  // Only a column of exactly this type is SQLite's row id.
  if (column.identity && context.engine === "sqlite") column.type = "INTEGER";
  refuseImpossible(column, printer, context.engine);
  return column;
}

/** Turns the schema file's short forms into SQL that the parser reads. */
function expandShorthand(definition: string, tables: readonly string[]): { text: string; typeOfKey: boolean } {
  if (definition === "") return { text: "varchar", typeOfKey: false };
  if (definition.toLowerCase() === "key") return { text: "bigserial PRIMARY KEY", typeOfKey: false };

  const table = tables.find((name) => name === definition || definition.startsWith(`${name} `));
  let text = definition;
  if (table !== undefined) {
    const rest = definition.slice(table.length);
    const actions = /\son\s+(?:delete|update)\s/i.exec(rest)?.index ?? rest.length;
    text = `integer ${rest.slice(0, actions)} REFERENCES ${quoteName(table, "postgres")} ${rest.slice(actions)}`;
  }
  const complete = text.replace(
    /'[^']*'|\breferences\s+(?:"(?:[^"]|"")+"|[\p{L}\w$]+)(\s*[(.])?/giu,
    (piece, column?: string) => (piece.startsWith("'") || column ? piece : `${piece} ("${PRIMARY_KEY}")`),
  );
  return { text: complete, typeOfKey: table !== undefined };
}

function parseColumn(sql: string, { name, definition, place }: ColumnEntry): CreateColumnDef {
  const refuse = (reason: string) =>
    new MigrateError("schema", `the definition of ${name} ${reason}`, {
      place,
      hint: "write `key`, a table's name, or a type and its constraints, such as `numeric(10,2) not null default 0`",
    });
  if (definition.length > MAX_DEFINITION_LENGTH) throw refuse(`is over ${MAX_DEFINITION_LENGTH} characters long`);

  let statements: ReturnType<typeof parse>;
  try {
    statements = parse(sql, { locationTracking: true });
  } catch {
    throw refuse("is not a SQL column definition");
  }
  const [table] = statements;
  const [column, ...others] = table?.type === "create table" && !table.constraints ? table.columns : [];
  const isWhole = statements.length === 1 && others.length === 0 && table?._location?.end === sql.length;
  if (column?.kind !== "column" || !isWhole) throw refuse("is more than one column definition");
  return column;
}

function addConstraint(
  column: ColumnDefinition,
  constraint: ColumnConstraint,
  printer: SqlPrinter,
  engine: Engine,
): void {
  const name = constraint.constraintName?.name;
  switch (constraint.type) {
    case "not null":
      column.notNull = true;
      break;
    case "primary key":
      column.primaryKey = true;
      break;
    case "unique":
      column.unique = { name };
      break;
    case "default":
      column.default = defaultValue(constraint.default, column.type ?? "", printer, engine);
      break;
    case "check":
      column.checks.push({ name, sql: printer.expression(constraint.expr) });
      break;
    case "add generated":
      if (constraint.sequence) printer.unsupported("an identity's options");
      if (constraint.expression) column.generatedAs = printer.expression(constraint.expression);
      else column.identity = constraint.always === "always" ? "ALWAYS" : "BY DEFAULT";
      break;
    case "reference": {
      const { foreignTable, foreignColumns, onDelete, onUpdate } = constraint;
      if (foreignTable.schema !== undefined || foreignColumns.length > 1) {
        throw printer.problem("a reference names one table and one column", "write `references table (column)`");
      }
      const target = foreignColumns[0]?.name;
      const actions = [onDelete && `on delete ${onDelete}`, onUpdate && `on update ${onUpdate}`];
      column.reference = {
        name,
        table: foreignTable.name,
        column: target === PRIMARY_KEY ? undefined : target,
        actions: actions.flatMap((action) => action?.toUpperCase() ?? []),
      };
    }
  }
}

function defaultValue(node: Expr, type: string, printer: SqlPrinter, engine: Engine): DefaultValue {
  const sql = fitLiteral(node, printer.expression(node), type, printer, engine);
  const isMysql = engine === "mysql";
  if (sql === "CURRENT_TIMESTAMP" && (!isMysql || type.startsWith("DATETIME"))) {
    // MySQL wants the column's precision repeated.
    return { sql: isMysql ? type.replace("DATETIME", sql) : sql, kind: "clock" };
  }
  // MySQL takes a default for these types only as an expression.
  if (isLiteral(node) && !(isMysql && /TEXT|BLOB|JSON/.test(type))) return { sql, kind: "literal" };
  const bracketed = engine !== "postgres" || isOperation(node);
  return { sql: bracketed ? `(${sql})` : sql, kind: isVolatile(node) ? "volatile" : "stable" };
}

function refuseImpossible(column: ColumnDefinition, printer: SqlPrinter, engine: Engine): void {
  if ([column.identity, column.default, column.generatedAs].filter(Boolean).length > 1) {
    throw printer.problem(`${column.name} gets its value in two ways`, "remove the default");
  }
  if (column.notNull && column.reference?.actions.some((action) => action.endsWith("SET NULL"))) {
    throw printer.problem(`${column.name} is NOT NULL, so it cannot be SET NULL`, "remove one of the two");
  }
  if (engine !== "postgres" && column.identity && !column.primaryKey) {
    printer.unsupported("an auto-incrementing column that is not the primary key");
  }
  if (engine === "mysql" && (column.unique || column.primaryKey) && /TEXT|BLOB|JSON/.test(column.type ?? "")) {
    throw printer.problem(`MySQL cannot make a key of a ${column.type} column`, "use varchar with a length");
  }
}
