import type { Cursor } from "../../../sql/cursor.js";
import { spanOf, textOf } from "../../../sql/tokens.js";
import type { Branch, Expression, Inner, Node } from "./ast.js";
import { expression } from "./expression.js";
import { fail } from "./reading.js";

const OPENERS = ["BEGIN", "IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR"] as const;
const CLOSERS = ["END", "ELSE", "ELSEIF", "WHEN", "UNTIL"];
const MAX_DEPTH = 64;
/** The condition of code that may or may not run. */
const PERHAPS: Expression = { kind: "other", sql: "" };

export function atBlock(cursor: Cursor): boolean {
  return OPENERS.some((word) => cursor.at(word)) || cursor.peek(1)?.key === ":";
}

/** Reads the compound statements of stored programs. `simple` parses each plain statement in them. */
export class BlockReader {
  readonly #cursor: Cursor;
  readonly #simple: (cursor: Cursor) => Node;
  #depth = 0;

  constructor(cursor: Cursor, simple: (cursor: Cursor) => Node) {
    this.#cursor = cursor;
    this.#simple = simple;
  }

  statement(): Node {
    const cursor = this.#cursor;
    if (cursor.at("DECLARE") && cursor.peek(2)?.key === "HANDLER") return this.#handler();
    if (!atBlock(cursor)) return this.#simple(cursor.until(";"));
    if (++this.#depth > MAX_DEPTH) fail(cursor, `blocks nested at most ${MAX_DEPTH} deep`);
    if (cursor.peek(1)?.key === ":") cursor.index += 2;
    const branches = this.#branches();
    cursor.expect("END");
    cursor.until(";");
    this.#depth--;
    return { kind: "block", branches };
  }

  #branches(): Branch[] {
    const cursor = this.#cursor;
    const opener = cursor.acceptAny(...OPENERS);
    if (opener === "BEGIN") {
      cursor.accept("NOT", "ATOMIC");
      return [{ body: this.#body() }];
    }
    if (opener === "IF") return this.#conditional("ELSEIF", true);
    if (opener === "CASE") {
      const searched = cursor.until("WHEN").done;
      cursor.expect("WHEN");
      return this.#conditional("WHEN", searched);
    }
    if (opener === "WHILE" || opener === "FOR") {
      cursor.until("DO");
      cursor.expect("DO");
    }
    const body = this.#body();
    if (cursor.accept("UNTIL")) cursor.until("END");
    return [{ condition: PERHAPS, body }];
  }

  #conditional(nextWord: string, readable: boolean): Branch[] {
    const cursor = this.#cursor;
    const branches: Branch[] = [];
    do {
      const condition = cursor.until("THEN", "CASE");
      const plain = readable && cursor.at("THEN");
      // A CASE expression in the condition has THENs of its own.
      for (let depth = 0; depth > 0 || !cursor.at("THEN"); cursor.until("THEN", "CASE", "END")) {
        const { key } = cursor.next();
        depth += Number(key === "CASE") - Number(key === "END");
      }
      cursor.expect("THEN");
      branches.push({ condition: plain ? expression(condition) : PERHAPS, body: this.#body() });
    } while (cursor.accept(nextWord));
    if (cursor.accept("ELSE")) branches.push({ body: this.#body() });
    return branches;
  }

  #handler(): Node {
    const cursor = this.#cursor;
    cursor.until("FOR");
    while (cursor.acceptAny("FOR", ",")) {
      if (cursor.accept("SQLSTATE")) cursor.accept("VALUE");
      cursor.accept("NOT");
      cursor.next();
    }
    return { kind: "block", branches: [{ condition: PERHAPS, body: [this.#inner()] }], isHandler: true };
  }

  #body(): Inner[] {
    const cursor = this.#cursor;
    const body: Inner[] = [];
    while (!CLOSERS.some((word) => cursor.at(word))) {
      body.push(this.#inner());
      cursor.expect(";");
    }
    return body;
  }

  #inner(): Inner {
    const start = this.#cursor.index;
    const node = this.statement();
    const tokens = this.#cursor.since(start);
    return { node, at: spanOf(tokens), sql: textOf(tokens) };
  }
}
