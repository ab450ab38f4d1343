import {
  type Dialect,
  ifUnknown,
  isInUse,
  listOf,
  type Report,
  type SafeMigration,
  sqlName,
} from "../../src/lint/api/index.js";
import {
  type Cause,
  type Clause,
  type Cost,
  type Costing,
  effectsOf,
  type MysqlRule,
  type MysqlStep,
  type MysqlTable,
} from "../../src/lint/mysql/api.js";

export const MYSQL_DIALECTS: readonly Dialect[] = ["mariadb", "mysql"];

/** The history of most examples here. */
export const ORDERS = `CREATE TABLE customers (id bigint PRIMARY KEY);
CREATE TABLE orders (
  id bigint PRIMARY KEY,
  customer_id bigint,
  quantity int NOT NULL DEFAULT 1,
  status enum('open', 'paid'),
  note varchar(100)
) CHARACTER SET utf8mb4;
INSERT INTO customers VALUES (1);
INSERT INTO orders VALUES (1, 1, 2, 'open', 'leave at the door'), (2, 1, 1, 'paid', NULL);`;

/** Makes the server refuse a statement that would stop writes. */
export const ONLINE = "ALGORITHM=INPLACE, LOCK=NONE";

export const USE_ONLINE_TOOL = "use a tool that copies the table online, such as gh-ost or pt-online-schema-change";

export function named(name: string): string {
  return sqlName(name, "mysql");
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Sentences as one text, without those that are absent. */
export function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

export function alterSql(costing: Costing, ...clauses: string[]): string {
  return `ALTER TABLE ${costing.target} ${clauses.join(", ")};`;
}

/** A migration that adds a column without stopping writes, where the table allows that. */
export function addColumnOnline(costing: Costing, name: string, definition: string): SafeMigration[] | undefined {
  const { columnGuard } = costing;
  return columnGuard ? [{ sql: alterSql(costing, `ADD COLUMN ${named(name)} ${definition}`, columnGuard) }] : undefined;
}

/** The first step of replacing a column that MODIFY or CHANGE cannot alter online. */
export function replacementColumn(costing: Costing, { clause, was }: Cost): Alternative | undefined {
  if (clause.kind !== "modify-column" || clause.column.generated || !was) return undefined;
  const name = freeName(costing.table, `${was.name.slice(0, 56)}_new`);
  const { sql, collation } = clause.column.type;
  const type = collation && !/\bCOLLATE\b/i.test(sql) ? `${sql} COLLATE ${named(collation)}` : sql;
  return {
    advice: `Add ${named(name)}, write to both columns, fill it in batches, and then switch to it; or ${USE_ONLINE_TOOL}.`,
    migrations: /^serial\b/i.test(type) ? undefined : addColumnOnline(costing, name, `${type} NULL`),
  };
}

function freeName(table: MysqlTable, stem: string): string {
  let name = stem;
  for (let count = 2; table.columns.some(({ key }) => key === name.toLowerCase()); count++) name = stem + count;
  return name;
}

/** Whether a clause only adds something that no other rule objects to, so that it can be repeated in an alternative. */
export function isPlainAddition(clause: Clause): boolean {
  if (clause.kind === "add-key") return clause.key.kind === "plain" || clause.key.kind === "foreign";
  return clause.kind === "add-column" && (!clause.column.notNull || clause.column.default !== undefined);
}

export type Alternative = Pick<Report, "advice" | "migrations">;

/**
 * The check of a rule about one cause of stopped writes. However many clauses need the table copied, it is copied
 * once, so only the rule of the heaviest clause reports, and it names the others.
 */
export function checkFor(
  cause: Cause,
  operation: string,
  alternative: (costing: Costing, cost: Cost, step: MysqlStep) => Alternative,
): NonNullable<MysqlRule["check"]> {
  return (step, { report }) => {
    for (const costing of effectsOf(step, "costing")) {
      const [cost] = costing.costs;
      if (cost?.cause !== cause || costing.refused || !isInUse(costing.table)) continue;
      const { advice, migrations } = alternative(costing, cost, step);
      const guard = costing.clauses.every(({ kind }) => kind !== "partitions" && kind !== "optimize");
      report({
        operation,
        problem: describeStop(costing, cost, step),
        advice: sentences(advice, guard && `With \`${ONLINE}\` the server refuses a change that would stop writes.`),
        migrations,
        severity: costing.work === "metadata" ? "warning" : undefined,
        at: costing.at,
        tables: [costing.table],
      });
    }
  };
}

function describeStop({ costs, table, target, work }: Costing, cost: Cost, { server }: MysqlStep): string {
  const how =
    work === "copy"
      ? `copy ${target} row by row (ALGORITHM=COPY)`
      : `${work === "rebuild" ? "rebuild" : "read all of"} ${target} under a lock (ALGORITHM=INPLACE, LOCK=SHARED)`;
  const effect =
    work === "metadata" ? `lock ${target} exclusively` : `${how}, which stops writes to it until it is done`;
  const others = costs.filter((other) => other !== cost && other.cause).map(({ what }) => what);
  const shown = others.length > 4 ? [...others.slice(0, 3), `${others.length - 3} more changes`] : others;
  const problem = sentences(
    `${capitalized(cost.what)} makes ${server.name} ${effect}.`,
    cost.why,
    shown.length > 0 && `Writes would also stop for ${listOf(shown)}.`,
  );
  return problem + ifUnknown(table);
}
