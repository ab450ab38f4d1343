import { allowWith } from "../../src/lint/api/index.js";
import { type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking } from "./common.js";

export const addExclusionConstraint: PgRule = {
  id: "add-exclusion-constraint",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Adding an exclusion constraint builds an index under an exclusive lock",
  explanation: `Reads and writes wait until the index is built and every row is checked. There is no online form.

Not reported for a table created in the same migration.`,
  peers: { dieselGuard: ["AddExcludeConstraintCheck"] },
  examples: [
    {
      history: "CREATE TABLE bookings (during int4range);\nINSERT INTO bookings VALUES ('[1,2)'), ('[3,4)');",
      unsafe: "ALTER TABLE bookings ADD CONSTRAINT no_overlap EXCLUDE USING gist (during WITH &&);",
      safe: ["CREATE TABLE bookings_v2 (during int4range, EXCLUDE USING gist (during WITH &&));"],
    },
  ],

  on: ["check-rows"],
  check(step, { report }) {
    for (const added of workOf(step, "check-rows")) {
      if (added.constraint.kind !== "exclusion") continue;
      report({
        operation: "ADD EXCLUDE",
        ...blocking(added, `builds the index ${added.name}`),
        advice: `There is no online form. Move the rows to a new table that has the constraint, or plan downtime and ${allowWith("add-exclusion-constraint")}.`,
      });
    }
  },
};
