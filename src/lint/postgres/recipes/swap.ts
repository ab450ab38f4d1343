// A type change without a rewrite under a lock: a shadow column is kept in step and filled, gets its own indexes and
// checks, and takes the old column's place in one short transaction.

import { canAssign } from "../model/casts.js";
import { identifier, qualified } from "../model/names.js";
import type { DataType, PgConstraint, PgIndex, PgTable } from "../model/objects.js";
import { baseType, formatType } from "../model/types.js";
import { type PgStep, workOf } from "../step.js";
import { fieldName, inBatches } from "./batches.js";
import {
  alterSql,
  isObstacle,
  type Obstacle,
  type Recipe,
  type RecipeContext,
  type RecipePart,
  unchecked,
} from "./recipe.js";
import {
  linkedTables,
  noteDetails,
  outwaitVacuum,
  RESTORE_DETAILS,
  refuseStrangers,
  takeLocks,
} from "./swap-blocks.js";
import { swapObstacle } from "./swap-obstacles.js";
import { planSwap, type Shadow, type SwapPlan, type TypeChange } from "./swap-plan.js";
import { createSync, dropSync, ofNewRow } from "./sync.js";

export const SWAP_NOTE =
  "-- A swapped column ends up last in its table, which changes Diesel's schema.rs and the order of SELECT *.";

const lines = (...all: (string | readonly string[])[]) => all.flat().filter(Boolean).join("\n");
const allow = (rules: string, reason: string) => `-- migrate:allow ${rules} -- ${reason}`;
const paragraphs = (...all: string[]) => all.filter(Boolean).join("\n\n");

/** The type changes of one statement that rewrite a table in use, or scan it for an index or a constraint. */
export function slowChanges(step: PgStep): TypeChange[] {
  return workOf(step, "change-type");
}

function planFor(step: PgStep, table: PgTable, context: RecipeContext): SwapPlan | Obstacle {
  const changes = slowChanges(step);
  const obstacle = swapObstacle(step, table, changes, context);
  return obstacle ? { obstacle } : planSwap(step, table, changes);
}

/** One recipe for all of those, which have just been applied to the model. */
export function swapColumns(step: PgStep, table: PgTable, context: RecipeContext): Recipe | Obstacle {
  const plan = planFor(step, table, context);
  if (isObstacle(plan)) return plan;
  const revalidations = validatedKeys(plan).map(({ table: owner, name }) => validate(owner, name));
  const sql = paragraphs(SWAP_NOTE, takeLocks(linkedTables(plan)), exchange(plan));
  return [
    ...preparation(plan, context, refuseStrangers(plan, false)),
    { label: "swap", solo: true, sql, down: swapBack(plan, revalidations) },
    ...(revalidations.length > 0 ? [keyValidation(lines(revalidations))] : []),
  ];
}

/** The same in pieces, for a swap that shares its transaction with other statements. */
export function swapInPlace(step: PgStep, table: PgTable, context: RecipeContext) {
  const plan = planFor(step, table, context);
  if (isObstacle(plan)) return plan;
  return {
    // What those statements drop is still there, so only the swap can look for strangers.
    preparation: preparation(plan, context, ""),
    locked: linkedTables(plan),
    sql: paragraphs(SWAP_NOTE, exchange(plan)),
    validations: validatedKeys(plan).map((key) => ({ key, part: keyValidation(validate(key.table, key.name)) })),
    /** For a down file that has put the old types back. */
    restore: unchecked("The migrations before this one leave the shadow columns filled.", shadowsAgain(plan)),
  };
}

function validate(table: PgTable, name: string): string {
  return alterSql(table, `VALIDATE CONSTRAINT ${identifier(name)}`);
}

function validatedKeys({ foreignKeys }: SwapPlan): PgConstraint[] {
  return foreignKeys.map(({ key }) => key).filter(({ validated }) => validated);
}

function keyValidation(sql: string): RecipePart {
  return { label: "validate_keys", sql, down: "", scans: true };
}

/** All that comes before the swap. `guard` ends the first part. */
function preparation(plan: SwapPlan, { settings }: RecipeContext, guard: string): Recipe {
  const { table } = plan;
  const checks = checksOf(plan);
  const shadowNames = plan.shadows.map(({ standIn }) => identifier(standIn));
  return [
    {
      label: "shadow",
      solo: true,
      sql: paragraphs(
        lines(
          outwaitVacuum(table.sqlName),
          addShadows(plan),
          checks.map(({ clause }) => alterSql(table, `${clause} NOT VALID`)),
        ),
        addTrigger(plan),
        guard,
      ),
      down: lines(dropSync(table, plan), alterSql(table, ...shadowNames.map((name) => `DROP COLUMN ${name}`))),
    },
    { label: "backfill", ...backfill(plan, settings.batchSize), down: "" },
    ...plan.indexes.map(
      (index): RecipePart => ({
        label: index.standIn,
        sql: lines(
          staysUnique(plan, index.index) ? allow("rows-may-violate", "distinct values stay distinct") : "",
          createIndex(table, index, "CONCURRENTLY IF NOT EXISTS "),
        ),
        down: `DROP INDEX CONCURRENTLY IF EXISTS ${inSchemaOf(table, index.standIn)};`,
        inTransaction: false,
      }),
    ),
    {
      label: "validate",
      sql: lines(
        checks.map(({ name }) => validate(table, name)),
        `ANALYZE ${table.sqlName} (${shadowNames.join(", ")});`,
      ),
      down: "",
      scans: true,
    },
  ];
}

function inSchemaOf({ namespace }: PgTable, name: string): string {
  return qualified({ namespace, name });
}

function addShadows({ table, shadows }: SwapPlan): string[] {
  return shadows.map(({ standIn, change }) => alterSql(table, `ADD COLUMN ${identifier(standIn)} ${change.typeSql}`));
}

function operand({ change, value }: Shadow): string {
  return change.usingSql ? `(${value})` : value;
}

function addCheck(name: string, condition: string, inheritable = true) {
  return { name, clause: `ADD CONSTRAINT ${identifier(name)} CHECK (${condition})${inheritable ? "" : " NO INHERIT"}` };
}

/** The copies of the table's own checks, and the proofs that no row was missed. Those spare SET NOT NULL its scan. */
function checksOf({ shadows, checks }: SwapPlan): { name: string; clause: string }[] {
  return [
    ...shadows.map((shadow) =>
      addCheck(
        shadow.proof,
        `${identifier(shadow.standIn)} IS NOT NULL${shadow.column.notNull ? "" : ` OR ${operand(shadow)} IS NULL`}`,
      ),
    ),
    ...checks.map(({ standIn, definition, check }) => addCheck(standIn, definition, check.inheritable)),
  ];
}

/** Types whose conversions depend on no setting. */
const PLAIN_TYPES = /^(?:int[248]|numeric|bool|uuid|text|varchar|bpchar|jsonb?)$/;

function addTrigger(plan: SwapPlan): string {
  const { table, shadows } = plan;
  const isPlain = (type: DataType | undefined) => type && !type.user && PLAIN_TYPES.test(baseType(type).name);
  const copy = ({ standIn, column, change: { usingSql } }: Shadow) =>
    `NEW.${fieldName(standIn)} := ${usingSql ? ofNewRow(usingSql, table.name) : `NEW.${fieldName(column.name)}`};`;
  const onlyCasts = shadows.every(({ change }) => isPlain(change.from) && isPlain(change.to) && change.onlyCasts);
  return createSync(table, plan, shadows.map(copy), onlyCasts);
}

function backfill({ table, shadows, key, trigger }: SwapPlan, size: number) {
  const assignments = shadows.map(({ standIn, value }) => `${identifier(standIn)} = ${value}`);
  const missing = shadows.map(
    (shadow) =>
      `${identifier(shadow.standIn)} IS NULL${shadow.column.notNull ? "" : ` AND ${operand(shadow)} IS NOT NULL`}`,
  );
  const sql = `UPDATE ${table.sqlName} SET ${assignments.join(", ")} WHERE ${missing.join(" OR ")}`;
  return inBatches({ sql, key, size, muted: { table, except: trigger } });
}

function createIndex(table: PgTable, { index, standIn, definition }: SwapPlan["indexes"][number], how = ""): string {
  return `CREATE ${index.unique ? "UNIQUE " : ""}INDEX ${how}${identifier(standIn)} ON ${table.sqlName} ${definition};`;
}

/** Whether `check` would ask about duplicates in the copy of an index, although there can be none. */
function staysUnique({ table, shadows }: SwapPlan, { unique, columns }: PgIndex): boolean {
  const isKept = (name: string | undefined) =>
    name && columns.includes(name) && !shadows.some(({ column }) => column.name === name);
  const isKnown = table.indexes.some((other) => other.unique && !other.partial && other.columns.every(isKept));
  const isExact = ({ change: { from, to, onlyCasts } }: Shadow) =>
    onlyCasts && /^int[248]$/.test(from?.name ?? "") && /^(?:int[248]|numeric|text)$/.test(to.name);
  return unique && !isKnown && !columns.includes(undefined) && shadows.every(isExact);
}

/** The swap itself, for a transaction that has its locks. */
function exchange(plan: SwapPlan): string {
  const { table, shadows, indexes, checks, foreignKeys } = plan;
  const alter = (...clauses: string[]) => alterSql(table, ...clauses);
  const replicated = indexes.find(({ index }) => index === table.replicaIdentity)?.index;
  const dropProof = ({ proof }: Shadow) => `DROP CONSTRAINT ${identifier(proof)}`;
  const prepare = ({ column, standIn, change, tightens }: Shadow) => {
    const sequence = column.sequence && `ALTER SEQUENCE ${qualified(column.sequence)}`;
    const handOver = column.identity
      ? `AS ${formatType(change.to)}`
      : `OWNED BY ${table.sqlName}.${identifier(standIn)}`;
    return lines(
      column.notNull && !tightens ? alter(`ALTER COLUMN ${identifier(standIn)} SET NOT NULL`) : "",
      sequence ? `${sequence} ${handOver};` : "",
    );
  };
  const replace = (shadow: Shadow) => {
    const { column, name, standIn, defaultSql, tightens } = shadow;
    const identity =
      column.identity &&
      column.sequence &&
      `ADD GENERATED ${column.alwaysGenerated ? "ALWAYS" : "BY DEFAULT"} AS IDENTITY (SEQUENCE NAME ${qualified(column.sequence)})`;
    const value = identity || (defaultSql && `SET DEFAULT ${defaultSql}`);
    return lines(
      allow("drop-column", "the new column has the values"),
      alter(`DROP COLUMN ${name}`),
      allow("rename-column", "no code knows it by this name"),
      alter(`RENAME COLUMN ${identifier(standIn)} TO ${name}`),
      // Only now does the constraint get the name that the statement would have given it.
      tightens ? alter(`ALTER COLUMN ${name} SET NOT NULL`, dropProof(shadow)) : "",
      identity && column.alwaysGenerated ? allow("drop-default", "it was GENERATED ALWAYS before") : "",
      value ? alter(`ALTER COLUMN ${name} ${value}`) : "",
    );
  };
  const adopt = ({ index, owner, standIn }: SwapPlan["indexes"][number]) => {
    if (!owner) return `ALTER INDEX ${inSchemaOf(table, standIn)} RENAME TO ${identifier(index.name)};`;
    const kind = owner.kind === "primary-key" ? "PRIMARY KEY" : "UNIQUE";
    return alter(`ADD CONSTRAINT ${identifier(owner.name)} ${kind} USING INDEX ${identifier(standIn)}`);
  };

  return paragraphs(
    refuseStrangers(plan, true),
    lines(shadows.map(prepare)),
    noteDetails(plan),
    lines(
      dropSync(table, plan),
      alter(...shadows.filter(({ tightens }) => !tightens).map(dropProof)),
      foreignKeys
        .filter(({ incoming }) => incoming)
        .map(({ key }) => alterSql(key.table, `DROP CONSTRAINT ${identifier(key.name)}`)),
      shadows.map(replace),
      indexes.map(adopt),
      replicated ? alter(`REPLICA IDENTITY USING INDEX ${identifier(replicated.name)}`) : "",
      alter(
        ...checks.map(({ check, standIn }) => `RENAME CONSTRAINT ${identifier(standIn)} TO ${identifier(check.name)}`),
      ),
      foreignKeys.map(({ key, definition }) =>
        alterSql(key.table, `ADD CONSTRAINT ${identifier(key.name)} ${definition} NOT VALID`),
      ),
    ),
    RESTORE_DETAILS,
  );
}

/** The clause that takes a column back to its old type. An explicit cast would cut a long string short in silence. */
export function reverseClause({ column, from, fromCollation, to }: TypeChange): string {
  const [name, type] = [identifier(column.name), from ? formatType(from) : ""];
  const collation = fromCollation === undefined ? "" : ` COLLATE ${identifier(fromCollation)}`;
  return `ALTER COLUMN ${name} TYPE ${type}${collation}${from && canAssign(to, from) ? "" : ` USING ${name}::${type}`}`;
}

/** ALTER TABLE would leave casts to the other type in checks and computed indexes, so those are made afresh. */
function keepingExpressions(plan: SwapPlan, change: string): string {
  const { table, checks } = plan;
  const indexes = plan.indexes.filter(({ index }) => index.partial || index.columns.includes(undefined));
  if (checks.length + indexes.length === 0) return change;
  return paragraphs(
    noteDetails({ ...plan, indexes, foreignKeys: [] }, []),
    lines(
      checks.map(({ check }) => alterSql(table, `DROP CONSTRAINT ${identifier(check.name)}`)),
      indexes.map(({ index }) => `DROP INDEX ${inSchemaOf(table, index.name)};`),
      change,
      checks.map(({ check, original }) => alterSql(table, addCheck(check.name, original, check.inheritable).clause)),
      indexes.map((each) => createIndex(table, { ...each, standIn: each.index.name, definition: each.original })),
    ),
    RESTORE_DETAILS,
  );
}

function shadowsAgain(plan: SwapPlan): string {
  const { table, shadows } = plan;
  // Unlike an UPDATE, this fires no triggers.
  const fill = shadows.map(
    ({ standIn, change, value }) => `ALTER COLUMN ${identifier(standIn)} TYPE ${change.typeSql} USING ${value}`,
  );
  return paragraphs(
    lines(
      addShadows(plan),
      alterSql(table, fill.join(", "), ...checksOf(plan).map(({ clause }) => clause)),
      plan.indexes.map((index) => createIndex(table, index)),
    ),
    addTrigger(plan),
  );
}

/** The old values are gone, so this rewrites the table, as reverting the plain statement would. */
function swapBack(plan: SwapPlan, revalidations: readonly string[]): string {
  return unchecked(
    "The old column is gone, so going back rewrites the table under a lock.",
    keepingExpressions(plan, alterSql(plan.table, plan.shadows.map(({ change }) => reverseClause(change)).join(", "))),
    shadowsAgain(plan),
    lines(revalidations),
  );
}
