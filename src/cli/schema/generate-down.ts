// `generate --down`: the down file of the newest migration.
import { realpathSync } from "node:fs";
import { MigrateError } from "../../errors.js";
import { type History, refuseFatalProblems } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { displayPath, printableLine } from "../../report/terminal.js";
import { type Undo, undoOf } from "../../schema/patch/undo.js";
import type { Dialect } from "../../sql/dialect.js";
import { readScript } from "../../sql/script.js";
import { encode } from "../../text/decode.js";
import { writeAtomically } from "../../text/files.js";
import { listOf } from "../../text/words.js";
import type { Invocation } from "../command.js";
import { loadHistory } from "../runner/context.js";
import type { DiffFlags } from "./generate-diff.js";
import { withScratch } from "./scratch.js";
import { replayOnBench } from "./workbench.js";

export async function generateDown(invocation: Invocation<DiffFlags>): Promise<void> {
  const { options, output, settings } = invocation;
  const history = loadHistory(invocation);
  refuseFatalProblems(history);
  const migration = history.migrations.at(-1);
  if (!migration) {
    throw new MigrateError("usage", "there is no migration to write a down file for", {
      hint: "create one with `migrate generate NAME`",
    });
  }
  const path = downPathOf(migration, history, settings.dialect);

  const undo = await withScratch(invocation, history, async (context) => {
    const { trial, bench } = await replayOnBench(context, history.migrations.slice(0, -1));
    return undoOf(bench, trial, migration, options.rename);
  });
  const { layout } = history;
  const { down } = undo;
  if (layout.sharesTransactionSetting && migration.up.inTransaction && !down.inTransaction) {
    throw new MigrateError(
      "schema",
      "the down file has to run outside a transaction, and shares that setting with the up file",
      {
        place: { file: migration.up.path },
        hint: `${layout.noTransactionInstruction}, and try again`,
      },
    );
  }

  const gaps = gapsOf(undo);
  const comments = gaps.map((gap) => `-- Not undone: ${printableLine(gap)}.\n`).join("");
  // Some runners and servers refuse a file with no statement.
  const text = `${comments}${comments && "\n"}${down.sql || "SELECT 1;\n"}`;
  const file = layout.mark({ ...migration.up.decoded, text }, down.inTransaction);
  writeAtomically(migration.down ? realpathSync(path) : path, encode(file));
  output.done(`${migration.down ? "Writing" : "Creating"} ${displayPath(path, settings.cwd)}`);
  if (gaps.length > 0) {
    output.warning({
      message: "the down file restores the schema, and cannot undo everything",
      details: gaps,
      hint: "add to it what the rows need",
    });
  }
}

function downPathOf({ name, up, down }: Migration, { directory, layout }: History, dialect: Dialect): string {
  if (down && readScript(down.source, dialect).statements.length > 0) {
    throw new MigrateError("usage", `${name} already has a down file`, {
      place: { file: down.path },
      hint: "empty or delete it to have it written again",
    });
  }
  const paths = layout.pathsOf(directory, name, true);
  if (down || paths.up === up.path) return down?.path ?? paths.down;
  throw new MigrateError("usage", `${name} is a single file, beside which a down file would not be found`, {
    place: { file: up.path },
    hint: `rename it to ${name}.up.sql, which keeps its version and checksum`,
  });
}

function gapsOf({ down, lost, untraced }: Undo): string[] {
  return [
    ...lost.map((loss) => `the up file ${loss}, and that data is gone`),
    ...untraced.map(({ keyword, source, start }) => `the ${keyword} on line ${source.lineAt(start)} of the up file`),
    ...(down.failsOnRows ? [`it fails while the tables have rows: ${down.failsOnRows}`] : []),
    ...(down.reordered.length > 0 ? [`the order of the columns of ${listOf(down.reordered)}`] : []),
  ];
}
