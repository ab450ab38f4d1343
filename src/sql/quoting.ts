// The session settings that decide where a string ends, and how a script changes them.
import type { Lexicon, Quoting } from "./scanner.js";
import { type Statement, type Token, unquote } from "./statement.js";

const CONFORMING =
  /^(?:SET\s+(?:SESSION\s+|LOCAL\s+)?|SELECT\s+(?:pg_catalog\.)?set_config\s*\(\s*')"?standard_conforming_strings["']?\s*(?:=|TO|,)\s*'?(\w+)/i;
const RESETS = /^(?:RESET\s+(?:ALL|standard_conforming_strings)|DISCARD\s+ALL)\b/i;
const WITH_ANSI_QUOTES = /\b(?:ANSI_QUOTES|ANSI|ORACLE|MSSQL|POSTGRESQL|DB2|MAXDB)\b/i;
const SQL_MODE = "@@SQL_MODE";

export function quotingOfSqlMode(mode: string): Quoting {
  return { backslashEscapes: !/NO_BACKSLASH_ESCAPES/i.test(mode), ansiQuotes: WITH_ANSI_QUOTES.test(mode) };
}

export function isSameQuoting(a: Quoting, b: Quoting): boolean {
  return a.backslashEscapes === b.backslashEscapes && !a.ansiQuotes === !b.ansiQuotes;
}

/** The quoting that a new session is left with by some statements, if there are any. */
export function quotingAfter(statements: readonly Statement[]): Quoting | undefined {
  const [first] = statements;
  const follower = first && new QuotingFollower(first.lexicon);
  return statements.map((statement) => follower?.after(statement)).at(-1);
}

/** Follows `standard_conforming_strings` and `sql_mode` from statement to statement. */
export class QuotingFollower {
  readonly #initial: Lexicon;
  readonly #initialMode: string;
  #current: Lexicon;
  /** What `sql_mode` holds, and the user variables that a script saves it in. */
  readonly #variables = new Map<string, string>();

  constructor(initial: Lexicon) {
    this.#initial = initial;
    this.#current = initial;
    this.#initialMode = `${initial.backslashEscapes ? "" : "NO_BACKSLASH_ESCAPES"},${initial.ansiQuotes ? "ANSI_QUOTES" : ""}`;
  }

  /** The same object for as long as nothing changes. */
  after(statement: Statement): Lexicon {
    const lexicon = this.#current;
    if (lexicon.engine === "sqlite" || !/^(?:SET|RESET|SELECT|DISCARD)$/.test(statement.keyword)) return lexicon;
    const quoting = lexicon.engine === "postgres" ? this.#afterPostgres(statement) : this.#afterMysql(statement);
    if (!isSameQuoting(quoting, lexicon)) this.#current = { ...lexicon, ...quoting };
    return this.#current;
  }

  #afterPostgres({ text }: Statement): Quoting {
    const value = CONFORMING.exec(text)?.[1];
    if (RESETS.test(text) || value?.toUpperCase() === "DEFAULT") return this.#initial;
    return value ? { backslashEscapes: /^(?:of|[fn0])/i.test(value) } : this.#current;
  }

  #afterMysql(statement: Statement): Quoting {
    if (statement.keyword !== "SET" || !/sql_mode/i.test(statement.text)) return this.#current;
    const tokens = statement.tokens().slice(1);
    if (tokens[0]?.key === "STATEMENT") return this.#current;
    // The server works out every value before it assigns any.
    const assignments = listItems(tokens).map((item) => {
      const at = item.findIndex(({ key }) => key === "=");
      return [variableName(item.slice(0, at)), this.#valueOf(item.slice(at + 1))] as const;
    });
    for (const [name, value] of assignments) this.#variables.set(name, value);
    return quotingOfSqlMode(this.#variables.get(SQL_MODE) ?? this.#initialMode);
  }

  /** A text that holds the names of the modes that an expression gives. */
  #valueOf(tokens: readonly Token[], depth = 0): string {
    const [first, second] = tokens;
    if (!first || depth > 20) return this.#initialMode;
    if (first.key === "(") return this.#valueOf(tokens.slice(tokens[1]?.key === "SELECT" ? 2 : 1, -1), depth + 1);
    if (second?.key === "(") {
      const values = listItems(tokens.slice(2, -1)).map((item) => this.#valueOf(item, depth + 1));
      const [whole = "", part = "", replacement = ""] = values;
      if (!/^(?:REPLACE|LIST_DROP)$/.test(tokens[0]?.key ?? "")) return values.join();
      return whole.replaceAll(part.replaceAll(",", "") || ",", `,${replacement},`);
    }
    if (first.key === "@") return this.#variables.get(variableName(tokens)) ?? this.#initialMode;
    if (tokens.length > 1 && tokens[1]?.key === ".") return this.#valueOf(tokens.slice(2), depth + 1);
    return first.key === "DEFAULT" ? this.#initialMode : tokens.map(unquote).join().toUpperCase();
  }
}

function variableName(tokens: readonly Token[]): string {
  const name = tokens.map(unquote).join("").toUpperCase().replace(/:$/, "");
  return /^(?:@@)?(?:(?:SESSION|LOCAL)\.?)?SQL_MODE$/.test(name) ? SQL_MODE : name;
}

function listItems(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.key === "(") depth++;
    else if (token.key === ")") depth--;
    if (token.key === "," && depth === 0) items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}
