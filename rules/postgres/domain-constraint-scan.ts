import { type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking } from "./common.js";

export const domainConstraintScan: PgRule = {
  id: "domain-constraint-scan",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Constraining a domain scans every table that uses it",
  explanation: `\`ADD CONSTRAINT\`, \`SET NOT NULL\` and \`VALIDATE CONSTRAINT\` on a domain scan each such table and stop writes to
it until the transaction ends. Unlike a table's constraint, a domain's cannot be validated online.

Not reported for a domain that no existing table uses, or for \`ADD CONSTRAINT … NOT VALID\`.`,
  peers: { dieselGuard: ["AddDomainCheckConstraintCheck"], squawk: ["ban-alter-domain-with-add-constraint"] },
  examples: [
    {
      history:
        "CREATE DOMAIN amount AS integer;\nCREATE TABLE payments (total amount);\nINSERT INTO payments VALUES (5);",
      unsafe: "ALTER DOMAIN amount ADD CONSTRAINT positive CHECK (VALUE > 0);",
      safe: ["ALTER DOMAIN amount ADD CONSTRAINT positive CHECK (VALUE > 0) NOT VALID;"],
    },
  ],

  on: ["scan-domain"],
  check(step, { report }) {
    for (const scan of workOf(step, "scan-domain")) {
      const adds = scan.command === "ADD CONSTRAINT";
      report({
        operation: `ALTER DOMAIN ${scan.command}`,
        ...blocking(scan, `checks every stored value of ${scan.domain}`),
        advice: `${adds ? "Add it NOT VALID, which checks only new values. " : ""}To prove it for existing rows, put a CHECK on each table, which can be validated while traffic goes on.`,
        ...(adds ? { migrations: [{ sql: `${step.sql} NOT VALID;` }] } : { peers: {} }),
      });
    }
  },
};
