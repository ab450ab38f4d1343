// Syntax that the configured SQLite does not have yet. What ALTER TABLE lacks is in `refusal.ts`.
import { Cursor } from "../../../../sql/cursor.js";
import { spanOf } from "../../../../sql/tokens.js";
import type { Fault } from "../../../api/fault.js";
import { invalid } from "../../model/resolve/faults.js";
import type { Command } from "../../syntax/ast.js";
import type { Trace } from "../trace.js";

/** Whether the feature shows at the cursor. */
type Test = (cursor: Cursor, command: Command) => boolean;

function words(...phrases: string[]): Test {
  return (cursor) => phrases.some((phrase) => cursor.at(...phrase.split(" ")));
}

const isSeparated: Test = (cursor) => cursor.peek()?.kind === "number" && /_/.test(cursor.peek()?.text ?? "");
const isOrderedCall: Test = (cursor) => {
  if (!/^(?:GROUP_CONCAT|STRING_AGG|JSONB?_GROUP_\w+)$/.test(cursor.peek(-1)?.key ?? "") || !cursor.at("("))
    return false;
  const inside = new Cursor(cursor.tokens.slice(cursor.index + 1));
  inside.until("ORDER", ")");
  return inside.at("ORDER");
};
const isStrict: Test = (cursor, command) =>
  command.kind === "create-table" && command.strict === true && cursor.at("STRICT") && !cursor.peek(4);
const isSecondUpsert: Test = (cursor, command) =>
  command.kind === "insert" && command.upserts?.[1]?.at.start === cursor.peek()?.start;
const isUpdateFrom: Test = (cursor, command) =>
  cursor.at("UPDATE") && command.kind === "update" && command.select.sources.length > 1;
const isGenerated: Test = (cursor, command) =>
  command.kind === "create-table" &&
  command.columns.some(({ computed, at }) => computed && at?.start === cursor.peek()?.start);

/** Newest first, each with what a statement's text has to match for it. */
const FEATURES: readonly (readonly [name: string, minor: number, hint: RegExp, test: Test])[] = [
  ["A number with underscores", 46, /\d_\d/, isSeparated],
  ["ORDER BY inside an aggregate", 44, /\border\b/i, isOrderedCall],
  ["RIGHT or FULL JOIN", 39, /\bjoin\b/i, words("RIGHT JOIN", "RIGHT OUTER JOIN", "FULL JOIN", "FULL OUTER JOIN")],
  ["IS DISTINCT FROM", 39, /\bdistinct\b/i, words("IS DISTINCT FROM", "IS NOT DISTINCT FROM")],
  ["The operator ->", 38, /->/, words("- >")],
  ["STRICT", 37, /\bstrict\b/i, isStrict],
  ["RETURNING", 35, /\breturning\b/i, words("RETURNING")],
  ["MATERIALIZED", 35, /\bmaterialized\b/i, words("MATERIALIZED (")],
  ["DO UPDATE without a conflict target", 35, /\bconflict\b/i, words("ON CONFLICT DO UPDATE")],
  ["A second ON CONFLICT", 35, /\bconflict\b/i, isSecondUpsert],
  ["UPDATE … FROM", 33, /\bfrom\b/i, isUpdateFrom],
  ["The name sqlite_schema", 33, /\bsqlite_schema\b/i, words("SQLITE_SCHEMA")],
  ["A generated column", 31, /\bas\b/i, isGenerated],
  ["NULLS FIRST or LAST", 30, /\bnulls\b/i, words("NULLS FIRST", "NULLS LAST")],
  ["VACUUM INTO", 27, /^vacuum\b/i, words("INTO")],
  ["A window function", 25, /\bover\b/i, words("OVER (")],
  ["ON CONFLICT in an INSERT", 24, /\bconflict\b/i, words("ON CONFLICT (", "ON CONFLICT DO")],
];

/** A statement that is longer is data, and is not cut into tokens for this. */
const MAX_TOKENS = 20_000;

export function faultOfVersion(command: Command, { statement, version }: Trace): Fault | undefined {
  for (const [name, minor, hint, test] of FEATURES) {
    if (version.atLeast(3, minor)) break;
    if (!hint.test(statement.text)) continue;
    const cursor = new Cursor(statement.tokens(MAX_TOKENS));
    while (!cursor.done && !test(cursor, command)) cursor.next();
    const token = cursor.peek();
    if (!token) continue;
    const advice = `Do without it, or set \`sqlite_version = "3.${minor}"\` if every database runs that or later.`;
    return invalid(
      "Syntax of a later SQLite",
      `${name} needs SQLite 3.${minor}, and fails on ${version}.`,
      advice,
      spanOf([token]),
    );
  }
  return undefined;
}
