// SQL that cannot be read makes the facts that it may have changed unknown.
import { isTable, type PgTable } from "../model/objects.js";
import { setType } from "../model/types.js";
import type { QualifiedName } from "../syntax/ast.js";
import { doubtViews, forgetAttachments } from "./dependents.js";
import type { Trace } from "./trace.js";

export const CHANGES_TABLES =
  /\b(?:(?:alter|drop|create)\s+(?:(?:or\s+replace|unique|unlogged|materialized)\s+)?(?:table|view|index)|drop\s+(?:schema|type|domain|owned|extension|%\w))\b|\bdrop\b[^;]{0,500}\bcascade\b/i;

/** Finds the targets of ALTER and DROP. A placeholder or the end of a string means that one is computed. */
const TARGETS =
  /\b(?:alter|drop|replace)\s+(?:materialized\s+)?(?:table|view|index)\s*(?:concurrently\s+)?(?:if\s+exists\s+)?(?:only\s+)?(?:(\w+)\.)?(\w*)(.?)/gi;

function affectedTables(trace: Trace, sql: string): PgTable[] {
  const { schema } = trace;
  const targets = [...sql.matchAll(TARGETS)];
  const computed = targets.some(
    ([, , name, next = ""]) => !name || /[%.,]/.test(next) || (next === "'" && /_$/.test(name)),
  );
  if (computed || /\bdrop\b[^;]{0,500}\bcascade\b|\bdrop\s+(?:%|')/i.test(sql)) return schema.tablesAndViews();
  return targets.flatMap(([, qualifier, name = ""]) => {
    const relation = schema.relation({ schema: qualifier?.toLowerCase(), name: name.toLowerCase() });
    return relation?.kind === "index" ? [relation.table] : isTable(relation) ? [relation] : [];
  });
}

/** Doubts whatever `sql`, which is the text of or around some dynamic SQL, may touch. */
export function doubt(trace: Trace, sql: string): void {
  if (/\b(?:create|rename)\s/i.test(sql)) trace.schema.noteBlindSpot();
  if (/\b(?:drop|alter|replace)\s+(?:trigger|policy|%|')/i.test(sql)) forgetAttachments(trace);
  const retypes = /\balter\b[^;]{0,500}\stype\b/i.test(sql);
  const loosens = /\bdrop\s+not\s+null\b/i.test(sql);
  const dropsChecks = /\bdrop\s+constraint\b/i.test(sql);
  const removes = /\b(?:drop|rename|detach|replace|schema)\b/i.test(sql);
  // What an index or a partition is added to is not among the targets.
  if (/\b(?:index|partition)\b/i.test(sql)) {
    for (const table of trace.schema.tablesAndViews()) {
      if (table.partitionKey ?? table.query) trace.schema.update(table, { extended: true });
    }
  }
  for (const table of affectedTables(trace, sql)) {
    trace.schema.update(table, { extended: true });
    if (removes) doubtViews(trace.schema, [table]);
    for (const column of table.columns) {
      if (retypes) setType(trace.schema, table, column, undefined);
      if (loosens) trace.schema.update(column, { notNull: undefined });
    }
    if (dropsChecks) for (const constraint of table.constraints) trace.schema.update(constraint, { bounds: [] });
  }
}

/** Follows calls of the history's routines that change tables. Returns the name of one such routine. */
export function doubtCalls(trace: Trace, calls: readonly QualifiedName[]): string | undefined {
  const { schema } = trace;
  const routines = calls.filter(({ name }) => schema.ddlRoutines.has(name)).flatMap((name) => schema.routines(name));
  for (const { ddl } of routines) if (ddl) doubt(trace, ddl);
  return routines.find(({ ddl }) => ddl)?.name;
}
