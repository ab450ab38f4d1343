// Resolves the names in a query: what a view or trigger depends on, and where each value of a copy comes from.

import type { ColumnName, Expression, Form, Name, Query, Select, Selected, Source } from "../syntax/ast.js";
import { fold, hasName, named, sameName } from "../syntax/names.js";
import type { SqliteColumn, SqliteTable, View } from "./objects.js";
import { assumeColumn, type Key, mayHoldNull, rowidColumn } from "./objects.js";
import { formulaSql, resultName } from "./print.js";
import type { SqliteSchema } from "./schema.js";

export interface Origin {
  readonly table: SqliteTable;
  readonly column: SqliteColumn;
}

export interface Value {
  readonly name: string;
  /** Every column that it is worked out from. */
  readonly reads: readonly Origin[];
  /** The column that it is, unchanged. */
  readonly same?: Origin;
  readonly mayBeNull: boolean;
  readonly type?: string;
  readonly fromStar?: boolean;
}

/** A clause that can keep a table's rows out of a result. */
export interface Filter {
  readonly sql: string;
  /** False for a join, which may well match every row. */
  readonly deliberate: boolean;
  /** The columns that a DISTINCT compares. With a key among them it keeps every row. */
  readonly distinctOver?: readonly SqliteColumn[];
  /** Where it tests one column: that, the condition with NUL in its place, and whether it can be NULL. */
  readonly test?: { readonly column: SqliteColumn; readonly sql: string; readonly mayBeNull: boolean };
}

export interface Rows {
  readonly values: readonly Value[];
  /** Whether `values` is the whole list, in order. */
  readonly exact: boolean;
  /** The tables that the rows come from. */
  readonly from: readonly { readonly table: SqliteTable; readonly filter?: Filter }[];
  /** Whether a constant condition rules every row out. */
  readonly none?: boolean;
}

interface Relation extends Rows {
  readonly alias: string | undefined;
  readonly byAliasOnly?: boolean;
}

/** The relations in reach, innermost query first. */
export type Scope = readonly (readonly Relation[])[];

const UNKNOWN: Rows = { values: [], exact: false, from: [] };

export class QueryReader {
  /** The tables and views named so far, and the columns looked up in them. */
  readonly relations = new Set<Key>();
  readonly reads = new Map<SqliteColumn, Origin>();
  readonly #schema: SqliteSchema;
  readonly #home: string | undefined;
  readonly #subqueries = new Map<Query, Rows>();

  /** `home` is the database of the view or trigger being defined. A query that runs at once has none. */
  constructor(schema: SqliteSchema, home?: string) {
    this.#schema = schema;
    this.#home = home;
  }

  /** One result for each part of a compound query. */
  query({ selects, limitedBy, columns }: Query, scope: Scope = []): Rows[] {
    return selects.map((select) => {
      const rows = this.select(select, scope);
      const values = rows.values.map((value, index) => ({
        ...value,
        name: columns?.[index] ?? (select.widths ? `column${index + 1}` : value.name),
      }));
      const limit = limitedBy ? { sql: limitedBy, deliberate: true } : undefined;
      return { ...rows, values, from: filtered(rows.from, limit), none: rows.none || limitedBy === "LIMIT 0" };
    });
  }

  select(select: Select, outer: Scope = []): Rows {
    const relations = select.sources.map((source) => ({ ...this.#source(source, outer), alias: source.alias }));
    const scope = [relations, ...outer];
    const where = select.where && this.value(select.where, scope);
    const tested = [...(where?.reads ?? []), ...select.others.flatMap((other) => this.value(other, scope).reads)];
    const guarded = new Set(where ? tested.map(({ column }) => column) : []);
    const values = select.selected
      .flatMap((item) => this.#selected(item, scope))
      // A condition on a column is taken to deal with its NULLs.
      .map((value) => (value.reads.some(({ column }) => guarded.has(column)) ? { ...value, mayBeNull: false } : value));

    const starsAreKnown = select.selected.every(
      (item) => item.kind !== "star" || matching(item.table, relations).every(({ exact }) => exact),
    );
    const merges = select.sources.some(({ merged }) => merged) && select.selected.some((item) => item.kind === "star");
    const from = relations.flatMap(({ from }, index) =>
      filtered(
        from,
        this.#whereFilter(select, scope) ?? joinFilter(select.sources, index) ?? groupFilter(select, values),
      ),
    );
    return { values, exact: starsAreKnown && !merges, from, none: constantOf(select.where) === false };
  }

  value(expression: Expression, scope: Scope): Value {
    const { formula, form, queries } = expression;
    const names = formula.filter((part) => typeof part !== "string");
    const inner = queries.flatMap((query) => this.query(query, scope)).flatMap(({ values }) => values);
    const reads = [
      ...new Set(
        [...names.flatMap((name) => this.#resolve(name, scope) ?? []), ...inner].flatMap(({ reads }) => reads),
      ),
    ];
    const column = form.kind === "column" ? this.#resolve(form.name, scope) : undefined;
    return {
      name: column?.name ?? resultName(expression),
      reads,
      same: column?.same,
      mayBeNull: this.#mayBeNull(form, scope),
      type: form.kind === "cast" ? form.type : column?.type,
    };
  }

  relation(name: Name): Rows {
    const key = this.#schema.keyFrom(this.#home, name);
    const entry = this.#schema.get(key);
    this.relations.add(key);
    if (entry?.kind === "view") return this.#view(entry);
    if (entry?.kind === "table") return rowsOf(entry);
    // A view can be created before its tables, so it is no evidence that they exist.
    return rowsOf(this.#home ? this.#schema.unknownTable(key, name.name) : this.#schema.assume(name));
  }

  #view({ relations, stars }: View): Rows {
    const tablesAt = (keys: readonly Key[]) => keys.flatMap((key) => this.#schema.tableAt(key) ?? []);
    const values = tablesAt(stars).flatMap((table) => rowsOf(table).values);
    return { values, exact: false, from: tablesAt(relations).map((table) => ({ table })) };
  }

  #source({ table, query }: Source, outer: Scope): Rows {
    if (!query) return table ? this.relation(table) : UNKNOWN;
    const rows = this.#subqueries.get(query) ?? merged(this.query(query, outer));
    this.#subqueries.set(query, rows);
    return rows;
  }

  #selected(item: Selected, scope: Scope): Value[] {
    if (item.kind === "star") {
      return matching(item.table, scope[0] ?? []).flatMap(({ values }) =>
        values.map((value) => ({ ...value, fromStar: true })),
      );
    }
    const value = this.value(item.expression, scope);
    return [{ ...value, name: item.alias ?? value.name }];
  }

  #resolve({ table, column }: ColumnName, scope: Scope): Value | undefined {
    for (const relations of scope) {
      const value = lookUp(column, matching(table, relations));
      if (!value) continue;
      for (const origin of value.reads) this.reads.set(origin.column, origin);
      return value;
    }
    return undefined;
  }

  #mayBeNull(form: Form, scope: Scope): boolean {
    if (form.kind === "column") return this.#resolve(form.name, scope)?.mayBeNull ?? false;
    if (form.kind === "coalesce") return form.operands.every((operand) => this.#mayBeNull(operand, scope));
    return "operand" in form ? this.#mayBeNull(form.operand, scope) : form.kind === "null";
  }

  #whereFilter({ where }: Select, scope: Scope): Filter | undefined {
    if (!where || constantOf(where) === true) return undefined;
    const names = where.formula.filter((part) => typeof part !== "string");
    const onlyNullTests = /^(?:[ ()]|AND|IS|NOT|NULL)*$/i.test(
      where.formula.filter((part) => typeof part === "string").join(""),
    );
    const alwaysSet = (name: ColumnName) => {
      const origin = this.#resolve(name, scope)?.same;
      return (
        origin?.table.known && !mayHoldNull(origin.table, origin.column) && hasName(where.falseForNull, name.column)
      );
    };
    if (onlyNullTests && names.every(alwaysSet)) return undefined;
    const tested = names.length === 1 && names[0] ? this.#resolve(names[0], scope) : undefined;
    const sql = where.formula.map((part) => (typeof part === "string" ? part : "\0")).join("");
    const test = tested?.same && {
      column: tested.same.column,
      sql,
      mayBeNull: tested.same.column.notNull !== true && tested.same.column !== rowidColumn(tested.same.table),
    };
    return { sql: `WHERE ${formulaSql(where.formula)}`, deliberate: true, test };
  }
}

function rowsOf(table: SqliteTable): Rows {
  return { values: table.columns.map((column) => valueIn(table, column)), exact: table.known, from: [{ table }] };
}

function valueIn(table: SqliteTable, column: SqliteColumn): Value {
  const same = { table, column };
  return { name: column.name, reads: [same], same, mayBeNull: mayHoldNull(table, column), type: column.type };
}

function matching(alias: string | undefined, relations: readonly Relation[]): readonly Relation[] {
  return relations.filter((relation) =>
    alias === undefined ? !relation.byAliasOnly : sameName(relation.alias, alias),
  );
}

function lookUp(name: string, relations: readonly Relation[]): Value | undefined {
  for (const { values } of relations) {
    const value = named(values, name);
    if (value) return value;
  }
  const [only, ...more] = relations.flatMap(({ from }) => from);
  if (!only || more.length > 0) return undefined;
  const rowid = /^(?:rowid|oid|_rowid_)$/i.test(name) ? rowidColumn(only.table) : undefined;
  if (rowid) return valueIn(only.table, rowid);
  return only.table.known ? undefined : valueIn(only.table, assumeColumn(only.table, name));
}

/** The parts of a compound query as one result. */
export function merged([first = UNKNOWN, ...more]: readonly Rows[]): Rows {
  if (more.length === 0) return first;
  const parts = [first, ...more];
  const values = first.values.map((value, index) => {
    const alike = parts.flatMap(({ values }) => values[index] ?? []);
    const reads = [...new Set(alike.flatMap(({ reads }) => reads))];
    return { ...value, reads, same: undefined, mayBeNull: alike.some(({ mayBeNull }) => mayBeNull) };
  });
  return { values, exact: parts.every(({ exact }) => exact), from: parts.flatMap(({ from }) => from) };
}

/** With one entry for each table and filter, since chains of common table expressions repeat them. */
function filtered(from: Rows["from"], outer: Filter | undefined): Rows["from"] {
  const entries = from.map(({ table, filter = outer }) => [`${table.key} ${filter?.sql}`, { table, filter }] as const);
  return [...new Map(entries).values()];
}

function constantOf(condition: Expression | undefined): boolean | undefined {
  const sql = condition && fold(formulaSql(condition.formula)).replace(/[ ()]/g, "");
  if (/^(?:1|true|1==?1)$/.test(sql ?? "")) return true;
  return /^(?:0|false|1==?[02]|0==?1)$/.test(sql ?? "") ? false : undefined;
}

function groupFilter({ grouped, distinct, sources }: Select, values: readonly Value[]): Filter | undefined {
  if (grouped) return { sql: "GROUP BY", deliberate: sources.length === 1 };
  const distinctOver = values.flatMap(({ same }) => same?.column ?? []);
  return distinct ? { sql: "DISTINCT", deliberate: false, distinctOver } : undefined;
}

/** The join, if any, that drops those rows of a source that it finds no match for. */
function joinFilter(sources: readonly Source[], index: number): Filter | undefined {
  const own = sources[index]?.join;
  const dropped =
    own === "inner" ||
    own === "left" ||
    sources.slice(index + 1).some(({ join }) => join === "inner" || join === "right");
  return dropped ? { sql: "JOIN", deliberate: false } : undefined;
}
