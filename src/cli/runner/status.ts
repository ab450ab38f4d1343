import { printableLine } from "../../report/terminal.js";
import { describeDrift, driftAdvice } from "../../runner/drift.js";
import { inspect } from "../../runner/inspect.js";
import { statusOf } from "../../runner/report.js";
import { type Entry, isDrift, type MigrationState } from "../../runner/survey.js";
import { action, defineCommand, formatOption } from "../command.js";
import { type Output, styleFor } from "../output.js";
import { loadHistory, runnerOptions } from "./context.js";
import { type RunnerFlags, withDatabaseOptions } from "./options.js";

interface StatusFlags extends RunnerFlags {
  readonly format: "text" | "json";
  readonly check?: boolean;
}

const EXIT_CODES = { current: 0, pending: 3, drifted: 4 } as const;
const STATES: readonly MigrationState[] = ["applied", "pending", "modified", "missing", "dirty", "ambiguous", "behind"];

export function command() {
  const examples = ["migrate status", "migrate status --check --format json"];
  return withDatabaseOptions(
    defineCommand("status", "show which migrations are applied, pending or drifted", examples)
      .addOption(formatOption(["text", "json"]))
      .option("--check", "exit with 3 if a migration is pending, and with 4 if one has drifted"),
  ).action(
    action<StatusFlags>(async (invocation) => {
      const { options, output } = invocation;
      const entries = await inspect(
        loadHistory(invocation),
        runnerOptions(invocation),
        async ({ entries, connection }) => {
          const holder = entries.some(({ state }) => state === "dirty") && (await connection.lock.holder());
          if (holder) output.note(`A runner is at work, as ${holder}; the migration that it is in shows as dirty`);
          return entries;
        },
      );
      const state = overallState(entries);
      if (options.format === "json") output.json({ state, migrations: entries.map(jsonOf) });
      else printTable(output, entries);
      return options.check ? EXIT_CODES[state] : 0;
    }),
  );
}

function overallState(entries: readonly Entry[]): keyof typeof EXIT_CODES {
  if (entries.some(isDrift)) return "drifted";
  return entries.some(({ state, standing }) => state === "pending" || standing?.awaitsRewrite) ? "pending" : "current";
}

/** Like all the commands' JSON it is in snake case, where the library's is in camel case. */
function jsonOf(entry: Entry): object {
  const { outOfOrder, appliedAt, ...rest } = statusOf(entry);
  return { ...rest, out_of_order: outOfOrder, applied_at: appliedAt };
}

function printTable(output: Output, entries: readonly Entry[]): void {
  const { colour } = styleFor(process.stdout);
  const lines = entries.map((entry) => {
    const { state, name, appliedAt, outOfOrder } = statusOf(entry);
    const paint = isDrift(entry) ? colour.red : colour[state === "applied" ? "green" : "yellow"];
    const time = appliedAt ? `${appliedAt.slice(0, 19).replace("T", " ")} UTC` : "";
    const remark = entry.standing?.awaitsRewrite ? " (`migrate run` will rewrite its old rows)" : "";
    return `${paint(state.padEnd(9))}  ${colour.dim(time.padEnd(23))}  ${printableLine(name)}${outOfOrder ? " (out of order)" : remark}\n`;
  });
  const counts = STATES.map((state) => ({ state, count: entries.filter((entry) => entry.state === state).length }));
  const summary = counts.filter(({ count }) => count > 0).map(({ state, count }) => `${count} ${state}`);
  output.raw(lines.join(""));
  output.text(entries.length > 0 ? `\n${summary.join(", ")}` : "There are no migrations");

  for (const state of STATES) {
    const first = entries.find((entry) => entry.state === state && isDrift(entry));
    if (first) output.warning({ message: describeDrift(first), hint: driftAdvice(first) });
  }
}
