import { type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, constraintAdvice, ORDERS } from "./common.js";

export const addForeignKey: PgRule = {
  id: "add-foreign-key",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Adding a foreign key scans the table and stops writes to both",
  explanation: `Every row is looked up in the referenced table while writes to both wait. \`ADD COLUMN … REFERENCES\` does the same if
the column has any \`DEFAULT\`, even NULL.

Not reported with \`NOT VALID\`, for a new table that is still empty, or for a new column with no default. On a
new table that was filled from others, the scan is reported as \`slow-statement-under-lock\`.`,
  peers: {
    dieselGuard: ["AddForeignKeyCheck"],
    squawk: ["adding-foreign-key-constraint", "constraint-missing-not-valid"],
  },
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD CONSTRAINT orders_user_fk FOREIGN KEY (user_id) REFERENCES users (id);",
      safe: [
        "ALTER TABLE orders ADD CONSTRAINT orders_user_fk FOREIGN KEY (user_id) REFERENCES users (id) NOT VALID;",
        "ALTER TABLE orders VALIDATE CONSTRAINT orders_user_fk;",
      ],
    },
  ],

  on: ["check-rows"],
  check(step, context) {
    for (const added of workOf(step, "check-rows")) {
      const { referenced } = added.constraint;
      if (!referenced) continue;
      const found = blocking(added, `looks up every row of ${added.table.sqlName} in ${referenced.sqlName}`);
      context.report({
        operation: "ADD FOREIGN KEY without NOT VALID",
        ...found,
        problem: added.tables.includes(referenced)
          ? found.problem
          : `${found.problem} Writes to ${referenced.sqlName} wait too.`,
        ...constraintAdvice(
          added,
          step,
          context,
          "Add it NOT VALID, which checks only new rows, and validate it in a later migration, which stops no traffic.",
          "Add it NOT VALID to each partition and validate those. Adding it to the parent then scans nothing.",
        ),
        ...(added.column && { peers: { squawk: ["adding-foreign-key-constraint"] } }),
      });
    }
  },
};
