import { MigrateError } from "../../errors.js";
import { runChecks } from "../../lint/check.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { formatReport } from "../../report/format.js";
import { narrow, withServerVersion } from "../../scope/narrow.js";
import { loadRules } from "../../scope/rules.js";
import { afterStart, startBeyondReach } from "../../scope/start-after.js";
import type { Server } from "../../sql/server-version.js";
import { plural } from "../../text/words.js";
import type { Invocation } from "../command.js";
import { reportOf } from "./present.js";

/** Checks the migrations that are about to run, prints any findings on stderr, and throws if one is an error. */
export async function refuseUnsafe(
  { settings, output }: Pick<Invocation<object>, "settings" | "output">,
  history: History,
  pending: readonly Migration[],
  server: Server,
): Promise<void> {
  const rules = await loadRules(withServerVersion(settings.lint, server));
  const files = new Set(afterStart(history, settings.lint).map(({ up }) => up));
  const selection = { history, dialect: server.dialect, files, looseFiles: [], problems: [] };
  const result = await runChecks([narrow(selection, pending, () => false)], rules);

  for (const notice of [...startBeyondReach(history, settings.lint), ...result.notices]) output.warning(notice);
  if (result.findings.length > 0)
    process.stderr.write(await formatReport("text", reportOf(result, rules, process.stderr)));
  const errors = result.findings.filter(({ severity }) => severity === "error").length;
  if (errors === 0) return;
  throw new MigrateError(
    "check-failed",
    `nothing was applied: the pending migrations have ${plural(errors, "error")}`,
    {
      hint: "correct them, or allow what you have reviewed with a `-- migrate:allow RULE -- reason` comment",
    },
  );
}
