// What each statement, or clause of an ALTER TABLE, touches. Names are taken at once, as the model moves on.
import type { Place } from "../errors.js";
import type { Change } from "../lint/api/change.js";
import {
  type Clause,
  findAll,
  MAX_NAME_BYTES,
  nodeAs,
  objectName,
  type PgStep,
  strings,
} from "../lint/postgres/api.js";
import { statementOf } from "../lint/postgres/syntax/do-block.js";
import { splitAtCommas } from "../lint/postgres/syntax/tokens.js";
import { type Token, unquote } from "../sql/statement.js";
import type { Span } from "../text/source.js";

export interface Part {
  readonly step: PgStep;
  readonly clause: Clause | undefined;
  readonly span: Span;
  readonly place: Place;
  /** Its keywords and symbols, in upper case with spaces between. */
  readonly keys: string;
  /** Whatever may be a name in it, also inside strings. */
  readonly words: ReadonlySet<string>;
  /** The tables that it creates, drops or renames, and likewise the columns, also those whose type it changes. */
  readonly tables: readonly string[];
  readonly columns: readonly { readonly table: string; readonly name: string }[];
  /** The functions, types and other objects that it creates, replaces, drops or renames. */
  readonly objects: readonly string[];
  /** The indexes and constraints that it adds. */
  readonly added: readonly string[];
  /** What its new foreign keys refer to, where they name the columns. `table` is without its schema. */
  readonly referenced: readonly { readonly table: string; readonly columns: readonly string[] }[];
  /** The unique indexes and keys that it drops. */
  readonly droppedKeys: readonly { readonly table: string; readonly columns: readonly (string | undefined)[] }[];
  readonly opaque: boolean;
}

export function tokensIn({ statement }: PgStep, { start, end }: Span): Token[] {
  return statementOf(statement, start, end).tokens();
}

export function placeOf({ statement }: PgStep, { start }: Span): Place {
  return statement.source.placeAt(start);
}

/** A name as `Part.words` has it. Case is ignored, which can only find more. */
export function wordFor(name: string): string {
  return name.toLowerCase().slice(0, MAX_NAME_BYTES);
}

export function wordsOf(tokens: readonly Token[]): Set<string> {
  const names = tokens.flatMap((token) =>
    token.kind === "string" ? (token.text.match(/[\p{L}\p{N}_]+/gu) ?? []) : unquote(token),
  );
  return new Set(names.map(wordFor));
}

/** Where each name of a DROP INDEX is. */
export function droppedNameSpans(step: PgStep): Span[] {
  const tokens = tokensIn(step, step.span).filter(
    ({ key }, index) => index > 1 && !/^(?:CONCURRENTLY|IF|EXISTS|CASCADE|RESTRICT)$/.test(key),
  );
  return splitAtCommas(tokens).map((name) => ({ start: name[0]?.start ?? 0, end: name.at(-1)?.end ?? 0 }));
}

export function partsOf(step: PgStep): Part[] {
  return step.clauses.length > 0 ? step.clauses.map((clause) => partOf(step, clause)) : [partOf(step, undefined)];
}

function partOf(step: PgStep, clause: Clause | undefined): Part {
  const span = clause?.at ?? step.span;
  const isOwn = ({ at = span }: { at?: Span }) => !clause || at.start === span.start;
  const changes = step.changes.filter(isOwn);
  const tokens = tokensIn(step, span);
  const retyped = step.effects
    .filter(isOwn)
    .flatMap((effect) =>
      effect.kind === "change-type" ? { table: effect.table.sqlName, name: effect.column.name } : [],
    );
  const words = wordsOf(tokens);
  if (step.table) words.add(wordFor(step.table.name));
  return {
    step,
    clause,
    span,
    place: placeOf(step, span),
    keys: tokens.map(({ key }) => key || "?").join(" "),
    words,
    tables: changes.flatMap(tablesIn),
    columns: [...changes.flatMap(columnsIn), ...retyped],
    objects: objectsIn(step, changes).map(wordFor),
    added: changes.flatMap(namesAddedBy),
    referenced: findAll(clause?.command ?? step.ast, "Constraint").flatMap(({ pktable, pk_attrs }) =>
      pktable?.relname && pk_attrs ? { table: pktable.relname, columns: strings(pk_attrs) } : [],
    ),
    droppedKeys: changes.flatMap(droppedKeysIn),
    opaque: changes.some(({ kind }) => kind === "opaque"),
  };
}

function namesAddedBy(change: Change): string[] {
  if (change.kind === "create-index") return [change.index.name ?? ""];
  return change.kind === "add-constraint" ? [change.constraint.name ?? ""] : [];
}

function tablesIn(change: Change): string[] {
  if (change.kind === "rename-table") return [change.from, change.to];
  if (change.kind === "create-table" || change.kind === "drop-table") return [change.table.sqlName];
  return [];
}

function columnsIn(change: Change): Part["columns"] {
  if (change.kind === "rename-column") {
    return [change.from, change.to].map((name) => ({ table: change.table.sqlName, name }));
  }
  if (change.kind !== "add-column" && change.kind !== "drop-column") return [];
  return [{ table: change.table.sqlName, name: change.column.name }];
}

function objectsIn({ ast }: PgStep, changes: readonly Change[]): string[] {
  const renamed = nodeAs(ast, "RenameStmt");
  const moved = nodeAs(ast, "AlterObjectSchemaStmt");
  const isColumn = renamed?.renameType === "OBJECT_COLUMN" || renamed?.renameType === "OBJECT_TABCONSTRAINT";
  const subject = moved ?? (isColumn ? undefined : renamed);
  const dropped = nodeAs(ast, "DropStmt")?.objects ?? [];
  return [
    ...[...dropped, subject?.object].map((node) => objectName(node).name),
    ...(subject ? [subject.relation?.relname, renamed?.subname, renamed?.newname] : []),
    nodeAs(ast, "AlterEnumStmt")?.oldVal,
    nodeAs(ast, "AlterEnumStmt")?.newVal,
    ...changes.flatMap((change) =>
      "object" in change ? change.object.name.replace(/\(.*/s, "").replaceAll('"', "").split(".") : [],
    ),
  ].flatMap((name) => name || []);
}

function droppedKeysIn(change: Change): Part["droppedKeys"] {
  if (change.kind === "drop-index" && change.index.unique) {
    return [{ table: change.table.sqlName, columns: [...change.index.columns] }];
  }
  if (change.kind !== "drop-constraint" || !/^(?:unique|primary-key)$/.test(change.constraint.kind)) return [];
  return [{ table: change.table.sqlName, columns: [...change.constraint.columns] }];
}
