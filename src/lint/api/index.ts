// Everything that a rule may import, beside its own dialect's api.ts.
export { findNoTransactionMarker } from "../../migrations/sqlx.js";
export { DIALECT_NAMES, DIALECTS, type Dialect, engineOf, hasTransactionalDdl } from "../../sql/dialect.js";
export { quoteName, quoteString, sqlName } from "../../sql/quote.js";
export { type Statement, type Token, unquote } from "../../sql/statement.js";
export { commitsImplicitly, type Transaction, transactionControl } from "../../sql/transactions.js";
export type { Span } from "../../text/source.js";
export { listOf, plural } from "../../text/words.js";
export { suggestionFor } from "../model/near-miss.js";
export { type Assignment, assignmentsOf, defaultOf } from "./assignments.js";
export type { Change, SchemaObject } from "./change.js";
export { certaintyOf, type Fault, type Missing, type Named, type Taken } from "./fault.js";
export {
  allowWith,
  atomicWith,
  type ChangeOf,
  changesOf,
  givesName,
  ifUnknown,
  isEmptiedBy,
  isInUse,
  oneOfMany,
} from "./helpers.js";
export { isMadeByUp, lastMention, type Mention, nextMention, removes } from "./mentions.js";
export type {
  Category,
  Example,
  FileContext,
  Peers,
  Report,
  Rule,
  RuleContext,
  RuleInfo,
  SafeMigration,
  Step,
  Steps,
} from "./rule.js";
export type { Column, Constraint, Index, Schema, Table } from "./schema.js";
