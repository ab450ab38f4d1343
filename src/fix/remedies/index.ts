import type { Finding } from "../../lint/finding.js";
import type { Part } from "../parts.js";
import { attempt, type Refusal } from "../refusal.js";
import type { Remedy, Scene } from "../remedy.js";
import { addConstraint, comment, linkCopy, setNotNull, validate } from "./constraints.js";
import { command, createIndex, detach, dropIndex, reindex } from "./indexes.js";
import { addColumn, changeRows, dropSource, releaseLock } from "./rows.js";
import { changeTypes } from "./swap.js";
import { indexView, replaceView } from "./views.js";

/** Gives nothing for a part that is not its kind or is not reported, and throws a refusal where it has no recipe. */
type Maker = (scene: Scene, part: Part) => Remedy | readonly (Remedy | Refusal)[] | undefined;

/** The first that has something to say about a part has it. */
const MAKERS: readonly Maker[] = [
  replaceView,
  indexView,
  createIndex,
  dropIndex,
  reindex,
  detach,
  addColumn,
  changeTypes,
  addConstraint,
  linkCopy,
  setNotNull,
  validate,
  changeRows,
  dropSource,
  command,
  releaseLock,
  comment,
];

const FIXED_RULES = new Set([
  "add-check-constraint",
  "add-column-default-rewrite",
  "add-foreign-key",
  "add-primary-key",
  "add-serial-column",
  "add-unique-constraint",
  "column-type-recheck",
  "column-type-rewrite",
  "concurrently-in-transaction",
  "concurrently-not-alone",
  "create-index-blocking",
  "delete-many-rows",
  "detach-partition-blocking",
  "drop-index-blocking",
  "forbidden-in-transaction",
  "reindex-blocking",
  "set-not-null",
  "slow-statement-under-lock",
  "update-all-rows",
  "validate-under-lock",
]);

export function hasFix({ rule }: Finding): boolean {
  return FIXED_RULES.has(rule);
}

export function remediesFor(scene: Scene, part: Part): readonly (Remedy | Refusal)[] {
  for (const make of MAKERS) {
    const outcomes = [attempt(() => make(scene, part)) ?? []].flat();
    if (outcomes.length > 0) return outcomes;
  }
  return [];
}
