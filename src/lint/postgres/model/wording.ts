// The SQL of a definition as its author wrote it, so that a recipe can make the same thing again.

import { Statement, type Token } from "../../../sql/statement.js";
import { SourceText } from "../../../text/source.js";
import { type Constraint, findAll, type IndexStmt, type Node, nodesAs, strings, walk } from "../syntax/ast.js";
import { bracketed, splitAtCommas } from "../syntax/tokens.js";
import { identifier } from "./names.js";
import { columnOf, type PgColumn, type PgTable, type Piece, type Uncut, type Wording } from "./objects.js";

/** The SQL for `table` as it is now, or `undefined` if it was written for another, as what LIKE copies is. */
export function spell(
  wording: Wording | undefined,
  table: PgTable,
  nameOf = (column: PgColumn) => column.name,
): string | undefined {
  const pieces = (wording && piecesOf(wording))?.map((piece) =>
    typeof piece === "string" ? piece : piece && table.columns.includes(piece) ? identifier(nameOf(piece)) : undefined,
  );
  return pieces?.includes(undefined) ? undefined : pieces?.join("");
}

export function piecesOf(wording: Wording): readonly Piece[] {
  if (!("sql" in wording)) return wording;
  const { sql, lexicon, columns } = wording;
  const statement = Object.assign(new Statement(new SourceText("", sql), lexicon, 0), { end: sql.length });
  if ("value" in wording) return cutDefault(statement, wording.value);
  return "check" in wording ? cutCheck(statement, wording.check, columns) : cutIndex(statement, wording.index, columns);
}

type Columns = Uncut["columns"];

interface Mention {
  readonly start: number;
  readonly end: number;
  readonly name: string;
}

function columnsNamed(table: PgTable, names: readonly string[]): Columns {
  return new Map(names.map((name) => [name, columnOf(table, name)]));
}

/** The index of the token at a location in the tree. */
function tokenAt({ text, start }: Statement, tokens: readonly Token[], location = 0): number {
  const offset = start + Buffer.from(text).toString("utf8", 0, location).length;
  return tokens.findIndex(({ end }) => end > offset);
}

function mentionsIn(statement: Statement, tokens: readonly Token[], root: unknown): Mention[] {
  return findAll([root], "ColumnRef").map(({ fields = [], location }) => {
    const first = tokenAt(statement, tokens, location);
    const end = tokens[first + 2 * (fields.length - 1)]?.end ?? 0;
    return { start: tokens[first]?.start ?? 0, end, name: strings(fields.slice(-1))[0] ?? "" };
  });
}

function cutUp({ source }: Statement, tokens: readonly Token[], mentions: Mention[], columns: Columns) {
  let done = tokens[0]?.start ?? 0;
  const pieces = mentions
    .sort((a, b) => a.start - b.start)
    .flatMap(({ start, end, name }) => {
      const before = source.slice({ start: done, end: start });
      done = end;
      return [before, columns.get(name)];
    });
  return [...pieces, source.slice({ start: done, end: tokens.at(-1)?.end ?? 0 })];
}

function locationsIn(node: Node): number[] {
  const locations: number[] = [];
  walk(node, (_, value) => {
    if ("location" in value && Number(value.location) > 0) locations.push(Number(value.location));
    return true;
  });
  return locations.sort((a, b) => a - b);
}

const ENDS_DEFAULT = /^(?:,|NOT|NULL|CHECK|UNIQUE|PRIMARY|REFERENCES|CONSTRAINT|COLLATE|GENERATED)$/;

/** The expression after DEFAULT. */
export function defaultWording({ text, lexicon }: Statement, value: Node): Wording {
  return { sql: text, lexicon, columns: new Map(), value };
}

function cutDefault(statement: Statement, value: Node): Piece[] {
  const tokens = statement.tokens();
  const locations = locationsIn(value);
  const [first = 0, last = 0] = [locations[0], locations.at(-1)].map((at) => tokenAt(statement, tokens, at));
  const start = tokens.findLastIndex(({ key }, index) => key === "DEFAULT" && index < first) + 1;
  let depth = 0;
  const end = tokens.findIndex(({ key }, index) => {
    if (index < start) return false;
    if (key === "(" || key === "[") depth++;
    else if (key === ")" || key === "]") depth--;
    const continues = /^(?:IS|NOT)$/.test(tokens[index - 1]?.key ?? "");
    return depth < 0 || (depth === 0 && index > last && !continues && ENDS_DEFAULT.test(key));
  });
  return cutUp(statement, tokens.slice(start, end < 0 ? undefined : end), [], new Map());
}

/** The condition of a CHECK, without its brackets. */
export function checkWording(
  { text, lexicon }: Statement,
  check: Constraint,
  table: PgTable,
  uses: readonly string[],
): Wording {
  return { sql: text, lexicon, columns: columnsNamed(table, uses), check };
}

function cutCheck(statement: Statement, node: Constraint, columns: Columns): Piece[] {
  const tokens = statement.tokens();
  const condition = bracketed(tokens.slice(tokenAt(statement, tokens, node.location)));
  return cutUp(statement, condition, mentionsIn(statement, tokens, node.raw_expr), columns);
}

/** What follows the table's name in a CREATE INDEX. */
export function indexWording(
  { text, lexicon }: Statement,
  index: IndexStmt,
  table: PgTable,
  uses: readonly string[],
): Wording {
  return { sql: text, lexicon, columns: columnsNamed(table, uses), index };
}

function cutIndex(statement: Statement, node: IndexStmt, columns: Columns): Piece[] {
  const tokens = statement.tokens();
  const named = tokenAt(statement, tokens, node.relation?.location);
  const rest = tokens.slice(tokens.findIndex(({ key }, index) => index > named && (key === "USING" || key === "(")));
  const keys = bracketed(rest);
  const after = rest.filter(({ start }) => start > (keys.at(-1)?.start ?? 0)).slice(1);
  // The tree does not say where a plain column is, but it starts its item of the list.
  const plain = (list: readonly Token[], elements: readonly Node[] | undefined) =>
    nodesAs(elements, "IndexElem").flatMap(({ name }, index) => {
      const token = splitAtCommas(list)[index]?.[0];
      return name !== undefined && token ? [{ start: token.start, end: token.end, name }] : [];
    });
  const mentions = [
    ...plain(keys, node.indexParams),
    ...plain(bracketed(after), node.indexIncludingParams),
    ...mentionsIn(statement, tokens, [node.indexParams, node.whereClause]),
  ];
  return cutUp(statement, rest, mentions, columns);
}

/** The same for the index behind a primary key or a unique constraint, less its storage parameters. */
export function keyWording(node: Constraint, table: PgTable, keys: readonly string[]): Wording {
  const list = (names: readonly string[]) => [
    ...names.flatMap((name, index) => [index === 0 ? "(" : ", ", columnOf(table, name)]),
    ")",
  ];
  const pieces = [
    ...list(keys),
    ...(node.including ? [" INCLUDE ", ...list(strings(node.including))] : []),
    ...(node.nulls_not_distinct ? [" NULLS NOT DISTINCT"] : []),
    ...(node.indexspace ? [` TABLESPACE ${identifier(node.indexspace)}`] : []),
  ];
  return pieces;
}

const ACTIONS: Readonly<Record<string, string>> = { r: "RESTRICT", c: "CASCADE", n: "SET NULL", d: "SET DEFAULT" };

/** What follows a foreign key's lists of columns, up to DEFERRABLE. A key with a PERIOD has none that is known. */
export function referenceWording(node: Constraint, table: PgTable): Wording | undefined {
  if (node.fk_with_period) return undefined;
  const action = (event: string, code = "") => (ACTIONS[code] ? ` ON ${event} ${ACTIONS[code]}` : "");
  const cleared = strings(node.fk_del_set_cols).flatMap((name, index) => [index ? ", " : " (", columnOf(table, name)]);
  const pieces = [
    node.fk_matchtype === "f" ? " MATCH FULL" : "",
    action("UPDATE", node.fk_upd_action),
    action("DELETE", node.fk_del_action),
    ...(cleared.length > 0 ? [...cleared, ")"] : []),
  ];
  return pieces;
}
