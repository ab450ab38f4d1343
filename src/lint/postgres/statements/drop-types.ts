// DROP TYPE and DROP DOMAIN, and the columns and routines that go with them.

import { mayHaveRemoved } from "../model/doubt.js";
import { identifier, qualified } from "../model/names.js";
import { isTable, type PgColumn, type PgTable, type Routine, type UserType } from "../model/objects.js";
import { typesOf } from "../model/signatures.js";
import { type DropStmt, type Node, objectName } from "../syntax/ast.js";
import {
  cascades,
  describeColumn,
  describeRoutine,
  describeUsers,
  dropColumnCascading,
  dropTables,
  dropUsers,
  refuseDependents,
  removeRoutines,
  views,
} from "./dependents.js";
import { dropParts } from "./losses.js";
import { routineObject } from "./routines.js";
import type { Trace } from "./trace.js";
import { derivedTypes, storedColumns, typeObject, typeOrUnknown } from "./types.js";

/** Drops columns that go with their type, and reports what data that loses. */
export function dropColumns(
  trace: Trace,
  type: string,
  name: string,
  columns: [PgColumn, PgTable][],
  known: boolean,
): void {
  const stored = columns.filter(([column, table]) => table.kind === "table" && !column.isNew && !table.temporary);
  const lost = stored.map(([column, table]) => `${table.sqlName}.${identifier(column.name)}`);
  const tables = [...new Set(stored.map(([, table]) => table))];
  trace.effect({ kind: "cascade", type, name, lost: known || lost.length > 0 ? lost : undefined, tables });
  for (const [column, table] of columns) {
    trace.lock(table, "ACCESS EXCLUSIVE");
    if (table.query) dropTables(trace, [table], (view) => !view.doubtful);
    else dropColumnCascading(trace, table, column.name);
  }
}

function routinesUsing({ schema }: Trace, types: readonly UserType[]): Routine[] {
  const all = schema.namespaces.values().flatMap(({ routines }) => routines.values().flat());
  return all.filter((routine) => typesOf(routine).some(({ user }) => user && types.includes(user)));
}

export function removeTypes(trace: Trace, types: readonly UserType[], cascade: boolean): void {
  if (cascade) {
    dropUsers(trace, (query) => types.some((type) => query.types.has(type)));
    for (const table of trace.schema.tablesAndViews()) {
      dropParts(trace, table, (part) => types.some((type) => part.types?.includes(type)));
    }
    const holds = ({ dataType }: PgColumn) => types.some((type) => dataType?.user === type);
    dropTables(
      trace,
      views(trace).filter(({ columns }) => columns.some(holds)),
      (view) => !view.doubtful,
    );
    const routines = routinesUsing(trace, types);
    for (const routine of routines) trace.change({ kind: "drop-object", object: routineObject(routine) });
    removeRoutines(trace, routines, true);
  }
  for (const type of types) {
    type.namespace.types.delete(type.name);
    trace.schema.exclude(type.base?.user?.domains, type);
    trace.schema.markGone("type", qualified(type));
    const rowType = type.namespace.relations.get(type.name);
    if (isTable(rowType) && rowType.kind === "composite type") dropTables(trace, [rowType], () => false);
  }
}

export function dropType(trace: Trace, node: Node, statement: DropStmt): void {
  const name = objectName(node);
  if (!trace.schema.type(name) && trace.skipsMissing("type", name, statement.missing_ok)) return;
  const type = typeOrUnknown(
    trace,
    name,
    statement.removeType === "OBJECT_DOMAIN" ? "domain" : "other",
    statement.missing_ok,
  );
  const object = typeObject(type);
  const types = derivedTypes(type);
  const columns = storedColumns(types);
  if (cascades(statement)) {
    dropColumns(trace, object.type, object.name, columns, type.known);
  } else {
    // The same statement may also drop a composite type that has it as an attribute.
    const users = columns.filter(([, table]) => !table.doubtful && table.kind !== "composite type");
    const routines = trace.judges ? routinesUsing(trace, [type]) : [];
    const dependents = [
      ...users.map(describeColumn),
      ...describeUsers(trace, (query) => query.types.has(type)),
      ...routines
        .filter((each) => !mayHaveRemoved(trace.schema, { noun: each.kind, name: each.name }, each))
        .map(describeRoutine),
    ];
    refuseDependents(trace, `drop the ${object.type} ${object.name}`, dependents);
  }
  removeTypes(trace, types, cascades(statement));
  trace.change({ kind: "drop-object", object });
}
