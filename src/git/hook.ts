import { chmodSync, lstatSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { MigrateError } from "../errors.js";
import { disk, writeAtomically } from "../text/files.js";
import { shellWord } from "../text/words.js";
import type { Repository } from "./repository.js";

export interface HookCheck {
  /** The project's folder, which the check runs in. A repository may have a check for each of several. */
  readonly folder: string;
  /** The script that is running now, for when the hook's PATH has no migrate-guard. */
  readonly program: string;
  readonly args: readonly string[];
}

const SHEBANG = "#!/bin/sh\n";
/** Where a hook that cannot take shell lines is moved to, and the line that then runs it. */
const PREVIOUS = ".before-migrate";
const RUN_PREVIOUS = `exec "$0${PREVIOUS}" "$@"\n`;

/** Adds the check to the pre-commit hook, keeping whatever the hook already does. Returns the hook's path. */
export function installHook(repository: Repository, check: HookCheck): string {
  const { path, isHusky } = locateHook(repository);
  const folder = repository.pathOf(check.folder);
  const owner = ownerOfShared(repository, path);
  const key = keyOf(folder, owner);
  // A block from before the hook was tied to its repository acts in all of them.
  let script = withoutBlock(withoutBlock(currentScript(path, isHusky), key), folder);
  if (!script.startsWith("#!") && !isHusky) script = SHEBANG + script;
  // The check goes first, because the rest may end in `exit` or `exec`.
  const shebang = /^#!.*(?:\n|$)/.exec(script)?.[0] ?? "";
  writeAtomically(
    path,
    `${shebang.replace(/[^\n]$/, "$&\n")}${blockFor(folder, owner, check)}${script.slice(shebang.length)}`,
  );
  chmodSync(path, statSync(path).mode | 0o111);
  return path;
}

/** Takes the check for `folder` out again, or the only one there is. Returns the hook's path if it had one. */
export function uninstallHook(repository: Repository, folder: string): string | undefined {
  const { path } = locateHook(repository);
  const script = disk.kindOf(path) === "file" ? disk.read(path).toString() : "";
  const prefix = keyOf("", ownerOfShared(repository, path));
  const installed = [...script.matchAll(/^# >>> migrate-guard (.*)$/gm)]
    .map((match) => String(JSON.parse(match[1] ?? "")))
    .filter((key) => !isAbsolute(key) || (prefix !== "" && key.startsWith(prefix)));
  const folderOf = (key: string) => (isAbsolute(key) ? key.slice(prefix.length) : key);
  const own =
    installed.length === 1 ? installed[0] : installed.find((key) => folderOf(key) === repository.pathOf(folder));
  if (own === undefined && installed.length > 0) {
    throw new MigrateError("git", "the hook has no check for this folder", {
      hint: `run this in ${installed.map(folderOf).join(" or ")}`,
    });
  }
  if (own === undefined) return undefined;

  const rest = withoutBlock(script, own);
  if (rest === SHEBANG + RUN_PREVIOUS) renameSync(path + PREVIOUS, path);
  else if (rest === SHEBANG || rest === "") rmSync(path);
  else writeAtomically(path, rest);
  return path;
}

function locateHook(repository: Repository): { path: string; isHusky: boolean } {
  // Git resolves core.hooksPath and a linked worktree's common folder.
  const hooks = resolve(
    repository.root,
    repository.run(["rev-parse", "--git-path", "hooks"]).toString().replace(/\n$/, ""),
  );
  // husky regenerates .husky/_ on every install, and runs the scripts one level up.
  const isHusky = basename(hooks) === "_" && disk.kindOf(join(hooks, "h")) === "file";
  return { path: join(isHusky ? dirname(hooks) : hooks, "pre-commit"), isHusky };
}

/**
 * The repository's own Git folder, if other repositories may run this hook too, as with a global core.hooksPath. A
 * relative path is resolved in each work tree, and what lies there may be committed, so it must name no machine's paths.
 */
function ownerOfShared(repository: Repository, hook: string): string | undefined {
  const own = realpathSync(resolve(repository.root, repository.ask("rev-parse", "--git-common-dir") ?? ".git"));
  const configured = repository.ask("config", "--type=path", "core.hooksPath");
  const folder = dirname(hook);
  const real = disk.kindOf(folder) ? realpathSync(folder) : folder;
  const isInside = (base: string) => real === base || real.startsWith(base + sep);
  const isEveryones =
    configured !== undefined &&
    isAbsolute(configured) &&
    repository.ask("config", "--local", "core.hooksPath") === undefined;
  return isEveryones || !(isInside(own) || isInside(repository.root)) ? own : undefined;
}

/** What tells one block of a hook from another. */
function keyOf(folder: string, owner: string | undefined): string {
  return owner === undefined ? folder : `${owner} for ${folder}`;
}

/** The shell script to add to. A link, a program in another language or a disabled hook is moved aside instead. */
function currentScript(path: string, isHusky: boolean): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return "";
  const script = stats.isFile() ? disk.read(path).toString() : "\0";
  const isShell =
    !/[\0\uFFFD\r]/.test(script) && (!script.startsWith("#!") || /^#!.*\b(?:ba|da|z|k)?sh\b/.test(script));
  const enabled = isHusky || process.platform === "win32" || (stats.mode & 0o111) !== 0;
  if (!enabled) {
    throw new MigrateError(
      "git",
      "there is a pre-commit hook that is not executable, and installing would turn it on",
      {
        place: { file: path },
        hint: "make it executable or remove it, then run this again",
      },
    );
  }
  if (isShell) return script;
  if (lstatSync(path + PREVIOUS, { throwIfNoEntry: false })) {
    throw new MigrateError("git", "an earlier hook is already kept here", {
      place: { file: path + PREVIOUS },
      hint: "move it away",
    });
  }
  renameSync(path, path + PREVIOUS);
  return SHEBANG + RUN_PREVIOUS;
}

function markers(key: string): [string, string] {
  return [`# >>> migrate-guard ${JSON.stringify(key)}\n`, `# <<< migrate-guard ${JSON.stringify(key)}\n`];
}

function withoutBlock(script: string, key: string): string {
  const [open, close] = markers(key);
  const [start, end] = [script.indexOf(open), script.indexOf(close)];
  return start < 0 || end < start ? script : script.slice(0, start) + script.slice(end + close.length);
}

/** The name `migrate` alone may be another tool's, so the hook looks for `migrate-guard`. */
function blockFor(folder: string, owner: string | undefined, { program, args }: HookCheck): string {
  const [open, close] = markers(keyOf(folder, owner));
  const elsewhere = owner === undefined ? "" : `! [ "$(git rev-parse --git-common-dir)" -ef ${shellWord(owner)} ] || `;
  const check = ["check", "--staged", "--quiet", ...args].map(shellWord).join(" ");
  const place = shellWord(`./${folder}`);
  return `${open}${elsewhere}[ ! -d ${place} ] || (
  PATH="$PWD/node_modules/.bin:$PATH"
  cd ${place} || exit
  PATH="$PWD/node_modules/.bin:$PATH"
  if command -v migrate-guard >/dev/null; then exec migrate-guard ${check}; fi
  if [ -f ${shellWord(program)} ]; then exec node ${shellWord(program)} ${check}; fi
  echo "error: migrate-guard is not installed, so the migrations were not checked" >&2
  echo "  help: install it, or remove its lines from $0" >&2
  exit 1
) || exit
${close}`;
}
