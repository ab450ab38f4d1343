import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { MigrateError } from "../errors.js";
import { disk, findUpward } from "../text/files.js";

interface GitResult {
  readonly ok: boolean;
  readonly stdout: Buffer;
  readonly stderr: string;
}

/** A Git work tree. Arguments go to git directly, never through a shell, and paths are taken literally. */
export class Repository {
  readonly root: string;
  readonly #env: NodeJS.ProcessEnv;

  private constructor(root: string, env: NodeJS.ProcessEnv) {
    this.root = root;
    this.#env = env;
  }

  /** The repository that holds `path`, which need not exist. */
  static around(path: string): Repository {
    const folder = nearestFolder(path);
    // Hooks export GIT_DIR, which makes git take any folder that it is started in for the top of the work tree.
    const { GIT_DIR: _dir, GIT_WORK_TREE: _tree, ...discovering } = process.env;
    let stderr = "";
    for (const env of [discovering, process.env]) {
      const result = git(["rev-parse", "--show-toplevel"], folder, env);
      if (result.ok) return new Repository(result.stdout.toString().replace(/\n$/, ""), env);
      stderr = result.stderr;
    }
    throw new MigrateError("git", "this is not inside a Git work tree", {
      place: { file: folder },
      details: [stderr],
      hint: "run the command in a checkout",
    });
  }

  run(args: readonly string[], input?: string): Buffer {
    const { ok, stdout, stderr } = git(args, this.root, this.#env, input);
    if (ok) return stdout;
    throw new MigrateError("git", `git ${args[0]} failed`, {
      details: [stderr],
      hint: "check that `git status` works here",
    });
  }

  /** The command's one line of output, or `undefined` if it fails. */
  ask(...args: string[]): string | undefined {
    const { ok, stdout } = git(args, this.root, this.#env);
    return ok ? stdout.toString().replace(/\n$/, "") : undefined;
  }

  /** The records of a command that was given `-z`. */
  records(...args: string[]): string[] {
    return this.run(args).toString().split("\0").filter(Boolean);
  }

  /** `path` as Git names it: from the root, with links resolved and forward slashes. */
  pathOf(path: string): string {
    const folder = nearestFolder(path);
    const inside = relative(this.root, join(realpathSync(folder), relative(folder, path)));
    if (inside === ".." || inside.startsWith(`..${sep}`) || isAbsolute(inside)) {
      throw new MigrateError("git", "this path is outside the repository", {
        place: { file: path },
        hint: "run the command in the repository that holds the migrations",
      });
    }
    return inside.replaceAll(sep, "/") || ".";
  }

  /** Those of `paths` that a filter, such as git-crypt's or Git LFS's, stores in another form. */
  filtered(paths: readonly string[]): Set<string> {
    const input = paths.map((path) => `${path}\0`).join("");
    const fields = this.run(["check-attr", "-z", "--stdin", "filter"], input).toString().split("\0");
    return new Set(paths.filter((_, index) => !/^(?:unspecified|unset|set)$/.test(fields[3 * index + 2] ?? "unset")));
  }

  /** A blob as a checkout would write it at `path`. */
  checkedOut(id: string, path: string): Buffer {
    return this.run(["cat-file", "--filters", `--path=${path}`, id]);
  }

  /** The content of blobs as stored, in one call. */
  blobs(ids: readonly string[]): Buffer[] {
    const output = this.run(["cat-file", "--batch"], ids.map((id) => `${id}\n`).join(""));
    let at = 0;
    return ids.map((id) => {
      const start = output.indexOf("\n", at) + 1;
      const size = Number(output.toString("utf8", at, start).split(" ")[2]);
      if (Number.isNaN(size)) throw new MigrateError("git", `Git object ${id} is missing`, { hint: "run `git fetch`" });
      at = start + size + 1;
      return output.subarray(start, start + size);
    });
  }
}

function nearestFolder(path: string): string {
  return findUpward(path, (candidate) => disk.kindOf(candidate) === "directory") ?? path;
}

function git(args: readonly string[], cwd: string, env: NodeJS.ProcessEnv, input?: string): GitResult {
  const result = spawnSync("git", ["--literal-pathspecs", ...args], { cwd, env, input, maxBuffer: 2 ** 31 - 1 });
  if (result.error && result.status === null) {
    throw new MigrateError("git", `cannot run git: ${result.error.message}`, {
      hint: "install Git and put it on PATH",
    });
  }
  return { ok: result.status === 0, stdout: result.stdout, stderr: result.stderr.toString().trim() };
}
