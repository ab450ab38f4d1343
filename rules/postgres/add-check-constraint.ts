import { type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, constraintAdvice, USERS } from "./common.js";

export const addCheckConstraint: PgRule = {
  id: "add-check-constraint",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Adding a CHECK scans the table",
  explanation: `Every row is checked while reads and writes wait, also for a CHECK that is written inside \`ADD COLUMN\`.

Not reported for a new table, with \`NOT VALID\`, or from PostgreSQL 18 with \`NOT ENFORCED\`.`,
  peers: { dieselGuard: ["AddCheckConstraintCheck"], squawk: ["constraint-missing-not-valid"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD CONSTRAINT age_positive CHECK (age > 0);",
      safe: [
        "ALTER TABLE users ADD CONSTRAINT age_positive CHECK (age > 0) NOT VALID;",
        "ALTER TABLE users VALIDATE CONSTRAINT age_positive;",
      ],
    },
  ],

  on: ["check-rows"],
  check(step, context) {
    for (const added of workOf(step, "check-rows")) {
      if (added.constraint.kind !== "check") continue;
      context.report({
        operation: "ADD CHECK without NOT VALID",
        ...blocking(added, `checks ${added.name} against every row`),
        ...constraintAdvice(
          added,
          step,
          context,
          "Add it NOT VALID, which checks only new rows, and validate it in a later migration, which stops no traffic.",
        ),
        ...(added.column && { peers: {} }),
      });
    }
  },
};
