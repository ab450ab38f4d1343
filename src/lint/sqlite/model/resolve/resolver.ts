// Compiles a query as far as its names go, to find what SQLite would refuse. `QueryReader` follows its values instead.
import type { ServerVersion } from "../../../../sql/server-version.js";
import { plural } from "../../../../text/words.js";
import { type Fault, weightier } from "../../../api/fault.js";
import { nearMiss } from "../../../model/near-miss.js";
import type { ColumnName, Expression, Name, Query, Select, Selected, Source } from "../../syntax/ast.js";
import { hasName, named, spell } from "../../syntax/names.js";
import type { Dependent, Key, SqliteTable, View } from "../objects.js";
import { resultName } from "../print.js";
import { databaseOf, type SqliteSchema } from "../schema.js";
import { faultOfCall, faultOfCollation, isAggregate } from "./builtins.js";
import {
  faultOfAmbiguity,
  faultOfQualifier,
  faultOfQuoted,
  faultOfUnresolved,
  type Level,
  lookUp,
  reachedBy,
  type Scope,
} from "./columns.js";
import { absent, invalid } from "./faults.js";
import { faultOfAbsent, OPEN, providedRelation, type Relation, ROWID, relationOf, type Shape } from "./relations.js";

const TABLE_FUNCTIONS = ["json_each", "json_tree", "generate_series"];

/** Hears what each name stands for. */
export interface Listener {
  relation?(name: Name, key: Key): void;
  column?(name: ColumnName, table: SqliteTable): void;
  columns?(names: readonly string[], table: SqliteTable): void;
}

export interface Setting {
  readonly schema: SqliteSchema;
  readonly version?: ServerVersion;
  /** The view or trigger that is compiled, where it is not the statement itself. */
  readonly dependent?: Dependent;
  readonly listener?: Listener;
  /** The views that the statement reads, `undefined` while one is being compiled. */
  readonly views?: Map<Key, Shape | undefined>;
}

export class Resolver {
  readonly setting: Setting;
  #fault: Fault | undefined;
  /** The columns that the statement writes to. */
  targets: readonly string[] = [];
  /** Whether the statement is seen to put double quotes around names. */
  #quotesNames = false;
  readonly #quoted: [ColumnName, Scope][] = [];
  readonly #subqueries = new Map<Query, Shape>();

  constructor(setting: Setting) {
    this.setting = { views: new Map(), ...setting };
  }

  get fault(): Fault | undefined {
    for (const [name, scope] of this.#quoted.splice(0))
      this.note(faultOfQuoted(name, scope, this.#quotesNames, this.targets));
    const { dependent } = this.setting;
    return this.#fault && dependent ? inside(dependent, this.#fault) : this.#fault;
  }

  note(fault: Fault | undefined): void {
    const isDoubted = fault?.name !== undefined && this.setting.schema.doubts(fault.name);
    if (fault && !isDoubted) this.#fault = weightier(this.#fault, fault);
  }

  keyOf(name: Name): Key {
    const { schema, dependent } = this.setting;
    return schema.keyFrom(dependent && databaseOf(dependent.key), name);
  }

  relation(name: Name): Relation {
    const { schema, listener } = this.setting;
    const key = this.keyOf(name);
    const entry = schema.get(key);
    listener?.relation?.(name, key);
    if (entry?.kind === "table") return relationOf(entry);
    if (entry?.kind === "view") return { ...this.#view(entry, name), name: name.name, hidden: ROWID };
    const provided = providedRelation(name, key, schema);
    if (!provided && !listener) this.note(faultOfAbsent("table", name, key, schema));
    return provided ?? OPEN;
  }

  query({ selects, columns }: Query, scope: Scope = []): Shape {
    const compound = selects.length > 1 ? [] : undefined;
    const shapes = selects.map((select) => this.select(select, scope, { compound }));
    const widths = new Set([
      ...shapes.flatMap(({ columns, complete }) => (complete ? columns.length : [])),
      ...selects.flatMap(({ widths = [] }) => widths),
    ]);
    if (widths.size > 1) {
      const [first, second = 0] = widths;
      const parts = selects.length > 1 ? "parts of this compound query" : "rows of this VALUES";
      const problem = `The ${parts} have ${first} and ${plural(second, "value")}, so this statement fails.`;
      this.note(invalid("Rows of different lengths", problem, "Give each the same number of values."));
    }
    return columns ? { columns, complete: true } : (shapes[0] ?? OPEN);
  }

  /** A query with a list of names for its columns, which SQLite holds against it where it is used. */
  #named(query: Query, scope: Scope, name: string | undefined): Shape {
    const shape = this.query({ ...query, columns: undefined }, scope);
    const { columns } = query;
    if (columns && shape.complete && columns.length !== shape.columns.length) {
      const problem = `The definition of ${spell(name ?? "")} names ${plural(columns.length, "column")} for ${plural(shape.columns.length, "value")}, so this statement fails.`;
      this.note(invalid("Column list that does not fit", problem, "Name one column for each value."));
    }
    return columns ? { columns, complete: true } : shape;
  }

  /** `compound` gathers what the parts of such a query can be ordered by. With `assigns` it selects an UPDATE's values. */
  select(select: Select, outer: Scope, { compound, assigns }: { compound?: Relation[]; assigns?: boolean }): Shape {
    const relations: Relation[] = [];
    for (const source of select.sources) relations.push(this.#joined(source, relations, outer));
    const shape = this.selection(select.selected, [{ relations }, ...outer], !assigns && !select.widths);
    const aliases = select.selected.flatMap((item) => (item.kind === "value" ? (item.alias ?? []) : []));
    const scope = [{ relations, aliases }, ...outer];
    const own = [...relations, shape];
    compound?.push(...own.map((relation) => ({ ...relation, merged: relation.columns })));
    if (select.where) this.condition(select.where, scope);
    for (const other of select.others) {
      if (other !== select.order) this.expression(other, scope, !select.widths);
      // The ORDER BY of a compound query can name what any part selects.
      else this.expression(other, compound ? [{ relations: compound }] : scope, true, shape.columns);
    }
    return select.widths ? { ...shape, columns: shape.columns.map((_, index) => `column${index + 1}`) } : shape;
  }

  /** `isName` is false for values to be stored, which may well be constants and are no aggregates. */
  selection(selected: readonly Selected[], scope: Scope, isName = true): Shape {
    const columns: string[] = [];
    let complete = true;
    for (const item of selected) {
      if (item.kind === "value") {
        if (isName) this.expression(item.expression, scope);
        else this.condition(item.expression, scope, false);
        const name = item.alias ?? resultName(item.expression);
        columns.push(name);
        // A view calls the rowid by the name of its INTEGER PRIMARY KEY.
        complete &&= item.alias !== undefined || !hasName(ROWID, name);
        continue;
      }
      const relations = reachedBy(item.table, scope[0] as Level);
      if (item.table !== undefined && relations.length === 0) this.note(faultOfQualifier(item.table, scope, item.at));
      complete &&= relations.length > 0 && relations.every((relation) => relation.complete);
      for (const { columns: all, merged = [] } of relations) {
        columns.push(...all.filter((name) => item.table !== undefined || !hasName(merged, name)));
      }
    }
    return { columns, complete };
  }

  /** An expression that is worked out for one row at a time. */
  condition(expression: Expression, scope: Scope, isName = true): void {
    this.expression(expression, scope, isName);
    // In a subquery, an aggregate can belong to the query around it.
    const call = scope.length === 1 ? expression.calls.find(isAggregate) : undefined;
    if (!call) return;
    const problem = `${call.name} works on many rows, and stands where there is only one, so this statement fails.`;
    this.note(invalid("Misplaced aggregate", problem, "Move it into a subquery or a HAVING clause.", call.at));
  }

  /** `isName` is false where the whole may well be a constant. `results` are names that count before all others. */
  expression(expression: Expression, scope: Scope, isName = true, results: readonly string[] = []): void {
    const { version } = this.setting;
    for (const part of expression.formula) {
      if (typeof part !== "string") this.#column(part, scope, isName, results);
    }
    for (const call of expression.calls) this.note(version && faultOfCall(call, version));
    for (const collation of expression.collations) this.note(faultOfCollation(collation));
    for (const table of expression.tables) this.relation(table);
    for (const query of expression.queries) {
      const { columns, complete } = this.query(query, scope);
      if (!query.single || !complete || columns.length === 1) continue;
      const problem = `The subquery after IN gives ${columns.length} columns for one value, so this statement fails.`;
      this.note(invalid("Subquery that does not fit", problem, "Select just the column to compare with."));
    }
  }

  #column(name: ColumnName, scope: Scope, isName: boolean, results: readonly string[]): void {
    const holders = lookUp(name, scope);
    const isQuoted = name.text.startsWith('"');
    const isResult = name.table === undefined && hasName(results, name.column);
    if (holders) {
      this.#quotesNames ||= isQuoted && holders.length > 0;
      const table = holders[0]?.table;
      if (table) this.setting.listener?.column?.(name, table);
      if (!isResult) this.note(faultOfAmbiguity(name, holders));
    } else if (isQuoted && name.table === undefined) {
      if (!this.setting.dependent && !isResult) this.#quoted.push([isName ? name : { ...name, leads: false }, scope]);
      // A subquery's columns can be named after their expressions, and numbered where they repeat.
    } else if (!isResult && !/[:( ]/.test(name.column)) this.note(faultOfUnresolved(name, scope));
  }

  #joined(source: Source, earlier: readonly Relation[], outer: Scope): Relation {
    const { alias, using, merged, indexedBy } = source;
    const relation = { ...this.#source(source, outer), alias };
    const { table } = relation;
    if (indexedBy !== undefined && table?.known && !named(table.indexes, indexedBy) && !/^sqlite_/i.test(indexedBy)) {
      const names = table.indexes.map(({ name }) => name);
      this.note({ ...absent("index", indexedBy, names), within: spell(table.name) });
    }
    for (const column of using ?? []) {
      for (const relations of [earlier, [relation]]) {
        const name = { column, text: column };
        if (!lookUp(name, [{ relations }])) this.note(faultOfUnresolved(name, [{ relations }]));
      }
    }
    return merged ? { ...relation, merged: using ?? earlier.flatMap(({ columns }) => columns) } : relation;
  }

  #source({ table, query, call, alias }: Source, outer: Scope): Relation {
    if (table) return this.relation(table);
    if (call) {
      const key = this.keyOf(call);
      const { schema } = this.setting;
      if (schema.get(key)) return this.relation(call);
      const provided = providedRelation(call, key, schema);
      // An extension may supply any table-valued function, so only a slip counts.
      if (!provided && nearMiss(call.name, TABLE_FUNCTIONS))
        this.note(absent("function", call.name, TABLE_FUNCTIONS, call.at));
      return provided ?? OPEN;
    }
    if (!query) return OPEN;
    const shape = this.#subqueries.get(query) ?? this.#named(query, outer, alias);
    this.#subqueries.set(query, shape);
    return { ...shape, hidden: ROWID };
  }

  #view(view: View, { at }: Name): Shape {
    const { key, definition, sqlName } = view;
    const { views, listener } = this.setting;
    if (!definition || views?.has(key)) {
      if (definition && !views?.get(key)) {
        const problem = `The view ${sqlName} is defined in terms of itself, so this statement fails.`;
        this.note(invalid("Circular view", problem, "Define it from tables.", at));
      }
      return views?.get(key) ?? OPEN;
    }
    views?.set(key, undefined);
    const inner = new Resolver({ ...this.setting, dependent: view, listener: listener && {} });
    const shape = inner.#named(definition, [], sqlName);
    views?.set(key, shape);
    this.note(inner.fault && { ...inner.fault, at });
    return shape;
  }
}

/** A fault of a stored definition, whose places are in another statement, as one of the statement that compiles it. */
function inside({ kind, sqlName }: Dependent, fault: Fault): Fault {
  const what = `${kind} ${sqlName}`;
  const advice = `SQLite compiles ${what} for this statement, so drop or correct the ${kind} first.`;
  if (fault.kind === "invalid") return { ...fault, problem: `In ${what}: ${fault.problem}`, advice, at: undefined };
  if (fault.kind === "taken") return fault;
  const place = fault.within ?? (fault.owner === undefined ? "the database" : spell(fault.owner));
  return { ...fault, within: `${place}, where ${what} looks for it`, advice, at: undefined };
}
