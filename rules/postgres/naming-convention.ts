import { effectsOf, identifier, type PgRule } from "../../src/lint/postgres/api.js";

export const namingConvention: PgRule = {
  id: "naming-convention",
  category: "style",
  severity: "warning",
  dialects: ["postgres"],
  summary: "A name does not match the project's pattern",
  explanation: `Checks the names that a migration gives against the regular expressions in the config's \`[naming]\` table: \`schema\`,
\`table\`, \`column\`, \`index\`, \`foreign_key\` and \`check\`. The example assumes \`table = "^[a-z_]+$"\`.

With no pattern nothing is reported, and names that PostgreSQL generates never are.`,
  examples: [{ unsafe: 'CREATE TABLE "UserRoles" (id bigint);', safe: ["CREATE TABLE user_roles (id bigint);"] }],

  on: ["name"],
  check(step, { settings, report }) {
    for (const { type, name, at } of effectsOf(step, "name")) {
      const pattern = settings.naming[type];
      if (!pattern || pattern.test(name)) continue;
      report({
        operation: "Name outside the convention",
        problem: `The ${type.replace("_", " ")} name ${identifier(name)} does not match ${pattern}.`,
        advice: `Choose a name that does, or change \`naming.${type}\` in the config.`,
        at,
      });
    }
  },
};
