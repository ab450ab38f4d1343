import { realpathSync } from "node:fs";
import { MigrateError } from "../../errors.js";
import { displayPath } from "../../report/terminal.js";
import { readPrintConfigs } from "../../schema/rust/config.js";
import { decode } from "../../text/decode.js";
import { disk, writeAtomically } from "../../text/files.js";
import { listOf } from "../../text/words.js";
import type { Invocation } from "../command.js";

interface SchemaFile {
  readonly path: string;
  /** With LF line endings; unset when the file does not exist. */
  readonly old: string | undefined;
  readonly text: string;
}

/** Rewrites the schema files that diesel.toml names, or with `--locked-schema` fails if one would change. */
export async function refreshSchemaFiles(invocation: Invocation<{ lockedSchema?: boolean }>): Promise<void> {
  const { settings, options } = invocation;
  const configs = [...readPrintConfigs(settings.project.dieselConfig).values()].filter(({ file }) => file);
  if (configs.length === 0 || settings.framework !== "diesel") return;

  const { renderSchemas } = await import("./render.js");
  const texts = await renderSchemas(invocation, configs).catch(sayMigrationsStand);
  // A file that is up to date is left alone, so that Cargo has nothing to rebuild.
  const stale = configs
    .map(({ file: path = "" }, index) => ({ path, old: readIfPresent(path), text: texts[index] ?? "" }))
    .filter(({ old, text }) => old?.replace(/\n?$/, "\n") !== text);

  if (options.lockedSchema) return refuseChanges(stale, invocation);
  for (const { path, old, text } of stale) writeAtomically(old === undefined ? path : realpathSync(path), text);
}

function readIfPresent(path: string): string | undefined {
  return disk.kindOf(path) && decode(disk.read(path), path).text.replaceAll("\r\n", "\n");
}

async function refuseChanges(stale: readonly SchemaFile[], { output, settings }: Invocation<object>): Promise<void> {
  if (stale.length === 0) return;
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import("diff");
  const names = stale.map(({ path, old, text }) => {
    const name = displayPath(path, settings.cwd);
    const diff = createTwoFilesPatch(name, "new schema", old ?? "", text, undefined, undefined, {
      headerOptions: FILE_HEADERS_ONLY,
    });
    output.text(diff.trimEnd());
    return `\`${name}\``;
  });
  throw new MigrateError("schema", `Command would result in changes to ${listOf(names)}.`, {
    details: [MIGRATIONS_STAND],
    hint: "run `migrate run` without --locked-schema, and commit the result",
  });
}

const MIGRATIONS_STAND = "The schema file was not written. The changes to the database are committed.";

function sayMigrationsStand(error: unknown): never {
  if (!(error instanceof MigrateError)) throw error;
  const { code, message, place, details, hint } = error;
  throw new MigrateError(code, message, { place, details: [...details, MIGRATIONS_STAND], hint });
}
