// Schemas and extensions.

import { isBundledExtension } from "../model/builtins.js";
import { identifier } from "../model/names.js";
import { type CreateExtensionStmt, type CreateSchemaStmt, isOn, optionText } from "../syntax/ast.js";
import { claimSchema, noteTaken } from "./claims.js";
import { needHome } from "./needs.js";
import type { Trace } from "./trace.js";

export function createSchema(trace: Trace, { schemaname, authrole, if_not_exists }: CreateSchemaStmt): void {
  const { schema } = trace;
  const name = schemaname ?? authrole?.rolename ?? "";
  // IF NOT EXISTS may find a schema that was made outside the history, so what that holds stays unknown.
  const isEmpty = schema.isGone("schema", name) || !(if_not_exists || trace.guarded);
  if (!if_not_exists) claimSchema(trace, name);
  const namespace = schema.update(schema.namespace(name), { origin: "history" });
  if (isEmpty) schema.update(schema.created(namespace), { known: true });
  trace.effect({ kind: "name", type: "schema", name });
  schema.searchPath = [name, ...schema.searchPath];
}

export function createExtension(trace: Trace, { extname = "", if_not_exists, options }: CreateExtensionStmt): void {
  const { schema } = trace;
  const existing = schema.extensions.get(extname);
  if (existing && !if_not_exists) noteTaken(trace, { noun: "extension", name: extname }, existing);
  if (existing || extname === "plpgsql") return;
  const namespace = needHome(trace, { schema: optionText(options, "schema"), name: extname });
  schema.extensions.set(extname, schema.created({ isNew: true, namespace }));
  // CASCADE brings in whatever the extension needs.
  if (!isBundledExtension(extname) || isOn(options, "cascade"))
    schema.update(schema.database, { hasUnlistedExtension: true });
  trace.change({ kind: "create-object", object: { type: "extension", name: identifier(extname), isNew: true } });
}
