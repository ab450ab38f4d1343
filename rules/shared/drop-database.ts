import { changesOf, type Rule } from "../../src/lint/api/index.js";
import { SERVER_DIALECTS } from "./common.js";

export const dropDatabase: Rule = {
  id: "drop-database",
  category: "destroys",
  severity: "error",
  dialects: SERVER_DIALECTS,
  summary: "DROP DATABASE deletes everything in it",
  explanation:
    "Every table and row in the database goes, and no down migration can bring them back. It is always reported.",
  peers: { dieselGuard: ["DropDatabaseCheck"], squawk: ["ban-drop-database"] },
  examples: [{ unsafe: "-- no-transaction\nDROP DATABASE IF EXISTS analytics;", safe: [] }],

  on: ["drop-database"],
  check(step, { report }) {
    for (const { name } of changesOf(step, "drop-database")) {
      report({
        operation: "DROP DATABASE",
        problem: `This deletes the database ${name} and all its data for good.`,
        advice: "Drop databases by hand after taking a backup, not from a migration that runs in every environment.",
      });
    }
  },
};
