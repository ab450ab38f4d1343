import { type MigrateOptions, run } from "../../runner/migrate.js";
import { action, defineCommand } from "../command.js";
import { loadHistory } from "./context.js";
import { migrating, reassure, refreshSchema } from "./migrating.js";
import { type MigrateFlags, withMigrateOptions } from "./options.js";

interface RunFlags extends MigrateFlags {
  readonly check?: boolean;
  readonly strictOrder?: boolean;
  readonly singleTransaction?: boolean;
}

export function command() {
  const examples = ["migrate run", "migrate run --check --lock-timeout 2s", "migrate run --dry-run"];
  return withMigrateOptions(
    defineCommand("run", "apply the pending migrations", examples)
      .option("--target-version <version>", "stop after this migration")
      .option("--dry-run", "print what would be done, and change nothing")
      .option("--check", "check the pending migrations first, and apply none if there is an error")
      .option("--strict-order", "refuse a pending migration that is older than an applied one")
      .option("--single-transaction", "apply all pending migrations or none"),
  ).action(
    action<RunFlags>(async (invocation) => {
      const history = loadHistory(invocation);
      const approve: MigrateOptions["approve"] = async (pending, server) => {
        if (!invocation.options.check || pending.length === 0) return;
        const { refuseUnsafe } = await import("../lint/gate.js");
        await refuseUnsafe(invocation, history, pending, server);
      };
      const { planned } = await migrating(invocation, (options) =>
        run(history, { ...options, approve }, invocation.options),
      );
      if (planned.length === 0) reassure(invocation, "There are no migrations to apply");
      await refreshSchema(invocation);
    }),
  );
}
