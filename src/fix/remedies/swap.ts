// The remedy for a type change that rewrites its table.
import { reliesOnOrder, reverseClause, rewritingChanges, swapColumns } from "../../lint/postgres/api.js";
import { memberKey } from "../footprint.js";
import type { Part } from "../parts.js";
import { Refusal } from "../refusal.js";
import { type Claim, orRefuse, type Remedy, type Scene, subjectOf } from "../remedy.js";

/** All the rewriting clauses of a statement are swapped together, when the last of them comes up. */
export function changeTypes(scene: Scene, part: Part): Remedy | undefined {
  const { step, swapping } = scene;
  const changes = rewritingChanges(step);
  const last = changes.at(-1);
  if (!swapping || last?.at.start !== part.span.start || !scene.reports(/^column-type-rewrite$/)) return undefined;
  const { table } = last;
  const recipe = orRefuse(swapColumns(step, table, scene), part);

  const { source, end } = step.statement;
  const moves = changes.some(({ column }, index) => table.columns.at(index - changes.length) !== column);
  const following = [{ path: source.path, text: source.text.slice(end) }, ...swapping.later];
  const positional = moves && following.find(({ text }) => reliesOnOrder(text, table));
  if (positional) {
    throw new Refusal(`a statement in this file relies on the order of the columns of ${table.sqlName}`, {
      file: positional.path,
    });
  }

  const columns = changes.map(({ column }) => column.name);
  const claim = (each: Part): Claim => ({
    part: each,
    subject: subjectOf(scene, each, table, { kind: "command", title: "the column swap", columns }),
    edits: "leaves",
  });
  const others = scene.earlier.filter((each) => changes.some(({ at }) => at.start === each.span.start));
  const [first = claim(part), ...rest] = [...others, part].map(claim);
  const clauses = new Map(
    changes.map((change) => [memberKey("type", table.name, change.column.name), reverseClause(change)]),
  );
  return {
    claims: [first, ...rest],
    recipe,
    undoes: [],
    reverses: { part: recipe.find(({ label }) => label === "swap"), clauses },
  };
}
