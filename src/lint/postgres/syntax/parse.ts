// Turns a statement into a tree as the target version's grammar would.
import type { ServerVersion } from "../../../sql/server-version.js";
import type { Statement, Token } from "../../../sql/statement.js";
import { type Parsed, parse } from "./library.js";
import { abridge, exceededLimit } from "./limits.js";

const LONG_STATEMENT = 32_768;
const DATA_KEYWORDS = /^(?:INSERT|UPDATE|DELETE|MERGE|WITH|SELECT|VALUES)$/;

/** The offset of an error is into the statement's text. */
export function read(statement: Statement, version: ServerVersion): Parsed {
  const text = withStandardStrings(statement);
  const abridged = text.length > LONG_STATEMENT && DATA_KEYWORDS.test(statement.keyword) && text === statement.text;
  const { sql, original } = abridged ? abridge(statement) : { sql: text, original: (offset: number) => offset };
  const unreadable = exceededLimit(sql, statement);
  if (unreadable) return { unreadable };

  const parsed = parse(sql);
  if (!("error" in parsed)) return parsed;
  if (abridged) return { ...parsed, offset: original(parsed.offset) };
  const modern = inCurrentGrammar(statement, sql, version);
  const retried = modern === sql ? parsed : parse(modern);
  if ("error" in retried && !version.atLeast(14) && endsPostfixOperator(statement, retried.offset)) {
    return { unreadable: "it seems to use a postfix operator, which PostgreSQL 14 removed" };
  }
  if ("error" in retried && version.atLeast(19) && statement.keyword === "REPACK") {
    return { unreadable: "REPACK is newer than the parser" };
  }
  return retried;
}

/** Replaces tokens with text of the same length, so that every position stays true. */
function respell(statement: Statement, sql: string, replace: (token: Token, next?: Token) => string | undefined) {
  const tokens = statement.tokens();
  let result = "";
  tokens.forEach((token, index) => {
    const text = replace(token, tokens[index + 1]);
    if (text !== undefined) result += sql.slice(result.length, token.start - statement.start) + text;
  });
  return result + sql.slice(result.length);
}

/** The parser always has `standard_conforming_strings` on. */
function withStandardStrings(statement: Statement): string {
  if (!statement.lexicon.backslashEscapes) return statement.text;
  return respell(statement, statement.text, ({ text }) =>
    text.startsWith("'") ? text.replace(/\\[\s\S]/g, (pair) => (pair === "\\'" ? "''" : pair)) : undefined,
  );
}

/** Words that could be used as any name before the version that made them keywords. */
const LATER_KEYWORDS: Readonly<Record<string, number>> = {
  NORMALIZE: 13,
  SYSTEM_USER: 16,
  JSON_ARRAY: 16,
  JSON_ARRAYAGG: 16,
  JSON_OBJECT: 16,
  JSON_OBJECTAGG: 16,
  JSON_EXISTS: 17,
  JSON_QUERY: 17,
  JSON_SCALAR: 17,
  JSON_SERIALIZE: 17,
  JSON_TABLE: 17,
  JSON_VALUE: 17,
  MERGE_ACTION: 17,
};

/** Respells what older versions accept and the parser's version does not. */
function inCurrentGrammar(statement: Statement, sql: string, version: ServerVersion): string {
  const renamed = respell(statement, sql, ({ key, text }, next) => {
    const since = LATER_KEYWORDS[key];
    if (since !== undefined && !version.atLeast(since)) return `${text.slice(0, -1)}_`;
    if (key === "RECHECK" && !version.atLeast(18)) return " ".repeat(text.length);
    return key === "!" && !version.atLeast(14) && !startsOperand(next) ? " " : undefined;
  });
  if (version.atLeast(12)) return renamed;
  return renamed.replace(/\b(SET\s+)?WITH\s+OIDS\b/gi, (clause, set) => (set ? "SET (a=1)" : "").padEnd(clause.length));
}

function startsOperand(token: Token | undefined): boolean {
  return token !== undefined && !/^(?:[),]|AS|FROM|WHERE)$/.test(token.key);
}

function endsPostfixOperator(statement: Statement, offset: number): boolean {
  const before = statement.tokens().findLast(({ end }) => end <= statement.start + offset);
  return /^[!~@#&|?`]$/.test(before?.key ?? "");
}

const OTHER_DIALECTS = [
  {
    name: "MySQL",
    flag: "mysql",
    pattern:
      /`|\b(?:AUTO_INCREMENT|UNSIGNED|ENGINE =|CHARSET|ON DUPLICATE KEY|INSERT IGNORE|ON UPDATE CURRENT_TIMESTAMP)|^(?:ALTER TABLE \S+ (?:MODIFY|CHANGE|DROP FOREIGN KEY)|RENAME TABLE) /,
  },
  { name: "SQLite", flag: "sqlite", pattern: /^PRAGMA |\b(?:AUTOINCREMENT|WITHOUT ROWID|INSERT OR|VIRTUAL TABLE)\b/ },
];

/** A hint for a statement that did not parse, if it is plainly written for another engine. */
export function dialectHint(statement: Statement): string | undefined {
  const words = statement.head(2000);
  const other = OTHER_DIALECTS.findLast(({ pattern }) => pattern.test(words));
  return other && `This looks like ${other.name}. If it is, check it with --dialect ${other.flag}.`;
}
