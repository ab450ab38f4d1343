import { Console } from "node:console";
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { action, defineCommand, type Invocation } from "../command.js";
import { presetOption, versionOptions } from "./options.js";

export function command(): Command {
  const lsp = defineCommand("lsp", "run a language server, for findings as you type", [
    "migrate lsp",
    "migrate lsp --stdio --custom-rules",
  ])
    .option("--stdio", "talk over standard input and output, which is the default")
    .option("--custom-rules", "run the custom rules of each project that is opened; they are code")
    // VS Code's client may add this, and the protocol's library reads it.
    .addOption(new Option("--clientProcessId <pid>").hideHelp())
    .addOption(presetOption());
  for (const option of versionOptions()) lsp.addOption(option);
  return lsp.action(action(run));
}

async function run({ options, output }: Invocation<{ readonly customRules?: boolean }>): Promise<void> {
  if (process.stdin.isTTY) output.note("Waiting for an editor on standard input; docs/editors.md has the set-up.");
  // What a custom rule logs must stay out of the protocol.
  globalThis.console = new Console(process.stderr);
  const { createConnection } = await import("vscode-languageserver/node");
  const { serve } = await import("../../lsp/server.js");
  // Each project's settings are read from its own folder, while a flag's path is relative to this one.
  const paths = (["migrationDir", "config", "configFile", "envFile"] as const).flatMap((key) =>
    options[key] ? [[key, resolve(options[key])]] : [],
  );
  serve(createConnection(process.stdin, process.stdout), {
    flags: { ...options, ...Object.fromEntries(paths) },
    env: process.env,
    customRules: options.customRules ?? false,
  });
}
