import { join, resolve } from "node:path";
import type { Command } from "commander";
import { GUARD_CONFIG } from "../../config/guard-config.js";
import { loadSettings } from "../../config/settings.js";
import { starterConfig } from "../../config/starter-config.js";
import { MigrateError } from "../../errors.js";
import { displayPath } from "../../report/terminal.js";
import { disk, writeAtomically } from "../../text/files.js";
import { plural } from "../../text/words.js";
import { action, defineCommand } from "../command.js";

export function command(): Command {
  return defineCommand("init", `write a ${GUARD_CONFIG} for this project`, [
    "migrate init",
    "migrate init --framework sqlx --dialect sqlite",
  ])
    .option("-f, --force", "replace an existing file")
    .action(
      action<{ force?: boolean }>(({ options, output }) => {
        const cwd = process.cwd();
        // The file being replaced may be the broken one, so it has no say.
        const settings = loadSettings({ ...options, config: undefined, ignoreGuardConfig: true }, cwd, process.env);
        const path = options.config ? resolve(options.config) : join(settings.project.root, GUARD_CONFIG);
        if (disk.kindOf(path) && !options.force) {
          throw new MigrateError("config", `${GUARD_CONFIG} already exists`, {
            place: { file: path },
            hint: "pass --force to replace it",
          });
        }
        const { text, summary, existing, startAfter } = starterConfig(settings, path);
        writeAtomically(path, text);
        output.done(`Created ${displayPath(path, cwd)} for ${summary}`);
        if (startAfter !== undefined) {
          output.done(
            `Set start_after = "${startAfter}", so \`migrate check\` reports only on what follows the ${plural(existing, "existing migration")}.`,
          );
          output.note("Remove that line to check them too, or lower it if some are not deployed yet.");
        }
        const first = existing > 0 ? "the next" : "the first";
        output.note(
          `Next: \`migrate generate NAME\` creates ${first} migration, and \`migrate check\` then checks it.`,
        );
        output.note("`migrate hook install` makes Git run that check before each commit.");
      }),
    );
}
