// Works out the conditions and variables that decide which DDL a script runs.

import { type MysqlTable, sameName } from "../model/objects.js";
import type { MysqlSchema } from "../model/schema.js";
import { either, type Scalar, type Session, UNKNOWN, type Value } from "../model/session.js";
import type { CatalogQuery, Expression } from "../syntax/ast.js";

type Row = Readonly<Record<string, string | undefined>>;

export interface State {
  readonly schema: MysqlSchema;
  readonly session: Session;
}

const COMPARISONS: Readonly<Record<string, (a: number, b: number) => boolean>> = {
  "=": (a, b) => a === b,
  "<>": (a, b) => a !== b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** The rows that each information_schema view has for one table, with the columns that the model can fill. */
const VIEWS: Readonly<Record<string, (table: MysqlTable) => Row[]>> = {
  TABLES: () => [{ TABLE_TYPE: "BASE TABLE" }],
  COLUMNS: ({ columns }) =>
    columns.map(({ name, dataType, notNull }) => ({
      COLUMN_NAME: name,
      DATA_TYPE: dataType?.name,
      IS_NULLABLE: notNull === undefined ? undefined : notNull ? "NO" : "YES",
    })),
  STATISTICS: ({ indexes }) =>
    indexes.flatMap(({ name, columns }) => columns.map((column) => ({ INDEX_NAME: name, COLUMN_NAME: column }))),
  TABLE_CONSTRAINTS: ({ constraints }) =>
    constraints.map(({ name, kind }) => ({ CONSTRAINT_NAME: name, CONSTRAINT_TYPE: kind.replace("-", " ") })),
};

export function evaluate(expression: Expression, state: State): Value {
  switch (expression.kind) {
    case "literal":
      return { options: [expression.value] };
    case "variable":
      return state.session.variables.get(expression.name) ?? UNKNOWN;
    case "other":
      return { sql: expression.sql };
    case "catalog":
      return query(expression, state.schema);
    case "if": {
      const holds = truthOf(expression.condition, state);
      const [yes, no] = [evaluate(expression.yes, state), evaluate(expression.no, state)];
      return holds === undefined ? either(yes, no) : holds ? yes : no;
    }
    default: {
      const result = logic(expression, state);
      return result === undefined ? UNKNOWN : { options: [result] };
    }
  }
}

/** `undefined` when the history does not tell. */
export function truthOf(expression: Expression, state: State): boolean | undefined {
  const value = scalar(expression, state);
  return value === undefined ? undefined : Boolean(Number(value));
}

function scalar(expression: Expression, state: State): Scalar | undefined {
  const { options } = evaluate(expression, state);
  return options?.length === 1 ? options[0] : undefined;
}

function logic(
  expression: Expression & { kind: "not" | "is-null" | "and" | "or" | "compare" },
  state: State,
): Scalar | undefined {
  if (expression.kind === "compare") {
    const [a, b] = [scalar(expression.left, state), scalar(expression.right, state)];
    if (a === null || b === null) return null;
    const compare = COMPARISONS[expression.operator];
    return compare && typeof a === "number" && typeof b === "number" ? Number(compare(a, b)) : undefined;
  }
  if ("operand" in expression) {
    const value = scalar(expression.operand, state);
    if (value === undefined) return undefined;
    if (expression.kind === "is-null") return Number(value === null);
    return value === null ? null : Number(!Number(value));
  }
  const values = expression.operands.map((operand) => scalar(operand, state));
  const decisive = expression.kind === "or";
  if (values.some((value) => value !== undefined && value !== null && Boolean(Number(value)) === decisive))
    return Number(decisive);
  return values.includes(undefined) ? undefined : values.includes(null) ? null : Number(!decisive);
}

function query({ view, filters, narrowed, result }: CatalogQuery, schema: MysqlSchema): Value {
  const count = countRows(view, filters, schema);
  if (count === undefined || (count > 0 && (narrowed || result === "value"))) return UNKNOWN;
  if (result === "count") return { options: [count] };
  return { options: [count > 0 ? 1 : result === "exists" ? 0 : null] };
}

function countRows(view: string, filters: CatalogQuery["filters"], schema: MysqlSchema): number | undefined {
  const { TABLE_NAME: name, TABLE_SCHEMA, CONSTRAINT_SCHEMA, ...wanted } = filters;
  const rowsOf = VIEWS[view];
  if (name === undefined || !rowsOf) return undefined;
  const qualified = { name, schema: TABLE_SCHEMA ?? CONSTRAINT_SCHEMA };
  if (schema.isGone(qualified)) return 0;
  const table = schema.find(qualified);
  if (!table?.complete) return undefined;
  const conditions = Object.entries(wanted);
  const rows = rowsOf(table).filter((row) =>
    conditions.every(([column, value]) => sameName(row[column] ?? value, value)),
  );
  return rows.every((row) => conditions.every(([column]) => row[column] !== undefined)) ? rows.length : undefined;
}
