import { Command } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { printable } from "../report/terminal.js";
import { type CommandEntry, globalOptions, warnOfUnitlessDurations } from "./command.js";
import { HELP } from "./help.js";
import { lintCommands } from "./lint/index.js";
import { refuseOtherToolsCommand } from "./other-commands.js";
import { projectCommands } from "./project/index.js";
import { runnerCommands } from "./runner/index.js";
import { schemaCommands } from "./schema/index.js";

const GROUPS: Readonly<Record<string, readonly CommandEntry[]>> = {
  "Running migrations:": runnerCommands,
  "Checking migrations:": lintCommands,
  "Schemas:": schemaCommands,
  "Project:": projectCommands,
};

/** The word that each stock tool puts before its migration commands. */
const STOCK_PREFIXES: Readonly<Record<string, string>> = { migration: "diesel", migrate: "sqlx", mig: "sqlx" };

const VERSION_FLAGS = ["-V", "--version"];

export async function runProgram(argv: readonly string[]): Promise<void> {
  const args = [...argv];
  let at = commandIndex(args);
  // `help migration run` is `migration run --help`.
  if (args[at] === "help" && (Object.hasOwn(STOCK_PREFIXES, args[at + 1] ?? "") || /^\w/.test(args[at + 2] ?? ""))) {
    args.splice(at, 1);
    args.push("--help");
  }
  const defaultFramework = Object.hasOwn(STOCK_PREFIXES, args[at] ?? "") ? STOCK_PREFIXES[args[at] ?? ""] : undefined;
  if (defaultFramework) {
    args.splice(at, 1);
    at = commandIndex(args);
  }

  refuseOtherToolsCommand(args[at]);

  // Completions describe every command, so they need them all. The version needs none.
  const isVersion = args.length === 1 && VERSION_FLAGS.includes(args[0] ?? "");
  const program = isVersion ? bareProgram() : await buildProgram(args[at] === "completions" ? undefined : args[at]);
  program.setOptionValue("defaultFramework", defaultFramework);
  // After a command, --version belongs to that command: `generate` has one.
  if (at === args.length) program.version(packageJson.version, VERSION_FLAGS.join(", "), "print the version");
  await program.parseAsync(args, { from: "user" });
}

function bareProgram(): Command {
  const program = new Command("migrate")
    .description("Run, generate and check Diesel and SQLx migrations")
    .exitOverride()
    .configureHelp(HELP)
    .configureOutput({ outputError: (text, write) => write(printable(hideSecrets(text))) })
    .showHelpAfterError("  help: run the command with --help for its options and an example");
  for (const option of globalOptions()) program.addOption(option);
  return program;
}

/** The program with the command called `name`, or with all of them when no command has that name. */
export async function buildProgram(name?: string): Promise<Command> {
  const program = bareProgram();
  const entries = Object.entries(GROUPS).flatMap(([group, commands]) => commands.map((entry) => ({ ...entry, group })));
  const named = entries.filter(({ names }) => name !== undefined && names.includes(name));
  for (const { names, load, group } of named.length > 0 ? named : entries) {
    const command = (await load()).command().aliases(names.slice(1)).helpGroup(group);
    program.addCommand(inherit(command, program));
  }
  return program;
}

function inherit(command: Command, parent: Command): Command {
  command.copyInheritedSettings(parent);
  warnOfUnitlessDurations(command);
  for (const child of command.commands) inherit(child, command);
  return command;
}

/** Where the command's name is, passing over global options and their values. */
function commandIndex(args: readonly string[]): number {
  const takesValue = new Set(globalOptions().flatMap((option) => (option.required ? [option.short, option.long] : [])));
  let at = 0;
  while (args[at]?.startsWith("-")) at += takesValue.has(args[at]) ? 2 : 1;
  return Math.min(at, args.length);
}

/** Usage errors quote the offending argument, which may be a URL under a misspelt flag. */
function hideSecrets(text: string): string {
  return text.replace(/(:\/*[^\s:/]*:).*@/g, "$1***@").replace(/(password\s*=).*(?=')/gi, "$1***");
}
