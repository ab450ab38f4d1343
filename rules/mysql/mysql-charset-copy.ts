import type { Cost, Costing, MysqlRule } from "../../src/lint/mysql/api.js";
import {
  type Alternative,
  alterSql,
  checkFor,
  MYSQL_DIALECTS,
  named,
  ONLINE,
  replacementColumn,
  USE_ONLINE_TOOL,
} from "./common.js";

export const mysqlCharsetCopy: MysqlRule = {
  id: "mysql-charset-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Changing a column's character set copies the table and stops writes",
  explanation: `\`CONVERT TO CHARACTER SET\`, or a column with another character set, needs \`ALGORITHM=COPY\`. So does another collation
for a column of the primary key, and on MySQL of any index. A \`MODIFY\` that names no character set gives the column the
table's, which is a conversion if it had its own.

Not reported for a new table, or when only the table's default changes. From MySQL 8.0.14 and MariaDB 10.4, utf8mb3
becomes utf8mb4 in place as long as the stored lengths still fit; on MySQL the column must not be indexed.`,
  examples: [
    {
      history: `CREATE TABLE authors (id bigint PRIMARY KEY, name varchar(100)) CHARACTER SET latin1;
INSERT INTO authors VALUES (1, 'Anonymous');`,
      unsafe: "ALTER TABLE authors CONVERT TO CHARACTER SET utf8mb4;",
      safe: ["ALTER TABLE authors DEFAULT CHARACTER SET utf8mb4, ALGORITHM=INPLACE, LOCK=NONE;"],
    },
  ],

  on: ["costing"],
  check: checkFor("charset", "Character set change that copies the table", alternative),
};

function alternative(costing: Costing, cost: Cost): Alternative {
  const { clause, was } = cost;
  if (clause.kind === "modify-column") {
    const { charset, collation, binary } = clause.column.type;
    const old = was?.dataType?.collation;
    if (old && !charset && !collation && !binary) {
      return { advice: `To keep the column as it is, add \`COLLATE ${old.charset}_${old.order}\` to its definition.` };
    }
  }
  if (clause.kind !== "convert")
    return replacementColumn(costing, cost) ?? { advice: `For a large table, ${USE_ONLINE_TOOL}.` };
  const { charset, order } = costing.table.collation;
  const options = `DEFAULT CHARACTER SET ${named(charset)}${clause.collation ? ` COLLATE ${charset}_${order}` : ""}`;
  return {
    advice: `Change only the default, which applies to columns added later. To convert the rows, ${USE_ONLINE_TOOL}.`,
    migrations: costing.columnGuard ? [{ sql: alterSql(costing, options, ONLINE) }] : undefined,
  };
}
