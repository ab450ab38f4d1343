import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { alterSql, checkFor, MYSQL_DIALECTS, ORDERS, USE_ONLINE_TOOL } from "./common.js";

const ADD = "ALTER TABLE orders ADD CONSTRAINT positive CHECK (quantity > 0)";

export const mysqlCheckCopy: MysqlRule = {
  id: "mysql-check-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Adding a CHECK copies the table and stops writes",
  explanation: `The server tests the existing rows by copying the table (\`ALGORITHM=COPY\`). Enforcing a check later costs the same.

Not reported for a new table, \`NOT ENFORCED\`, MySQL before 8.0.16, which ignores checks, or on MariaDB a check written
in a column's definition, which applies only to rows written from then on.`,
  examples: [
    {
      history: ORDERS,
      unsafe: `${ADD};`,
      safe: ["ALTER TABLE orders MODIFY quantity int NOT NULL DEFAULT 1 CHECK (quantity > 0), ALGORITHM=INSTANT;"],
    },
    { dialect: "mysql", history: ORDERS, unsafe: `${ADD};`, safe: [`${ADD} NOT ENFORCED;`] },
  ],

  on: ["costing"],
  check: checkFor("check", "ADD CHECK that copies the table", (costing, { clause }, { server }) => {
    const otherwise = `Otherwise ${USE_ONLINE_TOOL}.`;
    if (server.mariadb) {
      return {
        advice: `Write the check in a column's definition with MODIFY, which leaves old rows untested. ${otherwise}`,
      };
    }
    const standsAlone = costing.clauses.length === 1 && clause.kind === "add-key";
    return {
      advice: `Test the condition in the application, and record it as NOT ENFORCED. ${otherwise}`,
      migrations: standsAlone
        ? [{ sql: alterSql(costing, `${clause.sql.replace(/ ENFORCED$/i, "")} NOT ENFORCED`) }]
        : undefined,
    };
  }),
};
