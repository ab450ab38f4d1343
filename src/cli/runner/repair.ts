import { MigrateError } from "../../errors.js";
import { printableLine } from "../../report/terminal.js";
import { repair } from "../../runner/amend.js";
import type { Entry } from "../../runner/survey.js";
import { checksumOf } from "../../runner/tracking/checksum.js";
import { plural } from "../../text/words.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { type SelectionFlags, selectionOf, withSelection } from "./amending.js";
import { loadEntries, loadHistory, runnerOptions } from "./context.js";

export function command() {
  const description = "accept edits to applied SQLx migrations; with no version, list them";
  return withSelection(
    defineCommand("repair", description, ["migrate repair", "migrate repair 20240115103000"]),
    "all migrations up to and including this one",
  ).action(
    action<SelectionFlags>(async (invocation) => {
      const { args, options, output } = invocation;
      if (args.length === 0 && (options.targetVersion ?? options.to) === undefined) return listModified(invocation);
      const selection = selectionOf(invocation);
      const { changed, unchanged } = await repair(loadHistory(invocation), runnerOptions(invocation), selection);
      for (const entry of output.quiet ? [] : changed) output.text(`Repaired ${withChecksums(invocation, entry)}`);
      for (const { name, row } of unchanged) output.note(`${name} ${row ? "needs no repair" : "is not applied"}`);
    }),
  );
}

async function listModified(invocation: Invocation<SelectionFlags>): Promise<void> {
  const modified = (await loadEntries(invocation)).filter(({ state }) => state === "modified");
  for (const entry of modified) invocation.output.text(`Modified ${withChecksums(invocation, entry)}`);
  if (modified.length === 0) return invocation.output.done("There is no checksum to repair");
  throw new MigrateError(
    "drift",
    `${plural(modified.length, "migration")} changed after being applied; none was repaired`,
    {
      hint: `name the ones to accept, as in \`migrate repair ${modified.map(({ version }) => version).join(" ")}\``,
    },
  );
}

function withChecksums({ settings }: Invocation<SelectionFlags>, { name, row, migration }: Entry): string {
  const current = migration && checksumOf(migration.up.bytes, settings.sqlx.ignoredChars);
  return `${printableLine(name)}\n  old checksum ${row?.checksum?.toString("hex")}\n  new checksum ${current?.toString("hex")}`;
}
