import { listOf } from "../../src/lint/api/index.js";
import { effectsOf, identifier, type PgRule } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const existingDefinitionDiffers: PgRule = {
  id: "existing-definition-differs",
  category: "breaks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "IF NOT EXISTS finds something else under the name",
  explanation: `\`IF NOT EXISTS\` compares only names. The statement passes and does nothing, so code that expects the column, type, key
or index that it describes does not get it.

Not reported when the table, column or index that is there has all that the statement asks for, or when the migration
goes on to alter that table.`,
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN IF NOT EXISTS age text;",
      safe: ["ALTER TABLE users ADD COLUMN IF NOT EXISTS age_group text;"],
    },
  ],

  on: ["keep-existing"],
  check(step, { report }) {
    for (const { noun, name, differences, at } of effectsOf(step, "keep-existing")) {
      // A script that brings any database up to date follows its CREATE TABLE with the ALTER TABLEs for older ones.
      const alters = ({ table, clauses }: typeof step) =>
        clauses.some(({ command: { subtype, name: column } }) =>
          noun === "table"
            ? table?.sqlName === name
            : subtype !== "AT_AddColumn" && `${table?.sqlName}.${identifier(column ?? "")}` === name,
        );
      report({
        operation: "IF NOT EXISTS on another definition",
        problem: `${name} is there already, so this does nothing, although ${listOf(differences)}.`,
        advice:
          noun === "index"
            ? "Give the new index a name of its own, and drop the old one once it is built."
            : `Use ALTER TABLE to change the ${noun} that is there, or choose another name.`,
        at,
        unless: (later) => later.all.some(alters),
      });
    }
  },
};
