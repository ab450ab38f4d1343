import {
  family,
  isObstacle,
  nodeAs,
  type Obstacle,
  type PgStep,
  type PgTable,
  type Recipe,
  type RecipeContext,
  type RecipePart,
  relationName,
  written,
} from "../lint/postgres/api.js";
import { lineEndingOf } from "../text/decode.js";
import type { Span } from "../text/source.js";
import type { Replacement } from "./draft.js";
import type { Part } from "./parts.js";
import { reachOf, wordFor } from "./reach.js";
import { Refusal } from "./refusal.js";

/** The work that a remedy takes out of the migration's transaction, as far as other statements can notice it. */
export interface Subject {
  /** "rows" is a backfill, and "column" one that fills a new column. "command" is independent of nothing. */
  readonly kind: "index" | "dropped-index" | "validation" | "not-null" | "rows" | "column" | "upkeep" | "command";
  /** Of the index or constraint, unquoted. */
  readonly name: string;
  /** How messages speak of it. */
  readonly title: string;
  /** Its table first, and then that table's parents and partitions. Empty when the history does not show which. */
  readonly tables: readonly string[];
  readonly columns: readonly string[];
  readonly unique?: "unique" | "primary" | undefined;
  /** The UPDATE or DELETE that it runs in batches. For NOT NULL, that is on the rows which the first pass missed. */
  readonly backfill?: Part;
  /** The names in its SQL, and in the routines that it calls. */
  readonly words: ReadonlySet<string>;
}

/** A part of the file that a remedy is about. */
export interface Claim {
  readonly part: Part;
  readonly subject: Subject;
  /** Whether the part leaves the file. Otherwise it stays, with these edits. */
  readonly edits: readonly Replacement[] | "leaves";
}

/** How one finding is fixed. */
export interface Remedy {
  /** In the order of the file. The last is the one at fault. */
  readonly claims: readonly [Claim, ...Claim[]];
  /** The migrations that follow what stays of the claims, or that come before it if `leads`. */
  readonly recipe: Recipe;
  /** With an empty recipe, this only asks for a commit before the statement. */
  readonly leads?: boolean;
  /** What makes way for it, such as the drop of a key that it takes over from. Its own work may come first. */
  readonly replaces?: readonly Part[];
  /** More work that its edits call for. They are placed together or not at all. */
  readonly sequels?: readonly Remedy[];
  /** The part until which it keeps what its backfill has copied current, so that commits may come before that. */
  readonly bridges?: Part;
  /** SQL that goes before the statement at fault, which stays. */
  readonly prelude?: string;
  /** The tables that some parts lock, as SQL. A migration that has its claims starts by taking those of its parts. */
  readonly locks?: ReadonlyMap<Part, readonly string[]>;
  /** Whether the index that it takes the name of may go before it is built. */
  readonly mayLapse?: boolean;
  /** What the recipe's own down files undo. The original down file's statements for these keys are left out. */
  readonly undoes?: readonly string[];
  /** Parts of the recipe whose down file is the original down file's statement that creates this key. */
  readonly borrows?: ReadonlyMap<Recipe[number], string>;
  /**
   * The clauses in one part's down file, by key, for which the original down file's own are put if it has them. Without
   * a part, the statement stays, and the original down file has to have them.
   */
  readonly reverses?: { readonly part: Recipe[number] | undefined; readonly clauses: ReadonlyMap<string, string> };
  /** What the down file of the statement that stays has to start with, and to end with. */
  readonly cleanup?: string;
  readonly restore?: string;
  /** The remedy without which this one is not needed. */
  readonly needs?: Remedy;
  /** Remedies for earlier parts that this one takes over, and what to do instead if it cannot be placed. */
  readonly absorbs?: readonly Remedy[];
  readonly fallback?: Remedy;
}

/** Leave to move columns to the end of their tables. */
export interface Swapping {
  /** The files that may run after the migration. */
  readonly later: readonly { readonly path: string; readonly text: string }[];
}

/** A step that has just been replayed, and what was seen before it. */
export interface Scene extends RecipeContext {
  readonly step: PgStep;
  readonly comments: readonly Span[];
  readonly swapping: Swapping | undefined;
  /** The parts before the one in hand. */
  readonly earlier: readonly Part[];
  readonly remedies: readonly Remedy[];
  /** Remedies that no finding asked for, which a later one may draw in. */
  readonly spare: Remedy[];
  /** For each UPDATE so far that can be batched, the same of only those rows in which a column is still NULL. */
  readonly catchUps: Map<Part, ReadonlyMap<string, Recipe>>;
  /** For each backfill whose source is still there, the trigger that could keep its result current. */
  readonly syncs: Map<Remedy, RecipePart>;
  /** Whether one of these rules reports the step, or that part of it. */
  reports(rules: RegExp, part?: Part): boolean;
  /** Whether a rule is neither off nor suppressed for the step. */
  heeds(rule: string): boolean;
}

export function subjectOf(
  { schema }: Scene,
  part: Part,
  table: PgTable | undefined,
  facts: Pick<Subject, "kind" | "title"> & Partial<Pick<Subject, "name" | "columns" | "unique" | "backfill">>,
  more: readonly string[] = [],
): Subject {
  const lineage = new Set(table?.name ? family(table) : []);
  for (const member of lineage) for (const parent of member.parents) lineage.add(parent);
  const named = [...part.words, ...[...more, table?.name ?? "", table?.namespace.name ?? ""].map(wordFor)];
  // Only a statement that writes sets off triggers, whatever its foreign key says about ON DELETE.
  const words =
    part.reach ??
    reachOf(
      named.filter((word) => !/^(?:update|delete)$/.test(word)),
      schema,
    );
  return { name: "", columns: [], ...facts, tables: [...lineage].map(({ name }) => name), words };
}

/** `table` under the name that the statement gives it, which means the same table whatever the search path. */
export function asWritten({ ast }: PgStep, table: PgTable): PgTable {
  const name = relationName(nodeAs(ast, "AlterTableStmt")?.relation);
  return name.schema === undefined ? table : { ...table, sqlName: written(name) };
}

/** Puts `text` in a part's place, after any comments in the part that it lacks. */
export function rewritten({ comments }: Scene, { span, step }: Part, text: string): Replacement {
  const inside = comments.filter(({ start, end }) => start > span.start && end < span.end);
  const { source } = step.statement;
  const lost = inside.map((each) => source.slice(each).trimEnd()).filter((each) => !text.includes(each));
  return { ...span, text: [...lost, text].join(lineEndingOf(source.text)) };
}

/** Throws a refusal at `part` for an obstacle. */
export function orRefuse<T extends object>(result: T | Obstacle, { place }: Part): T {
  if (isObstacle(result)) throw new Refusal(result.obstacle, place);
  return result;
}

export function atFault({ claims }: Remedy): Claim {
  return claims.at(-1) ?? claims[0];
}

/** Whether `other` is `remedy`, or is placed on its behalf. */
export function standsFor(other: Remedy, remedy: Remedy): boolean {
  const { fallback, sequels = [] } = remedy;
  return other === remedy || sequels.includes(other) || (fallback !== undefined && standsFor(other, fallback));
}
