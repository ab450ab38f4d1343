// Adding a column without writing every row under a lock.
import { quoteString } from "../../../sql/quote.js";
import { qualified } from "../model/names.js";
import type { PgTable } from "../model/objects.js";
import { formatType } from "../model/types.js";
import type { NewColumn } from "../step.js";
import { backfill, fillColumn } from "./backfills.js";
import { addConstraintOnline, setNotNullOnline } from "./constraints.js";
import { alterSql, isObstacle, type Obstacle, type Recipe, type RecipeContext, type RecipePart } from "./recipe.js";

/** A new column added bare, then filled, then constrained. The first part is one ALTER TABLE, of `bareClauses`. */
export function addColumnOnline(
  table: PgTable,
  added: NewColumn,
  context: RecipeContext,
  fill = fillColumn,
): Recipe | Obstacle {
  const { name, rewrite, notNull, required, column } = added;
  const { version } = context;
  if (column.generated) return { obstacle: `${name} is generated` };
  if (added.hasConstrainedDomain || (rewrite === "default" && !added.valueSql)) {
    return { obstacle: `the domain of ${name} is applied to every row` };
  }
  if (required && added.constraints.some(({ key }) => key)) return { obstacle: `nothing gives ${name} a value` };
  const down = alterSql(table, `DROP COLUMN ${name}`);
  const steps = [
    [{ label: column.name, sql: alterSql(table, bareClauses(added)), down }, ...numbering(table, added)],
    rewrite ? fill(table, column, context) : [],
    rewrite && notNull ? setNotNullOnline(table, notNull, version) : [],
    ...added.constraints.map((each) => addConstraintOnline(table, each, version)),
  ];
  return steps.find(isObstacle) ?? steps.flatMap((step) => (isObstacle(step) ? [] : step));
}

/** The same as advice, which leaves the batches to the user where the history shows no key to choose them by. */
export function addColumnAdvice(table: PgTable, added: NewColumn, context: RecipeContext): Recipe | Obstacle {
  return addColumnOnline(table, added, context, (...args) => {
    const filled = fillColumn(...args);
    return isObstacle(filled) ? [backfill(table, added.name, "DEFAULT")] : filled;
  });
}

/** A default that is set apart from ADD COLUMN is for new rows alone. */
export function bareClauses({ column, name, typeSql, valueSql, rewrite, notNull, required }: NewColumn): string {
  const add = `ADD COLUMN ${name} ${typeSql}`;
  if (rewrite) return column.sequence ? add : `${add}, ALTER COLUMN ${name} SET DEFAULT ${valueSql}`;
  return required ? add : `${add}${valueSql ? ` DEFAULT ${valueSql}` : ""}${notNull ? " NOT NULL" : ""}`;
}

function numbering(
  table: PgTable,
  { column: { sequence, dataType }, name, typeSql, sequenceSql }: NewColumn,
): RecipePart[] {
  if (!sequence) return [];
  const named = qualified(sequence);
  const options = [dataType && `AS ${formatType(dataType)}`, sequenceSql];
  const create = `CREATE SEQUENCE ${[named, ...options].filter(Boolean).join(" ")} OWNED BY ${table.sqlName}.${name};`;
  const use = alterSql(table, `ALTER COLUMN ${name} SET DEFAULT nextval(${quoteString(named, "postgres")})`);
  // The numbers go with the sequence, or a new one would give them out again.
  const down = alterSql(table, `DROP COLUMN ${name}, ADD COLUMN ${name} ${typeSql}`);
  return [{ label: "sequence", sql: `${create}\n${use}`, down }];
}
