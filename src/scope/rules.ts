import { builtinRules } from "../../rules/index.js";
import type { LintSettings } from "../config/guard-config.js";
import { RuleSet } from "../lint/rule-set.js";

/** The built-in rules and the project's own, under its settings. */
export async function loadRules(settings: LintSettings): Promise<RuleSet> {
  const { customChecksDir } = settings;
  const custom = customChecksDir
    ? await (await import("../lint/custom-rules.js")).loadCustomRules(customChecksDir, builtinRules)
    : [];
  return new RuleSet([...builtinRules, ...custom], settings);
}

/** The built-in rules alone, for a project whose code is not to be run. */
export function withoutCustomRules(settings: LintSettings): RuleSet {
  return new RuleSet(builtinRules, settings, settings.customChecksDir !== undefined);
}
