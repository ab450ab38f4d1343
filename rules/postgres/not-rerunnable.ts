import { atomicWith, changesOf, type Span, type Steps, transactionControl } from "../../src/lint/api/index.js";
import {
  nodeAs,
  objectName,
  objectType,
  type PgContext,
  type PgRule,
  type PgStep,
} from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION } from "./common.js";

export const notRerunnable: PgRule = {
  id: "not-rerunnable",
  category: "style",
  severity: "warning",
  dialects: ["postgres"],
  summary: "A retry after a partial failure would stop here",
  explanation: `A file that runs outside a transaction keeps what it did before a failure, and is run again from the top. Statements
without \`IF EXISTS\` or \`IF NOT EXISTS\` then fail.

Not reported where the migration is atomic, or for its last statement. A failed \`CREATE INDEX CONCURRENTLY\` leaves an
invalid index that \`IF NOT EXISTS\` would keep, so for that, drop the index first.`,
  peers: {
    dieselGuard: ["IdempotencyCreateCheck", "IdempotencyIndexCheck", "IdempotencyAlterCheck", "IdempotencyDropCheck"],
    squawk: ["prefer-robust-stmts"],
  },
  examples: [
    {
      unsafe: `${NO_TRANSACTION}CREATE TABLE tags (id bigint PRIMARY KEY);\nCOMMIT;\nINSERT INTO tags VALUES (1);`,
      safe: [
        `${NO_TRANSACTION}CREATE TABLE IF NOT EXISTS tags (id bigint PRIMARY KEY);\nCOMMIT;\nINSERT INTO tags VALUES (1);`,
      ],
    },
  ],

  check(step, { file, script, earlier, report }) {
    if (step.guarded || (file.inTransaction && !commitsEarly(script))) return;
    for (const { command, remedy, check, at } of unguarded(step, earlier)) {
      report({
        operation: `${command} that cannot be repeated`,
        problem: `If a later statement fails, this ${command} stays applied, and the retry fails on it.`,
        advice: `${remedy}, or give it a migration of its own.`,
        at,
        peers: { dieselGuard: [check], squawk: ["prefer-robust-stmts"] },
        unless: (_, { all }) => atomicWith(step, all.slice(-1)).length > 0,
      });
    }
  },
};

const committing = new WeakMap<PgContext["script"], boolean>();

/** Whether the file ends the runner's transaction itself. */
function commitsEarly(script: PgContext["script"]): boolean {
  const commits = committing.get(script) ?? script.statements.some((each) => transactionControl(each) === "commit");
  committing.set(script, commits);
  return commits;
}

interface Unguarded {
  readonly command: string;
  readonly remedy: string;
  /** diesel-guard's name. */
  readonly check: string;
  readonly at?: Span;
}

function unguarded(step: PgStep, earlier: Steps<PgStep>): Unguarded[] {
  const { ast, table, clauses } = step;
  const created = nodeAs(ast, "CreateStmt") ?? nodeAs(ast, "CreateTableAsStmt");
  if (created && !created.if_not_exists && !table?.temporary) {
    const wasDropped = changesOf(earlier.about(table?.sqlName ?? ""), "drop-table").some(
      (change) => change.table.sqlName === table?.sqlName,
    );
    return wasDropped
      ? []
      : [{ command: "CREATE TABLE", remedy: "Add IF NOT EXISTS", check: "IdempotencyCreateCheck" }];
  }
  const index = nodeAs(ast, "IndexStmt");
  if (index && !index.if_not_exists) {
    const dropped = earlier.all.flatMap((other) => nodeAs(other.ast, "DropStmt")?.objects ?? []).map(objectName);
    if (dropped.some(({ name }) => name === index.idxname)) return [];
    const remedy = index.concurrent ? "Put DROP INDEX CONCURRENTLY IF EXISTS before it" : "Add IF NOT EXISTS";
    return [{ command: "CREATE INDEX", remedy, check: "IdempotencyIndexCheck" }];
  }
  const drop = nodeAs(ast, "DropStmt");
  if (drop && !drop.missing_ok && /^OBJECT_(?:TABLE|INDEX)$/.test(drop.removeType ?? "")) {
    const command = `DROP ${objectType(drop.removeType).toUpperCase()}`;
    return [{ command, remedy: "Add IF EXISTS", check: "IdempotencyDropCheck" }];
  }
  return clauses.flatMap(({ command: { subtype, missing_ok }, at }) => {
    if (missing_ok || (subtype !== "AT_AddColumn" && subtype !== "AT_DropColumn")) return [];
    const [command, guard] =
      subtype === "AT_AddColumn" ? ["ADD COLUMN", "IF NOT EXISTS"] : ["DROP COLUMN", "IF EXISTS"];
    return [{ command, remedy: `Add ${guard}`, check: "IdempotencyAlterCheck", at }];
  });
}
