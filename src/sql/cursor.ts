import { type Statement, type Token, unquote } from "./statement.js";

/** Thrown where a statement leaves the grammar that a tolerant parser knows. It may still be valid SQL. */
export class UnexpectedToken extends Error {
  readonly token: Token | undefined;

  constructor(token: Token | undefined, expected: string) {
    super(`expected ${expected} but found ${token ? token.text.slice(0, 40) : "the end of the statement"}`);
    this.token = token;
  }
}

/** Reads tokens left to right, for the hand-written MySQL and SQLite parsers. Keys are upper-case words or symbols. */
export class Cursor {
  readonly tokens: readonly Token[];
  index = 0;

  constructor(tokens: readonly Token[]) {
    this.tokens = tokens;
  }

  static of(statement: Statement): Cursor {
    return new Cursor(statement.tokens());
  }

  get done(): boolean {
    return this.index >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.index + ahead];
  }

  /** Whether the next tokens are `keys`, in order. */
  at(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.peek(ahead)?.key === key);
  }

  /** Consumes `keys` if they all come next. */
  accept(...keys: string[]): boolean {
    const found = this.at(...keys);
    if (found) this.index += keys.length;
    return found;
  }

  /** Consumes whichever one of `keys` comes next, and returns it. */
  acceptAny<Key extends string>(...keys: Key[]): Key | undefined {
    return keys.find((key) => this.accept(key));
  }

  expect(...keys: string[]): void {
    if (!this.accept(...keys)) throw new UnexpectedToken(this.peek(), keys.join(" "));
  }

  expectEnd(): void {
    if (!this.done) throw new UnexpectedToken(this.peek(), "the end of the statement");
  }

  next(): Token {
    const token = this.peek();
    if (!token) throw new UnexpectedToken(undefined, "more");
    this.index++;
    return token;
  }

  /** A bare or quoted name. Both engines take a string in some places where a name is due. */
  name(): string {
    const token = this.peek();
    if (!token || token.kind === "symbol" || token.kind === "number") throw new UnexpectedToken(token, "a name");
    return unquote(this.next());
  }

  /** The tokens that it has passed since its index was `start`. */
  since(start: number): readonly Token[] {
    return this.tokens.slice(start, this.index);
  }

  /** Consumes a bracketed group and returns a cursor over what is inside. */
  group(): Cursor {
    this.expect("(");
    const inside = this.until(")");
    this.expect(")");
    return inside;
  }

  /** Consumes up to the first of `keys` outside brackets, or to the end, and returns a cursor over what it passed. */
  until(...keys: string[]): Cursor {
    const start = this.index;
    for (let depth = 0, token = this.peek(); token; this.index++, token = this.peek()) {
      if (depth === 0 && keys.includes(token.key)) break;
      if (token.key === "(") depth++;
      else if (token.key === ")") depth--;
    }
    return new Cursor(this.tokens.slice(start, this.index));
  }

  /** Consumes the rest, cut at the commas outside brackets. */
  list(): Cursor[] {
    const items: Cursor[] = [];
    while (!this.done) {
      items.push(this.until(","));
      this.accept(",");
    }
    return items;
  }
}
