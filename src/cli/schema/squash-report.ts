import type { LintSettings } from "../../config/guard-config.js";
import { runChecks } from "../../lint/check.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import type { Baseline } from "../../schema/squash/baseline.js";
import type { Fold } from "../../schema/squash/fold.js";
import type { Rewrite, Tracking } from "../../schema/squash/rewrite.js";
import { loadRules } from "../../scope/rules.js";
import type { Dialect } from "../../sql/dialect.js";
import type { Statement } from "../../sql/statement.js";
import { listOf, plural } from "../../text/words.js";
import type { Output } from "../output.js";

export const REWRITE_COSTS = [
  "each existing database needs one `migrate run`, which rewrites its tracking rows; until then SQLx refuses it",
  "after that, a binary with the old files stops at start-up, before it runs anything",
];

export function warnAbout(output: Output, { frozen, copied, lost, owning }: Baseline): void {
  if (frozen.length > 0) {
    output.warning({
      message: `seed values that came from chance or the clock are constants in the baseline: ${listOf(frozen)}`,
      hint: "every new database gets the same ones, so renew any secret among them in a later migration",
    });
  }
  const warn = ({ source, start }: Statement, message: string, hint: string) =>
    output.warning({ message, hint, place: { file: source.path, line: source.lineAt(start) } });
  for (const statement of copied)
    warn(statement, "this acts outside the database, so it is copied into the baseline unproven", "review it there");
  if (owning[0]) {
    const message = `a baseline keeps no owners, and the history sets one in ${plural(owning.length, "statement")}`;
    warn(owning[0], message, "where an owner matters, as for a SECURITY DEFINER function, set it in a new migration");
  }
  for (const statement of lost)
    warn(
      statement,
      "this setting cannot be made inside the baseline's transaction",
      "make it where the database is opened",
    );
}

export function printCosts(output: Output, rewrite: Baseline | Fold, { hasChecksums }: Tracking): void {
  const { removed, written } = rewrite;
  const count = plural(removed.length, "migration");
  if ("isNet" in rewrite) {
    output.done(
      `Folded ${count} into ${written[0]?.name}, as ${rewrite.isNet ? "their net change" : "their statements in order"}`,
    );
    output.done("A database that ran all of them carries on with `migrate run`; one that ran only some is refused");
    return;
  }
  output.done(
    `Replaced ${count} with ${written[0]?.name}, which builds the same schema and ${plural(rewrite.rows, "row")}`,
  );
  const costs = [
    ...(hasChecksums ? REWRITE_COSTS : []),
    `a database that is behind ${removed.at(-1)?.name} is refused, and has to go through an earlier release`,
    "nothing can be reverted past the baseline",
  ];
  output.done("From now on:");
  for (const cost of costs) output.done(`  - ${cost}`);
}

/** The findings of each rule that has more to say about the new files than about the old. */
export async function newHazards(old: History, rewrite: Rewrite, dialect: Dialect, settings: LintSettings) {
  const rules = await loadRules(settings);
  const check = async (history: History, migrations: readonly Migration[]) => {
    const files = new Set(migrations.map(({ up }) => up));
    return (await runChecks([{ history, dialect, files, looseFiles: [], problems: [] }], rules)).findings;
  };
  const before = await check(old, rewrite.removed);
  const after = await check(rewrite.history, rewrite.written);
  const count = (findings: typeof after, id: string) => findings.filter(({ rule }) => rule === id).length;
  return after
    .filter(({ rule }) => count(after, rule) > count(before, rule))
    .map(({ rule, problem }) => `together: ${problem} (${rule})`);
}
