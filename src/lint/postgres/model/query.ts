// Resolves the names in a query, to learn what it depends on and which columns it returns.
import {
  type ColumnRef,
  type FuncCall,
  kindOf,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  type SelectStmt,
  strings,
  type TypeCast,
  type WithClause,
  walk,
} from "../syntax/ast.js";
import type { DataType, PgColumn, PgTable, Query, Routine, UserType } from "./objects.js";
import type { PgSchema } from "./schema.js";
import { resolveType } from "./types.js";

export interface Output {
  readonly name: string;
  readonly type?: DataType | undefined;
  /** Where it is a table's own column. */
  readonly column?: PgColumn;
}

/** Something in a FROM clause, or a query's result. */
export interface Rows {
  readonly columns: readonly Output[];
  /** False when it may have further columns. */
  readonly complete: boolean;
}

interface Scope {
  readonly outer: Scope | undefined;
  readonly named: Map<string, Rows>;
  readonly from: Rows[];
  readonly commonTables: Map<string, Rows>;
}

const UNKNOWN_ROWS: Rows = { columns: [], complete: false };
const KEYWORD_NAMES: Readonly<Record<string, string>> = {
  A_ArrayExpr: "array",
  CaseExpr: "case",
  CoalesceExpr: "coalesce",
  RowExpr: "row",
};

/** The name that the server gives an expression's column. */
export function outputName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("ColumnRef" in node) return strings(node.ColumnRef.fields).at(-1);
  if ("FuncCall" in node) return nameOf(node.FuncCall.funcname).name;
  if ("CollateClause" in node) return outputName(node.CollateClause.arg);
  if ("TypeCast" in node) return outputName(node.TypeCast.arg) ?? nameOf(node.TypeCast.typeName?.names).name;
  if ("A_Indirection" in node)
    return strings(node.A_Indirection.indirection).at(-1) ?? outputName(node.A_Indirection.arg);
  if ("MinMaxExpr" in node) return node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest";
  if ("A_Expr" in node) return node.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined;
  if (!("SubLink" in node)) return KEYWORD_NAMES[kindOf(node)];
  if (node.SubLink.subLinkType === "EXISTS_SUBLINK") return "exists";
  const [target] = nodesAs(nodeAs(node.SubLink.subselect, "SelectStmt")?.targetList, "ResTarget");
  return target?.name ?? outputName(target?.val);
}

export function resolveQuery(schema: PgSchema, node: Node | undefined): { query: Query; rows: Rows } {
  const resolver = new Resolver(schema);
  return { rows: resolver.select(nodeAs(node, "SelectStmt"), undefined), query: resolver.query };
}

export function renamed(rows: Rows, aliases: readonly Node[] | undefined): Rows {
  const names = strings(aliases);
  if (names.length === 0) return rows;
  if (!rows.complete) return { columns: names.map((name) => ({ name })), complete: false };
  return { ...rows, columns: rows.columns.map((output, index) => ({ ...output, name: names[index] ?? output.name })) };
}

class Resolver {
  readonly query = {
    tables: new Set<PgTable>(),
    columns: new Set<PgColumn>(),
    unresolved: new Set<string>(),
    routines: new Set<Routine>(),
    types: new Set<UserType>(),
  };
  readonly #schema: PgSchema;

  constructor(schema: PgSchema) {
    this.#schema = schema;
  }

  select(select: SelectStmt | undefined, outer: Scope | undefined): Rows {
    if (!select) return UNKNOWN_ROWS;
    const { withClause, larg, rarg, fromClause = [], targetList, sortClause, groupClause, distinctClause } = select;
    const scope: Scope = { outer, named: new Map(), from: [], commonTables: new Map() };
    this.#commonTables(withClause, scope);
    if (larg) {
      const { columns, complete } = this.select(larg, scope);
      this.select(rarg, scope);
      return { columns: columns.map(({ name }) => ({ name })), complete };
    }
    for (const item of fromClause) scope.from.push(this.#fromItem(item, scope));
    const parts = nodesAs(targetList, "ResTarget").map(({ name, val }) => this.#target(name, val, scope));
    const columns = parts.flatMap((part) => part.columns);
    this.#expression([select.whereClause, select.havingClause, select.windowClause, select.valuesLists], scope);
    // These clauses may also name the query's own results.
    const results = { columns: columns.map(({ name }) => ({ name })), complete: true };
    this.#expression([sortClause, groupClause, distinctClause], { ...scope, outer: scope, from: [results] });
    return { columns, complete: !select.valuesLists && parts.every((part) => part.complete) };
  }

  #commonTables(clause: WithClause | undefined, scope: Scope): void {
    const tables = nodesAs(clause?.ctes, "CommonTableExpr");
    if (clause?.recursive) for (const { ctename = "" } of tables) scope.commonTables.set(ctename, UNKNOWN_ROWS);
    for (const { ctename = "", ctequery, aliascolnames } of tables) {
      scope.commonTables.set(ctename, renamed(this.select(nodeAs(ctequery, "SelectStmt"), scope), aliascolnames));
    }
  }

  #fromItem(item: Node | undefined, scope: Scope): Rows {
    const join = nodeAs(item, "JoinExpr");
    const relation = nodeAs(item, "RangeVar");
    const subquery = nodeAs(item, "RangeSubselect");
    let rows = UNKNOWN_ROWS;
    if (join) {
      const sides = [this.#fromItem(join.larg, scope), this.#fromItem(join.rarg, scope)];
      this.#expression(join.quals, { ...scope, from: sides });
      rows = this.#joined(sides, strings(join.usingClause));
      if (join.isNatural) rows = UNKNOWN_ROWS;
    } else if (relation) rows = this.#relation(relation, scope);
    else if (subquery) {
      const visible = subquery.lateral
        ? { ...scope, from: [...scope.named.values()] }
        : { ...scope, from: [], named: new Map() };
      rows = this.select(nodeAs(subquery.subquery, "SelectStmt"), visible);
    } else this.#expression(item, { ...scope, from: [...scope.named.values()] });

    const alias = (join ?? relation ?? subquery ?? nodeAs(item, "RangeFunction"))?.alias;
    const name = alias?.aliasname ?? relation?.relname;
    rows = renamed(rows, alias?.colnames);
    if (name !== undefined) scope.named.set(name, rows);
    return rows;
  }

  #joined(sides: readonly Rows[], shared: readonly string[]): Rows {
    const all = sides.flatMap((side) => side.columns);
    for (const output of all) if (shared.includes(output.name)) this.#use(output);
    const merged = shared.map((name) => all.find((output) => output.name === name) ?? { name });
    const columns = [...merged, ...all.filter(({ name }) => !shared.includes(name))];
    return { columns, complete: sides.every((side) => side.complete) };
  }

  #relation(relation: RangeVar, scope: Scope): Rows {
    const name = relationName(relation);
    for (let at: Scope | undefined = scope; at && name.schema === undefined; at = at.outer) {
      const rows = at.commonTables.get(name.name);
      if (rows) return rows;
    }
    if (isSystemRelation(relation)) return UNKNOWN_ROWS;
    const table = this.#schema.tableOrUnknown(name);
    this.query.tables.add(table);
    const columns = table.columns.map((column) => ({ name: column.name, type: column.dataType, column }));
    return { columns, complete: table.known };
  }

  #target(alias: string | undefined, value: Node | undefined, scope: Scope): Rows {
    const reference = nodeAs(value, "ColumnRef");
    if (reference && nodeAs(reference.fields?.at(-1), "A_Star")) {
      const qualifier = strings(reference.fields).at(-1);
      const sources = qualifier === undefined ? scope.from : [scope.named.get(qualifier) ?? UNKNOWN_ROWS];
      const columns = sources.flatMap((rows) => rows.columns.map((output) => this.#use(output)));
      return { columns, complete: sources.every((rows) => rows.complete) };
    }
    if (!reference) this.#expression(value, scope);
    if (nodeAs(nodeAs(value, "A_Indirection")?.indirection?.at(-1), "A_Star")) return UNKNOWN_ROWS;
    const cast = nodeAs(value, "TypeCast");
    const type = reference ? this.#column(reference, scope)?.type : cast && resolveType(this.#schema, cast.typeName);
    return { columns: [{ name: alias ?? outputName(value) ?? "?column?", type }], complete: true };
  }

  #expression(root: unknown, scope: Scope): void {
    walk(root, (key, value) => {
      if (key === "SelectStmt") this.select(value as SelectStmt, scope);
      else if (key === "ColumnRef") this.#column(value as ColumnRef, scope);
      else if (key === "FuncCall") {
        for (const routine of this.#schema.routines(nameOf((value as FuncCall).funcname)))
          this.query.routines.add(routine);
      } else if (key === "TypeCast") {
        const type = this.#schema.type(nameOf((value as TypeCast).typeName?.names));
        if (type) this.query.types.add(type);
      }
      return key !== "SelectStmt" && key !== "ColumnRef" && key !== "A_Const";
    });
  }

  #column({ fields }: ColumnRef, scope: Scope): Output | undefined {
    if (nodeAs(fields?.at(-1), "A_Star")) return undefined;
    const { schema: qualifier, name } = nameOf(fields);
    for (let at: Scope | undefined = scope; at; at = at.outer) {
      const named = qualifier === undefined ? undefined : at.named.get(qualifier);
      const sources = qualifier === undefined ? at.from : named ? [named] : [];
      for (const rows of sources) {
        const output = rows.columns.find((candidate) => candidate.name === name);
        if (output) return this.#use(output);
      }
      if (named || sources.some((rows) => !rows.complete)) break;
    }
    this.query.unresolved.add(name);
    return undefined;
  }

  #use({ name, type, column }: Output): Output {
    if (column) this.query.columns.add(column);
    return { name, type };
  }
}

/** Catalogues and the runners' tracking tables, which are small and serve no traffic. */
export function isSystemRelation({ schemaname, relname = "" }: RangeVar): boolean {
  if (/^(?:__diesel_schema|_sqlx)_migrations$/.test(relname)) return true;
  return schemaname === undefined ? relname.startsWith("pg_") : /^(?:pg_catalog|information_schema)$/.test(schemaname);
}
