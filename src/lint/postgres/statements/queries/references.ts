// Finds the column that a name in an expression means, or notes why there is none.
import { concatenated } from "../../../lists.js";
import { identifier } from "../../model/names.js";
import type { Routine } from "../../model/objects.js";
import { type ColumnRef, nodeAs, strings } from "../../syntax/ast.js";
import { SYSTEM_COLUMNS, showsAll } from "../needs.js";
import type { Trace } from "../trace.js";
import { type Output, type Rows, type Scope, UNKNOWN_ROWS } from "./scope.js";

/** Built-in functions of a whole row, which can be written as if they were its columns. */
const ROW_FUNCTIONS = /^(?:count|\w*to_jsonb?|(?:array|jsonb?)_agg|hstore|pg_\w+)$/;

function enclosing(scope: Scope): Scope[] {
  const scopes: Scope[] = [];
  for (let at: Scope | undefined = scope; at; at = at.outer) scopes.push(at);
  return scopes;
}

/** `variables` are the names that a block or a routine gives values. */
export interface Context {
  readonly trace: Trace;
  readonly variables: ReadonlySet<string> | undefined;
}

/** The table or alias before the last dot of a reference. */
export function qualifiedRows({ trace, variables }: Context, reference: ColumnRef, scope: Scope): Rows {
  const { fields = [] } = reference;
  const name = nodeAs(fields.at(-2), "String")?.sval ?? "";
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    const rows = at.named.get(name);
    if (rows) return rows;
  }
  if (fields.length > 2 || variables?.has(name)) return UNKNOWN_ROWS;
  const candidates = () => enclosing(scope).flatMap(({ named }) => [...named.keys()]);
  const advice = "Use the name or the alias of a table in the FROM clause, or add the table there.";
  const missing = { noun: "table or alias", name, within: "this query", candidates, advice };
  trace.refuse({ kind: "missing", certainty: "sure", ...missing }, reference.location);
  return UNKNOWN_ROWS;
}

export function findColumn(context: Context, reference: ColumnRef, scope: Scope): Output | undefined {
  const { trace, variables } = context;
  const { fields = [], location } = reference;
  const name = nodeAs(fields.at(-1), "String")?.sval;
  if (fields.length > 1) {
    const rows = qualifiedRows(context, reference, scope);
    if (name === undefined) return undefined;
    const output = rows.columns.find((each) => each.name === name);
    const isCall = () => ROW_FUNCTIONS.test(name) || trace.schema.routines({ name }).some(takesRow);
    if (!output && !variables?.has(strings(fields)[0] ?? "") && !isCall())
      noteMissingColumn(trace, name, [rows], location);
    return output;
  }
  if (name === undefined) return undefined;

  const searched: Rows[] = [];
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    const [output, other] = concatenated(at.from.map(({ columns }) => columns.filter((each) => each.name === name)));
    if (output && other && !at.overlaps && !variables?.has(name)) noteAmbiguity(trace, name, location);
    if (output) return output;
    if (at.from.some((rows) => !rows.complete)) return undefined;
    searched.push(...at.from);
  }
  const isWholeRow = enclosing(scope).some(({ named }) => named.has(name));
  if (!isWholeRow && !variables?.has(name)) noteMissingColumn(trace, name, searched, location);
  return undefined;
}

function takesRow({ parameters: [first] }: Routine) {
  return first?.type?.row !== undefined || /^(?:any|record)/.test(first?.type?.name ?? "");
}

export function noteMissingColumn(trace: Trace, name: string, sources: readonly Rows[], location?: number): void {
  if (!trace.judges || SYSTEM_COLUMNS.test(name) || sources.some(({ complete }) => !complete)) return;
  const tables = [...new Set(sources.flatMap((rows) => rows.tables ?? []))];
  if (!tables.every((table) => showsAll(trace, table, { noun: "column", name }))) return;
  const candidates = () => sources.flatMap(({ columns }) => columns.map((each) => each.name));
  const place =
    tables.length === 1
      ? { owner: tables[0]?.name }
      : { within: sources.length > 0 ? "the tables of this query" : undefined };
  trace.refuse({ kind: "missing", noun: "column", name, certainty: "sure", candidates, ...place }, location);
}

function noteAmbiguity(trace: Trace, name: string, location: number | undefined): void {
  const problem = `More than one table of this query has a column ${identifier(name)}, so this statement fails.`;
  trace.invalid(
    { operation: "Ambiguous column", problem, advice: "Put its table's name or alias before it.", name },
    location,
  );
}
