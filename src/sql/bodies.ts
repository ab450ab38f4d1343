import type { Engine } from "./dialect.js";
import { MysqlBody } from "./mysql-body.js";

/** Follows a statement that may hold semicolons of its own, such as a trigger or a routine. */
export interface Body {
  /** Takes the next token's key (see `Token.key`), semicolons included. */
  feed(key: string): void;
  /** Whether a semicolon here would belong to the body, and so not end the statement. */
  readonly open: boolean;
  /** Whether the statement has turned out to be of a kind that has a body. */
  readonly compound: boolean;
  /** Whether it has turned out to be of another kind, so that the rest need not be fed. */
  readonly plain?: boolean;
}

/** A tracker for a statement that starts with `keyword`, or `undefined` if it ends at its first semicolon. */
export function bodyFor(engine: Engine, keyword: string): Body | undefined {
  if (engine === "mysql") return MysqlBody.mayFollow(keyword) ? new MysqlBody() : undefined;
  if (keyword !== "CREATE") return undefined;
  return engine === "postgres" ? new PostgresBody() : new SqliteBody();
}

/** `BEGIN ATOMIC … END` routines, and rules with several actions in brackets. */
class PostgresBody implements Body {
  #object = "";
  #previous = "";
  #brackets = 0;
  #blocks = 0;
  compound = false;

  get plain(): boolean {
    return this.#object !== "" && !this.compound;
  }

  get open(): boolean {
    return this.#object === "RULE" ? this.#brackets > 0 : this.#blocks > 0;
  }

  feed(key: string): void {
    if (!this.#object && key !== "CREATE" && key !== "OR" && key !== "REPLACE") {
      this.#object = key || "?";
      this.compound = key === "RULE" || key === "FUNCTION" || key === "PROCEDURE";
    } else if (key === "(") this.#brackets++;
    else if (key === ")") this.#brackets--;
    else if (key === "ATOMIC" && this.#previous === "BEGIN" && this.#brackets === 0 && this.compound) this.#blocks++;
    // The body's own END follows a semicolon or, when it is empty, ATOMIC. A CASE's END never does.
    else if (key === "END" && this.#blocks > 0 && (this.#previous === ";" || this.#previous === "ATOMIC"))
      this.#blocks--;
    this.#previous = key;
  }
}

/** A trigger runs to the END that follows a semicolon. */
class SqliteBody implements Body {
  #object = "";
  #previous = "";
  open = false;

  get compound(): boolean {
    return this.#object === "TRIGGER";
  }

  feed(key: string): void {
    if (!this.#object && key !== "CREATE" && key !== "TEMP" && key !== "TEMPORARY") this.#object = key || "?";
    else if (key === "BEGIN" && this.compound) this.open = true;
    else if (key === "END" && this.#previous === ";") this.open = false;
    this.#previous = key;
  }
}
