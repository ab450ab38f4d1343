// The clauses of ALTER TABLE that change or drop an existing column.

import { columnOrUnknown, unregister } from "../model/edit.js";
import { identifier } from "../model/names.js";
import {
  columnOf,
  constraintsOn,
  type DataType,
  family,
  isCertain,
  type PgColumn,
  type PgIndex,
  type PgTable,
} from "../model/objects.js";
import { isFreeCast, resolveType, setType, sharesOperatorClass } from "../model/types.js";
import { type AlterTableCmd, columnNamed, columnsIn, isNullLiteral, type Node, nodeAs, option } from "../syntax/ast.js";
import { collationOf, giveSequence } from "./columns.js";
import {
  certain,
  describeAttachments,
  describeKey,
  describeTable,
  dropColumnCascading,
  refuseDependents,
  viewsUsing,
} from "./dependents.js";
import { needCollation, needColumn, needType } from "./needs.js";
import { resolveValue } from "./queries/expressions.js";
import {
  checkDefaultChange,
  checkNewExpression,
  checkNewIdentity,
  checkOwnColumn,
  checkRowTypeUnused,
  checkTypeChange,
} from "./refusals/columns.js";
import type { Trace } from "./trace.js";

/** The views, triggers and policies that use a column. */
function usersOf(trace: Trace, table: PgTable, name: string): string[] {
  const views = family(table).flatMap((member) => {
    const column = columnOf(member, name);
    return column ? viewsUsing(member, column) : [];
  });
  const column = columnOf(table, name);
  const attachments = column
    ? describeAttachments(trace, [table, ...table.watchers], ({ columns }) => columns.has(column))
    : [];
  return [...certain([...new Set(views)]).map(describeTable), ...attachments];
}

function computedFrom(table: PgTable, column: PgColumn): string[] {
  const computed = table.doubtful ? [] : table.columns.filter(({ inputs }) => inputs.includes(column));
  return computed.map(({ name }) => `generated column ${identifier(name)}`);
}

export function dropColumn(trace: Trace, table: PgTable, command: AlterTableCmd, only: boolean): void {
  const name = command.name ?? "";
  if (!columnOf(table, name) && (command.missing_ok || trace.guarded) && isCertain(table)) return;
  const column = command.missing_ok ? columnOrUnknown(trace.schema, table, name) : needColumn(trace, table, name);
  checkOwnColumn(trace, table, column, "drop");
  if (command.behavior !== "DROP_CASCADE") {
    const keys = [...table.referencedBy].filter(
      (key) => key.references?.columns.includes(name) && !key.table.doubtful && key.table !== table,
    );
    const action = `drop ${table.sqlName}.${identifier(name)}`;
    // Before 15 a generated column goes silently with its input. Another clause may drop it too.
    const computed = trace.version.atLeast(15) && trace.clauses.length <= 1 ? computedFrom(table, column) : [];
    refuseDependents(trace, action, [...usersOf(trace, table, name), ...computed, ...keys.map(describeKey)]);
  }
  trace.change({ kind: "drop-column", table, column });
  dropColumnCascading(trace, table, name, !only, command.behavior === "DROP_CASCADE");
}

/** The types that a USING clause takes the column through, or `undefined` if it does more than cast it. */
function castsOf(trace: Trace, using: Node | undefined, column: string): DataType[] | undefined {
  if (!using || columnNamed(using) === column) return [];
  if ("CollateClause" in using) return castsOf(trace, using.CollateClause.arg, column);
  if (!("TypeCast" in using)) return undefined;
  const inner = castsOf(trace, using.TypeCast.arg, column);
  return inner && [...inner, resolveType(trace.schema, using.TypeCast.typeName)];
}

function needsRewrite(trace: Trace, from: DataType | undefined, path: readonly DataType[] | undefined): boolean {
  if (!from || !path) return true;
  const zoneless = trace.version.atLeast(12) && trace.session.isUtc;
  return path.some((type, index) => !isFreeCast(path[index - 1] ?? from, type, zoneless));
}

export function changeType(trace: Trace, table: PgTable, command: AlterTableCmd): void {
  const definition = nodeAs(command.def, "ColumnDef") ?? {};
  const name = command.name ?? "";
  const column = needColumn(trace, table, name);
  refuseDependents(trace, `change the type of ${table.sqlName}.${identifier(name)}`, [
    ...usersOf(trace, table, name),
    ...computedFrom(table, column),
  ]);

  const { dataType: from, collation: oldCollation } = column;
  const to = needType(trace, definition.typeName);
  needCollation(trace, definition.collClause?.collname);
  checkTypeChange(trace, table, column, to, definition.raw_default);
  checkRowTypeUnused(trace, table);
  const casts = castsOf(trace, definition.raw_default, name);
  const rewrites = !column.virtual && needsRewrite(trace, from, casts && [...casts, to]);
  const members = family(table);
  for (const member of members) {
    const own = columnOrUnknown(trace.schema, member, name);
    setType(trace.schema, member, own, to);
    trace.schema.update(own, { collation: collationOf(definition, own) });
  }
  if (trace.contextOnly) return;
  lockLinkedTables(trace, table, name);

  const sameClass = from !== undefined && sharesOperatorClass(from, to);
  const isRebuilt = (index: PgIndex) => {
    if (!index.uses.includes(name)) return false;
    if (index.partial || index.columns.includes(undefined) || index.parent) return true;
    // These methods store something other than the value, so the server cannot tell that a generic class still fits.
    const isGeneric = (to.array || to.user?.kind === "enum") && /^(?:gin|hash)$/.test(index.method);
    const recollated = column.collation !== oldCollation && !index.collated.includes(name);
    return index.columns.includes(name) && (!sameClass || recollated || isGeneric);
  };
  const checksOn = (member: PgTable) =>
    constraintsOn(member).filter(
      ({ kind, validated, columns }) =>
        validated && columns.includes(name) && (kind === "check" || (kind === "foreign-key" && !sameClass)),
    );
  const touched = members.filter((member) => rewrites || checksOn(member).length > 0 || member.indexes.some(isRebuilt));
  trace.effect({
    kind: "change-type",
    column,
    from,
    to,
    ...typeClauseSql(trace, definition.typeName?.location),
    using: definition.raw_default,
    onlyCasts: casts !== undefined,
    fromCollation: oldCollation,
    rewrites,
    checks: [...new Set(members.flatMap(checksOn))],
    indexes: members.flatMap((member) => member.indexes.filter(isRebuilt)),
    ...trace.work(table, "ACCESS EXCLUSIVE", touched),
  });
}

/** Foreign keys on a retyped column are dropped and made again, which locks their other tables. */
function lockLinkedTables(trace: Trace, table: PgTable, name: string): void {
  for (const { referenced, columns } of table.constraints) {
    if (referenced && columns.includes(name)) trace.lock(referenced, "ACCESS EXCLUSIVE");
  }
  for (const key of table.referencedBy) {
    if (key.references?.columns.includes(name)) trace.lock(key.table, "ACCESS EXCLUSIVE");
  }
}

function typeClauseSql(trace: Trace, location: number | undefined) {
  const tokens = trace.tokens({ start: trace.offset(location), end: trace.clause.end });
  const using = tokens.findIndex(({ key }) => key === "USING");
  if (using < 0) return { typeSql: trace.text(tokens), usingSql: undefined };
  return { typeSql: trace.text(tokens.slice(0, using)), usingSql: trace.text(tokens.slice(using + 1)) };
}

function update(trace: Trace, table: PgTable, name: string, facts: Partial<PgColumn>): void {
  for (const member of family(table)) trace.schema.update(columnOrUnknown(trace.schema, member, name), facts);
}

export function changeDefault(trace: Trace, table: PgTable, { name = "", def }: AlterTableCmd): void {
  const column = needColumn(trace, table, name);
  const hasDefault = def !== undefined && !isNullLiteral(def);
  const hadDefault = column.hasDefault || column.type === undefined;
  checkDefaultChange(trace, column);
  update(trace, table, name, { hasDefault, value: hasDefault ? resolveValue(trace, column, def) : undefined });
  if (hadDefault && !hasDefault) trace.change({ kind: "drop-default", table, column });
}

/** ADD GENERATED and SET GENERATED. ALWAYS rejects the INSERTs that supply a value. */
export function setIdentity(trace: Trace, table: PgTable, { name = "", subtype, def }: AlterTableCmd): void {
  const column = needColumn(trace, table, name);
  if (subtype === "AT_AddIdentity") checkNewIdentity(trace, column);
  update(trace, table, name, { identity: true, hasDefault: true });
  if (subtype === "AT_AddIdentity") giveSequence(trace, table, column, nodeAs(def, "Constraint"));
  const set = nodeAs(option(nodeAs(def, "List")?.items, "generated")?.arg, "Integer")?.ival;
  const when = nodeAs(def, "Constraint")?.generated_when ?? String.fromCharCode(set ?? 0);
  if (when === "a" || when === "d") update(trace, table, name, { alwaysGenerated: when === "a" });
  if (when === "a") trace.change({ kind: "drop-default", table, column });
}

/** DROP IDENTITY and DROP EXPRESSION. */
export function dropGeneration(trace: Trace, table: PgTable, { name = "", subtype }: AlterTableCmd): void {
  const column = needColumn(trace, table, name);
  if (column.type !== undefined && !(subtype === "AT_DropIdentity" ? column.identity : column.generated)) return;
  if (column.sequence) unregister(trace.schema, column.sequence);
  update(trace, table, name, {
    identity: false,
    numbered: false,
    generated: false,
    hasDefault: false,
    inputs: [],
    value: undefined,
    sequence: undefined,
  });
  trace.change({ kind: "drop-default", table, column });
}

export function setExpression(trace: Trace, table: PgTable, { name = "", def }: AlterTableCmd): void {
  const column = needColumn(trace, table, name);
  checkNewExpression(trace, table, column);
  trace.schema.update(column, {
    value: resolveValue(trace, column, def, table),
    inputs: columnsIn(def).flatMap((input) => columnOf(table, input) ?? []),
  });
  if (!column.virtual || column.notNull) {
    trace.effect({ kind: "recompute-column", column, ...trace.work(table, "ACCESS EXCLUSIVE") });
  }
}
