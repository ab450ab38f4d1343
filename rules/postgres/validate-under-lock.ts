import { alterTable, identifier, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const validateUnderLock: PgRule = {
  id: "validate-under-lock",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "VALIDATE CONSTRAINT runs while the table is still locked",
  explanation: `Validation itself stops no traffic. But the lock from adding the constraint, or from any other DDL, lasts until the
transaction ends, so the scan runs under it and \`NOT VALID\` has gained nothing.

Not reported for a new table, or when a commit lies between.`,
  peers: { squawk: ["constraint-missing-not-valid"] },
  examples: [
    {
      history: USERS,
      unsafe: `ALTER TABLE users ADD CONSTRAINT age_positive CHECK (age > 0) NOT VALID;
ALTER TABLE users VALIDATE CONSTRAINT age_positive;`,
      safe: [
        "ALTER TABLE users ADD CONSTRAINT age_positive CHECK (age > 0) NOT VALID;",
        "ALTER TABLE users VALIDATE CONSTRAINT age_positive;",
      ],
    },
  ],

  on: ["validate"],
  check(step, { report }) {
    for (const scan of workOf(step, "validate")) {
      const name = identifier(scan.constraint.name);
      if (step.clauses.some(({ command, at }) => at === scan.at && command.subtype === "AT_AlterConstraint")) {
        report({
          operation: "ALTER CONSTRAINT ENFORCED",
          ...blocking(scan, `checks ${name} against every row`),
          advice: `ENFORCED has no online form. Drop ${name} and add it again NOT VALID, which enforces it for new rows, and validate it in a later migration.`,
        });
        continue;
      }
      const others = step.clauses.filter(({ command }) => command.subtype === "AT_AddConstraint");
      report({
        operation: "VALIDATE CONSTRAINT under a lock",
        ...blocking(scan, `checks ${name} against every row`),
        advice: "That lock was taken earlier in this transaction. Validate in a later migration, once it is released.",
        migrations: [
          ...(others.length > 0 ? [alterTable(scan.table, others.map(({ sql }) => sql).join(", "))] : []),
          alterTable(scan.table, `VALIDATE CONSTRAINT ${name}`),
        ],
      });
    }
  },
};
