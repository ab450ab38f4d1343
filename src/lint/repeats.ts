// One hazard is one finding, however many statements meet it.
import type { SourceText } from "../text/source.js";
import { listOf } from "../text/words.js";
import type { Report, Rule, Step } from "./api/rule.js";
import type { Finding, Severity } from "./finding.js";

interface Reported {
  readonly rule: Rule;
  readonly severity: Severity;
  readonly names: Pick<Finding, "tables" | "scaledBy">;
  readonly report: Report;
  readonly step: Step | undefined;
}

const LINES_LISTED = 8;

/** The first report of each hazard, with the lines of the others. Call it on those that are not suppressed. */
export function withoutRepeats<T extends Reported>(all: readonly T[], source: SourceText): (T & { repeats?: T[] })[] {
  if (all.length < 2) return [...all];
  const ids = new Map<unknown, number>();
  const idOf = (part: unknown) => ids.get(part) ?? ids.set(part, ids.size).size - 1;
  const groups = new Map<string, { first: T; repeats: T[]; lines: Set<number> }>();
  for (const each of all) {
    const { rule, report, step } = each;
    // Routines and loops can do one thing many times over from one place.
    const asOne = report.group && [step, each.severity, report.operation];
    const parts = asOne ?? report.hazard ?? (step ? [(report.at ?? step.span).start, report.problem] : [each]);
    const key = [rule, ...parts].map(idOf).join();
    const group = groups.get(key) ?? { first: each, repeats: [], lines: new Set() };
    groups.set(key, group);
    if (each !== group.first) group.repeats.push(each);
    if (step && report.hazard) group.lines.add(source.lineAt(step.span.start));
  }
  return [...groups.values()].map(({ first, repeats, lines }) => {
    if (repeats.length === 0) return first;
    if (first.report.group) return { ...joined(first, repeats), repeats };
    const others = [...lines].slice(1).map(String);
    // It is small only if all that it stands for is.
    const scaledBy = [...new Set([first, ...repeats].flatMap(({ names }) => names.scaledBy))];
    const names = { tables: [...new Set([...first.names.tables, ...scaledBy])], scaledBy };
    if (others.length === 0) return { ...first, names, repeats };
    const listed =
      others.length > LINES_LISTED
        ? [...others.slice(0, LINES_LISTED), `${others.length - LINES_LISTED} more`]
        : others;
    const problem = `${first.report.problem} The same goes for ${others.length > 1 ? "lines" : "line"} ${listOf(listed)}.`;
    return { ...first, names, repeats, report: { ...first.report, problem } };
  });
}

/** One report that lists what each of a group is about. */
function joined<T extends Reported>(first: T, others: readonly T[]): T {
  const all = <Item>(pick: (each: T) => readonly Item[] | Item) => [...new Set([first, ...others].flatMap(pick))];
  const { problem, advice = first.report.advice } =
    first.report.group?.describe(all(({ report }) => report.group?.item ?? [])) ?? first.report;
  const via = first.step?.via;
  const tables = all(({ report }) => report.tables ?? []);
  // Each may need SQL of its own, or all may share the same.
  const migrations = [...new Set([first, ...others].map(({ report }) => report.migrations))].flatMap(
    (each) => each ?? [],
  );
  return {
    ...first,
    report: { ...first.report, problem: via ? `${problem} ${via}` : problem, advice, tables, migrations },
    names: { tables: all(({ names }) => names.tables), scaledBy: all(({ names }) => names.scaledBy) },
  };
}
