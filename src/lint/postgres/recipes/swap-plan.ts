// What a column swap has to carry over, under which temporary names, and why it may not be possible.

import { quoteString } from "../../../sql/quote.js";
import { ofKind } from "../../api/helpers.js";
import { constraintBehind } from "../model/edit.js";
import { generatedName, identifier, qualified } from "../model/names.js";
import { columnOf, type PgColumn, type PgConstraint, type PgIndex, type PgTable } from "../model/objects.js";
import { formatType } from "../model/types.js";
import { spell } from "../model/wording.js";
import type { Clause, EffectOf, PgStep } from "../step.js";
import { batchKey } from "./batches.js";
import type { Obstacle } from "./recipe.js";
import { lastTriggerName, type SyncNames } from "./sync.js";

export type TypeChange = EffectOf<"change-type">;

/** Every `name` here is SQL, and every `standIn` is the unquoted name that something has until the swap. */
export interface Shadow {
  readonly change: TypeChange;
  readonly column: PgColumn;
  readonly name: string;
  readonly standIn: string;
  /** The CHECK that proves it filled. */
  readonly proof: string;
  /** The new value, from the row's present columns. */
  readonly value: string;
  readonly defaultSql: string | undefined;
  /** Whether the old column may have a default. */
  readonly hadDefault: boolean;
  /** Whether the same statement makes it NOT NULL. */
  readonly tightens: boolean;
}

interface Copy {
  readonly standIn: string;
  /** In terms of the shadow columns. */
  readonly definition: string;
  readonly original: string;
}

export interface SwapPlan extends SyncNames {
  readonly table: PgTable;
  readonly key: readonly string[];
  readonly shadows: readonly Shadow[];
  readonly indexes: readonly (Copy & { readonly index: PgIndex; readonly owner: PgConstraint | undefined })[];
  readonly checks: readonly (Copy & { readonly check: PgConstraint })[];
  /** Those that point at the columns or their indexes are `incoming`. */
  readonly foreignKeys: readonly {
    readonly key: PgConstraint;
    readonly definition: string;
    readonly incoming: boolean;
  }[];
}

/** The foreign keys that start or end at one of `columns`, or rely on an index that holds one. */
export function foreignKeysOn(table: PgTable, columns: readonly string[]) {
  const involves = (names: readonly string[] = []) => names.some((name) => columns.includes(name));
  const incoming = [...table.referencedBy].filter(
    (key) => involves(key.references?.columns) || involves(key.referencedIndex?.uses),
  );
  const outgoing = table.constraints.filter((key) => key.referenced && involves(key.columns));
  return [...new Set([...incoming, ...outgoing])].map((key) => ({ key, incoming: incoming.includes(key) }));
}

/** The statement's clauses for the default or the NULLs of a swapped column. The new column gets what they come to. */
export function absorbedClauses({ clauses }: PgStep, changes: readonly TypeChange[]): Clause[] {
  return clauses.filter(
    ({ command: { subtype = "", name } }) =>
      /^AT_(?:ColumnDefault|DropNotNull|SetNotNull)$/.test(subtype) &&
      changes.some(({ column }) => column.name === name),
  );
}

export function planSwap(step: PgStep, table: PgTable, changes: readonly TypeChange[]): SwapPlan | Obstacle {
  const key = batchKey(table);
  if (!key) return { obstacle: `${table.sqlName} has no primary key for the backfill to walk` };
  const names = changes.map(({ column }) => column.name);
  const involves = (used: readonly string[]) => used.some((name) => names.includes(name));
  const { namespace } = table;
  const taken = new Set<string>();
  const free = (base: string, parts: readonly string[], label: string) => {
    const name = generatedName(
      base,
      parts,
      label,
      (each) =>
        [taken, namespace.relations, namespace.constraintNames, namespace.routines].some((used) => used.has(each)) ||
        columnOf(table, each) !== undefined,
    );
    taken.add(name);
    return name;
  };

  const unknown: string[] = [];
  const known = (sql: string | undefined, what: string) => {
    if (sql === undefined) unknown.push(what);
    return sql ?? "";
  };
  const didTo = (column: PgColumn, kind: "drop-default" | "set-not-null") =>
    ofKind(step.changes, kind).some((change) => change.column === column);
  const shadows = changes.map((change): Shadow => {
    const { column, usingSql } = change;
    const name = identifier(column.name);
    const hasDefault = column.hasDefault && !column.identity;
    return {
      change,
      column,
      name,
      standIn: free(column.name, [], "new"),
      proof: free(table.name, [column.name], "copied"),
      value: usingSql ?? name,
      defaultSql: hasDefault ? known(defaultOf(column, table), `the default of ${name}`) : undefined,
      hadDefault: hasDefault || didTo(column, "drop-default"),
      tightens: didTo(column, "set-not-null"),
    };
  });
  const shadowed = (column: PgColumn) => shadows.find((each) => each.column === column)?.standIn ?? column.name;
  const copy = ({ name, wording }: PgIndex | PgConstraint): Copy => ({
    standIn: free(name, [], "new"),
    definition: known(spell(wording, table, shadowed), identifier(name)),
    original: spell(wording, table) ?? "",
  });
  const indexes = table.indexes
    .filter(({ uses }) => involves(uses))
    .map((index) => ({ index, owner: constraintBehind(index), ...copy(index) }));
  const checks = table.constraints
    .filter(({ kind, columns }) => kind === "check" && involves(columns))
    .map((check) => ({ check, ...copy(check) }));
  const foreignKeys = foreignKeysOn(table, names).map((each) => ({
    ...each,
    definition: known(foreignKeySql(each.key), identifier(each.key.name)),
  }));
  if (unknown.length > 0) return { obstacle: `the history does not show the definition of ${unknown[0]}` };

  const routine = free(table.name, names, "sync");
  const trigger = lastTriggerName(table, names);
  if (!trigger) return { obstacle: `no trigger's name would sort after all those on ${table.sqlName}` };
  return {
    table,
    key,
    shadows,
    trigger,
    routine: qualified({ namespace, name: routine }),
    indexes,
    checks,
    foreignKeys,
  };
}

function defaultOf({ value }: PgColumn, table: PgTable): string | undefined {
  const sql = spell(value?.wording, table);
  const [sequence] = value?.query.sequences ?? [];
  // The sequence may have been renamed since, and that of a serial column is written nowhere.
  if (sequence && (sql === undefined || /^nextval\s*\([^()]*\)$/i.test(sql))) {
    return `nextval(${quoteString(qualified(sequence), "postgres")})`;
  }
  // A literal was read as the type that the column had then, and ALTER TABLE casts it from that.
  const type = sql && /^'(?:[^']|'')*'$/.test(sql) ? value?.type : undefined;
  return type && type.name !== "bit" ? `${sql}::${formatType({ ...type, modifiers: [] })}` : sql;
}

function foreignKeySql({ table, columns, references, wording, deferral }: PgConstraint): string | undefined {
  const options = spell(wording, table);
  if (options === undefined || !references?.columns.length) return undefined;
  const list = (names: readonly string[]) => `(${names.map(identifier).join(", ")})`;
  const timing = deferral ? ` DEFERRABLE${deferral === "deferred" ? " INITIALLY DEFERRED" : ""}` : "";
  return `FOREIGN KEY ${list(columns)} REFERENCES ${references.table} ${list(references.columns)}${options}${timing}`;
}
