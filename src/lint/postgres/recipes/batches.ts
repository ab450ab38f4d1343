// An UPDATE or DELETE as one DO block that walks the table's key and commits each batch.

import { quoteString } from "../../../sql/quote.js";
import { RERUNNABLE_COMMENT } from "../../../sql/rerunnable.js";
import { Scanner } from "../../../sql/scanner.js";
import type { Span } from "../../../text/source.js";
import type { SafeMigration } from "../../api/rule.js";
import { identifier } from "../model/names.js";
import { columnOf, type PgTable } from "../model/objects.js";
import { keep, runKept } from "./housekeeping.js";

export interface Batches {
  /** One UPDATE or DELETE, without its semicolon. Whether it can be repeated and cut up is the caller's to judge. */
  readonly sql: string;
  /** The columns to walk, from `batchKey`. The statement must not change them. */
  readonly key: readonly string[];
  readonly size: number;
  /** For a backfill of a new column that stands in for an ALTER TABLE, and so must fire no trigger but `except`. */
  readonly muted?: Muting;
  /** Limits it to the rows in which this column is NULL. */
  readonly onlyIfNull?: string | undefined;
  /** Columns that the statement sets equal to the key's first. They get the same range, which the planner cannot infer. */
  readonly alongKey?: readonly string[];
}

interface Muting {
  readonly table: Pick<PgTable, "children" | "partitionKey">;
  readonly except?: string;
}

/** In milliseconds. Far below `deadlock_timeout`, so that where a batch and a writer wait for each other, the batch yields. */
const FIRST_WAIT = 50;

/** The primary key, or else the shortest unique key without NULLs. */
export function batchKey(table: PgTable): readonly string[] | undefined {
  const primary = table.constraints.find(({ kind }) => kind === "primary-key");
  if (primary && primary.columns.length > 0) return primary.columns;
  return table.indexes
    .filter(({ unique, partial, collated }) => unique && !partial && collated.length === 0)
    .map(({ columns }) => columns)
    .filter((names): names is string[] => names.length > 0 && names.every((name) => columnOf(table, name)?.notNull))
    .sort((a, b) => a.length - b.length)[0];
}

/**
 * Needs PostgreSQL 11, and a file to itself: the stock tools send a file as one query, and a block can commit only if
 * it is all of that. The walk ends at the key that was last when it began, so it cannot chase new rows for ever.
 */
export function inBatches({ sql, key, size, muted, onlyIfNull, alongKey = [] }: Batches): SafeMigration {
  const { table, only, qualifier, withCondition } = takeApart(sql);
  const written = [sql, ...key].join(" ").toLowerCase();
  const batch = unused("batch", (name) => written.includes(`${name}_`));
  const [first, last, end, done, total, due, wait] = ["first", "last", "end", "done", "total", "due", "wait"].map(
    (name) => `${batch}_${name}`,
  );
  const names = key.map(fieldName);
  const list = names.join(", ");
  const descending = names.map((name) => `${name} DESC`).join(", ");
  const row = (of?: string) => {
    const fields = names.map((name) => (of ? `${of}.${name}` : name)).join(", ");
    return names.length > 1 ? `(${fields})` : fields;
  };
  const from = `FROM ${only}${table}`;
  const empty = onlyIfNull === undefined ? "" : ` AND ${qualifier}.${fieldName(onlyIfNull)} IS NOT DISTINCT FROM NULL`;
  const ranges = [
    `${row(qualifier)} >= ${row(first)} AND ${row(qualifier)} <= ${row(last)}`,
    ...alongKey.map((column) => `${column} BETWEEN ${first}.${names[0]} AND ${last}.${names[0]}`),
  ];
  const change = `${withCondition(ranges.join(" AND ") + empty)};`;
  const work = muted ? [runKept("triggers_off"), change, runKept("triggers_on")] : [change];

  const body = [
    // FOUND is the one variable whose name cannot be chosen.
    ...(/\bfound\b/.test(written) ? ["#variable_conflict use_column"] : []),
    "DECLARE",
    `  ${first} record;`,
    `  ${last} record;`,
    `  ${end} record;`,
    `  ${done} bigint := 0;`,
    `  ${total} bigint;`,
    `  ${due} timestamptz := clock_timestamp();`,
    `  ${wait} integer := ${FIRST_WAIT};`,
    "BEGIN",
    `  SELECT count(*) INTO ${total} ${from};`,
    `  SELECT ${list} INTO ${end} ${from} ORDER BY ${descending} LIMIT 1;`,
    `  SELECT ${list} INTO ${first} ${from} ORDER BY ${list} LIMIT 1;`,
    "  WHILE FOUND LOOP",
    `    SELECT ${list} INTO ${last} ${from} WHERE ${row()} >= ${row(first)} ORDER BY ${list} OFFSET ${size - 1} LIMIT 1;`,
    `    IF NOT FOUND OR ${row(last)} > ${row(end)} THEN`,
    `      ${last} := ${end};`,
    "    END IF;",
    ...(muted ? noteTriggers(table, muted) : []).map((line) => `    ${line}`),
    "    BEGIN",
    `      PERFORM set_config('lock_timeout', ${wait}::text, true);`,
    ...work.map((statement) => `      ${statement}`),
    "    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN",
    "      -- A writer is in the way. Let go of the batch's rows, and try again with more patience.",
    `      ${wait} := ${wait} * 2;`,
    `      IF ${wait} * interval '1 ms' > nullif(current_setting('lock_timeout'), '0')::interval THEN RAISE; END IF;`,
    "      PERFORM pg_sleep(0.1);",
    "      CONTINUE;",
    "    END;",
    "    COMMIT;",
    `    ${wait} := ${FIRST_WAIT};`,
    `    ${done} := least(${done} + ${size}, ${total});`,
    `    IF clock_timestamp() >= ${due} THEN`,
    `      RAISE NOTICE '%: % of % rows', ${quoteString(table, "postgres")}, ${done}, ${total};`,
    `      ${due} := clock_timestamp() + interval '1 second';`,
    "    END IF;",
    `    SELECT ${list} INTO ${first} ${from} WHERE ${row()} > ${row(last)} AND ${row()} <= ${row(end)} ORDER BY ${list} LIMIT 1;`,
    "  END LOOP;",
    "END",
  ].join("\n");
  return { sql: `${RERUNNABLE_COMMENT}\nDO ${dollarQuoted(body)};`, inTransaction: false };
}

/**
 * A batch turns the table's UPDATE triggers off and on again in its own transaction, so no other session sees them
 * off. Where there are any, that holds writers up for the length of the batch.
 */
function noteTriggers(name: string, { table, except }: Muting): string[] {
  const own = `${quoteString(name, "postgres")}::regclass`;
  const family = `WITH RECURSIVE f (id) AS (SELECT ${own}::oid UNION SELECT inhrelid FROM pg_inherits, f WHERE inhparent = id) TABLE f`;
  // The weak lock comes first, to wait for autovacuum without making writers wait too.
  const lock = `format('LOCK ONLY %s IN SHARE UPDATE EXCLUSIVE MODE', tgrelid::regclass)`;
  const off = `format('ALTER TABLE ONLY %s DISABLE TRIGGER %I', tgrelid::regclass, tgname)`;
  const on = `format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I', tgrelid::regclass, CASE tgenabled WHEN 'A' THEN 'ALWAYS' END, tgname)`;
  return [
    "-- The table's UPDATE triggers stay out of this. Other sessions never see them off.",
    `PERFORM ${keep("triggers_lock", lock)},`,
    `  ${keep("triggers_off", off)},`,
    `  ${keep("triggers_on", on)}`,
    `FROM pg_trigger WHERE tgrelid ${table.partitionKey || table.children.size > 0 ? `IN (${family})` : `= ${own}`}${except ? ` AND tgname <> ${quoteString(except, "postgres")}` : ""}`,
    "  AND tgtype & 16 > 0 AND tgattr::text = '' AND tgenabled IN ('O', 'A') AND NOT (tgisinternal AND tgconstraint > 0);",
    // ALTER TABLE refuses a table that has deferred checks waiting.
    "SET CONSTRAINTS ALL IMMEDIATE;",
    runKept("triggers_lock"),
  ];
}

/** `body` on lines of its own, between tags that it does not hold. */
export function dollarQuoted(body: string): string {
  const tag = body.includes("$$") ? `$${unused("body", (name) => body.includes(`$${name}$`))}$` : "$$";
  return `${tag}\n${body}\n${tag}`;
}

function unused(name: string, isTaken: (name: string) => boolean): string {
  for (let attempt = 0; ; attempt++) if (!isTaken(`${name}${attempt || ""}`)) return `${name}${attempt || ""}`;
}

/** A column's name inside PL/pgSQL, which reserves a few words that SQL does not. */
export function fieldName(name: string): string {
  return /^(?:begin|by|declare|execute|foreach|if|loop|strict|while)$/.test(name) ? `"${name}"` : identifier(name);
}

interface Word extends Span {
  readonly key: string;
}

/** The tokens outside brackets, with the brackets themselves. */
export function outerWords(sql: string): Word[] {
  const scanner = new Scanner(sql, { engine: "postgres", backslashEscapes: false });
  const words: Word[] = [];
  let depth = 0;
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind === "comment") continue;
    const { start, end } = scanner;
    const text = sql.slice(start, end);
    if (text === ")") depth--;
    // After a dot, a keyword is a name.
    if (depth === 0) words.push({ start, end, key: words.at(-1)?.key === "." ? "" : text.toUpperCase() });
    if (text === "(") depth++;
  }
  return words;
}

function takeApart(sql: string) {
  const words = outerWords(sql);
  const keyAt = (index: number) => words[index]?.key ?? "";
  const text = (from: number, to: number) => sql.slice(words[from]?.start, words[to]?.end);
  const verb = words.findIndex(({ key }, at) => /^(?:UPDATE|DELETE)$/.test(key) && (at === 0 || keyAt(at - 1) === ")"));
  let start = verb + (keyAt(verb) === "DELETE" ? 2 : 1);
  const only = keyAt(start) === "ONLY" ? "ONLY " : "";
  if (only) start++;
  const bracketed = keyAt(start) === "(";
  let end = bracketed ? start + 1 : start;
  while (keyAt(end + 1) === ".") end += 2;
  const table = bracketed ? text(start, end).slice(1, -1).trim() : text(start, end);
  let alias = end + 1;
  while (/^(?:\*|AS)$/.test(keyAt(alias))) alias++;
  const hasAlias = alias < words.length && !/^(?:SET|USING|WHERE|RETURNING)$/.test(keyAt(alias));

  const where = words.findIndex(({ key }) => key === "WHERE");
  // A block has nowhere to send the rows of a RETURNING, and a migration's are thrown away.
  const returning = words.findIndex(({ key }) => key === "RETURNING");
  const last = (returning < 0 ? words.length : returning) - 1;
  const withCondition = (range: string) =>
    where < 0
      ? `${text(0, last)}\n      WHERE ${range}`
      : `${sql.slice(words[0]?.start, words[where + 1]?.start)}(${text(where + 1, last)})\n        AND ${range}`;
  return { table, only, qualifier: hasAlias ? text(alias, alias) : table, withCondition };
}
