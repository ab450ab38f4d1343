/** As much of an expression as decides which DDL a script runs. */
export type Expression =
  | { readonly kind: "literal"; readonly value: string | number | null }
  /** In lower case: `@user`, `@@system` or a routine's `local`. */
  | { readonly kind: "variable"; readonly name: string }
  | { readonly kind: "not" | "is-null"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
  | { readonly kind: "compare"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "if"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  | CatalogQuery
  | { readonly kind: "other"; readonly sql: string };

/** A query of one information_schema view, filtered by equalities. */
export interface CatalogQuery {
  readonly kind: "catalog";
  readonly result: "exists" | "count" | "one" | "value";
  readonly view: string;
  readonly filters: Readonly<Record<string, string>>;
  /** Whether the WHERE has further conditions, so that a matching row may still be left out. */
  readonly narrowed: boolean;
}
