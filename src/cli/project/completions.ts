import { Argument, type Command } from "commander";
import { action, defineCommand } from "../command.js";
import { COMPLETION_SCRIPTS, type Shell } from "./completion-scripts.js";

export function command(): Command {
  const completions = defineCommand("completions", "print a completion script for a shell", [
    "migrate completions bash > ~/.local/share/bash-completion/completions/migrate",
    "migrate completions zsh > ~/.zfunc/_migrate",
    "migrate completions fish > ~/.config/fish/completions/migrate.fish",
    "migrate completions powershell >> $PROFILE",
  ]).addArgument(new Argument("<shell>", "the shell").choices(Object.keys(COMPLETION_SCRIPTS)));

  return completions.action(
    action(({ args: [shell], output }) =>
      output.raw(COMPLETION_SCRIPTS[shell as Shell](completions.parent ?? completions)),
    ),
  );
}
