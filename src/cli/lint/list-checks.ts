import type { Command } from "commander";
import type { RuleSet } from "../../lint/rule-set.js";
import { loadRules } from "../../scope/rules.js";
import { action, defineCommand, formatOption } from "../command.js";
import type { Output } from "../output.js";
import { dieselGuardNames, LISTING_FORMATS, listingOf } from "./listing.js";
import { presetOption } from "./options.js";

export function command(): Command {
  return defineCommand("list-checks", "list the rules and how this project has them set", [
    "migrate list-checks",
    "migrate list-checks --dialect sqlite --format json",
  ])
    .addOption(formatOption(LISTING_FORMATS))
    .addOption(presetOption())
    .action(
      action<{ format: string }>(async ({ options, settings, output }) => {
        const rules = await loadRules(settings.lint);
        const shown = rules.all.filter(({ dialects }) => !options.dialect || dialects.includes(options.dialect));
        if (options.format !== "json") return printTable(shown, rules, output);
        // Every name that `check_name` can hold: the ids, then diesel-guard's.
        const names = new Set([...shown.map(({ id }) => id), ...shown.flatMap(dieselGuardNames)]);
        output.json(Array.from(names, (name) => listingOf(name, rules)));
      }),
    );
}

function printTable(shown: RuleSet["all"], rules: RuleSet, output: Output): void {
  const width = Math.max(...shown.map(({ id }) => id.length)) + 1;
  const row = (id: string, level: string, category: string, also: string) =>
    output.result(`${id.padEnd(width)}${level.padEnd(8)}${category.padEnd(9)}${also}`.trimEnd());
  row("RULE", "LEVEL", "CATEGORY", "DIESEL-GUARD");
  for (const rule of shown) {
    const [first = rule.scriptPath ? "(custom)" : "", ...others] = dieselGuardNames(rule);
    row(rule.id, rules.levelOf(rule), rule.category, first);
    for (const name of others) row("", "", "", name);
  }
}
