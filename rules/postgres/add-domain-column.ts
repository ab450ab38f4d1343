import { alterTable, baseType, formatType, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const addDomainColumn: PgRule = {
  id: "add-domain-column",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A new column of a constrained domain rewrites the table",
  explanation: `The domain's constraints are tried on every row's new value, even when that is NULL.

Not reported for a new table, or a domain with no constraints.`,
  examples: [
    {
      history: `${USERS}\nCREATE DOMAIN positive AS integer CHECK (VALUE > 0);`,
      unsafe: "ALTER TABLE users ADD COLUMN score positive;",
      safe: ["ALTER TABLE users ADD COLUMN score integer, ADD CONSTRAINT score_positive CHECK (score > 0) NOT VALID;"],
    },
  ],

  on: ["add-column"],
  check(step, { report }) {
    for (const added of workOf(step, "add-column")) {
      const { dataType, type } = added.column;
      if (added.rewrite !== "domain" || !dataType) continue;
      const base = formatType(baseType(dataType));
      report({
        operation: "ADD COLUMN of a constrained domain",
        ...blocking(added, `rewrites every row to check ${added.name} against the domain ${type}`),
        advice: `Add it as ${base}, with the domain's conditions as a NOT VALID CHECK on the table.`,
        migrations: [alterTable(added.table, `ADD COLUMN ${added.name} ${base}`)],
      });
    }
  },
};
