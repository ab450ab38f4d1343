import { effectsOf, identifier, type PgRule } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

const tidy = (column: string) => `CREATE OR REPLACE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN NEW.${column} := lower(NEW.${column}); RETURN NEW; END $$;`;
const RENAME = "ALTER TABLE users RENAME COLUMN email TO login;";

export const brokenTrigger: PgRule = {
  id: "broken-trigger",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A trigger's function names what is dropped or renamed",
  explanation: `PostgreSQL does not track the columns, tables, views and functions that a function's body names. It lets them be
dropped or renamed, and each write that fires the trigger fails from then on.

Not reported when the rest of the file replaces the function, drops the trigger or brings the name back. It is a warning
where the name is used only under a condition.`,
  examples: [
    {
      history: `${USERS}\n${tidy("email")}\nCREATE TRIGGER tidy BEFORE INSERT ON users FOR EACH ROW EXECUTE FUNCTION tidy();`,
      unsafe: RENAME,
      safe: [`${RENAME}\n${tidy("login")}`],
    },
  ],

  on: ["remove-name"],
  check(step, { report }) {
    for (const { noun, name, suspects, at } of effectsOf(step, "remove-name")) {
      for (const { trigger, routine, table, breaks } of suspects) {
        for (const breakage of ["always", "sometimes"]) {
          const isSure = breakage === "always";
          report({
            operation: "Trigger left broken",
            problem: `The trigger ${trigger} on ${table.sqlName} still names the ${noun} ${identifier(name)}, so writes that fire it will fail${isSure ? "" : " whenever it reaches that name"}.`,
            advice: `Replace the function ${routine} in this migration, or drop the trigger.`,
            at,
            tables: [table],
            severity: isSure ? undefined : "warning",
            hazard: [step, name, routine, isSure],
            // A later statement that fires it has the finding.
            unless: (later) => breaks() !== breakage || later.all.some(({ fault, via }) => via && fault?.name === name),
          });
        }
      }
    }
  },
};
