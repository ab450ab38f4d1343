import type { Command } from "commander";
import { connect } from "../../database/index.js";
import { printableLine, withoutLogCommands } from "../../report/terminal.js";
import { describeDrift, driftAdvice } from "../../runner/drift.js";
import { withRunner } from "../../runner/runner.js";
import { type Entry, isDrift } from "../../runner/survey.js";
import { type Drift, findDrift, type Live, readLive } from "../../schema/drift/drift.js";
import type { Difference } from "../../schema/verify/compare.js";
import { contrast } from "../../schema/verify/findings.js";
import { DIALECT_NAMES } from "../../sql/dialect.js";
import { plural } from "../../text/words.js";
import { action, defineCommand, formatOption, type Invocation } from "../command.js";
import { type Output, styleFor } from "../output.js";
import { loadHistory, runnerOptions } from "../runner/context.js";
import { type ScratchFlags, withScratch, withScratchOptions } from "./scratch.js";

interface Options extends ScratchFlags {
  readonly format: "text" | "json";
  readonly ignore?: readonly string[];
}

const DRIFTED = 4;

const KINDS: Readonly<Record<Difference["kind"], string>> = {
  "left-behind": "extra",
  "not-restored": "missing",
  changed: "changed",
  "column-order": "changed",
};

export function command(): Command {
  const driftCommand = defineCommand("drift", "compare the database with what its applied migrations build", [
    "migrate drift",
    "migrate drift --scratch-url postgres://localhost/postgres --ignore 'events_20*' --format json",
  ])
    .option("--ignore <name...>", "leave out the objects of this name, in which * is any text")
    .addOption(formatOption(["text", "json"]));
  return withScratchOptions(driftCommand).action(action(drift));
}

async function drift(invocation: Invocation<Options>): Promise<number> {
  const { options: flags, output } = invocation;
  const history = loadHistory(invocation);
  const options = { ...runnerOptions(invocation), readOnly: true };
  const { entries, live } = await withRunner(history, options, async (runner) => {
    const entries = await runner.survey();
    if (!runner.tracking.exists)
      output.warning({ message: "the database has no tracking table, so no migration counts as applied" });
    const holder = await runner.connection.lock.holder();
    if (holder) output.warning({ message: `a runner is at work, as ${holder}, and its changes may show as drift` });
    return {
      entries,
      live: await readLive(runner.connection, runner.tracking.sqlName, () => connect(options.url, options)),
    };
  });
  for (const entry of entries.filter(isDrift))
    output.warning({ message: describeDrift(entry), hint: driftAdvice(entry) });

  const ignored = (flags.ignore ?? []).map(namePattern);
  const found = await withScratch(invocation, history, ({ replay }) => findDrift(live, entries, { ignored, replay }));
  for (const what of found.skipped) output.warning({ message: `not compared: ${what}` });
  if (found.differences.length > 0 && release(live) !== release(found.scratch)) {
    output.warning({
      message: `the database is on ${release(live)} and the scratch one on ${release(found.scratch)}, which may spell a definition differently`,
      hint: "give --scratch-url a server of the same version",
    });
  }
  if (flags.format === "json") output.json(toJson(found, live, entries));
  else print(output, found);
  return found.differences.length > 0 ? DRIFTED : 0;
}

function namePattern(glob: string): RegExp {
  return new RegExp(`^${glob.replace(/\W/g, (character) => (character === "*" ? ".*" : `\\${character}`))}$`, "s");
}

function release({ dialect, version }: Drift["scratch"]): string {
  return `${DIALECT_NAMES[dialect]} ${(dialect === "postgres" ? /^\d+/ : /^\d+\.\d+/).exec(version)?.[0] ?? version}`;
}

function print(output: Output, { differences, applied }: Drift): void {
  const { colour } = styleFor(process.stdout);
  for (const { kind, object, trait } of differences) {
    const subject = printableLine(`${object.kind} ${object.name}${trait ? `: ${trait.name}` : ""}`);
    const details = contrast(trait, ["migrations:", "database:  "]).map(
      (line) => `${" ".repeat(11)}${printableLine(line)}\n`,
    );
    output.raw(withoutLogCommands(`${colour.red(KINDS[kind].padEnd(7))}  ${subject}\n${details.join("")}`));
  }
  const source = `the schema of its ${plural(applied.length, "applied migration")}`;
  if (differences.length === 0) output.result(`No drift: the database has ${source}`);
  else output.text(`\nThe database has ${plural(differences.length, "difference")} from ${source}`);
}

function toJson({ differences, applied, skipped }: Drift, live: Live, entries: readonly Entry[]): object {
  return {
    ok: differences.length === 0,
    dialect: live.dialect,
    server_version: live.version,
    applied: applied.length,
    differences: differences.map(({ kind, object, trait }) => ({ kind: KINDS[kind], object, trait: trait ?? null })),
    not_compared: skipped,
    unsure_migrations: entries.filter(isDrift).map(({ version, name, state }) => ({ version, name, state })),
  };
}
