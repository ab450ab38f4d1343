import { action, defineCommand } from "../command.js";
import { loadEntries } from "./context.js";
import { type RunnerFlags, withDatabaseOptions } from "./options.js";

export function command() {
  const description = "print true if a migration is pending and false if none is, as Diesel does";
  return withDatabaseOptions(defineCommand("pending", description, ["migrate pending"])).action(
    action<RunnerFlags>(async (invocation) => {
      const entries = await loadEntries(invocation);
      invocation.output.result(String(entries.some(({ state }) => /^(?:pending|dirty|behind)$/.test(state))));
    }),
  );
}
