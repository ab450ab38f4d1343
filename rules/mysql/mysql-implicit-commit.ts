import { commitsImplicitly, plural, type Statement } from "../../src/lint/api/index.js";
import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { MYSQL_DIALECTS, ORDERS } from "./common.js";

const ADD = "ALTER TABLE orders ADD COLUMN gift bool;";
const FILL = "UPDATE orders SET gift = true WHERE note LIKE '%gift%';";

const WRITES = /^(?:ALTER|CREATE|DROP|RENAME|TRUNCATE|GRANT|REVOKE|INSERT|REPLACE|UPDATE|DELETE|LOAD|CALL|EXECUTE)$/;

export const mysqlImplicitCommit: MysqlRule = {
  id: "mysql-implicit-commit",
  category: "style",
  severity: "off",
  dialects: MYSQL_DIALECTS,
  summary: "A file with DDL and other changes stays half applied if it fails",
  explanation: `Each DDL statement commits what came before it and then itself, whatever transaction is open. When a later statement
fails, the earlier ones stay, and running the file again trips over them.

Not reported for a file with one change, or with only data changes and temporary tables.`,
  examples: [{ history: ORDERS, unsafe: `${ADD}\n${FILL}`, safe: [ADD, FILL] }],

  check({ statement }, { script, earlier, report }) {
    if (!commits(statement) || earlier.all.some((step) => commits(step.statement))) return;
    const count = script.statements.filter(lasts).length;
    if (count < 2) return;
    report({
      operation: "DDL that commits part of the file",
      problem: `This statement commits at once. If another of the file's ${plural(count, "change")} fails, the file stays half applied.`,
      advice: "Give each schema change a migration of its own, and join the changes to one table in one ALTER TABLE.",
    });
  },
};

/** Whether a statement changes something that outlives the connection. */
function lasts(statement: Statement): boolean {
  const { keyword } = statement;
  return keyword === "CREATE" || keyword === "DROP" ? commitsImplicitly(statement) : WRITES.test(keyword);
}

function commits(statement: Statement): boolean {
  return WRITES.test(statement.keyword) && commitsImplicitly(statement);
}
