import { action, defineCommand } from "../command.js";
import { loadEntries } from "./context.js";
import { type RunnerFlags, withDatabaseOptions } from "./options.js";

export function command() {
  return withDatabaseOptions(defineCommand("list", "list the migrations as Diesel does", ["migrate list"])).action(
    action<RunnerFlags>(async (invocation) => {
      const entries = (await loadEntries(invocation)).filter(({ migration }) => migration);
      const lines = entries.map(
        ({ row, name, state }) => `  [${row && !row.dirty && state !== "behind" ? "X" : " "}] ${name}`,
      );
      for (const line of ["Migrations:", ...lines]) invocation.output.result(line);
    }),
  );
}
