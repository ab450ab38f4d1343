import { allowWith } from "../../src/lint/api/index.js";
import { type PgContext, type PgStep, workOf } from "../../src/lint/postgres/api.js";
import { blocking, constraintAdvice } from "./common.js";

/** The check for a kind of key whose index is built under the lock. Only squawk sees one inside ADD COLUMN. */
export function reportKeyBuilds(kind: "primary-key" | "unique", operation: string, squawkName: string) {
  return (step: PgStep, context: PgContext): void => {
    for (const added of workOf(step, "check-rows")) {
      if (added.constraint.kind !== kind) continue;
      context.report({
        operation,
        ...blocking(added, `builds the index ${added.name}`),
        ...constraintAdvice(
          added,
          step,
          context,
          "Build its index CONCURRENTLY, then attach that with USING INDEX, which is instant.",
          "Add it to each partition first, USING an INDEX that is built CONCURRENTLY. Adding it to the parent then builds nothing.",
        ),
        // The build would fail online as it does here.
        ...(added.column?.column.hasDefault &&
          !added.column.rewrite && {
            advice: `Its default gives every row the same value, which the key refuses. Add ${added.column.name} bare, give each row a value of its own, and then build the index CONCURRENTLY.`,
            migrations: [],
          }),
        ...(added.constraint.index?.excludes && {
          advice: `A key WITHOUT OVERLAPS has no online form. Move the rows to a new table that has it, or plan downtime and ${allowWith(kind === "unique" ? "add-unique-constraint" : "add-primary-key")}.`,
        }),
        ...(added.column && { peers: { squawk: [squawkName] } }),
      });
    }
  };
}
