import type { Command } from "commander";
import type { Settings } from "../../config/settings.js";
import { MigrateError } from "../../errors.js";
import { allowedNames, VERIFY_FINDINGS } from "../../lint/allowances.js";
import { readDirectives } from "../../lint/suppression-comments.js";
import { type History, refuseFatalProblems } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { printableLine } from "../../report/terminal.js";
import { verifyHistory } from "../../schema/verify/verify.js";
import { readScript } from "../../sql/script.js";
import { action, defineCommand, formatOption, type Invocation } from "../command.js";
import { styleFor } from "../output.js";
import { loadHistory } from "../runner/context.js";
import { type ScratchFlags, withScratch, withScratchOptions } from "./scratch.js";
import { formatReport, formatSummary, hasErrors, toJson } from "./verify-report.js";

interface Options extends ScratchFlags {
  readonly since?: string;
  readonly format: "text" | "json";
}

export function command(): Command {
  const verifyCommand = defineCommand("verify", "run each migration up, down and up again on a scratch database", [
    "migrate verify",
    "migrate verify --since origin/main --format json",
  ])
    .option("--since <ref>", "verify only the migrations added since this Git branch or commit")
    .addOption(formatOption(["text", "json"]));
  return withScratchOptions(verifyCommand).action(action(verify));
}

async function verify(invocation: Invocation<Options>): Promise<number> {
  const { options: flags, output, settings } = invocation;
  const history = loadHistory(invocation);
  refuseFatalProblems(history);
  const chosen = new Set(await choose(history, flags.since));

  const style = styleFor(process.stdout);

  return withScratch(invocation, history, async ({ scratch, options, progress }) => {
    output.note(`Verifying in ${scratch.description}`);
    const verification = await verifyHistory(history.migrations, scratch, {
      ...options,
      chosen,
      allowed: (migration) => allowedFindings(migration, history, settings),
      onStart(migration) {
        const count = `[${history.migrations.indexOf(migration) + 1}/${history.migrations.length}]`;
        progress.start(`${count} ${migration.name}`);
        if (!process.stderr.isTTY && chosen.has(migration)) output.note(`${count} ${printableLine(migration.name)}`);
      },
      onDone(report) {
        progress.stop();
        if (flags.format === "text") output.raw(formatReport(report, style, output.quiet));
      },
    });
    if (flags.format === "json") output.json(toJson(verification, settings.cwd));
    else output.result(formatSummary(verification));
    return verification.reports.some(hasErrors) ? 1 : 0;
  });
}

/** A finding is about a migration as a whole, so a comment counts wherever in its two files it stands. */
function allowedFindings(migration: Migration, { layout }: History, { lint, dialect }: Settings): string[] {
  const commented = [migration.up, migration.down].flatMap((file) => {
    try {
      const { directives = [] } = file ? readDirectives(readScript(file.source, dialect)) : {};
      return directives.flatMap(({ own, names = [] }) => (own ? names : []));
    } catch (error) {
      // A file that cannot be read has its finding already.
      if (error instanceof MigrateError) return [];
      throw error;
    }
  });
  return [...allowedNames(migration, layout, lint), ...commented].filter((name) => VERIFY_FINDINGS.includes(name));
}

async function choose(history: History, since: string | undefined): Promise<readonly Migration[]> {
  if (since === undefined) return history.migrations;
  const { migrationsSince } = await import("../../git/since.js");
  return migrationsSince(history, since);
}
