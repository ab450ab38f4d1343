import type { Command } from "commander";
import { MigrateError } from "../../errors.js";
import { ruleDoc } from "../../report/rule-doc.js";
import { labelled, type Style } from "../../report/terminal.js";
import { loadRules } from "../../scope/rules.js";
import { action, defineCommand, formatOption } from "../command.js";
import { styleFor } from "../output.js";
import { LISTING_FORMATS, listingOf } from "./listing.js";

export function command(): Command {
  return defineCommand("explain", "say what a rule reports, why, and what to do instead", [
    "migrate explain create-index-blocking",
    "migrate explain AddIndexCheck --format json",
  ])
    .argument("<name>", "a rule's id, or diesel-guard's or squawk's name for it")
    .addOption(formatOption(LISTING_FORMATS))
    .action(
      action<{ format: string }>(async ({ options, args: [name = ""], settings, output }) => {
        const rules = await loadRules(settings.lint);
        const named = rules.named(name);
        if (named.length === 0)
          throw new MigrateError("config", `unknown check "${name}"`, { hint: rules.hintFor(name) });
        const doc = named.map((rule) => `# ${rule.id}\n\n${ruleDoc(rule)}`).join("\n\n");
        if (options.format === "json") output.json(listingOf(name, rules, doc));
        else output.text(reflow(doc, styleFor(process.stdout)));
      }),
    );
}

/** Fits Markdown prose to the terminal, and leaves code blocks as they are. */
function reflow(markdown: string, style: Style): string {
  const fit = (prose: string) =>
    prose
      .replace(/(?<=\S)\n *(?=[^\s|-])/g, " ")
      .split("\n")
      .map((line) => (line.startsWith("- ") ? labelled("- ", line.slice(2), style) : labelled("", line, style)))
      .join("\n");
  return markdown
    .split(/(^```.*?^```$)/ms)
    .map((part) => (part.startsWith("```") ? part : fit(part)))
    .join("");
}
