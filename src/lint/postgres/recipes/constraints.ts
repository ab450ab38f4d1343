// Adding constraints without checking every row under a lock.
import type { ServerVersion } from "../../../sql/server-version.js";
import { identifier } from "../model/names.js";
import type { PgTable } from "../model/objects.js";
import type { NewConstraint, NotNull } from "../step.js";
import { buildIndex, interimName, rebuildSql } from "./indexes.js";
import { alterSql, type Obstacle, type Recipe, type RecipePart } from "./recipe.js";

type Definition = Pick<NewConstraint, "name" | "definition">;

/** A constraint cannot be made NOT VALID again, so the down file replaces it. That needs its `definition`. */
export function validation(table: PgTable, name: string, definition?: string): RecipePart {
  const down = definition && alterSql(table, `DROP CONSTRAINT ${name}, ADD CONSTRAINT ${name} ${definition} NOT VALID`);
  return { label: "validate", sql: alterSql(table, `VALIDATE CONSTRAINT ${name}`), down: down ?? "", scans: true };
}

/** For a CHECK or a foreign key: add it NOT VALID, then validate it under a lock that lets traffic through. */
export function addThenValidate(
  table: PgTable,
  { name, definition }: Definition,
  drops: readonly string[] = [],
): Recipe {
  const sql = alterSql(table, [...drops, `ADD CONSTRAINT ${name} ${definition} NOT VALID`].join(", "));
  return [
    { label: "check", sql, down: alterSql(table, `DROP CONSTRAINT ${name}`) },
    validation(table, name, definition),
  ];
}

/**
 * Before 12 a CHECK cannot spare SET NOT NULL its scan, so the CHECK stays in its place. `catchUp` fills the rows that
 * were written since a backfill. It runs once the CHECK keeps new NULLs out, so none can slip past both.
 */
export function setNotNullOnline(
  table: PgTable,
  { column, condition = `${column} IS NOT NULL`, checkName, pending }: NotNull,
  version: ServerVersion,
  catchUp: Recipe = [],
): Recipe {
  if (pending) return [validation(table, pending)];
  const definition = `CHECK (${condition})`;
  const proof = addThenValidate(table, { name: checkName, definition }).toSpliced(1, 0, ...catchUp);
  if (!version.atLeast(12)) return proof;
  const sql = alterSql(table, `ALTER COLUMN ${column} SET NOT NULL`, `DROP CONSTRAINT ${checkName}`);
  const allow = "-- migrate:allow add-check-constraint -- the migration before this one leaves it validated";
  const down = [
    allow,
    alterSql(table, `ADD CONSTRAINT ${checkName} ${definition}`, `ALTER COLUMN ${column} DROP NOT NULL`),
  ];
  return [...proof, { label: "set_not_null", sql, down: down.join("\n") }];
}

/** A unique or primary key as the work that comes first, and the clause that then adds it at once. */
export function prepareKey(table: PgTable, added: NewConstraint, version: ServerVersion, replaces: boolean) {
  const { constraint, name, key } = added;
  if (!key) return { obstacle: "an exclusion constraint cannot take over an index" };
  if (table.partitionKey) return { obstacle: `${table.sqlName} is partitioned, so each partition needs the key first` };
  if (table.hypertable)
    return { obstacle: `${table.sqlName} is a TimescaleDB hypertable, which rules out CONCURRENTLY` };
  if (/\bWITHOUT\s+OVERLAPS\b/i.test(added.definition)) {
    return { obstacle: "a key WITHOUT OVERLAPS cannot take over an index" };
  }
  if (key.nullable.length > 0 && !version.atLeast(12)) return { obstacle: NOT_NULL_SCANS };
  const type = constraint.kind === "unique" ? "UNIQUE" : "PRIMARY KEY";
  const index = replaces ? interimName(table, constraint.name) : constraint.name;
  const definition = `ON ${table.sqlName} ${key.index}`;
  return {
    parts: [
      ...key.nullable.flatMap((column) => setNotNullOnline(table, column, version)),
      buildIndex(table, true, index, definition),
    ],
    clause: `ADD CONSTRAINT ${name} ${type} USING INDEX ${identifier(index)} ${key.attributes}`.trimEnd(),
    /** Dropping the key drops its index too. */
    rebuild: rebuildSql(true, index, definition),
  };
}

export const NOT_NULL_SCANS = "before PostgreSQL 12, SET NOT NULL scans the table whatever proves it";

/** Any new constraint. `drops` are the clauses that drop what it replaces, which may hold its name until then. */
export function addConstraintOnline(
  table: PgTable,
  added: NewConstraint,
  version: ServerVersion,
  drops: readonly string[] = [],
): Recipe | Obstacle {
  const { kind } = added.constraint;
  if (kind === "foreign-key" && table.partitionKey && !version.atLeast(18)) {
    return { obstacle: `${table.sqlName} is partitioned, so before PostgreSQL 18 each partition needs the key first` };
  }
  if (kind === "check" || kind === "foreign-key") return addThenValidate(table, added, drops);
  const key = prepareKey(table, added, version, drops.length > 0);
  if (key.obstacle !== undefined) return { obstacle: key.obstacle };
  const attach = {
    label: kind === "unique" ? "unique" : "primary_key",
    sql: alterSql(table, [...drops, key.clause].join(", ")),
    down: `${alterSql(table, `DROP CONSTRAINT ${added.name}`)}\n${key.rebuild}`,
  };
  return [...key.parts, attach];
}
