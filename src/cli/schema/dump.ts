import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { MigrateError } from "../../errors.js";
import { refuseFatalProblems } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { displayPath, printableLine } from "../../report/terminal.js";
import { CATALOGS } from "../../schema/catalog/index.js";
import { engineOf } from "../../sql/dialect.js";
import { decode } from "../../text/decode.js";
import { disk, writeAtomically } from "../../text/files.js";
import { listOf, shellWord } from "../../text/words.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { loadHistory } from "../runner/context.js";
import { type ScratchContext, type ScratchFlags, withScratch, withScratchOptions } from "./scratch.js";
import { replayOnBench } from "./workbench.js";

interface Options extends ScratchFlags {
  readonly output?: string;
  readonly check?: boolean;
}

const HEADER = "-- The schema that the migrations build, as `migrate dump` writes it.\n";

export function command(): Command {
  const dumpCommand = defineCommand("dump", "print the schema that the migrations build, as SQL", [
    "migrate dump",
    "migrate dump --output schema.sql --check",
  ])
    .option("-o, --output <file>", "write it to this file")
    .option("--check", "write nothing, and fail if that file is stale");
  return withScratchOptions(dumpCommand).action(action(dump));
}

async function dump(invocation: Invocation<Options>): Promise<void> {
  const { options, output, settings } = invocation;
  if (options.check && options.output === undefined) {
    throw new MigrateError("usage", "--check needs the file to compare with", { hint: "add --output FILE" });
  }
  const path = options.output === undefined ? undefined : resolve(settings.cwd, options.output);
  const kind = path && disk.kindOf(path);
  if (path && kind && kind !== "file") {
    throw new MigrateError("usage", "--output must name a file", {
      place: { file: path },
      hint: "add a name such as schema.sql",
    });
  }
  const text = await dumpText(invocation);
  if (path === undefined) return output.raw(text);

  const name = displayPath(path, settings.cwd);
  const old = kind && withoutReturns(decode(disk.read(path), path).text);
  if (old === withoutReturns(text)) return output.done(`${name} is up to date`);
  if (!options.check) {
    writeAtomically(kind ? realpathSync(path) : path, text);
    return output.done(`Writing ${name}`);
  }
  if (old !== undefined) {
    const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import("diff");
    const style = { headerOptions: FILE_HEADERS_ONLY };
    output.text(
      createTwoFilesPatch(name, "the migrations", old, withoutReturns(text), undefined, undefined, style).trimEnd(),
    );
  }
  throw new MigrateError(
    "schema",
    `${name} ${old === undefined ? "does not exist" : "is not what the migrations build"}`,
    {
      hint: `run \`migrate dump --output ${shellWord(name)}\`, and commit the result`,
    },
  );
}

/** Git may check the file out with either line ending. */
const withoutReturns = (text: string) => text.replaceAll("\r\n", "\n");

/** Making and dropping a database take the server a while, so the one for the proof comes and goes with the first. */
async function dumpOf(migrations: readonly Migration[], context: ScratchContext) {
  const second = await context.spare();
  const { description, outlivesProcess } = second;
  const spare = async () => ({ description, outlivesProcess, open: () => second.open(), remove: async () => {} });
  let roles: readonly string[] = [];
  try {
    // A session's first reading of the catalog takes twice as long as a later one.
    second.openAhead?.((connection) => CATALOGS[engineOf(connection.dialect)].objects(connection));
    const { trial, bench } = await replayOnBench({ ...context, spare }, migrations);
    const schema = await bench.read(trial.connection);
    roles = bench.writer.roles?.of(schema) ?? [];
    return { sql: bench.writer.render(await bench.dump(schema), "client"), roles };
  } finally {
    // The history's roles go with its database, which they can only when the second no longer names them.
    await Promise.all([second.remove(), roles.length === 0 && context.scratch.remove().catch(() => {})]);
  }
}

function dumpText(invocation: Invocation<Options>): Promise<string> {
  const history = loadHistory(invocation);
  refuseFatalProblems(history);
  return withScratch(invocation, history, async (context) => {
    const { sql, roles } = await dumpOf(history.migrations, context);
    const needs = roles.length > 0 ? `-- It needs these roles on the server: ${printableLine(listOf(roles))}.\n` : "";
    return `${HEADER}${needs}${sql && "\n"}${sql}`;
  });
}
