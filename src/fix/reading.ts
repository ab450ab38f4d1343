// Replays a file once more, to take down what a fix needs while the model is as each statement left it.
import type { FileContext } from "../lint/api/rule.js";
import type { Finding } from "../lint/finding.js";
import { effectsOf, holdsLiveRows, type PgStep, type PgTable, workOf } from "../lint/postgres/api.js";
import type { Replay } from "../lint/replay.js";
import type { RuleSet } from "../lint/rule-set.js";
import { Suppressions } from "../lint/suppressions.js";
import { constraintRemedy, notNullRemedy, validateRemedy } from "./constraint-remedies.js";
import { commandRemedy, indexRemedies } from "./index-remedies.js";
import { type Part, partsOf, placeOf } from "./parts.js";
import { attempt, Refusal } from "./refusal.js";
import type { Remedy } from "./remedy.js";

const DROP_INDEX_RULE = "drop-index-blocking";

/** The rules whose findings are about a whole statement that has to run outside a transaction. */
const STATEMENT_RULES = new Set([
  "create-index-blocking",
  DROP_INDEX_RULE,
  "concurrently-in-transaction",
  "concurrently-not-alone",
  "forbidden-in-transaction",
]);

const CONSTRAINT_RULES: Readonly<Record<string, string>> = {
  check: "add-check-constraint",
  "foreign-key": "add-foreign-key",
  unique: "add-unique-constraint",
};

const CLAUSE_RULES = new Set([...Object.values(CONSTRAINT_RULES), "set-not-null", "validate-under-lock"]);

export function hasFix({ rule }: Finding): boolean {
  return STATEMENT_RULES.has(rule) || CLAUSE_RULES.has(rule);
}

/** What was decided about one statement. */
export interface Proposal {
  readonly remedies: readonly Remedy[] | Refusal;
  /** A plain DROP INDEX, which may stay where it is without keeping the rest from being fixed. */
  readonly optional: boolean;
}

export interface Reading {
  readonly context: FileContext;
  readonly parts: readonly Part[];
  readonly proposals: readonly Proposal[];
}

/** Runs an opened file through `replay`. `findings` are the file's own that have a fix. */
export function readFile(replay: Replay, context: FileContext, findings: readonly Finding[], rules: RuleSet): Reading {
  const parts: Part[] = [];
  const proposals: Proposal[] = [];
  const released = new Set<object>();
  const suppressions = new Suppressions(context, rules);
  const dropRule = rules.get(DROP_INDEX_RULE);
  const report = { operation: "", problem: "", advice: "" };

  // A drop goes unreported while its lock is held already, but not once the statement that took it has moved.
  const losesCover = (step: PgStep) =>
    !step.inDoBlock &&
    effectsOf(step, "drop-index").some(({ index }) => !index.isNew && released.has(index.table)) &&
    rules.levelOf(dropRule) !== "off" &&
    !suppressions.covers(dropRule, report, step);

  replay.run(context, (replayed) => {
    const step = replayed as PgStep;
    parts.push(...partsOf(step));
    const own = findings.filter(({ origin }) => origin?.step?.span.start === step.span.start);
    if (own.length === 0 && !losesCover(step)) return;
    const remedies = attempt(() => remediesFor(step, own, context));
    proposals.push({ remedies, optional: own.every(({ rule }) => rule === DROP_INDEX_RULE) });
    if (remedies instanceof Refusal || !remedies.every(({ cut }) => cut?.items.length === remedies.length)) return;
    for (const change of step.changes) {
      if (change.kind === "lock" && change.stopsReads && holdsLiveRows(change.table as PgTable))
        released.add(change.table);
    }
  });
  return { context, parts, proposals };
}

function remediesFor(step: PgStep, findings: readonly Finding[], { version, script }: FileContext): Remedy[] {
  const [unreadable] = script.errors;
  if (unreadable) throw new Refusal(unreadable.message, unreadable.place);
  if (step.inDoBlock) throw new Refusal("a statement cannot be taken out of its DO block", placeOf(step, step.span));
  const forIndex = indexRemedies(step);
  if (forIndex) return forIndex;
  if (findings.some(({ rule }) => STATEMENT_RULES.has(rule))) return [commandRemedy(step)];

  const isReported = (rule: string | undefined, { start }: { start: number }) =>
    findings.some((finding) => finding.rule === rule && finding.origin?.report.at?.start === start);
  return [
    ...workOf(step, "check-rows")
      .filter(({ constraint, at }) => isReported(CONSTRAINT_RULES[constraint.kind], at))
      .map((added) => constraintRemedy(step, added, version)),
    ...workOf(step, "check-not-null")
      .filter(({ at }) => isReported("set-not-null", at))
      .map((scan) => notNullRemedy(step, scan, version)),
    ...workOf(step, "validate")
      .filter(({ at }) => isReported("validate-under-lock", at))
      .map((scan) => validateRemedy(step, scan)),
  ];
}
