import { cannotRecreate } from "../../database/errors.js";
import { driverFor } from "../../database/index.js";
import { MigrateError } from "../../errors.js";
import { readHistory, refuseFatalProblems } from "../../migrations/history.js";
import { refuseBehindPooler } from "../../runner/apply.js";
import { prepareWork } from "../../runner/work.js";
import { dialectOfUrl } from "../../sql/dialect.js";
import { action, defineCommand, type Invocation } from "../command.js";
import { runnerOptions } from "./context.js";
import { refreshSchema } from "./migrating.js";
import { withDatabaseOptions } from "./options.js";
import {
  createDatabase,
  type DropFlags,
  dropDatabase,
  type SetupFlags,
  setUpDatabase,
  withDropOptions,
  withSetupOptions,
} from "./provisioning.js";

export function command() {
  const subcommand = (name: string, description: string) =>
    defineCommand(name, description, [`migrate database ${name}`]);
  return defineCommand("database", "create, drop or reset the database", ["migrate database reset -y"])
    .addCommand(
      withDatabaseOptions(subcommand("create", "Create the database if it does not exist"), true).action(
        action(createDatabase),
      ),
    )
    .addCommand(
      withDatabaseOptions(withDropOptions(subcommand("drop", "Drop the database"))).action(
        action<DropFlags>((invocation) => dropDatabase(invocation)),
      ),
    )
    .addCommand(
      withSetupOptions(subcommand("setup", "Create the database and run the migrations")).action(action(setUp)),
    )
    .addCommand(
      withSetupOptions(withDropOptions(subcommand("reset", "Drop the database and set it up again"))).action(
        action(reset),
      ),
    );
}

async function setUp(invocation: Invocation<SetupFlags>): Promise<void> {
  await setUpDatabase(invocation);
  await refreshSchema(invocation);
}

async function reset(invocation: Invocation<SetupFlags & DropFlags>): Promise<void> {
  // Nothing is dropped that could not be built again for want of its migrations.
  const { settings } = invocation;
  const history = readHistory(settings.migrationDir, settings.framework);
  refuseFatalProblems(history);
  const dialect = dialectOfUrl(settings.requireDatabaseUrl()) ?? settings.dialect;
  const tasks = history.migrations.map((migration) => ({
    migration,
    file: migration.up,
    work: prepareWork(migration.up, dialect),
  }));
  const options = runnerOptions(invocation);
  const driver = await driverFor(options.url);
  let mayBeAlias = false;
  const prepare = async () => {
    const { exists, proxied, pooled } = await driver.checkRecreation(options.url, options);
    if (pooled && options.initSql?.length) {
      throw cannotRecreate("init SQL cannot be used through a transaction pooler", "connect to the server directly");
    }
    if (pooled && options.lock !== false) tasks.forEach(refuseBehindPooler);
    mayBeAlias = !exists && proxied === true;
    return exists;
  };
  if (!(await dropDatabase(invocation, prepare))) return;
  if (mayBeAlias && !(await createDatabase(invocation))) {
    throw new MigrateError("connection", "the database was not reset, since the server knows it by another name", {
      hint: "connect to the server directly, not through a pooler that renames it",
    });
  }
  await setUp(invocation);
}
