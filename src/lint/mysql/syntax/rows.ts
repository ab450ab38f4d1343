// Reads whole statements for the names in their queries. What is not understood comes back as `undefined`.
import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { textOf } from "../../../sql/tokens.js";
import type { Fragment } from "./ast.js";
import { QueryReader } from "./query.js";
import type { Insert, Query, Select, Uses, Word } from "./query-ast.js";
import { commaList } from "./reading.js";
import { noUses } from "./uses.js";

class StatementReader extends QueryReader {
  /** SELECT, UPDATE or DELETE, perhaps after WITH. */
  statement(): Query {
    const { cursor } = this;
    const start = cursor.index;
    if (cursor.at("WITH")) cursor.until("SELECT", "UPDATE", "DELETE");
    const verb = this.key;
    cursor.index = start;
    if (verb !== "UPDATE" && verb !== "DELETE") return this.query();
    const query = this.query(() => (verb === "UPDATE" ? this.#update() : this.#delete()));
    if (cursor.accept("RETURNING")) cursor.until();
    return query;
  }

  insert(): Insert {
    const { cursor } = this;
    cursor.next();
    while (cursor.acceptAny("LOW_PRIORITY", "DELAYED", "HIGH_PRIORITY", "IGNORE", "INTO"));
    const table = this.objectName();
    if (cursor.accept("PARTITION")) cursor.group();
    const columns = cursor.at("(") && !this.atQuery() ? this.wordList() : undefined;
    const [uses, updates] = [noUses(), noUses()];
    const rows = cursor.acceptAny("VALUES", "VALUE") ? this.#rows(uses) : [];
    if (cursor.accept("SET")) this.expressions(uses);
    const query = cursor.at("(") || this.atQuery() ? this.query() : undefined;
    const alias = cursor.accept("AS") ? this.word() : undefined;
    if (alias && cursor.at("(")) cursor.group();
    if (cursor.accept("ON", "DUPLICATE", "KEY", "UPDATE")) this.expressions(updates, true);
    if (cursor.accept("RETURNING") && !cursor.accept("*")) cursor.until();
    return { table, columns, rows, query, uses, alias, updates };
  }

  #rows(uses: Uses): Insert["rows"] {
    const { cursor } = this;
    const rows: Insert["rows"][number][] = [];
    do {
      const start = cursor.index;
      cursor.accept("ROW");
      const count = this.inBrackets(() => (cursor.at(")") ? 0 : this.expressions(uses)));
      if (!rows.some((row) => row.count === count)) rows.push({ count, at: this.spanSince(start) });
    } while (cursor.accept(","));
    return rows;
  }

  #update(): Select {
    const { cursor } = this;
    const start = cursor.index;
    while (cursor.acceptAny("UPDATE", "LOW_PRIORITY", "IGNORE"));
    const from = this.from();
    const uses = noUses();
    cursor.expect("SET");
    this.expressions(uses);
    this.where(uses);
    return { kind: "select", at: this.spanSince(start), outputs: [], uses, ...from, targets: [] };
  }

  #delete(): Select {
    const { cursor } = this;
    const start = cursor.index;
    while (cursor.acceptAny("DELETE", "LOW_PRIORITY", "QUICK", "IGNORE"));
    if (cursor.accept("HISTORY", "FROM")) cursor.expectEnd();
    const opener = cursor.accept("FROM") ? "USING" : "FROM";
    const listStart = cursor.index;
    cursor.until(opener, "WHERE");
    const several = cursor.at(opener);
    cursor.index = listStart;
    const targets = several ? commaList(cursor, () => this.#target()) : [];
    if (several) cursor.expect(opener);
    const from = this.from();
    const uses = noUses();
    this.where(uses);
    return { kind: "select", at: this.spanSince(start), outputs: [], uses, ...from, targets };
  }

  #target(): Word {
    let word = this.word();
    while (this.cursor.accept(".") && !this.cursor.accept("*")) word = this.word();
    return word;
  }
}

function attempt<T>(tokens: readonly Token[], read: (reader: StatementReader) => T): T | undefined {
  const cursor = new Cursor(tokens);
  try {
    const result = read(new StatementReader(cursor));
    cursor.expectEnd();
    return result;
  } catch (error) {
    if (error instanceof UnexpectedToken) return undefined;
    throw error;
  }
}

export function queryOf(tokens: readonly Token[]): Query | undefined {
  return attempt(tokens, (reader) => reader.statement());
}

export function insertOf(tokens: readonly Token[]): Insert | undefined {
  return attempt(tokens, (reader) => reader.insert());
}

export function usesOf(tokens: readonly Token[]): Uses {
  const uses = noUses();
  return attempt(tokens, (reader) => reader.expression(uses) ?? uses) ?? noUses();
}

export function fragmentOf(tokens: readonly Token[]): Fragment {
  const names: string[] = [];
  const calls: string[] = [];
  for (const [at, token] of tokens.entries()) {
    const following = tokens[at + 1]?.key;
    if (token.key === "NEXT" && following === "VALUE") calls.push("NEXTVAL");
    else if (token.key === "@" || (token.kind === "word" && following === "(")) calls.push(token.key);
    else if (token.kind === "word" || token.kind === "name") names.push(unquote(token).toLowerCase());
  }
  return { sql: textOf(tokens), names, calls, uses: usesOf(tokens) };
}
