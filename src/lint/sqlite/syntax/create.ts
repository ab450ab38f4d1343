import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { unquote } from "../../../sql/statement.js";
import type {
  Command,
  ConstraintDefinition,
  CreateIndex,
  CreateTable,
  CreateTrigger,
  CreateView,
  CreateVirtualTable,
  Name,
} from "./ast.js";
import { readData, startsData } from "./data.js";
import { readColumn, readTableConstraint, startsConstraint } from "./definitions.js";
import { expressionOf } from "./expression.js";
import { readKey } from "./keys.js";
import { fold } from "./names.js";
import { expressionIn, readQuery } from "./query.js";
import { expectOneOf, identifier, lastSpan, nameList, qualifiedName, rest } from "./tokens.js";

interface Head {
  readonly name: Name;
  readonly ifNotExists: boolean;
}

/** Runs the reading of a query or a trigger's body, where the grammar here is narrower than SQLite's. */
export type Tolerate = <T>(read: () => T) => T;

/** Reads from after CREATE to the end of the object's name. */
export function readCreateHead(cursor: Cursor) {
  const temporary = cursor.acceptAny("TEMP", "TEMPORARY");
  const object = expectOneOf(cursor, "TABLE", "INDEX", "UNIQUE INDEX", "VIEW", "TRIGGER", "VIRTUAL TABLE");
  const ifNotExists = cursor.accept("IF", "NOT", "EXISTS");
  const name = qualifiedName(cursor);
  return { object, name: temporary ? { ...name, database: "temp" } : name, ifNotExists };
}

/** Reads what follows CREATE. */
export function readCreate(cursor: Cursor, tolerate: Tolerate): Command {
  const { object, ...head } = readCreateHead(cursor);
  switch (object) {
    case "TABLE":
      if (!cursor.accept("AS")) return readTable(cursor, head);
      return { kind: "create-table", ...head, columns: [], constraints: [], query: tolerate(() => readQuery(cursor)) };
    case "VIRTUAL TABLE":
      return readVirtualTable(cursor, head);
    case "VIEW":
      return readView(cursor, head, tolerate);
    case "TRIGGER":
      return readTrigger(cursor, head, tolerate);
    default:
      return readIndex(cursor, head, object === "UNIQUE INDEX");
  }
}

function readTable(cursor: Cursor, head: Head): CreateTable {
  cursor.expect("(");
  const columns = [readColumn(cursor)];
  while (cursor.accept(",") && !startsConstraint(cursor)) columns.push(readColumn(cursor));
  const constraints: ConstraintDefinition[] = [];
  // Commas between table constraints are optional.
  while (startsConstraint(cursor) || cursor.peek(-1)?.key === ",") {
    const constraint = readTableConstraint(cursor);
    if (constraint) constraints.push(constraint);
    cursor.accept(",");
  }
  cursor.expect(")");
  const options: string[] = [];
  while (!cursor.done) {
    cursor.accept(",");
    options.push(expectOneOf(cursor, "STRICT", "WITHOUT ROWID"));
  }
  const [strict, withoutRowid] = [options.includes("STRICT"), options.includes("WITHOUT ROWID")];
  return { kind: "create-table", ...head, columns, constraints, strict, withoutRowid };
}

function readVirtualTable(cursor: Cursor, head: Head): CreateVirtualTable {
  cursor.expect("USING");
  const module = fold(identifier(cursor));
  const parameters = cursor.at("(") ? cursor.group().list() : [];
  cursor.expectEnd();
  const columns: string[] = [];
  let hidesColumn = false;
  let derived = /^(?:fts5vocab|fts4aux|fts3tokenize|dbstat)$/.test(module);
  for (const parameter of parameters) {
    parameter.accept("+");
    const [first, second, third] = rest(parameter);
    if (first?.key === "CONTENT" && second?.key === "=") derived ||= third !== undefined && unquote(third) !== "";
    else if (first?.key === "LANGUAGEID") hidesColumn = true;
    else if (first && second?.key !== "=" && !(first.key === "TOKENIZE" && /^fts[34]$/.test(module))) {
      columns.push(unquote(first));
    }
  }
  const understood = /^(?:fts[345]|rtree(?:_i32)?)$/.test(module) && columns.length > 0 && !hidesColumn;
  return { kind: "create-virtual-table", ...head, module, columns: understood ? columns : undefined, derived };
}

function readIndex(cursor: Cursor, head: Head, unique: boolean): CreateIndex {
  cursor.expect("ON");
  const table = identifier(cursor);
  const tableAt = lastSpan(cursor);
  const key = readKey(cursor);
  const where = cursor.accept("WHERE") ? expressionOf(rest(cursor)) : undefined;
  cursor.expectEnd();
  return { kind: "create-index", ...head, table, tableAt, unique, key, where };
}

function readView(cursor: Cursor, head: Head, tolerate: Tolerate): CreateView {
  const columns = cursor.at("(") ? nameList(cursor) : undefined;
  cursor.expect("AS");
  return { kind: "create-view", ...head, query: { ...tolerate(() => readQuery(cursor)), columns } };
}

function readTrigger(cursor: Cursor, head: Head, tolerate: Tolerate): CreateTrigger {
  const timing = cursor.accept("INSTEAD", "OF") ? "INSTEAD OF" : (cursor.acceptAny("BEFORE", "AFTER") ?? "BEFORE");
  const event = `${timing} ${expectOneOf(cursor, "INSERT", "UPDATE", "DELETE")}`;
  const columns = cursor.accept("OF") ? cursor.until("ON").list().map(identifier) : undefined;
  cursor.expect("ON");
  const table = qualifiedName(cursor);
  cursor.accept("FOR", "EACH", "ROW");
  const condition = cursor.accept("WHEN") ? untilBody(cursor) : undefined;
  cursor.expect("BEGIN");
  const statements: Cursor[] = [];
  do {
    statements.push(cursor.until(";"));
    cursor.expect(";");
  } while (!cursor.accept("END"));
  cursor.expectEnd();
  return tolerate(() => {
    const when = condition && expressionIn(new Map(), condition.tokens);
    return {
      kind: "create-trigger",
      ...head,
      table,
      event,
      columns,
      when,
      body: statements.map((inner) => readData(inner)),
    };
  });
}

/** BEGIN can also be a column's name, so the body starts at the one that a statement follows. */
function untilBody(cursor: Cursor): Cursor {
  const start = cursor.index;
  for (cursor.until("BEGIN"); !cursor.done; cursor.until("BEGIN")) {
    if (startsData(cursor.peek(1))) return new Cursor(cursor.since(start));
    cursor.next();
  }
  throw new UnexpectedToken(undefined, "BEGIN and the trigger's statements");
}
