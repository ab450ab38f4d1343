// A rename rewrites the views and triggers that name the table or column. Call these before the schema has changed.
import { spell } from "../syntax/names.js";
import type { Dependent, Key } from "./objects.js";
import { type Listener, Resolver } from "./resolve/resolver.js";
import { resolveTrigger } from "./resolve/writes.js";
import type { SqliteSchema } from "./schema.js";

/** A legacy rename changes only the name of a trigger's own table. */
export function withTableRenamed(
  dependent: Dependent,
  table: Key,
  to: string,
  schema: SqliteSchema,
  legacy: boolean,
): Dependent {
  const own = dependent.kind === "trigger" ? dependent.definition?.table : undefined;
  return rewritten(dependent, schema, (edits) => ({
    relation(name, key) {
      if (key === table && (!legacy || name === own)) edits.set(name, { ...name, name: to });
    },
  }));
}

export function withColumnRenamed(
  dependent: Dependent,
  table: Key,
  swap: (name: string) => string,
  schema: SqliteSchema,
): Dependent {
  return rewritten(dependent, schema, (edits) => ({
    column(name, { key }) {
      const column = swap(name.column);
      if (key === table && column !== name.column) edits.set(name, { ...name, column, text: spell(column) });
    },
    columns(names, { key }) {
      if (key === table) edits.set(names, names.map(swap));
    },
  }));
}

function rewritten(
  dependent: Dependent,
  schema: SqliteSchema,
  listen: (edits: Map<object, object>) => Listener,
): Dependent {
  if (!dependent.definition) return dependent;
  const edits = new Map<object, object>();
  const resolver = new Resolver({ schema, dependent, listener: listen(edits) });
  if (dependent.kind === "view") resolver.query(dependent.definition);
  else resolveTrigger(dependent.definition, resolver);
  return edits.size > 0 ? edited(dependent, edits) : dependent;
}

/** A deep copy with some nodes replaced. Nodes that were shared stay so. */
function edited<T>(node: T, edits: Map<object, object>): T {
  if (typeof node !== "object" || node === null) return node;
  const copy =
    edits.get(node) ??
    (Array.isArray(node)
      ? node.map((item) => edited(item, edits))
      : Object.fromEntries(Object.entries(node).map(([key, value]) => [key, edited(value, edits)])));
  edits.set(node, copy);
  return copy as T;
}
