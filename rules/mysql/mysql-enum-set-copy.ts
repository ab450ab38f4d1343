import { quoteString } from "../../src/lint/api/index.js";
import { type Cost, type Costing, type MysqlRule, memberBytes } from "../../src/lint/mysql/api.js";
import {
  type Alternative,
  alterSql,
  checkFor,
  MYSQL_DIALECTS,
  named,
  ONLINE,
  ORDERS,
  replacementColumn,
} from "./common.js";

export const mysqlEnumSetCopy: MysqlRule = {
  id: "mysql-enum-set-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Removing or moving ENUM or SET members copies the table and stops writes",
  explanation: `Rows store a member by its position. Removing, reordering or inserting members needs \`ALGORITHM=COPY\`, and so does
outgrowing the bytes that a value takes: past 255 members for an ENUM, and past 8, 16, 24 or 32 for a SET.

Not reported for a new table, or for members appended within the same size.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders MODIFY status enum('draft', 'open', 'paid');",
      safe: ["ALTER TABLE orders MODIFY status enum('open', 'paid', 'draft'), ALGORITHM=INPLACE, LOCK=NONE;"],
    },
  ],

  on: ["costing"],
  check: checkFor("members", "ENUM or SET change that copies the table", (costing, cost) => {
    const keep = {
      advice: "Keep the members that there are, in their order, and stop using those that you do not need.",
    };
    return appending(costing, cost) ?? (losesMembers(cost) ? keep : (replacementColumn(costing, cost) ?? keep));
  }),
};

function losesMembers({ column, was }: Cost): boolean {
  return (column?.dataType?.members.length ?? 0) <= (was?.dataType?.members.length ?? 0);
}

/** The old definition with the new members at its end. */
function appending(costing: Costing, { column, was, clause }: Cost): Alternative | undefined {
  if (!was?.dataType || !column?.dataType || clause.kind !== "modify-column") return undefined;
  const { name, members } = was.dataType;
  const lower = members.map((member) => member.toLowerCase());
  const all = [...members, ...column.dataType.members.filter((member) => !lower.includes(member.toLowerCase()))];
  if (all.length === members.length || memberBytes(name, all.length) !== memberBytes(name, members.length))
    return undefined;

  const advice = "Keep the members that there are, in their order, and add the new ones at the end.";
  const sameOtherwise =
    column.notNull === was.notNull &&
    column.hasDefault === was.hasDefault &&
    JSON.stringify(column.dataType.collation) === JSON.stringify(was.dataType.collation);
  if (!sameOtherwise || column.generated || !costing.columnGuard) return { advice };
  const attributes = clause.column.sql.replace(/^\w+ ?\((?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^)'"])*\)/s, "");
  const type = `${name}(${all.map((member) => quoteString(member, "mysql")).join(", ")})`;
  return { advice, migrations: [{ sql: alterSql(costing, `MODIFY ${named(was.name)} ${type}${attributes}`, ONLINE) }] };
}
