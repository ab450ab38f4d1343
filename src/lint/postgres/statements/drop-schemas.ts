// Drops that take many objects at once: a schema, an extension, or all that a role owns.

import { listOf } from "../../../text/words.js";
import { extensionOwnsType } from "../model/builtins.js";
import { identifier } from "../model/names.js";
import { isTable, type Namespace, type PgColumn, type PgTable } from "../model/objects.js";
import { baseType } from "../model/types.js";
import { type DropOwnedStmt, type DropStmt, type Node, nodesAs, objectName } from "../syntax/ast.js";
import {
  cascades,
  certain,
  describeRoutine,
  describeTable,
  doubtAll,
  doubtViews,
  dropTables,
  refuseDependents,
  removeRoutines,
  views,
} from "./dependents.js";
import { dropColumns, removeTypes } from "./drop-types.js";
import { needExtension, needSchema } from "./needs.js";
import type { Trace } from "./trace.js";
import { derivedTypes, storedColumns } from "./types.js";

export function dropSchema(trace: Trace, node: Node, statement: DropStmt): void {
  const { schema } = trace;
  const { name } = objectName(node);
  if (!statement.missing_ok) needSchema(trace, name);
  if (schema.isGone("schema", name)) return;
  const namespace = schema.namespace(name);
  if (cascades(statement)) emptySchema(trace, namespace);
  else {
    const tables = certain(namespace.relations.values().filter(isTable)).filter(({ origin }) => origin !== "presumed");
    const routines = namespace.routines
      .values()
      .flat()
      .filter(({ kind }) => kind !== "aggregate");
    refuseDependents(trace, `drop the schema ${identifier(name)}`, [
      ...tables.map(describeTable),
      ...routines.map(describeRoutine),
    ]);
  }
  schema.namespaces.delete(name);
  schema.markGone("schema", name);
}

function emptySchema(trace: Trace, namespace: Namespace): void {
  const relations = namespace.relations.values().filter(isTable);
  const tables = relations.filter((table) => table.kind === "table" && !table.isNew);
  const types = namespace.types.values().flatMap(derivedTypes);
  const columns = storedColumns(types).filter(([, table]) => table.namespace !== namespace);
  const name = identifier(namespace.name);
  if (!namespace.isNew || tables.length > 0) {
    const lost = namespace.known || tables.length > 0 ? tables.map((table) => table.sqlName) : undefined;
    trace.effect({ kind: "cascade", type: "schema", name, lost, tables });
  }
  if (columns.length > 0) dropColumns(trace, "types of the schema", name, columns, true);
  dropTables(trace, relations, () => false);
  removeTypes(trace, types, true);
  removeRoutines(trace, namespace.routines.values().flat(), true);
  for (const extension of trace.schema.extensions.keys()) {
    if (trace.schema.extensions.get(extension)?.namespace === namespace) trace.schema.extensions.delete(extension);
  }
  if (!namespace.known) doubtViews(trace.schema, views(trace));
}

export function dropExtension(trace: Trace, node: Node, statement: DropStmt): void {
  const { schema } = trace;
  const { name } = objectName(node);
  const extension = schema.extensions.get(name);
  if (!statement.missing_ok) needExtension(trace, name);
  if (!extension && schema.isGone("extension", name)) return;
  if (cascades(statement)) {
    const all = schema.tablesAndViews();
    const isOwned = ({ dataType }: PgColumn) =>
      dataType !== undefined && extensionOwnsType(name, baseType(dataType).name);
    const columns = all.flatMap((table) =>
      table.columns.filter(isOwned).map((column): [PgColumn, PgTable] => [column, table]),
    );
    dropColumns(trace, "extension", identifier(name), columns, extension !== undefined);
    // Any index, default or view may have used its functions or operator classes.
    doubtAll(trace);
  }
  schema.extensions.delete(name);
  schema.markGone("extension", name);
  trace.change({
    kind: "drop-object",
    object: { type: "extension", name: identifier(name), isNew: extension?.isNew ?? false },
  });
}

export function dropOwned(trace: Trace, { roles }: DropOwnedStmt): void {
  const name = listOf(
    nodesAs(roles, "RoleSpec").map(({ rolename }) => (rolename ? identifier(rolename) : "this role")),
  );
  doubtAll(trace);
  trace.schema.noteAside();
  trace.effect({ kind: "cascade", type: "role", name, lost: undefined, tables: [] });
}
