// `check --pending`. Everything here only reads the database.
import type { Settings } from "../../config/settings.js";
import { using } from "../../database/connecting.js";
import { connect } from "../../database/index.js";
import { MigrateError } from "../../errors.js";
import type { Selection } from "../../lint/check.js";
import type { Finding } from "../../lint/finding.js";
import type { Migration } from "../../migrations/migration.js";
import { describeDrift, driftAdvice } from "../../runner/drift.js";
import { inspect } from "../../runner/inspect.js";
import { isDrift } from "../../runner/survey.js";
import { narrow, withServerVersion } from "../../scope/narrow.js";
import { selectPaths } from "../../scope/paths.js";
import { loadRules } from "../../scope/rules.js";
import { DIALECT_NAMES, engineOf } from "../../sql/dialect.js";
import { disk } from "../../text/files.js";
import type { Invocation } from "../command.js";
import { runnerOptions } from "../runner/context.js";
import { renamesIn, withSizes } from "./table-sizes.js";

/** What the database adds to a check. */
export interface Database {
  /** The migrations that it has never begun. */
  readonly pending: readonly Migration[];
  readonly warnings: readonly { readonly message: string; readonly hint: string }[];
  addSizes(findings: readonly Finding[]): Promise<Finding[]>;
}

/** Cuts the selections down to what the database has not applied, for its dialect and version. */
export async function pendingScope(selections: readonly Selection[], invocation: Invocation<object>) {
  const { settings, options } = invocation;
  const connecting = runnerOptions(invocation);
  const selection = onlySelection(selections, settings);
  const { history } = selection;
  const connectOptions = { ...connecting, framework: history.layout.framework, readOnly: true };
  const { entries, pending, dialect, version } = await inspect(history, connectOptions, (found) => ({
    ...found,
    dialect: found.connection.dialect,
    version: found.connection.version,
  }));
  const stated = settings.knownDialectOf(history.directory);
  if (stated && engineOf(stated) !== engineOf(dialect)) {
    const message = `these migrations are for ${DIALECT_NAMES[stated]}, but the database is ${DIALECT_NAMES[dialect]}`;
    throw new MigrateError("config", message, {
      place: { file: history.directory },
      hint: "pass the URL of the database that they are run on",
    });
  }
  const lint = withServerVersion(settings.lint, {
    dialect,
    version: options[`${dialect}Version`] ?? version,
  });
  const unapplied = entries.flatMap(({ migration, state }) =>
    migration && /^(?:pending|dirty)$/.test(state) ? migration : [],
  );
  const drifted = entries.filter(isDrift);
  const oneOfEachKind = drifted.filter((entry) => drifted.find(({ state }) => state === entry.state) === entry);

  const database: Database = {
    pending,
    warnings: oneOfEachKind.map((entry) => ({ message: describeDrift(entry), hint: driftAdvice(entry) })),
    async addSizes(findings) {
      if (findings.length === 0) return [];
      const renames = await renamesIn(history, unapplied, { dialect, settings: lint });
      return using(await connect(connectOptions.url, connectOptions), (open) => withSizes(findings, open, renames));
    },
  };
  return {
    selections: [{ ...narrow(selection, unapplied, () => false), dialect, basis: "from the server" }],
    rules: await loadRules(lint),
    database,
  };
}

function onlySelection([selection, other]: readonly Selection[], settings: Settings): Selection {
  // With nothing staged there is no selection, but a database that cannot be reached must still fail the check.
  if (!selection)
    return narrow(onlySelection(selectPaths([settings.migrationDir], settings, disk), settings), [], () => false);
  const isLoneFile = selection.history.migrations.length === 0 && selection.looseFiles.length > 0;
  const stray = isLoneFile ? selection : other;
  if (!stray) return selection;
  throw new MigrateError("usage", "--pending compares one migrations folder with the database", {
    place: { file: stray.looseFiles[0]?.path ?? stray.history.directory },
    hint: "name one migrations folder, or migrations in it",
  });
}
