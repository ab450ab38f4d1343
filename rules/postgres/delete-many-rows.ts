import { ifUnknown } from "../../src/lint/api/index.js";
import {
  baseType,
  columnNamed,
  columnOf,
  columnsIn,
  conjuncts,
  effectsOf,
  identifier,
  literal,
  type Node,
  nodeAs,
  type PgRule,
  type PgTable,
  strings,
} from "../../src/lint/postgres/api.js";

export const deleteManyRows: PgRule = {
  id: "delete-many-rows",
  category: "blocks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "A purge locks all the rows that it deletes",
  explanation: `Each deleted row stays locked until the transaction commits, and so does each row that a foreign key cascades to. A
purge takes a share that grows with the table: all that is older than some time, below some large key, or flagged, as by
\`WHERE archived\` or \`WHERE deleted_at IS NOT NULL\`.

Not reported for any other condition, since that mostly picks the odd row, for a new table, or beside
\`slow-statement-under-lock\`.`,
  yieldsTo: ["slow-statement-under-lock"],
  examples: [
    {
      history: `CREATE TABLE visits (id bigint PRIMARY KEY, at date);
INSERT INTO visits VALUES (1, '2019-01-01'), (2, '2019-06-01');`,
      unsafe: "DELETE FROM visits WHERE at < '2020-01-01';",
      safe: ["DELETE FROM visits WHERE at < '2020-01-01' AND id BETWEEN 1 AND 10000;"],
    },
  ],

  on: ["change-rows"],
  check(step, context) {
    const statement = nodeAs(step.ast, "DeleteStmt");
    if (!statement || statement.usingClause) return;
    const { table, reach } = effectsOf(step, "change-rows").at(-1) ?? {};
    if (!table || table.isNew || table.temporary || (reach !== "some" && reach !== "most")) return;
    if (!effectsOf(step, "slow").some(({ tables, likely }) => !likely && tables.includes(table))) return;
    const terms = conjuncts(statement.whereClause);
    const bounded = terms.map(boundedAbove).find((name) => name && (reach === "most" || isTime(table, name)));
    const flags = terms.map((term) => flagIn(term, table));
    const column = bounded ?? (flags.includes(undefined) ? undefined : flags[0]);
    if (column === undefined) return;
    context.report({
      operation: "DELETE of many rows",
      problem: `This deletes all the rows of ${table.sqlName} that ${identifier(column)} ${bounded ? "puts below a limit" : "marks"}, and they stay locked until the commit.${ifUnknown(table)}`,
      advice: "Delete them in batches by primary key, each in its own transaction.",
      ...step.inBatches?.(context),
      tables: [table],
    });
  },
};

/** The column of `column < value`, written either way round. */
function boundedAbove(term: Node): string | undefined {
  const { kind, name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
  const [operator = ""] = strings(name);
  if (kind !== "AEXPR_OP" || !/^[<>]=?$/.test(operator)) return undefined;
  const [low, high] = operator.startsWith("<") ? [lexpr, rexpr] : [rexpr, lexpr];
  return columnsIn([high]).length === 0 ? columnNamed(low) : undefined;
}

function isTime(table: PgTable, name: string): boolean {
  const type = columnOf(table, name)?.dataType;
  return type !== undefined && /^(?:date|timestamp(?:tz)?)$/.test(baseType(type).name);
}

/** The column of a test for a boolean's value, or for a time that has been set. */
function flagIn(term: Node, table: PgTable): string | undefined {
  const { arg, nulltesttype } = nodeAs(term, "NullTest") ?? {};
  const stamped = nulltesttype === "IS_NOT_NULL" ? columnNamed(arg) : undefined;
  if (stamped !== undefined) return isTime(table, stamped) ? stamped : undefined;
  const { boolop, args } = nodeAs(term, "BoolExpr") ?? {};
  const { name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
  const compared = strings(name)[0] === "=" && literal(rexpr) !== undefined ? lexpr : undefined;
  const tested = boolop === "NOT_EXPR" ? args?.[0] : (nodeAs(term, "BooleanTest")?.arg ?? compared ?? term);
  const column = columnOf(table, columnNamed(tested));
  return column?.dataType?.name === "bool" ? column.name : undefined;
}
