import { dirname } from "node:path";
import { MigrateError } from "../errors.js";
import type { Span } from "../text/source.js";
import { allowedNames, strayAt, VERIFY_FINDINGS } from "./allowances.js";
import type { FileContext, Report, Rule, Step } from "./api/rule.js";
import { asSentence } from "./finding.js";
import { isEssential, namesOf, type RuleSet } from "./rule-set.js";
import { type Directive, type MalformedComment, readDirectives } from "./suppression-comments.js";

/** Everything that silences findings in one file, and what is wrong with the silencing itself. */
export class Suppressions {
  readonly #context: FileContext;
  readonly #rules: RuleSet;
  readonly #directives: readonly Directive[];
  readonly #malformed: readonly MalformedComment[];
  readonly #allowed: readonly string[];
  readonly #used = new Map<Directive, Set<string>>();

  constructor(context: FileContext, rules: RuleSet) {
    const { script, migration, file, layout, settings } = context;
    const { directives, malformed } = readDirectives(script);
    this.#context = context;
    this.#rules = rules;
    this.#directives = directives;
    this.#malformed = malformed;
    this.#allowed = allowedNames(
      migration ?? strayAt(file.path, { layout, directory: dirname(file.path) }),
      layout,
      settings,
    );
  }

  covers(rule: Rule, report: Report, step: Step | undefined): boolean {
    if (this.#allowed.length + this.#directives.length === 0) return false;
    const names = namesOf(rule, report);
    let covered = names.some((name) => this.#allowed.includes(name));
    for (const directive of this.#directives) {
      const matched = directive.names?.filter((name) => names.includes(name));
      // A blanket vouches for what a statement does, which says nothing about whether it runs at all.
      if (matched ? matched.length === 0 : isEssential(rule) || report.fault) continue;
      if (!reaches(directive, report, step)) continue;
      this.#used.set(directive, new Set([...(this.#used.get(directive) ?? []), ...(matched ?? [])]));
      covered = true;
    }
    return covered;
  }

  /** Reports on malformed comments, and on names in our own that are unknown or that `covers` never needed. */
  faults(): { readonly ruleId: string; readonly report: Report }[] {
    const invalid = (at: Span, problem: string, advice: string, severity: Report["severity"]) => ({
      ruleId: "invalid-suppression",
      report: { operation: "Invalid suppression comment", problem, advice, at, severity },
    });
    const faults: ReturnType<Suppressions["faults"]> = this.#malformed.map(({ comment, problem, advice, severity }) =>
      invalid(comment, problem, advice, severity),
    );
    for (const directive of this.#directives.filter(({ own }) => own)) {
      for (const name of directive.names ?? []) {
        if (VERIFY_FINDINGS.includes(name)) continue;
        const rules = this.#rules.named(name);
        if (rules.length === 0 && !this.#rules.isPartial) {
          faults.push(
            invalid(
              directive.comment,
              `No rule is called "${name}".`,
              asSentence(this.#rules.hintFor(name)),
              "warning",
            ),
          );
        } else if (!this.#used.get(directive)?.has(name) && rules.some((rule) => this.#rules.canReport(rule))) {
          const problem = `${name} reports nothing here, so this comment has no effect.`;
          const advice = "Remove it, or move it directly above the statement that it is for.";
          faults.push({
            ruleId: "unused-suppression",
            report: { operation: "Unused suppression", problem, advice, at: directive.comment },
          });
        }
      }
    }
    return faults;
  }

  /** Unknown names in other tools' directives. As in diesel-guard, they warn without being findings. */
  notices(): MigrateError[] {
    const { migration, direction, script } = this.#context;
    const metadata = direction === "up" ? migration?.metadata : undefined;
    const written = [
      ...(metadata?.disabledChecks.map((name) => ({ name, place: { file: metadata.path } })) ?? []),
      ...this.#directives
        .filter(({ own }) => !own)
        .flatMap(({ names = [], comment }) =>
          names.map((name) => ({ name, place: script.source.placeAt(comment.start) })),
        ),
    ];
    return written
      .filter(({ name }) => this.#rules.named(name).length === 0 && !this.#rules.isPartial)
      .map(
        ({ name, place }) =>
          new MigrateError("config", `unknown check "${name}"`, { place, hint: this.#rules.hintFor(name) }),
      );
  }
}

function reaches({ range, names }: Directive, report: Report, step: Step | undefined): boolean {
  const inRange = (span: Span | undefined) => span !== undefined && span.start >= range.start && span.start < range.end;
  if (!step) return inRange(report.at ?? { start: 0, end: 0 });
  if (inRange(step.span) || inRange(step.statement)) return true;
  // A block covers whole statements, but a named comment may sit on a clause, as squawk's do.
  if (!names) return false;
  const clause = report.at ?? step.span;
  return clause.start < range.end && clause.end > range.start;
}
