import { listOf } from "../../src/lint/api/index.js";
import {
  formatType,
  identifier,
  isObstacle,
  type PgRule,
  slowChanges,
  swapColumns,
} from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const columnTypeRewrite: PgRule = {
  id: "column-type-rewrite",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Changing a column's type rewrites the table",
  explanation: `Every row is converted and every index rebuilt. That includes \`integer\` to \`bigint\`, a shorter \`varchar\`, another
numeric scale, and any \`USING\` that does more than cast. \`check --fix --swap-columns\` makes the change through a
new column instead.

Not reported for a new table, or where the stored values stay as they are: a longer or unlimited \`varchar\`, \`varchar\`
to \`text\`, more numeric or time precision, \`cidr\` to \`inet\`, and from PostgreSQL 12 \`timestamp\` to \`timestamptz\` while
the time zone is UTC, as the runners set it.`,
  peers: { dieselGuard: ["AlterColumnTypeCheck"], squawk: ["changing-column-type"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ALTER COLUMN email TYPE varchar(50);",
      safe: ["ALTER TABLE users ALTER COLUMN email TYPE varchar(200);"],
    },
  ],

  on: ["change-type"],
  check(step, context) {
    const changes = slowChanges(step).filter(({ rewrites }) => rewrites);
    const recipe = changes[0] && swapColumns(step, changes[0].table, context);
    if (!recipe) return;
    for (const change of changes) {
      const { column, from, to } = change;
      const name = identifier(column.name);
      const conversion = `${name} ${from ? `from ${formatType(from)} ` : ""}to ${formatType(to)}`;
      const converting = (all: readonly string[]) => blocking(change, `rewrites every row to convert ${listOf(all)}`);
      const found = converting([conversion]);
      context.report({
        operation: "ALTER COLUMN TYPE with a rewrite",
        ...found,
        problem: found.problem + (from ? "" : ` The old type of ${name} is unknown, so a rewrite is assumed.`),
        // The server rewrites the table once for the whole statement.
        group: from && { item: conversion, describe: converting },
        ...(isObstacle(recipe)
          ? {
              advice: `Add a column of the new type, write to both, and copy the old values in batches. Then move readers over and drop ${name}. \`--fix\` cannot write that, since ${recipe.obstacle}.`,
            }
          : {
              advice: `Fill a new column in batches and swap it in, which \`migrate check --fix --swap-columns\` writes. That moves ${name} to the end of the table, which matters to Diesel's schema.rs and to an INSERT that names no columns.`,
              migrations: recipe,
            }),
      });
    }
  },
};
