import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cleanEnv, createProject, repositoryRoot } from "./support/project.js";

const SOURCE = ".npmrc package.json tsconfig.json tsconfig.build.json bin scripts src rules".split(" ");

test("npm pack builds, prints only the tarball's name, and packs all that is needed to run and check", () => {
  // Packing rebuilds dist/, which the other tests are running.
  const clone = createProject({ "app/migrations/1_a.sql": "CREATE TABLE a (id int);" });
  for (const part of SOURCE) cpSync(join(repositoryRoot, part), clone.path(part), { recursive: true });
  symlinkSync(join(repositoryRoot, "node_modules"), clone.path("node_modules"));
  const env = Object.fromEntries(Object.entries(cleanEnv).filter(([name]) => !/^npm_/i.test(name)));
  const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

  const tarball = run(clone.root, "npm", "pack").trim();
  expect(tarball).toMatch(/^migrate-guard-[\d.]+\.tgz$/);
  run(clone.path("app"), "tar", "-xzf", clone.path(tarball));
  const migrate = (...args) => run(clone.path("app"), process.execPath, "package/bin/migrate.js", ...args);
  expect(migrate("run", "--database-url", "app.db")).toMatch(/^Applied 1\/migrate a /);
  expect(migrate("check")).toBe("Checked 1 file: no problems. Read as PostgreSQL 14 (assumed).\n");
  const { exports } = JSON.parse(clone.read("app/package/package.json"));
  expect(Object.values(exports["."]).filter((file) => !existsSync(clone.path("app/package", file)))).toEqual([]);

  // Installed from Git with ignore-scripts, the package has everything but dist/.
  rmSync(clone.path("app/package/dist"), { recursive: true });
  expect(migrate("pending", "--database-url", "app.db")).toBe("false\n");
});

test("the action builds whatever NODE_ENV says, since the bundler is no development dependency", () => {
  const { packages } = JSON.parse(readFileSync(join(repositoryRoot, "package-lock.json"), "utf8"));
  const imported = ["build", "build-cli"].flatMap((script) => [
    ...readFileSync(join(repositoryRoot, `scripts/${script}.js`), "utf8").matchAll(/ from "(?!node:|\.)(.+)"/g),
  ]);
  expect(Array.from(imported, ([, name]) => [name, packages[`node_modules/${name}`].dev])).toEqual([
    ["esbuild", undefined],
    ["esbuild", undefined],
  ]);
});
