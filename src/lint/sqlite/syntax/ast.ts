import type { Span } from "../../../text/source.js";

export interface Name {
  readonly database?: string;
  readonly name: string;
  readonly at?: Span;
  readonly databaseAt?: Span;
}

export interface ColumnName {
  readonly table?: string;
  readonly column: string;
  /** The column's name as written. */
  readonly text: string;
  readonly at?: Span;
  readonly tableAt?: Span;
  /** Whether it opens an expression or a condition, where a constant would make little sense. */
  readonly leads?: boolean;
}

export interface Call extends Name {
  readonly count: number;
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
  readonly calls: readonly Call[];
  readonly collations: readonly Name[];
  /** The tables of `IN table`. */
  readonly tables: readonly Name[];
  /** The first thing in it that no stored definition may hold. */
  readonly unstorable?: { readonly what: "subquery" | "parameter"; readonly at: Span };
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
  readonly using?: readonly string[];
  /** The name of a table-valued function. */
  readonly call?: Name;
  readonly indexedBy?: string;
}

export type Selected =
  | { readonly kind: "star"; readonly table?: string; readonly at?: Span }
  | { readonly kind: "value"; readonly expression: Expression; readonly alias?: string };

export interface Select {
  readonly distinct: boolean;
  readonly selected: readonly Selected[];
  readonly sources: readonly Source[];
  readonly where?: Expression;
  readonly grouped: boolean;
  /** Join conditions, grouping, ordering and the like. */
  readonly others: readonly Expression[];
  /** The one of `others` that is the ORDER BY. */
  readonly order?: Expression;
  /** For VALUES, the number of values in each row. */
  readonly widths?: readonly number[];
}

export interface Query {
  readonly selects: readonly Select[];
  /** The clause that keeps rows back from the result as a whole. */
  readonly limitedBy?: string;
  /** A common table expression's own names for the columns. */
  readonly columns?: readonly string[];
  /** Whether it follows IN after one value, and so must have one column. */
  readonly single?: boolean;
}

export type ConflictAction = "ROLLBACK" | "ABORT" | "FAIL" | "IGNORE" | "REPLACE";
export type DeleteAction = "NO ACTION" | "RESTRICT" | "CASCADE" | "SET NULL" | "SET DEFAULT";

export interface KeyPart {
  /** `undefined` for an expression. */
  readonly column: string | undefined;
  readonly formula: Formula;
  readonly expression: Expression;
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
  readonly check?: Expression;
  /** The parts of a key that is not written inside a column. */
  readonly key?: readonly KeyPart[];
}

export interface Default {
  readonly sql: string;
  readonly value: "null" | "constant" | "computed";
  /** What stands in its brackets. */
  readonly expression?: Expression;
}

export interface NotNull {
  readonly name?: string;
  readonly onConflict?: ConflictAction;
}

export interface ColumnDefinition {
  readonly name: string;
  readonly at?: Span;
  /** As written; "" when it has none. */
  readonly type: string;
  readonly notNull?: NotNull;
  readonly default?: Default;
  readonly collation?: string;
  readonly computed?: { readonly formula: Formula; readonly stored: boolean; readonly expression: Expression };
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
  readonly tableAt: Span;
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
  /** The columns of UPDATE OF. */
  readonly columns?: readonly string[];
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
  readonly alias?: string;
  readonly upserts?: readonly Upsert[];
  readonly columns?: readonly string[];
  /** Left out for plain values. */
  readonly query?: Query;
  /** Plain values; only the number in a row where there is no more to know of them. */
  readonly values?: Query | number;
  readonly returning?: readonly Selected[];
}

/** An ON CONFLICT clause. */
export interface Upsert {
  readonly at: Span;
  readonly key?: readonly KeyPart[];
  readonly where?: Expression;
  /** What DO UPDATE sets, and its values and condition. */
  readonly columns: readonly string[];
  readonly expressions: readonly Expression[];
}

/** An UPDATE or DELETE, as a selection of the new values from the table and whatever is joined to it. */
export interface Modify {
  readonly kind: "update" | "delete";
  readonly table: Name;
  readonly columns: readonly string[];
  readonly select: Select;
  readonly limited: boolean;
  readonly returning?: readonly Selected[];
  /** An alias of the table that lacks its AS. */
  readonly bareAlias?: Span;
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
  | { readonly kind: "analyze" | "reindex"; readonly target?: Name }
  | { readonly kind: "begin" | "commit" | "rollback" | "detach" | "explain" };
