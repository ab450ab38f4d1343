import type { Span } from "../../../text/source.js";

export interface Name {
  readonly database?: string;
  readonly name: string;
}

export interface ColumnName {
  readonly table?: string;
  readonly column: string;
  /** The column's name as written. */
  readonly text: string;
}

/** As much of an expression's outline as tells whether it is constant, and whether it can be NULL. */
export type Form =
  | { readonly kind: "null" | "literal" | "other" }
  | { readonly kind: "column"; readonly name: ColumnName }
  | { readonly kind: "coalesce"; readonly operands: readonly Form[] }
  | { readonly kind: "cast"; readonly operand: Form; readonly type: string }
  /** A function that gives NULL for NULL. */
  | { readonly kind: "strict"; readonly operand: Form };

/** SQL text, cut where it names a column so that it can follow a rename. */
export type Formula = readonly (string | ColumnName)[];

export interface Expression {
  readonly formula: Formula;
  readonly form: Form;
  readonly queries: readonly Query[];
  /** The columns whose being NULL is enough to make it true. */
  readonly trueForNull: readonly string[];
  /** The columns whose being NULL is enough to make it false. */
  readonly falseForNull: readonly string[];
}

export interface Source {
  /** Left out for a subquery, a common table expression or a table-valued function. */
  readonly table?: Name;
  readonly query?: Query;
  readonly alias?: string;
  readonly join?: "inner" | "left" | "right" | "full";
  /** Whether USING or NATURAL merges columns. */
  readonly merged?: boolean;
}

export type Selected =
  | { readonly kind: "star"; readonly table?: string }
  | { readonly kind: "value"; readonly expression: Expression; readonly alias?: string };

export interface Select {
  readonly distinct: boolean;
  readonly selected: readonly Selected[];
  readonly sources: readonly Source[];
  readonly where?: Expression;
  readonly grouped: boolean;
  /** Join conditions, grouping, ordering and the like. */
  readonly others: readonly Expression[];
}

export interface Query {
  readonly selects: readonly Select[];
  /** The clause that keeps rows back from the result as a whole. */
  readonly limitedBy?: string;
  /** A common table expression's own names for the columns. */
  readonly columns?: readonly string[];
}

export type ConflictAction = "ROLLBACK" | "ABORT" | "FAIL" | "IGNORE" | "REPLACE";
export type DeleteAction = "NO ACTION" | "RESTRICT" | "CASCADE" | "SET NULL" | "SET DEFAULT";

export interface KeyPart {
  /** `undefined` for an expression. */
  readonly column: string | undefined;
  readonly formula: Formula;
}

export interface ForeignKey {
  readonly table: string;
  readonly columns: readonly string[];
  readonly onDelete: DeleteAction;
  readonly deferred: boolean;
  /** Everything after the parent's columns. */
  readonly options: string;
}

export interface ConstraintDefinition {
  readonly kind: "primary-key" | "unique" | "foreign-key" | "check";
  readonly name?: string;
  readonly columns: readonly string[];
  readonly span: Span;
  /** What stands in the brackets. */
  readonly formula: Formula;
  readonly onConflict?: ConflictAction;
  readonly foreignKey?: ForeignKey;
  /** The columns in which a CHECK rules NULL out. */
  readonly notNull?: readonly string[];
}

export interface Default {
  readonly sql: string;
  readonly value: "null" | "constant" | "computed";
}

export interface NotNull {
  readonly name?: string;
  readonly onConflict?: ConflictAction;
}

export interface ColumnDefinition {
  readonly name: string;
  /** As written; "" when it has none. */
  readonly type: string;
  readonly notNull?: NotNull;
  readonly default?: Default;
  readonly collation?: string;
  readonly computed?: { readonly formula: Formula; readonly stored: boolean };
  readonly constraints: readonly ConstraintDefinition[];
}

/** What an ALTER TABLE asks for, including what only other databases can do. */
export type AlterAction = {
  readonly span: Span;
  /** Whether it says IF EXISTS or IF NOT EXISTS. */
  readonly conditional?: boolean;
} & (
  | { readonly kind: "rename-table"; readonly to: string }
  | { readonly kind: "rename-column"; readonly column: string; readonly to: string }
  | { readonly kind: "add-column"; readonly definition: ColumnDefinition }
  | { readonly kind: "drop-column" | "set-not-null" | "drop-not-null"; readonly column: string }
  | { readonly kind: "set-default"; readonly column: string; readonly default?: Default }
  | { readonly kind: "set-type"; readonly column: string; readonly type: string }
  | { readonly kind: "add-constraint"; readonly definition: ConstraintDefinition }
  | { readonly kind: "drop-constraint"; readonly name: string }
  | { readonly kind: "other" }
);

interface Creation {
  readonly name: Name;
  readonly ifNotExists: boolean;
}

export interface CreateTable extends Creation {
  readonly kind: "create-table";
  readonly columns: readonly ColumnDefinition[];
  readonly constraints: readonly ConstraintDefinition[];
  readonly strict?: boolean;
  readonly withoutRowid?: boolean;
  readonly query?: Query;
}

export interface CreateVirtualTable extends Creation {
  readonly kind: "create-virtual-table";
  readonly module: string;
  /** The columns, for the modules that come with SQLite. */
  readonly columns?: readonly string[];
  /** Whether it only presents what other tables store. */
  readonly derived: boolean;
}

export interface CreateIndex extends Creation {
  readonly kind: "create-index";
  readonly table: string;
  readonly unique: boolean;
  readonly key: readonly KeyPart[];
  readonly where?: Expression;
}

export interface CreateView extends Creation {
  readonly kind: "create-view";
  readonly query: Query;
}

export interface CreateTrigger extends Creation {
  readonly kind: "create-trigger";
  readonly table: Name;
  /** Such as `AFTER UPDATE`. */
  readonly event: string;
  readonly when?: Expression;
  readonly body: readonly (Write | Read)[];
}

export interface AlterTable {
  readonly kind: "alter-table";
  readonly name: Name;
  readonly actions: readonly AlterAction[];
  /** Words that SQLite does not take in any ALTER TABLE, such as CASCADE. */
  readonly foreignWords?: string;
}

export interface Drop {
  readonly kind: "drop";
  readonly object: "TABLE" | "INDEX" | "VIEW" | "TRIGGER";
  readonly name: Name;
  readonly ifExists: boolean;
}

export interface Insert {
  readonly kind: "insert";
  readonly table: Name;
  readonly onConflict?: ConflictAction;
  /** Whether an ON CONFLICT clause settles clashes of keys. */
  readonly upsert?: boolean;
  readonly columns?: readonly string[];
  /** Left out for plain values. */
  readonly query?: Query;
}

/** An UPDATE or DELETE, as a selection of the new values from the table and whatever is joined to it. */
export interface Modify {
  readonly kind: "update" | "delete";
  readonly table: Name;
  readonly columns: readonly string[];
  readonly select: Select;
  readonly limited: boolean;
}

export type Write = Insert | Modify;

export interface Read {
  readonly kind: "select";
  readonly query: Query;
}

export type Command =
  | CreateTable
  | CreateVirtualTable
  | CreateIndex
  | CreateView
  | CreateTrigger
  | AlterTable
  | Drop
  | Write
  | Read
  /** The name and value are in lower case. */
  | { readonly kind: "pragma"; readonly name: string; readonly value?: string }
  | { readonly kind: "attach"; readonly database: string; readonly temporary: boolean }
  | { readonly kind: "savepoint" | "release" | "rollback-to"; readonly savepoint: string }
  | { readonly kind: "vacuum"; readonly into: boolean }
  | { readonly kind: "begin" | "commit" | "rollback" | "detach" | "analyze" | "reindex" | "explain" };
