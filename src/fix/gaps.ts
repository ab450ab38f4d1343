// Where a migration must not commit: between statements that only make sense together.
import {
  columnsIn,
  effectsOf,
  nameOf,
  nodeAs,
  type PgConstraint,
  relationName,
  written,
} from "../lint/postgres/api.js";
import { readDirectives } from "../lint/suppression-comments.js";
import { transactionControl } from "../sql/transactions.js";
import { memberKey, objectKey, relationKey } from "./footprint.js";
import { type Part, writesCatalogue } from "./parts.js";
import { wordFor } from "./reach.js";
import type { Reading } from "./reading.js";
import { Refusal } from "./refusal.js";

/** Nothing may commit after `from` and before `to`. */
export interface Gap {
  readonly from: Part;
  readonly to: Part;
  /** What would go wrong, as a clause. */
  readonly harm: string;
  /** Whether it is about an index or a key, whose remedies keep the gap closed themselves. */
  readonly ofIndex?: boolean;
  /** The statement whose copy would go stale. */
  readonly copy?: Part;
  /** An earlier statement whose lock `from` relies on. If a commit parts the two, `sql` takes the lock again. */
  readonly relock?: { readonly holder: Part; readonly sql: string };
}

const SESSION_STATE = /^(?:SET (?!CONSTRAINTS)|RESET|DISCARD|LOAD|PREPARE|DECLARE)/;
const SESSION_FUNCTIONS = /^(?:set_config|pg_(?:try_)?advisory_\w+)$/;

/** Refuses a file whose statements rely on sharing one session and one transaction. */
export function refuseSharedState(parts: readonly Part[]): void {
  for (const { step, clause, shape, words, reach, place } of parts) {
    const refusal = (reason: string) => new Refusal(reason, place);
    if (step.syntaxError) throw refusal("the file has a syntax error");
    if (transactionControl(step.statement) || step.statement.keyword === "SAVEPOINT") {
      throw refusal("the file controls its own transaction");
    }
    const callsForState = reach && [...words].some((word) => SESSION_FUNCTIONS.test(word));
    if (parts.length > 1 && (callsForState || (!clause && SESSION_STATE.test(shape)))) {
      throw refusal("this sets session state that the other migrations would not have");
    }
    if (step.statement.keyword === "LOCK") throw refusal("this lock would not cover the other migrations");
  }
}

export function gapsIn(reading: Reading): Gap[] {
  const { parts } = reading;
  return [...parts.flatMap((part, index) => gapsBefore(part, parts.slice(0, index), reading)), ...suppressed(reading)];
}

const nounOf = (key: string) =>
  key
    .replace(/^(?:relation|object) /, "")
    .replace(/^(\S+) (.*?)\.?$/s, "the $1 of $2")
    .replace(/^the (column|constraint|trigger|policy|partition) of/, "the $1");

function gapsBefore(to: Part, earlier: readonly Part[], { before }: Reading): Gap[] {
  const gaps: Gap[] = [];
  const add = (from: Part | undefined, harm: string, ofIndex = false) => {
    if (from) gaps.push({ from, to, harm, ofIndex });
  };
  const isIndex = to.node === "IndexStmt";

  for (const key of to.creates) {
    const isGone =
      before.has(key) && !/^CREATE OR REPLACE|IF NOT EXISTS/.test(to.shape) && !/^(?:default|not-null) /.test(key);
    const cascade =
      isGone && !isIndex
        ? earlier.find(({ shape, removes }) => removes.length > 0 && /\bCASCADE$/.test(shape))
        : undefined;
    const removal = earlier.find(({ removes, opaque }) => removes.includes(key) && (before.has(key) || !opaque));
    const wasThere = before.has(key) || !removal?.shape.includes("IF EXISTS") || removal.step.changes.length > 0;
    add(
      wasThere ? (removal ?? cascade) : undefined,
      key.startsWith("firing ")
        ? `the triggers of ${to.table} would be off for every session`
        : `${nounOf(key)} would be missing`,
      isIndex,
    );
  }
  const table = to.table ?? "";
  for (const facet of ["trigger", "policy"] as const) {
    const isOfKind = (key: string) => key.startsWith(memberKey(facet, table, ""));
    if (to.creates.some(isOfKind))
      add(
        earlier.find(({ removes }) => removes.some(isOfKind)),
        `${table} would be without its ${facet}`,
      );
  }
  if (to.clause?.command.subtype === "AT_AlterColumnType") {
    const type = nameOf(nodeAs(to.clause.command.def, "ColumnDef")?.typeName?.names).name;
    add(
      earlier.find(({ removes }) => removes.includes(objectKey(type)) && before.has(objectKey(type))),
      `the column would not be of the type that running code knows as ${type}`,
    );
  }
  const secured = (part: Part) => part.table === table && part.shape.includes("ENABLE ROW LEVEL");
  if (to.node === "CreatePolicyStmt") add(earlier.find(secured), `${table} would show no rows`);
  for (const change of to.step.changes) {
    if (change.kind !== "add-constraint" || change.at?.start !== to.span.start || !to.clause) continue;
    const { kind, columns } = change.constraint;
    const isReplaced = ({ step, span, table: other }: Part) =>
      other === table &&
      step.changes.some(
        (old) =>
          old.kind === "drop-constraint" &&
          old.at?.start === span.start &&
          old.constraint.kind === kind &&
          old.constraint.columns.some((name) => columns.includes(name)),
      );
    add(earlier.find(isReplaced), `rows that break the constraint could get into ${table}`);
  }
  if (isIndex && to.shape.startsWith("CREATE UNIQUE")) {
    const overlaps = ({ droppedKeys, removes }: Part) =>
      !removes.some((key) => key.startsWith("column")) &&
      droppedKeys.some(
        (key) => key.table === table && key.columns.some((name) => !name || to.words.has(wordFor(name))),
      );
    add(earlier.find(overlaps), `duplicates could get into ${table}`, true);
  }

  for (const key of to.removes.filter((each) => /^(?:relation|column) /.test(each) && !before.has(each))) {
    const maker = earlier.find(({ creates, node }) => creates.includes(key) && node !== "IndexStmt");
    add(maker, `${nounOf(key)} would be seen although it is only passing`);
  }
  for (const from of earlier) {
    if (/^CREATE (?:\w+ )?TEMP/.test(from.shape) || (from.step.table?.temporary && from.creates.length > 0)) {
      if (from.creates.some((key) => to.words.has(wordFor(key.replace(/^\S+ /, "")))))
        add(from, "the temporary object would be gone");
    }
    const refilled = from.writes.find(
      ({ kind, table: name }) =>
        (kind === "delete" || kind === "truncate") &&
        name === from.table &&
        to.node === "InsertStmt" &&
        to.table === name &&
        before.has(relationKey(name)),
    );
    if (refilled) add(from, `the rows that ${refilled.table} gets in place of the deleted ones would be missing`);
    if (from.shape.startsWith("SET CONSTRAINTS") && to.writes.length > 0)
      add(from, "the constraints would be checked too early");
    const mends = ({ table: own, referenced }: PgConstraint) =>
      to.writes.some((write) => write.table === own.name || write.table === referenced?.name);
    if (from.defers.some(mends)) add(from, "a deferred constraint would be checked too early");
    if (writesCatalogue(from) && (writesCatalogue(to) || to.node === "ReindexStmt")) {
      const tables = [...from.words].filter((word) => before.has(relationKey(word)));
      if (tables.length === 0 || tables.some((word) => to.words.has(word)))
        add(from, "other sessions would work with a catalogue that is half edited");
    }
    if (from.reach && from.node !== "SelectStmt") gaps.push(...afterCopy(from, to, earlier));
  }
  return gaps;
}

/** What a statement has copied or computed stays right only while nothing else can write. */
function afterCopy(copy: Part, to: Part, earlier: readonly Part[]): Gap[] {
  const { words, writes } = copy;
  const filled = writes.filter(({ kind }) => kind === "insert" || kind === "update");
  if (filled.length === 0 && copy.node !== "CreateTableAsStmt") return [];
  const isLiteral = copy.node === "InsertStmt" && !words.has("select");
  if (isLiteral || copy.shape.startsWith("CREATE MATERIALIZED")) return [];
  const isFilled = (table: string, column?: string) =>
    copy.creates.includes(relationKey(table)) ||
    filled.some(
      (each) =>
        each.table === table &&
        (column === undefined ? each.kind === "insert" : each.kind === "insert" || each.columns.includes(column)),
    );
  const mentions = (column: string) =>
    /^(?:Do|Call)Stmt$/.test(copy.node ?? "") || /\bUSING \(/.test(copy.shape)
      ? words.has(wordFor(column))
      : columnsIn(copy.step.ast).includes(column);
  const reads = (table: string, column?: string) =>
    words.has(wordFor(table)) &&
    !isFilled(table, column) &&
    (column === undefined || mentions(column) || /(?:SELECT|,|\.) \*/.test(copy.shape));
  const gap = (source: string, harm: string): Gap[] => {
    // The lock that kept writers out may have been taken before the copy.
    const lock = earlier.find((part) => part === copy || (part.locks && part.words.has(wordFor(source))));
    const altered = nodeAs(lock?.step.ast, "AlterTableStmt")?.relation;
    const isQuick = copy.node === "InsertStmt" && effectsOf(copy.step, "slow").length === 0;
    if (!lock || !isQuick || altered?.relname !== source) return [{ from: lock ?? copy, to, harm, copy }];
    const sql = `LOCK TABLE ${written(relationName(altered))};`;
    return [{ from: copy, to, harm, relock: { holder: lock, sql } }];
  };

  const table = to.table ?? "";
  const lost = (source: string) => gap(source, `writes to ${source} after its rows are copied would be lost`);
  for (const key of to.removes) {
    const name = key.replace(/^relation /, "");
    if (key === relationKey(name) && reads(name) && !/^DROP INDEX|^ALTER INDEX/.test(to.shape)) return lost(name);
    const column = key.slice(memberKey("column", table, "").length);
    if (key === memberKey("column", table, column) && reads(table, column)) return lost(table);
  }
  for (const write of to.writes) {
    const overwrites = write.kind === "update" && write.columns.some((column) => reads(write.table, column));
    const empties =
      /^(?:delete|truncate)$/.test(write.kind) &&
      reads(write.table) &&
      !filled.some((each) => each.table === write.table);
    if (overwrites || empties) return lost(write.table);
  }
  const changed = to.clause?.command.name ?? "";
  if (to.clause?.command.subtype === "AT_AlterColumnType" && isFilled(table, changed) && copy.node === "UpdateStmt") {
    return [{ from: copy, to, harm: `values that ${changed} cannot take could get in again` }];
  }
  if (
    to.creates.includes(memberKey("default", table, changed)) &&
    copy.node === "UpdateStmt" &&
    isFilled(table, changed)
  ) {
    return [{ from: copy, to, harm: `new rows would get neither a value for ${changed} nor its default` }];
  }
  const keeps = filled.some(({ table: target, columns }) =>
    (columns.length > 0 ? columns : [target]).some((name) => to.triggerWords.includes(wordFor(name))),
  );
  const source = to.table ?? filled[0]?.table ?? "";
  const kept = keeps || copy.creates.some((key) => to.triggerWords.includes(wordFor(key.replace(/^\S+ /, ""))));
  return kept && words.has(wordFor(source)) ? gap(source, `the trigger would miss writes to ${source}`) : [];
}

/** A suppression comment that covers several statements cannot follow them into another file. */
function suppressed({ context, parts }: Reading): Gap[] {
  return readDirectives(context.script).directives.flatMap(({ range, own }) => {
    const covered = parts.filter(({ span }) => span.start >= range.start && span.start < range.end);
    const [from, to] = [covered[0], covered.at(-1)];
    const isCopied = !own && range.end > context.script.source.text.length;
    return from && to && !isCopied
      ? [{ from, to, harm: "a suppression comment would lose some of its statements" }]
      : [];
  });
}
