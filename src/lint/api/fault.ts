import type { Span } from "../../text/source.js";

/** Something that a statement names. */
export interface Named {
  /** Lower case, as in SQL: `table`, `column`, `index`, `constraint`, `type`, `function`, `value`. */
  readonly noun: string;
  /** Unquoted, and without its schema. */
  readonly name: string;
  /** The same of the table or type that it is part of, for a column, constraint, trigger, policy or enum value. */
  readonly owner?: string | undefined;
}

/**
 * - `sure`: the model holds everything of that name, or the name is a near miss in a history that makes all it uses
 * - `likely`: the history has made all it uses so far, and never this
 * - `unknown`: it may be there, unless a later statement creates it
 */
export type Certainty = "sure" | "likely" | "unknown";

export interface Missing extends Named {
  readonly kind: "missing";
  readonly certainty: Certainty;
  /** The names that would have resolved. It is asked only for a finding, before the next step. */
  candidates(): Iterable<string>;
  /** Where it was looked for, if not just in `owner`, as a phrase: `the tables of this query`. */
  readonly within?: string | undefined;
  /** A sentence to put in place of the usual advice. */
  readonly advice?: string | undefined;
}

export interface Taken extends Named {
  readonly kind: "taken";
  /** The noun of what has the name, where that is another kind of thing. */
  readonly holder?: string | undefined;
  /** To put in place of the usual advice. */
  readonly advice?: string | undefined;
  /** Whether SQL that could not be read may have freed the name. */
  readonly doubtful?: boolean | undefined;
}

export interface Invalid {
  readonly kind: "invalid";
  /** As in a report. */
  readonly operation: string;
  readonly problem: string;
  readonly advice: string;
  readonly doubtful?: boolean | undefined;
  /** What it rests on. It is not reported if an earlier mistake involved that name. */
  readonly name?: string | undefined;
}

/** Why the server will refuse a statement, whatever rows there are. */
export type Fault = (Missing | Taken | Invalid) & { readonly at?: Span | undefined };

export function certaintyOf(fault: Fault): Certainty {
  if (fault.kind === "missing") return fault.certainty;
  return fault.doubtful ? "likely" : "sure";
}

const RANKS: readonly Certainty[] = ["unknown", "likely", "sure"];

/** The server stops at a statement's first fault, so a step keeps one: the first of the most certain. */
export function weightier(first: Fault | undefined, second: Fault): Fault {
  return first && RANKS.indexOf(certaintyOf(first)) >= RANKS.indexOf(certaintyOf(second)) ? first : second;
}
