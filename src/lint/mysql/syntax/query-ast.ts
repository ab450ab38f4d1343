// What is kept of a query: the names that it uses, and the scopes that they are looked up in.
import type { Span } from "../../../text/source.js";

export interface Word {
  readonly name: string;
  readonly at: Span;
}

/** The name of a table, view, sequence or function. */
export interface ObjectUse extends Word {
  readonly schema?: string | undefined;
}

export interface ColumnUse extends Word {
  readonly qualifier?: Word | undefined;
  /** Whether it may also mean an output of the query, as in ORDER BY. */
  readonly loose?: boolean;
}

/** What some expressions refer to. */
export interface Uses {
  readonly columns: ColumnUse[];
  /** `count` is that of the arguments. */
  readonly calls: (ObjectUse & { readonly count: number })[];
  readonly sequences: ObjectUse[];
  readonly queries: Query[];
}

/** An entry of FROM. With neither `table` nor `query`, its columns are unknown. */
export interface Source {
  readonly table?: ObjectUse;
  readonly query?: Query;
  readonly lateral?: boolean;
  readonly alias?: Word | undefined;
  /** New names for its columns. */
  readonly columns?: readonly Word[] | undefined;
  /** Those that its hints name. */
  readonly indexes?: readonly Word[];
}

/** It joins the sources from `first` up to `middle` with those from there up to `end`. */
export interface Join {
  readonly first: number;
  readonly middle: number;
  readonly end: number;
  readonly on: Uses;
  readonly using: readonly Word[];
  readonly natural: boolean;
}

export interface From {
  readonly sources: Source[];
  readonly joins: Join[];
}

/** One entry of a select list. `star` is `*`, of one source if it is qualified. */
export type Output = (Word & { readonly star?: undefined }) | { readonly star: true; readonly qualifier?: Word };

/** A SELECT, or an UPDATE or DELETE, which have no outputs. */
export interface Select extends From {
  readonly kind: "select";
  readonly at: Span;
  readonly outputs: readonly Output[];
  readonly uses: Uses;
  /** For UPDATE and DELETE: the sources that a DELETE of several tables names. */
  readonly targets?: readonly Word[];
}

export interface Query {
  readonly kind: "query";
  readonly at: Span;
  readonly recursive: boolean;
  readonly ctes: readonly (Word & { readonly columns: readonly Word[] | undefined; readonly query: Query })[];
  /** The sides of UNION and its like. */
  readonly terms: readonly (Select | Query)[];
}

export interface Insert {
  readonly table: ObjectUse;
  readonly columns: readonly Word[] | undefined;
  /** The first row of each length. */
  readonly rows: readonly { readonly count: number; readonly at: Span }[];
  readonly query: Query | undefined;
  /** Of the rows, and of SET. */
  readonly uses: Uses;
  /** MySQL's name for the new row. */
  readonly alias: Word | undefined;
  /** Of ON DUPLICATE KEY UPDATE. */
  readonly updates: Uses;
}
