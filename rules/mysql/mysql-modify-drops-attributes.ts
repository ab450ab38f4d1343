import { isInUse, listOf } from "../../src/lint/api/index.js";
import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { alterSql, MYSQL_DIALECTS, named, ORDERS, sentences } from "./common.js";

const CONSEQUENCES: readonly (readonly [attribute: string, consequence: string])[] = [
  ["AUTO_INCREMENT", "INSERTs that omit it no longer get a number."],
  ["DEFAULT", "INSERTs that omit it will store NULL or fail."],
  ["NOT NULL", "Readers may meet NULL."],
  ["ON UPDATE", "It no longer follows changes to its row."],
];

export const mysqlModifyDropsAttributes: MysqlRule = {
  id: "mysql-modify-drops-attributes",
  category: "breaks",
  severity: "warning",
  dialects: MYSQL_DIALECTS,
  summary: "MODIFY or CHANGE removes the attributes that it does not restate",
  explanation: `The new definition replaces the old one whole, so leaving out \`NOT NULL\`, \`DEFAULT\`, \`AUTO_INCREMENT\` or \`ON UPDATE\`
removes it.

Not reported for a new table or column. A definition that says \`NULL\` or \`DEFAULT NULL\` means it, and falls under
drop-not-null and drop-default.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders MODIFY quantity int COMMENT 'in boxes';",
      safe: ["ALTER TABLE orders MODIFY quantity int NOT NULL DEFAULT 1 COMMENT 'in boxes';"],
    },
  ],

  on: ["drops-attributes"],
  check(step, { report }) {
    for (const { table, column, syntax, attributes, at } of effectsOf(step, "drops-attributes")) {
      if (!isInUse(table) || column.isNew) continue;
      const [costing] = effectsOf(step, "costing");
      const definition = `${named(column.name)} ${syntax.sql} ${attributes.join(" ")}`;
      const lost = CONSEQUENCES.find(([word]) => attributes.some((attribute) => attribute.startsWith(word)));
      const isOnlyFault =
        costing?.clauses.length === 1 && !costing.stopsWrites && step.changes.every(({ kind }) => kind === "lock");
      report({
        operation: "MODIFY that drops attributes",
        problem: sentences(
          `${table.sqlName}.${named(column.name)} loses its ${listOf(attributes)}, which the new definition leaves out.`,
          lost?.[1],
        ),
        advice: `Restate what it should keep: \`${definition}\`.`,
        migrations: isOnlyFault ? [{ sql: alterSql(costing, `MODIFY ${definition}`) }] : undefined,
        at,
        tables: [table],
      });
    }
  },
};
