import type { Cost, Costing, MysqlRule } from "../../src/lint/mysql/api.js";
import {
  type Alternative,
  alterSql,
  checkFor,
  isPlainAddition,
  MYSQL_DIALECTS,
  named,
  ONLINE,
  ORDERS,
} from "./common.js";

const ADD = "ALTER TABLE orders ADD FOREIGN KEY (customer_id) REFERENCES customers (id)";

export const mysqlForeignKeyCopy: MysqlRule = {
  id: "mysql-foreign-key-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Adding a foreign key copies the table and stops writes",
  explanation: `The server checks the existing rows by copying the table (\`ALGORITHM=COPY\`), even when the column is new. With
\`foreign_key_checks = 0\` it adds the key in place and leaves those rows unchecked.

Not reported for a new table, or while the file has \`foreign_key_checks\` off.`,
  examples: [{ history: ORDERS, unsafe: `${ADD};`, safe: [unchecked(`${ADD}, ${ONLINE};`)] }],

  on: ["costing"],
  check: checkFor("foreign-key", "ADD FOREIGN KEY that copies the table", alternative),
};

function unchecked(sql: string): string {
  return `SET foreign_key_checks = 0;\n${sql}\nSET foreign_key_checks = 1;`;
}

function alternative(costing: Costing, { clause }: Cost): Alternative {
  const onlyKeysCopy = costing.costs.every(({ cause }) => !cause || cause === "foreign-key");
  const keepsLayout = costing.columnGuard !== undefined && costing.table.columns.every(({ generated }) => !generated);
  const statement = alterSql(costing, ...costing.clauses.map(({ sql }) => sql), ONLINE);
  const rebuilds = costing.clauses.some(({ kind }) => kind === "add-column");
  const locksRebuild = rebuilds && costing.table.indexes.some(({ kind }) => kind === "spatial");
  const runs = onlyKeysCopy && keepsLayout && !locksRebuild && costing.clauses.every(isPlainAddition);
  const orphans = orphanQuery(costing, clause);
  return {
    advice: `Add it with foreign_key_checks off, which takes no copy and leaves the existing rows unchecked${orphans}.`,
    migrations: runs ? [{ sql: unchecked(statement) }] : undefined,
  };
}

function orphanQuery({ target, table }: Costing, clause: Cost["clause"]): string {
  if (clause.kind !== "add-key" || clause.key.kind !== "foreign") return "";
  const { columns, parent, parentColumns } = clause.key;
  if (table.columns.some(({ name, isNew }) => isNew && columns.includes(name))) return "";
  const parentName = [parent.schema, parent.name].flatMap((part) => (part ? named(part) : [])).join(".");
  const [own, theirs] = [columns, parentColumns].map((names) => names.map(named).join(", "));
  return `; \`SELECT * FROM ${target} WHERE (${own}) NOT IN (SELECT ${theirs} FROM ${parentName})\` finds orphans`;
}
