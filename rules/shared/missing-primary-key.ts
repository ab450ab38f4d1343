import { changesOf, DIALECTS, type Rule } from "../../src/lint/api/index.js";
import { droppedLater } from "./common.js";

export const missingPrimaryKey: Rule = {
  id: "missing-primary-key",
  category: "style",
  severity: "off",
  dialects: DIALECTS,
  summary: "A table is created without a primary key",
  explanation: `Its rows cannot be told apart, logical replication cannot update them, and Diesel cannot describe the table.

Not reported for a temporary table, one whose columns come from elsewhere, or one that gets its key later in the
migration.`,
  peers: { dieselGuard: ["CreateTableWithoutPkCheck"] },
  examples: [
    { unsafe: "CREATE TABLE events (name text);", safe: ["CREATE TABLE events (id bigint PRIMARY KEY, name text);"] },
  ],

  on: ["create-table"],
  check(step, { report }) {
    for (const { table, derived } of changesOf(step, "create-table")) {
      const hasKey = () => table.constraints.some(({ kind }) => kind === "primary-key");
      if (derived || table.temporary || hasKey()) continue;
      report({
        operation: "CREATE TABLE without a primary key",
        problem: `Rows of ${table.sqlName} cannot be told apart, which replication and ORMs need.`,
        advice: "Add a primary key.",
        unless: (later) => hasKey() || droppedLater(later, table),
      });
    }
  },
};
