import { Command, InvalidArgumentError, Option } from "commander";
import { type Flags, loadSettings, type Settings } from "../config/settings.js";
import { MigrateError } from "../errors.js";
import { FRAMEWORKS } from "../migrations/migration.js";
import { DIALECTS } from "../sql/dialect.js";
import { DURATION_FORMS, parseDuration, unitlessDuration } from "../text/duration.js";
import { Output } from "./output.js";

/** A top-level command. Its module is loaded only when it is run or listed, which keeps start-up short. */
export interface CommandEntry {
  /** The name, then its aliases. */
  readonly names: readonly [string, ...string[]];
  load(): Promise<{ command(): Command }>;
}

export interface Invocation<Options> {
  readonly options: Options & Flags;
  readonly args: string[];
  readonly output: Output;
  /** Reads the config files on first use. */
  readonly settings: Settings;
}

/** A command whose help ends in `examples`, each a whole command line. */
export function defineCommand(name: string, description: string, examples: readonly string[]): Command {
  const heading = examples.length === 1 ? "Example" : "Examples";
  return new Command(name)
    .description(description)
    .addHelpText("after", `\n${heading}:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

/** Wraps a command's work for `Command.action`. A number that it returns becomes the exit code. */
export function action<Options = object>(work: (invocation: Invocation<Options>) => unknown) {
  return async function (this: Command): Promise<void> {
    const all = this.optsWithGlobals<Options & Flags & { quiet?: boolean; source?: string }>();
    const options = { ...all, migrationDir: onlyOne("--migration-dir, or --source,", all.migrationDir, all.source) };
    let settings: Settings | undefined;
    const code = await work({
      options,
      args: this.args,
      output: new Output(options.quiet),
      get settings() {
        settings ??= loadSettings(options, process.cwd(), process.env);
        return settings;
      },
    });
    if (typeof code === "number") process.exitCode = code;
  };
}

export function globalOptions(): Option[] {
  return [
    single(new Option("-D, --database-url <url>", "the database (default: DATABASE_URL)")),
    single(new Option("--migration-dir <dir>", "the migrations folder; also spelled --source")),
    single(new Option("--source <dir>").hideHelp()),
    new Option("--framework <name>", "the layout").choices(FRAMEWORKS),
    new Option("--dialect <name>", "the SQL dialect").choices(DIALECTS),
    single(new Option("--config <file>", "a diesel-guard.toml or sqlx.toml")),
    single(new Option("--config-file <file>", "a diesel.toml")),
    single(new Option("--env-file <file>", "read this file in place of .env")),
    new Option("--no-dotenv", "do not read .env"),
    new Option("--locked-schema", "fail if Diesel's schema file would change"),
    new Option("-q, --quiet", "print only results, warnings and errors"),
  ];
}

/** Letting the last value win would leave the first folder or database untouched, and report success. */
function single(option: Option): Option {
  return option.argParser((value: string, previous: string | undefined) => onlyOne(`${option.long}`, previous, value));
}

function onlyOne<T>(flag: string, first: T | undefined, second: T): T {
  if (first === undefined || second === undefined || first === second) return first ?? second;
  throw new MigrateError("usage", `${flag} is given twice, and takes only one value`, {
    hint: "run the command once for each",
  });
}

/** Adds the options of every command that connects. */
export function withConnectionOptions(command: Command): Command {
  return command
    .option("--init-sql <sql>", "SQL to run on each new connection; may be repeated", collect)
    .option("--table <name>", "the tracking table, which may be schema-qualified")
    .option("--connect-timeout <duration>", "how long to keep trying to connect (default: 10s)", duration);
}

export function formatOption(formats: readonly string[]): Option {
  return new Option("--format <format>", "the output format").choices(formats).default("text");
}

function collect(value: string, previous: readonly string[] = []): string[] {
  return [...previous, value];
}

export function duration(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds === undefined) throw new InvalidArgumentError(`Give ${DURATION_FORMS}.`);
  return milliseconds;
}

/** Makes the command say how it reads a duration that has no unit. */
export function warnOfUnitlessDurations(command: Command): void {
  for (const option of command.options.filter(({ parseArg }) => parseArg === duration)) {
    command.on(`option:${option.name()}`, (text: string) => {
      const warning = unitlessDuration(`${option.long}`, text);
      if (warning) new Output().warning(warning);
    });
  }
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}
