// Triggers and policies, which hold on to the columns and routines that they name.

import type { LockMode } from "../model/locks.js";
import { identifier } from "../model/names.js";
import { type Attachment, columnOf, type PgTable } from "../model/objects.js";
import {
  type AlterPolicyStmt,
  type CreatePolicyStmt,
  type CreateTrigStmt,
  columnNamed,
  type Node,
  nameOf,
  type RangeVar,
  relationName,
  strings,
  walk,
} from "../syntax/ast.js";
import type { Trace } from "./trace.js";

export function lockSubject(trace: Trace, relation: RangeVar | undefined, mode: LockMode): PgTable {
  trace.table = trace.schema.tableInPassing(relationName(relation));
  trace.lock(trace.table, mode, trace.table.partitionKey !== undefined);
  return trace.table;
}

export function createTrigger(trace: Trace, statement: CreateTrigStmt): void {
  const { relation, trigname = "", columns, whenClause, funcname } = statement;
  const table = lockSubject(trace, relation, "SHARE ROW EXCLUSIVE");
  const replaced = detach(trace, table, "trigger", trigname);
  if (statement.replace && (replaced || !table.known))
    trace.effect({ kind: "replace", type: "trigger", name: identifier(trigname) });
  trace.schema.append(table.attachments, {
    kind: "trigger",
    name: trigname,
    columns: [...strings(columns), ...ownColumns([whenClause])].flatMap((name) => columnOf(table, name) ?? []),
    routines: trace.schema
      .routines(nameOf(funcname))
      .filter(({ signature }) => signature === "")
      .slice(0, 1),
  });
}

export function definePolicy(trace: Trace, statement: CreatePolicyStmt | AlterPolicyStmt): void {
  const { policy_name: name = "", qual, with_check } = statement;
  const table = lockSubject(trace, statement.table, "ACCESS EXCLUSIVE");
  if (!qual && !with_check) return;
  detach(trace, table, "policy", name);
  const columns = ownColumns([qual, with_check]).flatMap((column) => columnOf(table, column) ?? []);
  trace.schema.append(table.attachments, { kind: "policy", name, columns, routines: [] });
}

/** Takes a trigger or policy out of the model, and returns it. */
export function detach({ schema }: Trace, table: PgTable, kind: string, name: string): Attachment | undefined {
  const found = table.attachments.find((each) => each.kind === kind && each.name === name);
  schema.update(table, { attachments: table.attachments.filter((each) => each !== found) });
  return found;
}

/** The columns that conditions name outside subqueries, where they can only be the table's own. */
function ownColumns(conditions: readonly (Node | undefined)[]): string[] {
  const names: string[] = [];
  walk(conditions, (key, value) => {
    const name = columnNamed(value as Node);
    if (name) names.push(name);
    return key !== "subselect";
  });
  return names;
}
