// Views, and tables that are made from a query.

import { setQuery } from "../model/edit.js";
import { isTable, newColumn, type PgTable } from "../model/objects.js";
import { setType } from "../model/types.js";
import { type IntoClause, type Node, nodeAs, relationName, type ViewStmt } from "../syntax/ast.js";
import { declareTable } from "./create-table.js";
import { runQuery } from "./data.js";
import { viewObject } from "./dependents.js";
import { refuseKind } from "./needs.js";
import { Resolver } from "./queries/resolver.js";
import { type Rows, renamed } from "./queries/scope.js";
import { checkReplacedView } from "./refusals/replacements.js";
import type { Trace } from "./trace.js";

/** Columns that a replaced view had already are kept, since other views refer to them. */
function takeColumns(trace: Trace, table: PgTable, { columns, complete }: Rows): void {
  const before = new Map(table.columns.map((column) => [column.name, column]));
  const taken = columns.map(({ name, type }) => {
    const column = before.get(name) ?? trace.schema.created(newColumn(name, { notNull: false }));
    setType(trace.schema, table, column, type);
    return column;
  });
  trace.schema.update(table, { known: complete, columns: taken });
}

/** CREATE TABLE AS, SELECT INTO and CREATE MATERIALIZED VIEW. */
export function createFromQuery(
  trace: Trace,
  kind: PgTable["kind"],
  into: IntoClause | undefined,
  select: Node | undefined,
  ifNotExists?: boolean,
): void {
  const resolver = new Resolver(trace);
  const { query } = resolver;
  const rows = resolver.statement(select);
  const table = declareTable(trace, kind, into?.rel, ifNotExists);
  if (!table) return;
  takeColumns(trace, table, renamed(rows, into?.colNames));
  if (!into?.skipData) runQuery(trace, select, table);
  if (kind === "table") {
    trace.change({ kind: "create-table", table, derived: true });
    return;
  }
  setQuery(trace.schema, table, query);
  trace.schema.update(table, { unpopulated: into?.skipData });
  trace.change({ kind: "create-object", object: viewObject(table) });
}

export function createView(trace: Trace, statement: ViewStmt): void {
  const { schema } = trace;
  const resolver = new Resolver(trace);
  const { query } = resolver;
  const rows = renamed(resolver.statement(statement.query), statement.aliases);
  const name = relationName(statement.view);
  const existing = statement.replace ? schema.home(name).relations.get(name.name) : undefined;
  const replaces = isTable(existing)
    ? !existing.isNew
    : statement.replace && !trace.skipsMissing("relation", name, true);
  // A view of a temporary table is temporary itself.
  const isTemporary = [...query.tables].some((table) => table.temporary);
  const relation = isTemporary ? { ...statement.view, relpersistence: "t" } : statement.view;
  const view = isTable(existing) ? existing : declareTable(trace, "view", relation);
  if (!view) return;
  trace.table = view;
  trace.lock(view, "ACCESS EXCLUSIVE");
  if (view === existing) {
    if (view.kind !== "view") refuseKind(trace, view, "view");
    checkReplacedView(trace, view, rows);
  }
  takeColumns(trace, view, rows);
  setQuery(trace.schema, view, { ...query, select: nodeAs(statement.query, "SelectStmt") });
  schema.update(view, { doubtful: false });
  if (replaces) trace.effect({ kind: "replace", type: "view", name: view.sqlName });
  trace.change({ kind: "create-object", object: viewObject(view) });
}
