// SQLite takes any body for a view or trigger, and compiles them all when it renames anything or drops a column.
import { certaintyOf, type Fault, weightier } from "../../../api/fault.js";
import { Resolver } from "../../model/resolve/resolver.js";
import { resolveTrigger } from "../../model/resolve/writes.js";
import type { AlterAction } from "../../syntax/ast.js";
import { isLegacy, type Trace } from "../trace.js";

export function compilesSchema({ kind }: AlterAction, trace: Trace): boolean {
  return kind === "rename-column" || ((kind === "rename-table" || kind === "drop-column") && !isLegacy(trace));
}

/** The fault of a view or trigger that does not compile. Each is given once. */
export function compileDependents({ schema }: Trace, isAfter = false): Fault | undefined {
  let found: Fault | undefined;
  const dependents = schema.takeUnsettled();
  const broken = dependents.filter((dependent) => {
    if (!dependent.definition) return false;
    const resolver = new Resolver({ schema, dependent });
    if (dependent.kind === "view") resolver.query(dependent.definition);
    else resolveTrigger(dependent.definition, resolver);
    const { fault } = resolver;
    if (fault) schema.unsettle(dependent.key);
    if (!fault || (fault.kind === "invalid" && fault.doubtful)) return false;
    const within = fault.kind === "missing" && isAfter ? `${fault.within} after this change` : undefined;
    found = weightier(found, fault.kind === "missing" && within ? { ...fault, within } : fault);
    return certaintyOf(fault) !== "unknown";
  });
  for (const dependent of broken) schema.rewrite(dependent, { ...dependent, definition: undefined });
  return found;
}
