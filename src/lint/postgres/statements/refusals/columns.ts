// Changes to a column that the server refuses.
import { canAssign } from "../../model/casts.js";
import { identifier } from "../../model/names.js";
import { columnOf, type DataType, type PgColumn, type PgTable } from "../../model/objects.js";
import { formatType } from "../../model/types.js";
import type { Node } from "../../syntax/ast.js";
import { Resolver } from "../queries/resolver.js";
import { tableScope } from "../queries/scope.js";
import type { Trace } from "../trace.js";

function refuse(trace: Trace, { name }: PgColumn, operation: string, reason: string, advice: string): void {
  trace.invalid({ operation, problem: `${identifier(name)} ${reason}, so this statement fails.`, advice, name });
}

/** Notes a column that cannot be dropped, renamed or retyped by itself. */
export function checkOwnColumn(
  trace: Trace,
  table: PgTable,
  column: PgColumn,
  verb: "drop" | "rename" | "retype",
): void {
  const parent = table.parents.find((each) => columnOf(each, column.name));
  if (parent && !table.doubtful) {
    refuse(
      trace,
      column,
      "Change to an inherited column",
      `is inherited from ${parent.sqlName}`,
      `Change it in ${parent.sqlName}.`,
    );
  } else if (verb !== "rename" && table.partitionKey?.includes(column.name)) {
    const advice = "Create a new partitioned table, and move the rows or the partitions to it.";
    refuse(trace, column, "Change to a partition column", `is part of the partition key of ${table.sqlName}`, advice);
  }
}

export function checkTypeChange(
  trace: Trace,
  table: PgTable,
  column: PgColumn,
  to: DataType,
  using: Node | undefined,
): void {
  if (!trace.judges) return;
  checkOwnColumn(trace, table, column, "retype");
  const resolver = new Resolver(trace);
  const scope = tableScope(table);
  resolver.expression([using], scope);
  if (trace.schema.database.hasOwnCasts) return;

  const [name, type] = [identifier(column.name), formatType(to)];
  const from = using ? resolver.valueOf(using, scope).type : column.dataType;
  if (from && !canAssign(from, to)) {
    const reason = `${using ? "is given a value" : "is"} of type ${formatType(from)}, which is not cast to ${type} by itself`;
    refuse(trace, column, "Type change without a cast", reason, `Say how to convert it, as in USING ${name}::${type}.`);
  }
  const given = column.generated ? undefined : column.value?.type;
  if (given && !canAssign(given, to)) {
    const advice = `Write ALTER COLUMN ${name} DROP DEFAULT before the change, and SET DEFAULT after it.`;
    const reason = `has a default of type ${formatType(given)}, which USING does not convert and which is not cast to ${type} by itself`;
    refuse(trace, column, "Default that cannot be cast", reason, advice);
  }
}

/** Notes a change that rewrites a table while a column of another table holds its rows. */
export function checkRowTypeUnused(trace: Trace, table: PgTable): void {
  const [column, holder] = [...table.rowColumns].find(([, each]) => each.kind === "table" && !each.doubtful) ?? [];
  if (!column || !holder) return;
  trace.invalid({
    operation: "Change to a row type that is in use",
    problem: `${holder.sqlName}.${identifier(column.name)} stores rows of ${table.sqlName}, whose stored form cannot change, so this statement fails.`,
    advice:
      "Only a column without a default can be added. For more, give that column another type first, such as jsonb.",
  });
}

export function checkDropNotNull(trace: Trace, table: PgTable, column: PgColumn): void {
  const isKey = table.constraints.some(({ kind, columns }) => kind === "primary-key" && columns.includes(column.name));
  // Another clause may drop the key first.
  if (table.doubtful || trace.clauses.length > 1 || !(isKey || column.identity)) return;
  const [reason, advice] = isKey
    ? ["is in the primary key", "Drop the key first."]
    : ["is an identity column", "Drop its identity first."];
  refuse(trace, column, "DROP NOT NULL on a key column", reason, advice);
}

export function checkDefaultChange(trace: Trace, column: PgColumn): void {
  if (!column.identity && !column.generated) return;
  const [kind, clause] = column.identity ? ["an identity", "IDENTITY"] : ["a generated", "EXPRESSION"];
  refuse(
    trace,
    column,
    "Default on a generated column",
    `is ${kind} column, which has no default`,
    `Use DROP ${clause} first.`,
  );
}

export function checkNewIdentity(trace: Trace, column: PgColumn): void {
  if (column.presumed || !(column.hasDefault || column.notNull === false) || trace.clauses.length > 1) return;
  const reason = column.hasDefault ? `already has ${column.identity ? "an identity" : "a default"}` : "allows NULL";
  refuse(trace, column, "Identity that cannot be added", reason, "Make it NOT NULL and drop its default first.");
}

export function checkNewExpression(trace: Trace, table: PgTable, column: PgColumn): void {
  const operation = "SET EXPRESSION that is refused";
  if (column.type !== undefined && !column.generated) {
    refuse(trace, column, operation, "is not a generated column", "Add a new generated column in its place.");
  } else if (column.virtual && table.constraints.some(({ kind }) => kind === "check") && !trace.version.atLeast(19)) {
    const advice = "Drop the CHECK constraints first, and add them again afterwards.";
    refuse(trace, column, operation, `is virtual, and ${table.sqlName} has a CHECK constraint`, advice);
  }
}
