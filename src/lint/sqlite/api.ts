// What SQLite's rules may import, beside the common rule API. Nothing here loads the parser.
import { ofKind } from "../api/helpers.js";
import type { Rule } from "../api/rule.js";
import type { SqliteSchema } from "./model/schema.js";
import type { Effect, SqliteStep } from "./step.js";

export type { Dependent, SqliteColumn, SqliteConstraint, SqliteTable } from "./model/objects.js";
export { affinityOf } from "./model/objects.js";
export { columnSql, constraintSql, indexSql, nameListSql, tableSql } from "./model/print.js";
export type { Broken, Child, ColumnUser, Enforcement, Loss, NullCopy, Refusal, SqliteStep } from "./step.js";
export type { AlterAction } from "./syntax/ast.js";
export { named, spell } from "./syntax/names.js";

export type { SqliteSchema };
export type SqliteRule = Rule<SqliteStep, SqliteSchema>;

export type EffectOf<Kind extends Effect["kind"]> = Effect & { readonly kind: Kind };

/** The effects of one kind that a step has. */
export function effectsOf<Kind extends Effect["kind"]>({ effects }: SqliteStep, kind: Kind): EffectOf<Kind>[] {
  return ofKind(effects, kind);
}
