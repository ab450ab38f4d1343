import type { LintSettings, RuleLevel, RuleName } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import type { Dialect } from "../sql/dialect.js";
import { didYouMean } from "../text/suggest.js";
import { VERIFY_FINDINGS } from "./allowances.js";
import type { Peers, Report, Rule } from "./api/rule.js";
import { Dispatch } from "./dispatch.js";

/** A check means nothing when these fail, so only naming one turns it off: an allow-list or a blanket does not. */
const ESSENTIAL = new Set([
  "syntax-error",
  "invalid-suppression",
  "invalid-migration",
  "duplicate-version",
  "shipped-migration-changed",
]);

/** Files that our runner takes and the stock ones do not, so the `runner` setting decides how much they matter. */
const STOCK_RUNNER_ONLY = new Set(["concurrently-not-alone", "stock-runner-incompatible"]);

type Case = Pick<Report, "peers" | "severity">;

export function isEssential(rule: Rule): boolean {
  return ESSENTIAL.has(rule.id);
}

/** Every name that a rule, or one case of it, answers to. The id comes first. */
export function namesOf(rule: Rule, { peers = rule.peers }: Case = {}): string[] {
  return [rule.id, ...onByDefault(peers), ...(peers?.squawkOptIn ?? [])];
}

function onByDefault(peers: Peers | undefined): string[] {
  return [...(peers?.dieselGuard ?? []), ...(peers?.squawk ?? [])];
}

/** The rules together with the settings that switch them on and off. */
export class RuleSet {
  readonly all: readonly Rule[];
  readonly settings: LintSettings;
  /** Whether the project has rules of its own that were not loaded, so that an unknown name may be one of them. */
  readonly isPartial: boolean;
  readonly #byName = new Map<string, Rule[]>();
  readonly #dispatches = new Map<Dialect, Dispatch>();

  /** Throws if the settings name a rule that does not exist. */
  constructor(rules: readonly Rule[], settings: LintSettings, isPartial = false) {
    this.all = rules;
    this.isPartial = isPartial;
    this.settings = settings;
    for (const rule of rules) {
      for (const name of namesOf(rule)) this.#byName.set(name, [...this.named(name), rule]);
    }
    const { disableChecks, enableChecks, warnChecks, levels, allowances } = settings;
    this.#refuseUnknown([
      ...disableChecks,
      ...enableChecks,
      ...warnChecks,
      ...levels,
      ...allowances.flatMap(({ rules }) => rules.filter(({ name }) => !VERIFY_FINDINGS.includes(name))),
    ]);
  }

  /** The rules that answer to an id or a peer's name. */
  named(name: string): readonly Rule[] {
    return this.#byName.get(name) ?? [];
  }

  /** A built-in rule that the engine reports under. */
  get(id: string): Rule {
    const rule = this.named(id).find((candidate) => candidate.id === id);
    if (!rule) throw new Error(`the built-in rule ${id} is missing`);
    return rule;
  }

  hintFor(unknownName: string): string {
    return didYouMean(unknownName, this.#byName.keys()) ?? "run `migrate list-checks` for the names";
  }

  /** The rules that can report anything for a dialect. */
  dispatchFor(dialect: Dialect): Dispatch {
    let dispatch = this.#dispatches.get(dialect);
    if (!dispatch) {
      dispatch = new Dispatch(this.all.filter((rule) => rule.dialects.includes(dialect) && this.canReport(rule)));
      this.#dispatches.set(dialect, dispatch);
    }
    return dispatch;
  }

  /** A peer's name may cover only some of a rule's cases, so the cases that no peer reports count separately. */
  canReport(rule: Rule): boolean {
    if (this.levelOf(rule) !== "off") return true;
    const cases: Case[] = [{ peers: {} }, ...namesOf(rule).map((name) => ({ peers: { squawkOptIn: [name] } }))];
    return cases.some((each) => this.levelOf(rule, each) !== "off");
  }

  levelOf(rule: Rule, reported: Case = {}): RuleLevel {
    const { levels, disableChecks, enableChecks, warnChecks } = this.settings;
    if (levels.length + disableChecks.length + enableChecks.length + warnChecks.length === 0) {
      return this.#presetLevel(rule, reported);
    }
    const names = namesOf(rule, reported);
    const listed = (list: readonly RuleName[]) => list.some(({ name }) => names.includes(name));

    const stated = levels.find(({ name }) => name === rule.id) ?? levels.find(({ name }) => names.includes(name));
    if (stated) return stated.level;
    if (listed(disableChecks)) return "off";
    if (listed(warnChecks)) return "warning";
    const level = this.#presetLevel(rule, reported);
    if (listed(enableChecks)) return level === "off" ? "error" : level;
    return enableChecks.length > 0 && !isEssential(rule) ? "off" : level;
  }

  #presetLevel(rule: Rule, { peers = rule.peers, severity = rule.severity }: Case): RuleLevel {
    const { preset, runner } = this.settings;
    if (runner && STOCK_RUNNER_ONLY.has(rule.id)) return runner === "stock" ? "error" : "off";
    return preset === "strict" && onByDefault(peers).length > 0 ? "error" : severity;
  }

  #refuseUnknown(names: readonly RuleName[]): void {
    const [first, ...others] = names.filter(({ name }) => !this.#byName.has(name));
    if (!first || this.isPartial) return;
    throw new MigrateError("config", `unknown check "${first.name}"`, {
      place: first.place,
      details: others.map(({ name }) => `also unknown: "${name}"; ${this.hintFor(name)}`),
      hint: this.hintFor(first.name),
    });
  }
}
