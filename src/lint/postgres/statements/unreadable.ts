// SQL that cannot be read makes the facts that it may have changed unknown.
import { isTable, type PgTable } from "../model/objects.js";
import { setType } from "../model/types.js";
import { doubtViews } from "./dependents.js";
import type { Trace } from "./trace.js";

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

const DEFINES = /\b(?:create|alter|drop)\s/i;
const EXECUTES = /\bexecute\s+(?!function\b|procedure\b)/i;
const SPELLS_A_STATEMENT =
  /(?:'|\$\w*\$)\s*(?:select|with|insert|update|delete|truncate|grant|revoke|comment|refresh|analyze|reindex|lock|set)\b/i;
/** What a definition that is read back from the catalogue can make. */
const RESTORES = "; create view %s; create index %s on %s; add constraint %s; create trigger %s; create function %s";

/** What shows of the SQL that `code` runs, or `undefined` if it executes text from somewhere else. */
function visibleSql(code: string): string | undefined {
  if (/\b(?:pg_get_\w+def|indexdef)\b/i.test(code)) return code + RESTORES;
  return EXECUTES.test(code) && !DEFINES.test(code) && !SPELLS_A_STATEMENT.test(code) ? undefined : code;
}

/** A write to a catalogue may rename, add or remove whatever it spells out. */
export function doubtCatalogue({ schema, statement }: Trace): void {
  schema.noteAside(
    `alter table %s rename column constraint value trigger to x; ${statement.text.replace(/%|\|\|/g, " ")}`,
  );
}

/** Doubts whatever `sql`, which is the text of or around some dynamic SQL, may touch. */
export function doubt(trace: Trace, sql: string): void {
  if (/\b(?:create|rename)\s/i.test(sql)) trace.schema.noteBlindSpot(visibleSql(sql));
  else trace.schema.noteAside(visibleSql(sql));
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

/** The relations that a statement's string literals name. */
export function tablesGiven({ schema, statement }: Trace): string[] {
  const names = [...statement.text.matchAll(/'(?:\w+\.)?"?(\w+)"?'/g)].map(([, name = ""]) => name);
  return names.filter((name) => schema.namespaces.values().some(({ relations }) => relations.has(name)));
}

/** A function from an extension or from outside the history may add anything to a table whose name it is given. */
export function doubtArguments(trace: Trace): void {
  for (const name of tablesGiven(trace)) {
    trace.schema.noteAside(`alter table ${name} add column %s; create trigger %s; create policy %s`);
  }
}
