// What SQLite refuses as it compiles an INSERT, UPDATE or DELETE, with the triggers that it fires.
import { plural } from "../../../../text/words.js";
import type { Fault } from "../../../api/fault.js";
import type { Key, SqliteTable, Trigger } from "../../model/objects.js";
import { nameListSql } from "../../model/print.js";
import { invalid } from "../../model/resolve/faults.js";
import { ROWID } from "../../model/resolve/relations.js";
import { Resolver } from "../../model/resolve/resolver.js";
import { resolveTrigger, resolveWrite, type Written } from "../../model/resolve/writes.js";
import type { Insert, Upsert, Write } from "../../syntax/ast.js";
import { hasName, named, spell } from "../../syntax/names.js";
import type { Trace } from "../trace.js";
import { faultOfForeignKeys, hasKey } from "./keys.js";
import { faultOfColumns, placeOf } from "./note.js";

export function judgeWrite(write: Write, resolver: Resolver, trace: Trace): void {
  resolver.note(faultOfWording(write));
  judgeTarget(write, resolveWrite(write, resolver, []), resolver, trace, new Set());
}

function faultOfWording(write: Write): Fault | undefined {
  if (write.kind !== "insert") {
    const problem = `SQLite cannot parse an alias of the table in ${write.kind === "update" ? "an UPDATE" : "a DELETE"} without AS.`;
    return write.bareAlias && invalid("Alias without AS", problem, "Put AS before it.", write.bareAlias);
  }
  const [upsert] = write.upserts ?? [];
  const last = write.query?.selects.at(-1);
  if (!upsert || last?.sources.length !== 1 || last.where || last.others.length > 0 || write.query?.limitedBy)
    return undefined;
  const problem = "SQLite reads an ON straight after FROM as the start of a join, so it cannot parse this ON CONFLICT.";
  return invalid("ON CONFLICT after FROM", problem, "Put `WHERE true` before it.", upsert.at);
}

function judgeTarget(write: Write, written: Written, resolver: Resolver, trace: Trace, fired: Set<Key>): void {
  const { target } = written;
  const { table } = target;
  const upserts = write.kind === "insert" ? (write.upserts ?? []) : [];
  const updated = write.kind === "update" ? write.columns : upserts.flatMap(({ columns }) => columns);
  const from = write.table.at?.end;
  resolver.note(faultOfColumns(write.columns ?? [], target, trace, from));
  for (const { columns, at } of upserts) resolver.note(faultOfColumns(columns, target, trace, at.end));
  if (write.kind === "insert") resolver.note(faultOfCount(write, written));
  if (table) {
    const computed = [...(write.columns ?? []), ...updated].find((name) => named(table.columns, name)?.generated);
    if (computed !== undefined) {
      const problem = `${table.sqlName}.${spell(computed)} is a generated column, which no statement can write to.`;
      resolver.note(invalid("Write to a generated column", problem, "Leave it out.", placeOf(computed, trace, from)));
    }
    for (const upsert of upserts) resolver.note(faultOfUpsert(upsert, table));
    resolver.note(faultOfForeignKeys(write, table, trace));
  }

  const key = resolver.keyOf(write.table);
  const all = trace.schema.triggersOn(key);
  const triggers = all.filter((trigger) => fires(trigger, write, updated));
  const view = trace.schema.get(key);
  if (view?.kind === "view" && triggers.length === 0 && trace.schema.blindSpots === 0) {
    const problem = `${view.sqlName} is a view with no INSTEAD OF ${write.kind.toUpperCase()} trigger, so this statement fails.`;
    resolver.note(invalid("Write to a view", problem, "Write to its table.", write.table.at));
  }
  for (const trigger of triggers) {
    if (!trigger.definition || fired.has(trigger.key)) continue;
    fired.add(trigger.key);
    const inner = new Resolver({ ...resolver.setting, dependent: trigger });
    resolveTrigger(trigger.definition, inner, (each, result) => judgeTarget(each, result, inner, trace, fired));
    resolver.note(inner.fault && { ...inner.fault, at: write.table.at });
  }
}

function fires({ event, definition }: Trigger, { kind }: Write, updated: readonly string[]): boolean {
  if (!event.endsWith("UPDATE")) return event.endsWith(kind.toUpperCase());
  return updated.some((name) => !definition?.columns || hasName(definition.columns, name));
}

function faultOfCount({ table: name, columns, values }: Insert, { target, rows }: Written): Fault | undefined {
  const { table, complete } = target;
  const all = table ? table.columns.filter(({ generated }) => !generated) : target.columns;
  const wanted = columns?.length ?? (complete ? all.length : undefined);
  const given = typeof values === "number" ? values : rows?.complete ? rows.columns.length : undefined;
  if (wanted === undefined || given === undefined || wanted === given) return undefined;
  const problem = `This gives ${plural(given, "value")} for ${plural(wanted, "column")} of ${spell(name.name)}, so it fails.`;
  const advice = columns
    ? "Give one value for each column in the list."
    : "Name the columns: `INSERT INTO … (a, b) SELECT a, b FROM …`.";
  return { ...invalid("INSERT whose values do not fit", problem, advice, name.at), name: name.name };
}

function faultOfUpsert({ key, where, at }: Upsert, table: SqliteTable): Fault | undefined {
  if (table.virtual) {
    const problem = `${table.sqlName} is a virtual table, which takes no ON CONFLICT clause.`;
    return invalid("ON CONFLICT on a virtual table", problem, "Use INSERT OR REPLACE, or delete the row first.", at);
  }
  if (!key || !table.known) return undefined;
  const columns = key.map(({ column }) => column);
  // Expressions are not compared: any unique index that has some may be the one.
  const hasFormula =
    columns.includes(undefined) && table.indexes.some((index) => index.unique && index.columns.includes(undefined));
  if (hasFormula || hasKey(table, columns, where !== undefined) || (columns.length === 1 && hasName(ROWID, columns[0])))
    return undefined;
  const names = columns.every((name) => name !== undefined) ? `(${nameListSql(columns)})` : "these expressions";
  const problem = `${table.sqlName} has no primary key or unique index on just ${names}, so this statement fails.`;
  const advice = hasKey(table, columns, true)
    ? "Repeat the WHERE clause of the partial index after the columns."
    : "Name the columns of a unique key, or create one first.";
  return { ...invalid("ON CONFLICT without a key", problem, advice, at), name: table.name };
}
