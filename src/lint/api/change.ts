import type { Span } from "../../text/source.js";
import type { Column, Constraint, Index, Table } from "./schema.js";

/** An object that stores no rows of its own. */
export interface SchemaObject {
  /** Lower case, as in SQL: `view`, `materialized view`, `function`, `trigger`, `type`, `sequence`, `schema`. */
  readonly type: string;
  /** As SQL, and spelled the same wherever the object appears. */
  readonly name: string;
  readonly isNew: boolean;
  /** What clients rely on, such as a view's columns or a routine's signature; `undefined` when unknown. */
  readonly shape?: readonly string[];
  /** On a "create-object" that only gives an object another name, the name that it had. */
  readonly formerName?: string;
}

/**
 * One thing that a statement does, in terms common to all dialects. A statement that the model knows to do nothing,
 * such as dropping IF EXISTS what is already gone, has none.
 *
 * The objects are the model's own, so later statements alter them. Dropped ones stay as they last were.
 * Later releases may add kinds.
 */
export type Change = {
  /** The clause that makes the change, where the statement has several. */
  readonly at?: Span;
} & (
  | {
      readonly kind: "create-table";
      readonly table: Table;
      /** Whether the columns come from elsewhere: LIKE, AS SELECT, PARTITION OF, or a virtual table's module. */
      readonly derived: boolean;
    }
  | { readonly kind: "drop-table"; readonly table: Table; readonly partition?: string }
  /** `from` and `to` are `sqlName`s. */
  | { readonly kind: "rename-table"; readonly table: Table; readonly from: string; readonly to: string }
  | {
      readonly kind: "add-column";
      readonly table: Table;
      readonly column: Column;
      /** Whether existing rows get a value other than NULL. A default that is set afterwards gives them none. */
      readonly filled: boolean;
    }
  | { readonly kind: "drop-column"; readonly table: Table; readonly column: Column }
  | {
      readonly kind: "rename-column";
      readonly table: Table;
      readonly column: Column;
      readonly from: string;
      readonly to: string;
    }
  | {
      readonly kind: "set-not-null";
      readonly table: Table;
      readonly column: Column;
      /** Whether a validated constraint already rules NULL out. */
      readonly proven: boolean;
    }
  /** "drop-default" also stands for losing an identity, an auto-increment or a generation expression. */
  | { readonly kind: "drop-not-null" | "drop-default"; readonly table: Table; readonly column: Column }
  | {
      readonly kind: "add-constraint";
      readonly table: Table;
      readonly constraint: Constraint;
      /** False where existing rows are not examined, as with NOT VALID or USING INDEX. */
      readonly checksRows: boolean;
    }
  | { readonly kind: "drop-constraint"; readonly table: Table; readonly constraint: Constraint }
  /** Not given for the index behind a constraint, nor for what goes with a dropped table or column. */
  | { readonly kind: "create-index" | "drop-index"; readonly table: Table; readonly index: Index }
  | { readonly kind: "insert" | "truncate"; readonly table: Table }
  /** A SELECT … FOR UPDATE, or the like, of all of a table's rows. */
  | { readonly kind: "lock-rows"; readonly table: Table }
  | {
      readonly kind: "update" | "delete";
      readonly table: Table;
      /** Whether nothing limits the rows: no LIMIT, and no WHERE or one that every row meets. */
      readonly allRows: boolean;
      /** Set where it has a condition and still takes all rows or most of them: why, as a clause. */
      readonly because?: string;
      /** The columns that an UPDATE sets, or that a DELETE tests with IS NULL. */
      readonly columns: readonly string[];
    }
  | { readonly kind: "create-object" | "drop-object"; readonly object: SchemaObject }
  | { readonly kind: "drop-database"; readonly name: string }
  /** A request for a lock that stops at least writes, and which the transaction does not hold yet. */
  | {
      readonly kind: "lock";
      readonly table: Table;
      /** As the server's manual names it: `ACCESS EXCLUSIVE`, `SHARE`, `exclusive metadata`. */
      readonly mode: string;
      readonly stopsReads: boolean;
      /** Whether the file has set a timeout on the wait. */
      readonly hasTimeout: boolean;
    }
  /** SQL whose effect cannot be read. `reason` completes "This statement was not checked: …". */
  | { readonly kind: "opaque"; readonly reason: string }
);
