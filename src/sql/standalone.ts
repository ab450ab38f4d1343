// The PostgreSQL statements that refuse to run in a transaction block, as far as their text shows.
import { Scanner } from "./scanner.js";
import { ServerVersion } from "./server-version.js";
import { type Statement, unquote } from "./statement.js";

const CONCURRENT =
  /^(?:(?:CREATE (?:UNIQUE )?|DROP )INDEX|REINDEX.*|ALTER TABLE .* DETACH PARTITION .*) CONCURRENTLY\b/;
const MAINTENANCE = [
  /^(?:VACUUM|DISCARD ALL|ALTER SYSTEM|(?:CREATE|DROP) (?:DATABASE|TABLESPACE)|(?:COMMIT|ROLLBACK) PREPARED)\b/,
  /^REINDEX (?:\(.*\) )?(?:SCHEMA|DATABASE|SYSTEM)\b/,
  /^CLUSTER(?: VERBOSE| \(.*\))?$/,
  /^ALTER DATABASE \S+ SET TABLESPACE\b/,
];

/** Statements that wait for older transactions by design, without making traffic queue behind them. */
export function isConcurrent(statement: Statement): boolean {
  if (!/^(?:CREATE|DROP|REINDEX|ALTER)$/.test(statement.keyword)) return false;
  return /concurrently/i.test(statement.text) && CONCURRENT.test(statement.head(20));
}

/** A procedure that commits, or a use of a new enum value, shows only when the server refuses it. */
export function refusesTransaction(statement: Statement): boolean {
  const { engine, server } = statement.lexicon;
  if (engine !== "postgres") return false;
  if (statement.keyword === "DO") return endsTransactions(statement);
  if (isConcurrent(statement)) return true;
  const head = statement.head(12);
  if (/^ALTER TYPE .* ADD VALUE\b/.test(head))
    return server !== undefined && !new ServerVersion(server.version).atLeast(12);
  return MAINTENANCE.some((pattern) => pattern.test(head));
}

/** Whether a DO block has a COMMIT or ROLLBACK of its own, and not just the word in a string or a comment. */
function endsTransactions(block: Statement): boolean {
  if (!/commit|rollback/i.test(block.text)) return false;
  return block.tokens().some((token) => {
    const scanner = new Scanner(token.kind === "string" ? unquote(token) : "", block.lexicon);
    let previous = "";
    for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
      if (kind === "comment") continue;
      const key = scanner.text.slice(scanner.start, scanner.end).toUpperCase();
      if (/^(?:;|BEGIN|THEN|ELSE|LOOP) (?:COMMIT|ROLLBACK)$/.test(`${previous} ${key}`)) return true;
      previous = key;
    }
    return false;
  });
}
