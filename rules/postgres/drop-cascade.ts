import { listOf } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";

export const dropCascade: PgRule = {
  id: "drop-cascade",
  category: "destroys",
  severity: "error",
  dialects: ["postgres"],
  summary: "CASCADE takes columns or tables with it",
  explanation: `Dropping a type, domain or extension with \`CASCADE\` drops every column of that type. \`DROP OWNED\` drops every table of
the role.

Not reported when nothing that stores data depends on the object.`,
  peers: { squawk: ["ban-drop-type", "ban-drop-domain", "ban-drop-extension"] },
  examples: [
    {
      history: "CREATE TYPE mood AS ENUM ('good');\nCREATE TABLE days (id bigint, mood mood);",
      unsafe: "DROP TYPE mood CASCADE;",
      safe: ["ALTER TYPE mood ADD VALUE 'bad';"],
    },
  ],

  on: ["cascade"],
  check(step, { report }) {
    for (const { type, name, lost, tables } of effectsOf(step, "cascade")) {
      if (type === "schema" || lost?.length === 0) continue;
      const isOwned = type === "role";
      let problem = `The history does not define the ${type} ${name}, so columns that use it may be dropped with it.`;
      if (lost) problem = `Dropping the ${type} ${name} also drops ${listOf(lost)}, with the data.`;
      else if (isOwned) problem = `This drops every table that ${name} owns, with all rows.`;
      report({
        operation: isOwned ? "DROP OWNED" : "DROP with CASCADE",
        problem,
        advice: isOwned
          ? "Hand the objects over with REASSIGN OWNED first, so that only privileges are left to drop."
          : "Move the columns to another type first, and leave out CASCADE so that PostgreSQL refuses if any is left.",
        tables,
        peers: /^(?:type|domain|extension)$/.test(type) ? { squawk: [`ban-drop-${type}`] } : {},
      });
    }
  },
};
