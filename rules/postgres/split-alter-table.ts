import type { Effect, PgRule, PgStep } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const splitAlterTable: PgRule = {
  id: "split-alter-table",
  category: "style",
  severity: "off",
  dialects: ["postgres"],
  summary: "Several ALTER TABLEs each scan or rewrite one table",
  explanation: `One \`ALTER TABLE\` with several clauses goes through the rows once.

Not reported for a new table, or when another statement lies between, since the order may then matter.`,
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ALTER COLUMN age TYPE bigint;\nALTER TABLE users ALTER COLUMN email SET NOT NULL;",
      safe: ["ALTER TABLE users ALTER COLUMN age TYPE bigint, ALTER COLUMN email SET NOT NULL;"],
    },
  ],

  check(step, { earlier, report }) {
    const { table } = step;
    if (!table || !readsRows(step)) return;
    const start = earlier.all.findLastIndex((other) => other.table !== table || other.clauses.length === 0) + 1;
    if (!earlier.all.slice(start).some(readsRows)) return;
    report({
      operation: "Repeated pass over a table",
      problem: `An ALTER TABLE just before this one has gone through every row of ${table.sqlName} already.`,
      advice: "Join them into one statement, with commas between the clauses.",
      tables: [table],
    });
  },
};

/** Index builds and foreign keys read the table by themselves, so joining them saves nothing. */
function readsRows({ clauses, effects }: PgStep): boolean {
  const sharesPass = (effect: Effect) =>
    effect.kind === "check-rows" ? effect.constraint.kind === "check" : effect.kind !== "validate";
  return (
    clauses.length > 0 && effects.some((effect) => "lock" in effect && effect.tables.length > 0 && sharesPass(effect))
  );
}
