import { redo } from "../../runner/migrate.js";
import { action, defineCommand } from "../command.js";
import { loadHistory } from "./context.js";
import { migrating, reassure, refreshSchema } from "./migrating.js";
import { type RevertFlags, revertRequest, withRevertOptions } from "./options.js";

export function command() {
  const examples = ["migrate redo", "migrate redo --all"];
  return withRevertOptions(defineCommand("redo", "undo the latest migrations and apply them again", examples)).action(
    action<RevertFlags>(async (invocation) => {
      const history = loadHistory(invocation);
      const { planned } = await migrating(invocation, (options) =>
        redo(history, options, revertRequest(invocation.options)),
      );
      if (planned.length === 0) reassure(invocation, "There are no applied migrations to redo");
      await refreshSchema(invocation);
    }),
  );
}
