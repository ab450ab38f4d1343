import { allowWith, isMadeByUp, listOf } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";

export const dropSchema: PgRule = {
  id: "drop-schema",
  category: "destroys",
  severity: "error",
  dialects: ["postgres"],
  summary: "DROP SCHEMA CASCADE deletes everything in the schema",
  explanation: `Its tables go with all their rows, and so does whatever depends on them elsewhere.

Not reported for a schema created in the same migration, or without \`CASCADE\`, which removes only an empty one.`,
  peers: { squawk: ["ban-drop-schema"] },
  examples: [
    {
      history: "CREATE SCHEMA archive;\nCREATE TABLE archive.users (id bigint);\nCREATE SCHEMA unused;",
      unsafe: "DROP SCHEMA archive CASCADE;",
      safe: ["DROP SCHEMA unused;"],
    },
  ],

  on: ["cascade"],
  check(step, context) {
    for (const { type, name, lost, tables } of effectsOf(step, "cascade")) {
      if (type !== "schema") continue;
      const holdsNoRows = lost?.length === 0;
      const contents = lost?.length ? `${listOf(lost)} with all rows` : "whatever it holds";
      const isUndone =
        lost !== undefined && tables.every((table) => isMadeByUp({ noun: "table", name: table.name }, context));
      context.report({
        operation: "DROP SCHEMA CASCADE",
        problem: holdsNoRows
          ? `The history puts no table in ${name}, but running code that uses anything else in it will fail.`
          : `This deletes the schema ${name} and ${contents}.`,
        advice: `Drop its objects by name once no code uses them, and leave out CASCADE. Or ${allowWith("drop-schema")}.`,
        tables,
        ...((holdsNoRows || isUndone) && { severity: "warning" }),
      });
    }
  },
};
