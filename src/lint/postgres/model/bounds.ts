// What CHECK constraints prove, which is what lets the server skip a scan.
import {
  columnNamed,
  conjuncts,
  literal,
  type Node,
  nodeAs,
  type PartitionBoundSpec,
  strings,
  withoutCasts,
} from "../syntax/ast.js";
import { type Bound, columnOf, constraintsOn, type PgTable } from "./objects.js";
import { baseType, isComposite } from "./types.js";

const NOT_NULL = "IS NOT NULL";
/** Unlike IS NOT NULL, this tests a composite value as a whole. */
const PRESENT = "IS DISTINCT FROM NULL";
const GAP = "gap";
const MIRRORED: Readonly<Record<string, string>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=" };
const NUMBER = /^-?\d+(?:\.\d+)?$/;
const DATE = /^\d{4}-\d\d-\d\d/;

/** The simple conditions that hold wherever `expression` does. */
export function boundsOf(expression: Node | undefined): Bound[] {
  return conjuncts(expression).flatMap((term) => [
    ...notNullColumns(term, true).map((column) => ({ column, operator: NOT_NULL, values: [] })),
    ...presentColumns(term).map((column) => ({ column, operator: PRESENT, values: [] })),
    ...comparisons(term),
    ...gaps(term),
  ]);
}

/** The columns that cannot be NULL when `node` has the given truth. */
function notNullColumns(node: Node, truth: boolean): string[] {
  const test = nodeAs(node, "NullTest");
  const column = columnNamed(test?.arg);
  if (column !== undefined) return (test?.nulltesttype === "IS_NOT_NULL") === truth ? [column] : [];
  const { boolop, args = [] } = nodeAs(node, "BoolExpr") ?? {};
  const lists = args.map((arg) => notNullColumns(arg, boolop === "NOT_EXPR" ? !truth : truth));
  const allHold = (boolop === "AND_EXPR") === truth;
  return lists.flat().filter((name) => allHold || lists.every((list) => list.includes(name)));
}

function presentColumns(term: Node): string[] {
  const { kind, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
  const column = kind === "AEXPR_DISTINCT" && nodeAs(rexpr, "A_Const")?.isnull ? columnNamed(lexpr) : undefined;
  return column === undefined ? [] : [column];
}

/** Whether a CHECK says only that some columns have values. */
export function onlyRulesOutNull(expression: Node | undefined): boolean {
  return conjuncts(expression).every(
    (term) => nodeAs(term, "NullTest")?.nulltesttype === "IS_NOT_NULL" || presentColumns(term).length > 0,
  );
}

function comparisons(term: Node): Bound[] {
  const { kind, name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
  const operator = strings(name).at(-1) ?? "";
  const flipped = columnNamed(lexpr) === undefined;
  const column = columnNamed(flipped ? rexpr : lexpr);
  const other = withoutCasts(flipped ? lexpr : rexpr);
  const operands = nodeAs(other, "List")?.items ?? nodeAs(other, "A_ArrayExpr")?.elements ?? [other];
  const values = operands.flatMap((operand) => literal(operand) ?? []);
  if (column === undefined || values.length < operands.length) return [];
  if (kind === "AEXPR_BETWEEN") {
    return [">=", "<="].map((side, index) => ({
      column,
      operator: side,
      values: values.slice(index, index + 1),
      cast: castOf(operands[index]),
    }));
  }
  if (kind === "AEXPR_IN") return [{ column, operator, values }];
  if (kind === "AEXPR_OP_ANY" && operator === "=") return [{ column, operator, values }];
  return kind === "AEXPR_OP"
    ? [
        {
          column,
          operator: flipped ? (MIRRORED[operator] ?? operator) : operator,
          values,
          cast: castOf(flipped ? lexpr : rexpr),
        },
      ]
    : [];
}

function castOf(node: Node | undefined): string | undefined {
  return strings(nodeAs(node, "TypeCast")?.typeName?.names).at(-1);
}

/** `a < low OR a >= high`, also when it is written `NOT (a >= low AND a < high)`. */
function gaps(term: Node): Bound[] {
  const { boolop, args = [] } = nodeAs(term, "BoolExpr") ?? {};
  const terms = boolop === "OR_EXPR" ? args : boolop === "NOT_EXPR" ? conjuncts(args[0]) : [];
  const [low, high] = terms.length === 2 ? terms.flatMap(comparisons) : [];
  const operators = boolop === "OR_EXPR" ? "< >=" : ">= <";
  if (!low || !high || low.column !== high.column || `${low.operator} ${high.operator}` !== operators) return [];
  return [{ column: low.column, operator: GAP, values: [...low.values, ...high.values], cast: low.cast ?? high.cast }];
}

function provenBounds(table: PgTable, column: string): Bound[] {
  const validated = constraintsOn(table).filter((constraint) => constraint.validated);
  const type = columnOf(table, column)?.dataType;
  // Comparing a time that has a zone with one that has none depends on the session, and so proves nothing.
  const holds = ({ cast }: Bound) =>
    !cast || !type || (cast === "timestamptz") === (baseType(type).name === "timestamptz");
  return validated.flatMap(({ bounds }) => bounds.filter((bound) => bound.column === column && holds(bound)));
}

/** Whether a validated CHECK says that the column IS NOT NULL. */
export function checkRulesOutNull(table: PgTable, column: string): boolean {
  const isRow = isComposite(columnOf(table, column)?.dataType);
  return provenBounds(table, column).some(({ operator }) => operator === PRESENT || (operator === NOT_NULL && !isRow));
}

/** The conditions that a partition's rows meet, or `undefined` where they are not this simple. */
export function partitionBounds(parent: PgTable, spec: PartitionBoundSpec | undefined): Bound[] | undefined {
  const [column, ...others] = parent.partitionKey ?? [];
  if (column === undefined || others.length > 0 || !spec || spec.is_default || spec.strategy === "h") return undefined;
  const sides = [
    ["=", spec.listdatums],
    [">=", spec.lowerdatums],
    ["<", spec.upperdatums],
  ] as const;
  const bounds: Bound[] = [{ column, operator: NOT_NULL, values: [] }];
  for (const [operator, datums] of sides) {
    // MINVALUE and MAXVALUE parse as columns.
    if (!datums || columnNamed(datums[0]) !== undefined) continue;
    const values = datums.flatMap((datum) => literal(datum) ?? []);
    if (values.length < datums.length) return undefined;
    bounds.push({ column, operator, values });
  }
  return bounds;
}

/** Negative, zero or positive; NaN where the order depends on a collation or a type that is not modelled. */
function compare(a: string, b: string): number {
  if (a === b) return 0;
  return NUMBER.test(a) === NUMBER.test(b) ? rankOf(a) - rankOf(b) : Number.NaN;
}

/** A number or a date as a number that sorts alike, or NaN. */
export function rankOf(text: string): number {
  if (NUMBER.test(text)) return Number(text);
  if (!DATE.test(text)) return Number.NaN;
  return Date.parse(text.length === 10 ? `${text} 00:00Z` : text.replace(/:\d\d$/, "$&Z"));
}

function implies(have: Bound, want: Bound): boolean {
  const [limit = ""] = want.values;
  const all = (operators: string[], test: (order: number) => boolean) =>
    operators.includes(have.operator) && have.values.every((value) => test(compare(value, limit)));
  if (want.operator === ">=") return all([">=", ">", "="], (order) => order >= 0);
  if (want.operator === "<") return all(["<"], (order) => order <= 0) || all(["<=", "="], (order) => order < 0);
  return have.operator === want.operator && have.values.every((value) => want.values.includes(value));
}

/** Whether the table's constraints show that every row lies within the bounds. */
export function provesWithin(table: PgTable, bounds: readonly Bound[]): boolean {
  return bounds.every(
    (want) =>
      (want.operator === NOT_NULL && columnOf(table, want.column)?.notNull === true) ||
      provenBounds(table, want.column).some((have) => implies(have, want)),
  );
}

/** Whether the table's constraints show that no row lies within the bounds. */
export function provesOutside(table: PgTable, bounds: readonly Bound[]): boolean {
  return bounds.some((bound) =>
    provenBounds(table, bound.column).some((have) => {
      if (have.operator === GAP) {
        const inGap = (operator: string, index: number) =>
          bounds.some((each) => implies(each, { ...have, operator, values: have.values.slice(index) }));
        return inGap(">=", 0) && inGap("<", 1);
      }
      if (bound.operator === ">=") return implies(have, { ...bound, operator: "<" });
      if (bound.operator === "<") return implies(have, { ...bound, operator: ">=" });
      if (bound.operator !== "=") return false;
      const shared = bound.values.filter((value) => have.values.includes(value)).length;
      return have.operator === "<>" ? shared === bound.values.length : have.operator === "=" && shared === 0;
    }),
  );
}
