import { revert } from "../../runner/migrate.js";
import { action, defineCommand } from "../command.js";
import { loadHistory } from "./context.js";
import { migrating, reassure, refreshSchema } from "./migrating.js";
import { type RevertFlags, revertRequest, withRevertOptions } from "./options.js";
import { VOICES } from "./voice.js";

export function command() {
  const examples = ["migrate revert", "migrate revert -n 3", "migrate revert --target-version 20240115103000"];
  return withRevertOptions(defineCommand("revert", "undo the latest migrations", examples)).action(
    action<RevertFlags>(async (invocation) => {
      const { options, output, settings } = invocation;
      const history = loadHistory(invocation);
      const { planned, skipped } = await migrating(invocation, (all) => revert(history, all, revertRequest(options)));
      const { nothingToRevert } = VOICES[settings.framework];
      if (nothingToRevert && planned.length + skipped.length === 0) output.done(nothingToRevert);
      else if (planned.length === 0) reassure(invocation, "There are no migrations to revert");
      await refreshSchema(invocation);
    }),
  );
}
