// The online forms of blocking statements. Findings print these, and `check --fix` writes them.

import { quoteString } from "../../../sql/quote.js";
import { Scanner } from "../../../sql/scanner.js";
import type { ServerVersion } from "../../../sql/server-version.js";
import type { SafeMigration } from "../../api/rule.js";
import { identifier, qualified } from "../model/names.js";
import { isCertain, type PgIndex, type PgTable } from "../model/objects.js";
import type { NewColumn, NewConstraint, NotNull } from "../step.js";

/** The offset of the first token of `sql` that `matches`, given in upper case, and the offset after it. */
function findToken(sql: string, matches: RegExp): [number, number] {
  const scanner = new Scanner(sql, { engine: "postgres", backslashEscapes: false });
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (matches.test(sql.slice(scanner.start, scanner.end).toUpperCase())) break;
  }
  return [scanner.start, scanner.end];
}

/** CREATE INDEX, REINDEX, or REFRESH MATERIALIZED VIEW with CONCURRENTLY in its place. */
export function concurrently(sql: string): string {
  const [, end] = findToken(sql, /^(?:INDEX|TABLE|SCHEMA|DATABASE|VIEW)$/);
  return `${sql.slice(0, end)} CONCURRENTLY${sql.slice(end)}`;
}

/** A statement that refuses transactions, in a migration of its own. */
export function alone(sql: string): SafeMigration {
  return { sql: `${sql};`, inTransaction: false };
}

export function alterTable(table: PgTable, ...clauses: string[]): SafeMigration {
  return { sql: clauses.map((clause) => `ALTER TABLE ${table.sqlName} ${clause};`).join("\n") };
}

/** `sql` is the CREATE INDEX. Gives `undefined` where the history does not show one level of partitions. */
export function createIndexOnline(sql: string, index: PgIndex): SafeMigration[] | undefined {
  const { table } = index;
  if (!table.partitionKey) return [alone(concurrently(sql))];
  const partitions = [...table.children];
  if (partitions.length === 0 || !isCertain(table) || partitions.some((each) => each.partitionKey)) return undefined;
  const definition = sql.slice(findToken(sql, /^(?:USING|\()$/)[0]);
  const create = `CREATE ${index.unique ? "UNIQUE " : ""}INDEX`;
  const missing = partitions.flatMap(({ indexes }) => indexes.filter(({ parent, isNew }) => parent === index && isNew));
  return [
    ...missing.map((part) =>
      alone(`${create} CONCURRENTLY ${identifier(part.name)} ON ${part.table.sqlName} ${definition}`),
    ),
    // With a matching index on every partition, this builds nothing.
    { sql: `${sql};` },
  ];
}

export function dropIndexOnline(name: string, ifExists: boolean): SafeMigration {
  return alone(`DROP INDEX CONCURRENTLY ${ifExists ? "IF EXISTS " : ""}${name}`);
}

/** For a CHECK or a foreign key: add it NOT VALID, then validate it under a lock that lets traffic through. */
export function addThenValidate(
  table: PgTable,
  { name, definition }: Pick<NewConstraint, "name" | "definition">,
  drops: readonly string[] = [],
) {
  return [
    alterTable(table, [...drops, `ADD CONSTRAINT ${name} ${definition} NOT VALID`].join(", ")),
    alterTable(table, `VALIDATE CONSTRAINT ${name}`),
  ];
}

/** Before 12 a CHECK cannot spare SET NOT NULL its scan, so the CHECK stays in its place. */
export function setNotNullOnline(table: PgTable, notNull: NotNull, version: ServerVersion) {
  const { column, condition = `${column} IS NOT NULL`, checkName, pending } = notNull;
  if (pending) return [alterTable(table, `VALIDATE CONSTRAINT ${pending}`)];
  const proof = addThenValidate(table, { name: checkName, definition: `CHECK (${condition})` });
  if (!version.atLeast(12)) return proof;
  return [...proof, alterTable(table, `ALTER COLUMN ${column} SET NOT NULL`, `DROP CONSTRAINT ${checkName}`)];
}

/**
 * Any new constraint without a long lock, or `undefined` where the server offers no way. `drops` are the clauses that
 * drop what it replaces, which may hold its name until then.
 */
export function addConstraintOnline(
  table: PgTable,
  added: NewConstraint,
  version: ServerVersion,
  drops: readonly string[] = [],
): SafeMigration[] | undefined {
  const { constraint, name, key } = added;
  if (constraint.kind === "check") return addThenValidate(table, added, drops);
  if (constraint.kind === "foreign-key") {
    return table.partitionKey && !version.atLeast(18) ? undefined : addThenValidate(table, added, drops);
  }
  if (!key || table.partitionKey || (key.nullable.length > 0 && !version.atLeast(12))) return undefined;
  const type = constraint.kind === "unique" ? "UNIQUE" : "PRIMARY KEY";
  const index = drops.length > 0 ? identifier(`new_${constraint.name}`) : name;
  return [
    ...key.nullable.flatMap((column) => setNotNullOnline(table, column, version)),
    alone(`CREATE UNIQUE INDEX CONCURRENTLY ${index} ON ${table.sqlName} ${key.index}`),
    alterTable(
      table,
      [...drops, `ADD CONSTRAINT ${name} ${type} USING INDEX ${index} ${key.attributes}`.trimEnd()].join(", "),
    ),
  ];
}

export function backfill(table: PgTable, column: string, value: string): SafeMigration {
  const update = `UPDATE ${table.sqlName} SET ${column} = ${value} WHERE ${column} IS NULL;`;
  return { sql: `-- On a large table, do this in batches.\n${update}` };
}

/** A new column added bare, then filled, then constrained. `undefined` where plain SQL cannot do the same. */
export function addColumnOnline(table: PgTable, added: NewColumn, version: ServerVersion): SafeMigration[] | undefined {
  const { rewrite, notNull, required, column } = added;
  if (column.generated || added.hasConstrainedDomain || (rewrite === "default" && !added.valueSql)) return undefined;
  const constraints = added.constraints.map((each) => addConstraintOnline(table, each, version));
  if (constraints.includes(undefined) || (required && added.constraints.some(({ key }) => key))) return undefined;
  return [
    ...addBareColumn(table, added),
    ...(rewrite && notNull ? setNotNullOnline(table, notNull, version) : []),
    ...constraints.flatMap((migrations) => migrations ?? []),
  ];
}

function addBareColumn(table: PgTable, added: NewColumn) {
  const { column, name, typeSql, valueSql, sequenceSql, rewrite, notNull, required } = added;
  const add = `ADD COLUMN ${name} ${typeSql}`;
  if (!rewrite) {
    const clauses = required ? "" : `${valueSql ? ` DEFAULT ${valueSql}` : ""}${notNull ? " NOT NULL" : ""}`;
    return [alterTable(table, add + clauses)];
  }
  const sequence = column.sequence && qualified(column.sequence);
  const value = sequence ? `nextval(${quoteString(sequence, "postgres")})` : valueSql;
  const statements = [
    alterTable(table, add).sql,
    ...(sequence
      ? [`CREATE SEQUENCE ${sequence}${sequenceSql ? ` ${sequenceSql}` : ""} OWNED BY ${table.sqlName}.${name};`]
      : []),
    alterTable(table, `ALTER COLUMN ${name} SET DEFAULT ${value}`).sql,
  ];
  return [{ sql: statements.join("\n") }, backfill(table, name, "DEFAULT")];
}
