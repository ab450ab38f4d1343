// The units that a file is taken apart into. Their facts are taken at once, as the model moves on.
import type { Place } from "../errors.js";
import { type Clause, kindOf, type NodeKind, nameOf, nodeAs, type PgStep } from "../lint/postgres/api.js";
import type { PgSchema } from "../lint/postgres/model/schema.js";
import { statementOf } from "../lint/postgres/syntax/do-block.js";
import { splitAtCommas } from "../lint/postgres/syntax/tokens.js";
import type { Token } from "../sql/statement.js";
import type { Span } from "../text/source.js";
import { type Cut, wholeStatement } from "./draft.js";
import { type Footprint, footprintOf, merged, type Notes } from "./footprint.js";
import { ANYTHING, callsUnknown, reachOf, wordFor, wordsOf } from "./reach.js";

/** A statement, one clause of an ALTER TABLE, or one name of a DROP. */
export interface Part extends Footprint {
  readonly step: PgStep;
  readonly clause: Clause | undefined;
  readonly cut: Cut;
  readonly span: Span;
  readonly place: Place;
  readonly node: NodeKind | undefined;
  /** Its keywords and symbols, in upper case with spaces between. */
  readonly shape: string;
  /** Whatever may be a name in it, also inside strings. */
  readonly words: ReadonlySet<string>;
  /** For a part that runs code: its words, and those of the views, routines, triggers and cascades that it may run. */
  readonly reach: ReadonlySet<string> | undefined;
  /** The name of the table that it is about, without its schema. */
  readonly table: string | undefined;
}

const RUNS_CODE = /^(?:(?:Insert|Update|Delete|Merge|Copy|Truncate|Select|Do|Call|CreateTableAs|RefreshMatView)Stmt)$/;
/** The server runs the clauses of an ALTER TABLE in these passes and then the others, wherever they stand. */
const PASSES = [/^AT_Drop/, /^AT_AlterColumnType$/, /^AT_AddColumn$/, /^AT_SetNotNull$/, /^AT_AddConstraint$/, /^/];

export function tokensIn({ statement }: PgStep, { start, end }: Span): Token[] {
  return statementOf(statement, start, end).tokens();
}

export function placeOf({ statement }: PgStep, { start }: Span): Place {
  return statement.source.placeAt(start);
}

/** The parts of a top-level step, in the order in which the server runs them. */
export function partsOf(step: PgStep, schema: PgSchema, notes: Notes): Part[] {
  const { statement, clauses } = step;
  const items = clauses.length > 0 ? clauses.map(({ at }) => at) : droppedNames(step);
  const cuts = items.length > 0 ? items.map((_, index) => ({ statement, items, index })) : [wholeStatement(statement)];
  const pass = ({ index }: Cut) => PASSES.findIndex((each) => each.test(clauses[index]?.command.subtype ?? ""));
  const procedure = nodeAs(step.ast, "CallStmt")?.funccall;
  const isUnknownCall = procedure && schema.routines(nameOf(procedure.funcname)).length === 0;
  return cuts
    .sort((a, b) => pass(a) - pass(b))
    .map((cut) => {
      const span = cut.items[cut.index] ?? statement;
      const clause = clauses[cut.index];
      const tokens = tokensIn(step, span);
      const words = wordsOf(tokens);
      if (step.table) words.add(wordFor(step.table.name));
      const node = step.ast && kindOf(step.ast);
      return {
        ...footprintOf(step, { clause, position: cut.index }, notes),
        ...(isUnknownCall && { opaque: true }),
        step,
        clause,
        cut,
        span,
        place: placeOf(step, span),
        node,
        shape: (clause ? tokens : statement.tokens(400)).map(({ key }) => key || "?").join(" "),
        words,
        reach: RUNS_CODE.test(node ?? "")
          ? reachOf([...words, ...(callsUnknown(step, schema) ? [ANYTHING] : [])], schema, step.changes)
          : undefined,
        table: step.table?.name,
      };
    });
}

/** `part` with what a step does that runs inside it, in a block, a routine or a trigger. */
export function including(part: Part, inner: PgStep, notes: Notes): Part {
  const count = Math.max(inner.clauses.length, nodeAs(inner.ast, "DropStmt")?.objects?.length ?? 1);
  const footprints = Array.from({ length: count }, (_, position) =>
    footprintOf(inner, { clause: inner.clauses[position], position }, notes),
  );
  return { ...part, ...merged([part, ...footprints]) };
}

/** Some parts of one statement, as a statement of their own without its semicolon. */
export function sqlOf(parts: readonly Pick<Part, "cut" | "span">[]): string {
  const [first] = parts;
  if (!first) return "";
  const { statement, items } = first.cut;
  if (parts.length === items.length) return statement.text;
  const slice = (start = 0, end = 0) => statement.source.slice({ start, end });
  const list = parts.toSorted((a, b) => a.span.start - b.span.start).map(({ span }) => slice(span.start, span.end));
  return slice(statement.start, items[0]?.start) + list.join(", ") + slice(items.at(-1)?.end, statement.end);
}

/** Where each name of a DROP is, if it is of a kind that takes a list. */
function droppedNames(step: PgStep): Span[] {
  const { objects = [], missing_ok, concurrent } = nodeAs(step.ast, "DropStmt") ?? {};
  if (objects.length < 2) return [];
  const tokens = tokensIn(step, step.span);
  const hasTwoWords = /^(?:MATERIALIZED|FOREIGN|EVENT)$/.test(tokens[1]?.key ?? "");
  const first = 2 + (hasTwoWords ? 1 : 0) + (concurrent ? 1 : 0) + (missing_ok ? 2 : 0);
  const list = tokens.slice(first, /^(?:CASCADE|RESTRICT)$/.test(tokens.at(-1)?.key ?? "") ? -1 : undefined);
  return splitAtCommas(list).map((name) => ({ start: name[0]?.start ?? 0, end: name.at(-1)?.end ?? 0 }));
}

export function writesCatalogue({ writes }: Part): boolean {
  return writes.some(({ table }) => table.startsWith("pg_"));
}
