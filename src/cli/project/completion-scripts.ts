import type { Command, Option } from "commander";
import { shellWord } from "../../text/words.js";

/** What can follow one sequence of command names. */
interface Level {
  /** Every spelling of the sequence, such as "database drop" and "db drop". The top level is "". */
  readonly paths: readonly string[];
  readonly commands: readonly Command[];
  readonly options: readonly Option[];
  readonly choices: readonly string[];
}

export const COMPLETION_SCRIPTS = { bash, zsh, fish, powershell } as const;

export type Shell = keyof typeof COMPLETION_SCRIPTS;

function levelsOf(command: Command, paths: readonly string[] = [""]): Level[] {
  const help = command.createHelp();
  const options = [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
  const choices = command.registeredArguments.flatMap(({ argChoices = [] }) => argChoices);
  const below = command.commands.flatMap((child) =>
    levelsOf(
      child,
      paths.flatMap((path) => [child.name(), ...child.aliases()].map((name) => `${path} ${name}`.trim())),
    ),
  );
  return [{ paths, commands: command.commands, options, choices }, ...below];
}

function flagsOf({ short, long }: Option): string[] {
  return [short, long].filter((flag) => flag !== undefined);
}

/**
 * Shell code, valid in bash and zsh, that sets `offer` from the words typed so far ("$@") and `current`.
 * An empty offer means file names.
 */
function chooser(program: Command): string {
  const levels = levelsOf(program);
  const pattern = (paths: readonly string[], suffix = "") => paths.map((path) => `"${path}${suffix}"`).join("|");
  const valueCases = levels.flatMap(({ paths, options }) =>
    options
      .filter(({ argChoices }) => argChoices)
      .map((option) => `    ${pattern(paths, `:${option.long}`)}) offer="${option.argChoices?.join(" ")}"; return ;;`),
  );
  const takingValues = new Set(
    levels.flatMap(({ options }) => options.filter(({ required }) => required).flatMap(flagsOf)),
  );
  const levelCases = levels.map(({ paths, commands, options, choices }) => {
    const words = [...commands.map((command) => command.name()), ...choices].join(" ");
    return `    ${pattern(paths)}) offer="${words}"; flags="${options.flatMap(flagsOf).join(" ")}" ;;`;
  });
  return `_migrate_offer() {
  local level="" previous="" flags="" word
  for word in "$@"; do
    case "\${level:+$level }$word" in
      ${pattern(levels.slice(1).flatMap(({ paths }) => paths))}) level="\${level:+$level }$word" ;;
    esac
    previous=$word
  done
  case "$level:$previous" in
${valueCases.join("\n")}
  esac
  case "$previous" in ${[...takingValues].join("|")}) return ;; esac
  case "$level" in
${levelCases.join("\n")}
  esac
  case "$current" in -*) offer=$flags ;; esac
}`;
}

function bash(program: Command): string {
  return `${chooser(program)}

_migrate() {
  local offer="" current=\${COMP_WORDS[COMP_CWORD]}
  _migrate_offer "\${COMP_WORDS[@]:1:COMP_CWORD-1}"
  COMPREPLY=($(compgen -W "$offer" -- "$current"))
}

complete -o default -F _migrate migrate migrate-guard
`;
}

function zsh(program: Command): string {
  return `#compdef migrate migrate-guard

${chooser(program)}

_migrate() {
  local offer="" current=\${words[CURRENT]}
  _migrate_offer "\${(@)words[2,CURRENT-1]}"
  if [[ -n $offer ]]; then compadd -- \${=offer}; else _files; fi
}

if [[ \${funcstack[1]} == _migrate ]]; then _migrate "$@"; else compdef _migrate migrate migrate-guard; fi
`;
}

function fish(program: Command): string {
  const levels = levelsOf(program);
  const quote = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const lines = levels.flatMap(({ paths, commands, options, choices }) => {
    const complete = `complete -c migrate -n ${quote(`__migrate_at ${paths.map((path) => `"${path}"`).join(" ")}`)}`;
    const flag = ({ short, long, required, argChoices, description }: Option) =>
      [
        short && `-s ${short.slice(1)}`,
        long && `-l ${long.slice(2)}`,
        argChoices ? `-x -a ${quote(argChoices.join(" "))}` : required && "-r",
        `-d ${quote(description)}`,
      ]
        .filter(Boolean)
        .join(" ");
    return [
      ...commands.map((command) => `${complete} -f -a ${command.name()} -d ${quote(command.description())}`),
      ...(choices.length > 0 ? [`${complete} -f -a ${quote(choices.join(" "))}`] : []),
      ...options.map((option) => `${complete} ${flag(option)}`),
    ];
  });
  return `function __migrate_at
    set -l level ""
    for word in (commandline -opc)[2..-1]
        set -l deeper (string trim -- "$level $word")
        contains -- $deeper ${levels
          .slice(1)
          .flatMap(({ paths }) => paths.map(shellWord))
          .join(" ")}; and set level $deeper
    end
    contains -- "$level" $argv
end

${lines.join("\n")}
complete -c migrate-guard -w migrate
`;
}

/** Written for Windows PowerShell 5.1 as well. When it offers nothing, the shell offers file names. */
function powershell(program: Command): string {
  const list = (words: readonly string[]) => `@(${words.map((word) => `'${word}'`).join(", ")})`;
  const levels = levelsOf(program).flatMap(({ paths, commands, options, choices }) => {
    const values = options
      .filter(({ required }) => required)
      .flatMap((option) => flagsOf(option).map((flag) => `'${flag}' = ${list(option.argChoices ?? [])}`));
    const words = list([...commands.map((command) => command.name()), ...choices]);
    const level = `@{ Words = ${words}; Flags = ${list(options.flatMap(flagsOf))}; Values = @{ ${values.join("; ")} } }`;
    return paths.map((path) => `        '${path}' = ${level}`);
  });
  return `Register-ArgumentCompleter -Native -CommandName 'migrate', 'migrate-guard' -ScriptBlock {
    param($current, $line, $cursor)
    $levels = @{
${levels.join("\n")}
    }
    $path = ''
    $previous = ''
    foreach ($element in @($line.CommandElements | Select-Object -Skip 1)) {
        if ($element.Extent.EndOffset -ge $cursor) { break }
        $previous = $element.Extent.Text
        $deeper = "$path $previous".Trim()
        if ($levels.ContainsKey($deeper)) { $path = $deeper }
    }
    $level = $levels[$path]
    $offer = $level['Words']
    if ($current.StartsWith('-')) { $offer = $level['Flags'] }
    if ($level['Values'].ContainsKey($previous)) { $offer = $level['Values'][$previous] }
    foreach ($word in $offer) {
        if ($word.StartsWith($current)) {
            [System.Management.Automation.CompletionResult]::new($word, $word, 'ParameterValue', $word)
        }
    }
}
`;
}
