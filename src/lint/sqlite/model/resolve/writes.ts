// The names in an INSERT, UPDATE, DELETE or trigger, as far as SQLite looks them up before any ALTER TABLE.
import type { CreateTrigger, Insert, Write } from "../../syntax/ast.js";
import type { Scope } from "./columns.js";
import type { Relation, Shape } from "./relations.js";
import type { Resolver } from "./resolver.js";

export interface Written {
  readonly target: Relation;
  /** What an INSERT gives. */
  readonly rows?: Shape | undefined;
}

export function resolveWrite(write: Write, resolver: Resolver, scope: Scope): Written {
  const { listener } = resolver.setting;
  const alias = write.kind === "insert" ? write.alias : write.select.sources[0]?.alias;
  const target = { ...resolver.relation(write.table), alias };
  const lists = [
    write.columns,
    ...(write.kind === "insert" ? (write.upserts ?? []).map(({ columns }) => columns) : []),
  ];
  for (const list of lists) if (list && target.table) listener?.columns?.(list, target.table);
  if (write.returning) {
    resolver.selection(write.returning, [
      { relations: [{ ...target, alias: write.table.name }] },
      { relations: [target] },
    ]);
  }
  if (write.kind === "insert") return { target, rows: resolveInsert(write, target, resolver, scope) };
  resolver.select(write.select, scope, { assigns: true });
  return { target };
}

function resolveInsert(insert: Insert, target: Relation, resolver: Resolver, outer: Scope): Shape | undefined {
  const { query = insert.values, upserts = [] } = insert;
  resolver.targets = insert.columns ?? target.columns;
  const rows = typeof query === "object" ? resolver.query(query, outer) : undefined;
  const scope = [{ relations: [target, { ...target, alias: "excluded", byAliasOnly: true }] }, ...outer];
  for (const { key = [], where, expressions } of upserts) {
    for (const { expression } of key) resolver.expression(expression, scope);
    for (const expression of where ? [where, ...expressions] : expressions)
      resolver.condition(expression, scope, false);
  }
  return rows;
}

/** Calls `visit` for each statement of the body that writes. */
export function resolveTrigger(
  { table, event, columns, when, body }: CreateTrigger,
  resolver: Resolver,
  visit?: (write: Write, written: Written) => void,
): void {
  const row = resolver.relation(table);
  if (columns && row.table) resolver.setting.listener?.columns?.(columns, row.table);
  const aliases = event.endsWith("UPDATE") ? ["new", "old"] : [event.endsWith("INSERT") ? "new" : "old"];
  const scope = [{ relations: aliases.map((alias) => ({ ...row, alias, byAliasOnly: true })) }];
  if (when) resolver.expression(when, scope);
  for (const statement of body) {
    if (statement.kind === "select") resolver.query(statement.query, scope);
    else {
      const written = resolveWrite(statement, resolver, scope);
      visit?.(statement, written);
    }
  }
}
