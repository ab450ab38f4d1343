// Building a materialized view under another name, so that the old one stays in use until two renames replace it.
import { identifier } from "../model/names.js";
import type { PgIndex, PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import { spell } from "../model/wording.js";
import type { PgStep } from "../step.js";
import {
  type Alias,
  type ColumnRef,
  type CommonTableExpr,
  findAll,
  nodeAs,
  type RangeVar,
  relationName,
  strings,
  walk,
} from "../syntax/ast.js";
import { createSql, indexSql, interimName } from "./indexes.js";

/** Something that is made early. What is built on it follows it through the rename. */
export interface Understudy {
  readonly build: string;
  readonly drop: string;
  /** Takes the place of the statement that would have made it. */
  readonly rename: string;
}

const interimSql = (view: PgTable) => indexSql(view, interimName(view, view.name));

/** Whether a query has the name of one of `views` only where it reads that view or qualifies a column of it. */
export function namesPlainly({ ast }: PgStep, views: readonly PgTable[], schema: PgSchema): boolean {
  const isTheirs = (name: string | undefined) => views.some((view) => view.name === name);
  let isPlain = true;
  walk(ast, (key, value) => {
    const { aliasname, ctename, fields, relname } = value as Alias & CommonTableExpr & ColumnRef & RangeVar;
    const isOther = key === "RangeVar" && !views.some((view) => view === schema.relation(relationName(value)));
    const isWholeRow = fields?.length === 1 && isTheirs(strings(fields)[0]);
    if (isTheirs(aliasname ?? ctename) || isWholeRow || (isOther && isTheirs(relname))) isPlain = false;
    return isPlain;
  });
  return isPlain;
}

/**
 * `step` creates `view`, and names `early`, which are built under other names too, plainly. An alias would be simpler,
 * but the server keeps it in the view's definition.
 */
export function earlyView({ ast, statement, sql }: PgStep, view: PgTable, early: readonly PgTable[]): Understudy {
  const tokens = statement.tokens();
  /** Renames the part of a dotted name that has `skipped` others before it. */
  const renamed = (location: number | undefined, skipped: number, name: string | undefined) => {
    const offset = statement.start + Buffer.from(sql).toString("utf8", 0, location).length;
    const token = tokens[tokens.findIndex(({ end }) => end > offset) + 2 * skipped];
    const target = early.find((each) => each.name === name);
    return token && target ? [{ token, text: identifier(interimName(target, target.name)) }] : [];
  };
  const own = nodeAs(ast, "ViewStmt")?.view ?? nodeAs(ast, "CreateTableAsStmt")?.into?.rel ?? {};
  const build = [
    ...[own, ...findAll(ast, "RangeVar")].flatMap(({ location, catalogname, schemaname, relname }) =>
      renamed(location, [catalogname, schemaname].filter(Boolean).length, relname),
    ),
    ...findAll(ast, "ColumnRef").flatMap(({ location, fields = [] }) =>
      renamed(location, fields.length - 2, strings(fields.slice(-2, -1))[0]),
    ),
  ]
    .sort((a, b) => b.token.start - a.token.start)
    .reduce(
      (all, { token, text }) =>
        all.slice(0, token.start - statement.start) + text + all.slice(token.end - statement.start),
      sql,
    );
  const kind = view.kind.toUpperCase();
  const allow = "-- migrate:allow rename-object -- no code knows it by this name";
  return {
    build: `${build};`,
    drop: `DROP ${kind} ${interimSql(view)};`,
    rename: `${allow}\nALTER ${kind} ${interimSql(view)} RENAME TO ${identifier(view.name)}`,
  };
}

export function earlyIndex({ table, name, unique, wording }: PgIndex): Understudy {
  const interim = interimName(table, name);
  return {
    build: `${createSql(unique, interim, `ON ${interimSql(table)} ${spell(wording, table)}`)};`,
    drop: "",
    rename: `ALTER INDEX ${indexSql(table, interim)} RENAME TO ${identifier(name)}`,
  };
}
