import type { Entry } from "../../runner/survey.js";
import { checksumOf } from "../../runner/tracking/checksum.js";
import { action, defineCommand } from "../command.js";
import { loadEntries } from "./context.js";
import { type RunnerFlags, withDatabaseOptions } from "./options.js";

export function command() {
  return withDatabaseOptions(defineCommand("info", "list the migrations as SQLx does", ["migrate info"])).action(
    action<RunnerFlags>(async (invocation) => {
      const { output, settings } = invocation;
      for (const entry of await loadEntries(invocation)) {
        for (const line of linesFor(entry, settings.sqlx.ignoredChars)) output.result(line);
      }
    }),
  );
}

function linesFor({ migration, state, row }: Entry, ignoredChars: readonly string[]): string[] {
  if (!migration) return [];
  const line = (status: string) => `${migration.version}/${status} ${migration.description}`;
  if (state === "dirty" || state === "behind") return [line("partially applied")];
  if (state !== "modified") return [line(row ? "installed" : "pending")];
  return [
    line("installed (different checksum)"),
    `applied migration had checksum ${row?.checksum?.toString("hex")}`,
    `local migration has checksum ${checksumOf(migration.up.bytes, ignoredChars).toString("hex")}`,
  ];
}
