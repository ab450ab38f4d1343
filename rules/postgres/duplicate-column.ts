import { identifier, nodeAs, nodesAs, type PgRule, type PgStep } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const duplicateColumn: PgRule = {
  id: "duplicate-column",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "One column is named twice",
  explanation: `PostgreSQL refuses a column that appears twice in \`SET\`, in an \`INSERT\` list, or in the definition of a table or view.

Different subscripts or fields of one column may be assigned together.`,
  peers: { squawk: ["ban-duplicate-column-assignments"] },
  examples: [
    {
      history: USERS,
      unsafe: "UPDATE users SET age = 1, age = 2 WHERE id = 1;",
      safe: ["UPDATE users SET age = 2 WHERE id = 1;"],
    },
  ],

  on: ["AlterTableStmt", "CreateStmt", "CreateTableAsStmt", "ViewStmt", "InsertStmt", "UpdateStmt", "MergeStmt"],
  check(step, { report }) {
    for (const targets of columnLists(step)) {
      const name = firstRepeated(targets);
      if (name === undefined) continue;
      report({
        operation: "Duplicate column",
        problem: `${identifier(name)} is named twice, which PostgreSQL refuses.`,
        advice: "Remove or rename one of them.",
      });
    }
  },
};

interface Target {
  readonly name?: string | undefined;
  /** Subscripts or fields. */
  readonly indirection?: unknown;
}

function columnLists({ ast, table, changes, clauses }: PgStep): Target[][] {
  if (clauses.length > 1) {
    const added = clauses.filter(({ command }) => command.subtype === "AT_AddColumn" && !command.missing_ok);
    return [added.map(({ command }) => ({ name: nodeAs(command.def, "ColumnDef")?.colname }))];
  }
  if (!ast) return [];
  const insert = nodeAs(ast, "InsertStmt");
  const merged = nodesAs(nodeAs(ast, "MergeStmt")?.mergeWhenClauses, "MergeWhenClause").map(
    ({ targetList }) => targetList,
  );
  const assigned = [
    insert?.cols,
    insert?.onConflictClause?.targetList,
    nodeAs(ast, "UpdateStmt")?.targetList,
    ...merged,
  ];
  const declared = nodesAs(nodeAs(ast, "CreateStmt")?.tableElts, "ColumnDef").map(({ colname }) => ({ name: colname }));
  // The name that the server gives an unnamed expression is not always worked out.
  const isFromQuery = ("ViewStmt" in ast || "CreateTableAsStmt" in ast) && changes.length > 0;
  const selected = isFromQuery ? (table?.columns.filter(({ name }) => name !== "?column?") ?? []) : [];
  return [...assigned.map((list) => nodesAs(list, "ResTarget")), declared, selected];
}

function firstRepeated(targets: readonly Target[]): string | undefined {
  const seen = new Map<string | undefined, Target>();
  for (const target of targets) {
    const other = seen.get(target.name);
    if (other && !(other.indirection && target.indirection)) return target.name;
    seen.set(target.name, target);
  }
  return undefined;
}
