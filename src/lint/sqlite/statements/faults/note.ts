import { unquote } from "../../../../sql/statement.js";
import { spanOf } from "../../../../sql/tokens.js";
import type { Span } from "../../../../text/source.js";
import { type Fault, weightier } from "../../../api/fault.js";
import { absent } from "../../model/resolve/faults.js";
import type { Relation } from "../../model/resolve/relations.js";
import { hasName, sameName } from "../../syntax/names.js";
import type { Trace } from "../trace.js";

export function note(trace: Trace, fault: Fault | undefined): void {
  if (!fault || (fault.name !== undefined && trace.schema.doubts(fault.name))) return;
  trace.fault = weightier(trace.fault, fault);
}

/** Where the statement first has a name, at or after an offset. The tree keeps no places for plain lists of names. */
export function placeOf(name: string, { statement }: Trace, from = 0): Span | undefined {
  const token = statement.tokens(MAX_SEARCHED).find((each) => each.start >= from && sameName(unquote(each), name));
  return token && spanOf([token]);
}

const MAX_SEARCHED = 20_000;

/** The fault of the first of `names` that the relation is sure to lack. */
export function faultOfColumns(
  names: readonly string[],
  relation: Relation,
  trace: Trace,
  from?: number,
): Fault | undefined {
  const { columns, hidden = [], complete, table } = relation;
  const name = names.find(
    (each) =>
      !hasName(columns, each) && !hasName(hidden, each) && (complete || hasName(table?.formerColumns ?? [], each)),
  );
  return name === undefined ? undefined : absent("column", name, columns, placeOf(name, trace, from), relation.name);
}
