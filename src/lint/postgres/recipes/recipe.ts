// A recipe is the online form of a blocking statement. A finding prints it, and `check --fix` writes it.
import type { LintSettings } from "../../../config/guard-config.js";
import type { ServerVersion } from "../../../sql/server-version.js";
import type { SafeMigration } from "../../api/rule.js";
import type { PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";

/** One migration of a recipe. It leaves a schema on which the running application works. */
export interface RecipePart extends SafeMigration {
  /** What it does, for the migration's name. */
  readonly label: string;
  /** Complete statements that restore the schema as it was before this part. Empty if it changes only rows. */
  readonly down: string;
  /** True when it reads a whole table, so that it shares no transaction with a part that takes a strong lock. */
  readonly scans?: true;
  /** True when its locks are not to be held while another recipe waits for its own. */
  readonly solo?: true;
}

export type Recipe = readonly RecipePart[];

/** Why there is no recipe, as a clause such as "users has no primary key". */
export interface Obstacle {
  readonly obstacle: string;
}

export function isObstacle<T extends object>(result: T | Obstacle): result is Obstacle {
  return "obstacle" in result;
}

/** One ALTER TABLE for each clause. */
export function alterSql(table: Pick<PgTable, "sqlName">, ...clauses: string[]): string {
  return clauses.map((clause) => `ALTER TABLE ${table.sqlName} ${clause};`).join("\n");
}

/** A statement that refuses transactions, in a migration of its own. */
export function alone(sql: string): SafeMigration {
  return { sql: `${sql};`, inTransaction: false };
}

export function alterTable(table: PgTable, ...clauses: string[]): SafeMigration {
  return { sql: alterSql(table, ...clauses) };
}

/** Paragraphs of a down file that have to take a long lock. */
export function unchecked(reason: string, ...sql: string[]): string {
  return `-- ${reason}\n-- safety-assured:start\n\n${sql.filter(Boolean).join("\n\n")}\n-- safety-assured:end`;
}

/** What a recipe needs to know beside its statement. `schema` is as that statement leaves it. */
export interface RecipeContext {
  readonly schema: PgSchema;
  readonly version: ServerVersion;
  readonly settings: Pick<LintSettings, "batchSize">;
}

/** A recipe as the `migrations` of a report. */
export function asAdvice(recipe: Recipe | Obstacle | undefined): { migrations?: Recipe } {
  return recipe && !isObstacle(recipe) ? { migrations: recipe } : {};
}
