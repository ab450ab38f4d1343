import type { MigrateError } from "../errors.js";
import type { FileContext, Report, Rule, RuleContext, Step } from "./api/rule.js";
import { type Finding, findingInFile, type Severity } from "./finding.js";
import type { Mistakes } from "./mistakes.js";
import { withoutRepeats } from "./repeats.js";
import type { Replay } from "./replay.js";
import type { RuleSet } from "./rule-set.js";
import { StepLog } from "./step-log.js";
import { Suppressions } from "./suppressions.js";

interface Candidate {
  readonly rule: Rule;
  readonly severity: Severity;
  readonly report: Report;
  readonly step: Step | undefined;
  /** Names change as the history goes on, so they are taken at once. */
  readonly names: Pick<Finding, "tables" | "scaledBy">;
  /** Where the steps after it start among the kept ones. */
  readonly laterFrom: number;
}

export interface FileResult {
  readonly findings: Finding[];
  readonly notices: MigrateError[];
}

interface Setting {
  readonly mistakes: Mistakes;
  /** Whether it lies among the migrations without being one, so that the schema it was written for is a guess. */
  readonly isStray: boolean;
}

/**
 * Replays an opened file under the rules. The function it returns gives the findings; call it after the rest of the
 * history has been replayed if `waitsForHistory`.
 */
export function checkFile(
  replay: Replay,
  file: FileContext,
  rules: RuleSet,
  { mistakes, isStray }: Setting,
): { waitsForHistory: boolean; finish(): FileResult } {
  const suppressions = new Suppressions(file, rules);
  const failing = new Set<Step | undefined>();
  const reported = collectReports(replay, file, rules, isStray, ({ rule, severity, report, step }) => {
    if (!report.fault || !step) return true;
    const fails = !suppressions.covers(rule, report, step) && severity === "error";
    if (fails) failing.add(step);
    if (mistakes.explain(report.fault)) return false;
    mistakes.add(report.fault, step, fails);
    return true;
  });
  const waitsForHistory = reported.some(({ report }) => report.unlessFinally);

  function finish(): FileResult {
    const standing = reported.filter(({ report }) => !report.unlessFinally?.());
    // A suppressed report still hides those that yield to it: the user has accepted that hazard.
    const kept = withoutYielding(standing)
      .filter(({ rule, report, step }) => !suppressions.covers(rule, report, step))
      .filter(({ report, step }) => report.fault || !failing.has(step));
    const findings = withoutRepeats(kept, file.script.source).map(({ rule, severity, report, step, names, repeats }) =>
      findingInFile(rule, severity, { context: file, step, report, repeats }, names),
    );

    for (const { ruleId, report } of suppressions.faults()) {
      const rule = rules.get(ruleId);
      const severity = rules.levelOf(rule, report);
      if (severity === "off" || suppressions.covers(rule, report, undefined)) continue;
      findings.push(
        findingInFile(rule, severity, { context: file, step: undefined, report }, { tables: [], scaledBy: [] }),
      );
    }
    findings.sort((a, b) => (a.focus.line ?? 0) - (b.focus.line ?? 0) || (a.focus.column ?? 0) - (b.focus.column ?? 0));
    return { findings, notices: suppressions.notices() };
  }
  return { waitsForHistory, finish };
}

function collectReports(
  replay: Replay,
  file: FileContext,
  rules: RuleSet,
  isStray: boolean,
  admit: (candidate: Candidate) => boolean,
): Candidate[] {
  const dispatch = rules.dispatchFor(file.dialect);
  const log = new StepLog();
  const candidates: Candidate[] = [];
  let rule: Rule;
  let step: Step | undefined;

  const context: RuleContext = {
    ...file,
    schema: replay.schema,
    earlier: log.soFar,
    report(given) {
      const report = step?.via ? { ...given, problem: `${given.problem} ${step.via}` } : given;
      const severity = rules.levelOf(rule, isStray && report.fault ? { ...report, severity: "warning" } : report);
      if (severity === "off") return;
      const tables = report.tables?.map((table) => table.sqlName) ?? [];
      const names = { tables, scaledBy: report.scaledBy?.map((table) => table.sqlName) ?? tables };
      const candidate = { rule, severity, report, step, names, laterFrom: log.soFar.all.length + (step ? 1 : 0) };
      if (admit(candidate)) candidates.push(candidate);
    },
  };

  for (rule of dispatch.forFiles) rule.checkFile?.(context);
  replay.run(file, (current) => {
    step = current;
    const before = candidates.length;
    for (rule of dispatch.forStep(current)) rule.check?.(current, context);
    log.add(current, candidates.length > before);
  });
  log.close();
  return candidates.filter(({ report, laterFrom }) => !report.unless?.(log.from(laterFrom), log.soFar));
}

function withoutYielding(candidates: readonly Candidate[]): Candidate[] {
  const byStep = new Map<Step | undefined, Candidate[]>();
  for (const candidate of candidates) {
    const group = byStep.get(candidate.step);
    if (group) group.push(candidate);
    else byStep.set(candidate.step, [candidate]);
  }
  const sameClause = ({ at: a }: Report, { at: b }: Report) => !a || !b || (a.start < b.end && b.start < a.end);
  return candidates.filter(
    ({ rule, report, step }) =>
      !rule.yieldsTo ||
      !byStep.get(step)?.some((other) => rule.yieldsTo?.includes(other.rule.id) && sameClause(report, other.report)),
  );
}
