import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bundledCode, cleanEnv, createProject, repositoryRoot } from "../support/project.js";

/** A copy of the built package whose only dependency is the parser, as after an install with no native module. */
function install() {
  const project = createProject({ "node_modules/.keep": "", "migrations/1_a.sql": "DROP TABLE t;" });
  for (const part of ["bin", "dist"]) cpSync(join(repositoryRoot, part), project.path(part), { recursive: true });
  symlinkSync(join(repositoryRoot, "node_modules/libpg-query"), project.path("node_modules/libpg-query"));
  const run = (...args) =>
    spawnSync(process.execPath, ["bin/migrate.js", ...args], { cwd: project.root, env: cleanEnv, encoding: "utf8" });
  return { ...project, run };
}

const WATCH_BYTECODE = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(code, options) {
    super(code, options);
    if (code.length > 5000) process.stderr.write(options.filename + " " + this.cachedDataRejected + "\\n");
  }
};`;

const FOUND = { status: 1, stdout: expect.stringContaining("error[drop-table]"), stderr: "" };

test.each(["postgres", "mysql", "sqlite"])("check for %s needs no driver", (dialect) => {
  expect(install().run("check", "--dialect", dialect)).toMatchObject(FOUND);
});

test("the saved bytecode is accepted, and the CLI works when it is damaged or absent", () => {
  const project = install();
  const cache = project.path("dist/cache", readdirSync(project.path("dist/cache"))[0], "main.js");
  // Bytecode is refused without a word, as it is once a flag of V8's has been changed.
  project.write({ "watch.cjs": WATCH_BYTECODE });
  const watched = spawnSync(process.execPath, ["-r", "./watch.cjs", "bin/migrate.js", "check"], {
    cwd: project.root,
    env: cleanEnv,
    encoding: "utf8",
  });
  const verdicts = watched.stderr.trim().split("\n");
  expect(verdicts.length).toBeGreaterThan(10);
  expect(verdicts.filter((line) => !line.endsWith(" false"))).toEqual([]);
  writeFileSync(cache, "damaged");
  expect(project.run("check")).toMatchObject(FOUND);
  rmSync(cache);
  expect(project.run("check")).toMatchObject(FOUND);
});

test("the bundle is ASCII, since it is read as Latin-1", () => {
  expect(bundledCode()).not.toMatch(/[^\0-\x7f]/);
});

test("the source exports no variable, since a chunk's imports are copied once", () => {
  const files = ["src", "rules"].flatMap((folder) =>
    readdirSync(join(repositoryRoot, folder), { recursive: true }).map((file) => join(repositoryRoot, folder, file)),
  );
  expect(
    files.filter((file) => file.endsWith(".ts") && /^export (?:let|var) /m.test(readFileSync(file, "utf8"))),
  ).toEqual([]);
});

test.each(["dist", "node_modules"])("without %s it fails, and never passes unchecked", (part) => {
  const project = install();
  rmSync(project.path(part), { recursive: true });
  expect(project.run("check")).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/^error: /) });
});

test("a clone that was installed without scripts builds itself on first use", () => {
  const project = install();
  for (const part of ["dist", "node_modules"]) rmSync(project.path(part), { recursive: true });
  for (const part of ["package.json", "scripts", "src", "rules"])
    cpSync(join(repositoryRoot, part), project.path(part), { recursive: true });
  symlinkSync(join(repositoryRoot, "node_modules"), project.path("node_modules"));
  expect(project.run("check")).toMatchObject(FOUND);
});
