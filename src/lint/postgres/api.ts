// What PostgreSQL's rules may import, beside the common rule API. Nothing here loads the parser.
import type { Rule, RuleContext } from "../api/rule.js";
import type { PgSchema } from "./model/schema.js";
import type { PgStep } from "./step.js";

export { isSystemRelation, isTrustedExtension } from "./model/builtins.js";
export { describeLock } from "./model/locks.js";
export { identifier, MAX_NAME_BYTES, written } from "./model/names.js";
export {
  type Bound,
  columnOf,
  family,
  hasPlainUniqueIndex,
  holdsLiveRows,
  isCertain,
  isPresent,
  isSameIndex,
  type PgColumn,
  type PgConstraint,
  type PgIndex,
  type PgTable,
  type Routine,
  type Sequence,
} from "./model/objects.js";
export { publicationOf } from "./model/replication.js";
export { inputsOf } from "./model/signatures.js";
export { baseType, formatType, isIdenticalType, isSameKindOfValue } from "./model/types.js";
export * from "./recipes/backfills.js";
export * from "./recipes/columns.js";
export * from "./recipes/constraints.js";
export * from "./recipes/indexes.js";
export * from "./recipes/partitions.js";
export * from "./recipes/recipe.js";
export { reverseClause, SWAP_NOTE, slowChanges, swapColumns, swapInPlace } from "./recipes/swap.js";
export { takeLocks } from "./recipes/swap-blocks.js";
export { isUnproved, reliesOnOrder } from "./recipes/swap-obstacles.js";
export { absorbedClauses, type TypeChange } from "./recipes/swap-plan.js";
export { syncLike } from "./recipes/sync.js";
export * from "./recipes/views.js";
export {
  type Clause,
  type Effect,
  type EffectOf,
  effectsOf,
  type Part,
  type PgStep,
  type Work,
  workOf,
} from "./step.js";
export {
  columnNamed,
  columnsIn,
  conjuncts,
  findAll,
  kindOf,
  literal,
  type Node,
  type NodeKind,
  nameOf,
  nodeAs,
  nodesAs,
  objectName,
  objectType,
  option,
  relationName,
  strings,
  TRIGGER_EVENTS,
  walk,
} from "./syntax/ast.js";

export type PgRule = Rule<PgStep, PgSchema>;
export type PgContext = RuleContext<PgStep, PgSchema>;
