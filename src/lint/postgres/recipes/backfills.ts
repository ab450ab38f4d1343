// Changing many rows in batches that commit one by one.
import type { RuleContext } from "../../api/rule.js";
import { identifier } from "../model/names.js";
import { constraintsOn, family, type PgColumn, type PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import type { PgStep } from "../step.js";
import { batchKey, inBatches } from "./batches.js";
import { groupingsByKey } from "./groupings.js";
import { asAdvice, type Obstacle, type Recipe, type RecipeContext, type RecipePart } from "./recipe.js";
import { whyNotRepeatable } from "./repeatable.js";

function keyToWalk(table: PgTable, { version }: RecipeContext): readonly string[] | Obstacle {
  if (!version.atLeast(11)) return { obstacle: "before PostgreSQL 11, a DO block cannot commit" };
  if (table.kind !== "table") return { obstacle: `${table.sqlName} is a ${table.kind}` };
  const key = batchKey(table);
  if (key) return key;
  const lack = table.known ? `${table.sqlName} has no` : `the history does not show ${table.sqlName}'s`;
  return { obstacle: `${lack} primary key to choose the batches by` };
}

/** A top-level UPDATE or DELETE. With `onlyIfNull`, of just those rows in which that column is NULL. */
export function batched({ ast, sql, table }: PgStep, context: RecipeContext, onlyIfNull?: string): Recipe | Obstacle {
  const command = ast && ("UpdateStmt" in ast ? "UPDATE" : "DeleteStmt" in ast ? "DELETE" : undefined);
  if (!ast || !table || !command) return { obstacle: "only an UPDATE or a DELETE can be cut into batches" };
  const key = keyToWalk(table, context);
  const why = "obstacle" in key ? key.obstacle : whyNotRepeatable(ast, table, key, context.schema);
  if (why !== undefined || "obstacle" in key) return { obstacle: `this ${command} cannot be run in batches: ${why}` };
  const label = onlyIfNull ? "catch_up" : command === "UPDATE" ? "backfill" : "delete";
  const alongKey = groupingsByKey(ast, table, key).map(({ column }) => column);
  return [{ label, ...inBatches({ sql, key, size: context.settings.batchSize, onlyIfNull, alongKey }), down: "" }];
}

/** A step's `inBatches`. One inside a block or a routine has none, since it cannot be taken out. */
export function batchAdvice(this: PgStep, context: RuleContext<PgStep, PgSchema>): { migrations?: Recipe } {
  return this.inDoBlock ? {} : asAdvice(batched(this, context));
}

/** Gives a new column its default in the rows that were there before it, as the ALTER TABLE would have. */
export function fillColumn(table: PgTable, column: PgColumn, context: RecipeContext): Recipe | Obstacle {
  const name = identifier(column.name);
  const others = {
    ...table,
    constraints: table.constraints.filter(({ columns }) => !columns.includes(column.name)),
    indexes: table.indexes.filter(({ columns }) => !columns.includes(column.name)),
  };
  const key = keyToWalk(others, context);
  if ("obstacle" in key) return { obstacle: `${name} cannot be filled in batches: ${key.obstacle}` };
  const checks = family(table).flatMap(constraintsOn);
  const unproven = checks.find(({ kind, validated, isNew }) => !validated && !isNew && kind !== "foreign-key");
  if (unproven)
    return {
      obstacle: `filling ${name} would fail on a row that breaks ${identifier(unproven.name)}, which is NOT VALID`,
    };
  // IS NULL would test each field of a composite value.
  const isEmpty = column.dataType?.user || column.dataType?.row ? "IS NOT DISTINCT FROM NULL" : "IS NULL";
  const sql = `UPDATE ${table.sqlName} SET ${name} = DEFAULT WHERE ${name} ${isEmpty}`;
  const batches = inBatches({ sql, key, size: context.settings.batchSize, muted: { table } });
  return [{ label: `fill_${column.name}`, ...batches, down: "" }];
}

/** For advice, where no batches can be written. */
export function backfill(table: PgTable, column: string, value: string): RecipePart {
  const update = `UPDATE ${table.sqlName} SET ${column} = ${value} WHERE ${column} IS NULL;`;
  return { label: "backfill", sql: `-- On a large table, do this in batches.\n${update}`, down: "" };
}
