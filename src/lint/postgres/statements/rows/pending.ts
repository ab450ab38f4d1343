// A table cannot be altered while checks or triggers wait for the commit on its rows.
import { family, type PgTable } from "../../model/objects.js";
import { type ConstraintsSetStmt, kindOf, type Node, nodesAs } from "../../syntax/ast.js";
import type { Trace } from "../trace.js";

export function setConstraints({ session }: Trace, { constraints, deferred = false }: ConstraintsSetStmt): void {
  session.setConstraints(constraints && nodesAs(constraints, "RangeVar").map(({ relname = "" }) => relname), deferred);
}

function tablesNeeded({ table, changes }: Trace, ast: Node): PgTable[] {
  const isAboutTable = /^(?:AlterTable|Index|Reindex|Cluster)Stmt$/.test(kindOf(ast));
  const others = changes.flatMap((change) => {
    if (change.kind === "drop-constraint") return (change.constraint as { referenced?: PgTable }).referenced ?? [];
    return /^(?:drop-table|drop-index|truncate)$/.test(change.kind) && "table" in change
      ? (change.table as PgTable)
      : [];
  });
  return [...(table && isAboutTable ? [table] : []), ...others];
}

export function refusePendingEvents(trace: Trace, ast: Node): void {
  const { session } = trace;
  if (session.pending.length === 0) return;
  const needed = new Set(tablesNeeded(trace, ast).flatMap(family));
  const waiting = session.pending.filter(({ table }) => needed.has(table));
  const event = waiting.find(({ sure }) => sure) ?? waiting[0];
  if (!event) return;
  trace.effect({ kind: "refuse-pending", ...event, sure: event.sure && !trace.guarded });
  // Whatever mends this statement mends those after it.
  session.pending = [];
}
