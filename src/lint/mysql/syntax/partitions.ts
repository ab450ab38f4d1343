import { Cursor } from "../../../sql/cursor.js";
import { spanOf, textOf } from "../../../sql/tokens.js";
import type { Action, PartitionSyntax } from "./ast.js";
import { commaList, ifExists, ifNotExists, qualifiedName, skipRest } from "./reading.js";
import { usesOf } from "./rows.js";

/** `ends` are the words that may follow it. */
export function partitionBy(cursor: Cursor, ends: readonly string[] = []): Action {
  cursor.expect("PARTITION", "BY");
  cursor.accept("LINEAR");
  const method = cursor.next().key;
  const rest = cursor.until(...ends);
  const columns: string[] = [];
  let partitions: PartitionSyntax[] | undefined;
  for (rest.until("("); !rest.done; rest.until("(")) {
    // The query of CREATE TABLE may be in brackets.
    if (rest.at("(", "SELECT")) {
      cursor.index -= rest.tokens.length - rest.index;
      break;
    }
    if (rest.at("(", "PARTITION")) partitions = definitions(rest);
    else for (const item of rest.group().list()) columns.push(...usesOf(item.tokens).columns.map(({ name }) => name));
  }
  const divided = rest.tokens.some(({ key }) => key === "SUBPARTITION");
  return { kind: "partition-by", method, columns, partitions, divided };
}

/** ADD PARTITION, DROP PARTITION and their like, which run to the end of the statement. */
export function partitionCommand(cursor: Cursor): Action {
  const verb = cursor.next().key;
  const takesTable = cursor.next().key === "TABLE";
  const conditional = ifExists(cursor) || ifNotExists(cursor);
  const hasNames = !takesTable && /^(?:DROP|TRUNCATE|REORGANIZE|EXCHANGE|CONVERT)$/.test(verb) && !cursor.done;
  const names = hasNames ? commaList(cursor, () => cursor.name()) : [];
  const hasTable = takesTable || cursor.accept("WITH", "TABLE") || cursor.accept("TO", "TABLE");
  const table = hasTable ? qualifiedName(cursor) : undefined;
  cursor.accept("INTO");
  let added = cursor.at("(", "PARTITION") ? definitions(cursor) : [];
  if (takesTable && cursor.accept("TO")) added = [definition(new Cursor(cursor.tokens.slice(cursor.index)))];
  skipRest(cursor);
  return { kind: "partitions", verb, names, conditional, added, table };
}

function definitions(cursor: Cursor): PartitionSyntax[] {
  return cursor.group().list().map(definition);
}

function definition(item: Cursor): PartitionSyntax {
  item.accept("PARTITION");
  const head = { name: item.name(), at: spanOf(item.tokens) };
  if (item.accept("VALUES", "LESS", "THAN")) {
    return { ...head, bound: item.at("(") ? textOf(item.group().tokens) : item.next().text };
  }
  if (!item.accept("VALUES", "IN")) return head;
  const values = item.group().list();
  return { ...head, values: values.map(({ tokens }) => textOf(tokens)) };
}
