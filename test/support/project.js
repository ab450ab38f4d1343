// Temporary projects, and the built CLI run inside them.
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const repositoryRoot = fileURLToPath(new URL("../..", import.meta.url));
export const cliPath = join(repositoryRoot, "bin", "migrate.js");

/** The developer's own database, colour and Git settings must not reach the program under test. */
export const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(?:PG|MYSQL_|GIT_|GITHUB_|DIESEL_|DATABASE_URL|MIGRATION_DIRECTORY|FORCE_COLOR|NO_COLOR|NODE_EXTRA_CA)/.test(
        name,
      ),
  ),
);

/** Starts the CLI. The promise gives `{ code, signal, stdout, stderr }`, and carries the process as `child`. */
export function migrate(args, { cwd, env = {}, input = "" } = {}) {
  const child = spawn(process.execPath, [cliPath, ...args], {
    cwd,
    env: { ...cleanEnv, XDG_CACHE_HOME: devNull, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (chunk) => {
      output[stream] += chunk;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  const done = new Promise((resolve) => child.on("close", (code, signal) => resolve({ code, signal, ...output })));
  return Object.assign(done, { child, output });
}

/** A folder holding `files` (relative path to content), removed when the test ends. `env` applies to every command. */
export function createProject(files = {}, env = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "migrate-project-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const project = {
    root,
    path: (...parts) => join(root, ...parts),
    read: (file) => readFileSync(join(root, file), "utf8"),
    write(more) {
      for (const [file, content] of Object.entries(more)) {
        mkdirSync(dirname(join(root, file)), { recursive: true });
        writeFileSync(join(root, file), content);
      }
    },
    migrate: (args, options = {}) => migrate(args, { cwd: root, ...options, env: { ...env, ...options.env } }),
  };
  project.write(files);
  return project;
}

/** All the chunks of the built CLI, as one text. */
export function bundledCode() {
  const folder = join(repositoryRoot, "dist/cli");
  return readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "latin1"))
    .join("\n");
}
