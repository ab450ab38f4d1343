// Bundles the library and the CLI into dist/. Type declarations come from tsc.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildCli } from "./build-cli.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const common = {
  absWorkingDir: root,
  outdir: dist,
  bundle: true,
  platform: "node",
  target: "node20",
  logLevel: "warning",
};

/** What every run needs is bundled, to save finding and compiling it. Drivers and large parsers stay in node_modules. */
const BUNDLED = ["chalk", "commander", "smol-toml", "libpg-query"];

function licenceOf(name) {
  // As a project's dependency, this package finds its own further up.
  const folder = createRequire(import.meta.url)
    .resolve.paths(name)
    .map((modules) => join(modules, name))
    .find(existsSync);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

for (const stale of ["chunks", "cli", "cache"]) rmSync(join(dist, stale), { recursive: true, force: true });
const commonjs = { ...common, format: "cjs", outExtension: { ".js": ".cjs" } };
await Promise.all([
  build({
    ...common,
    entryPoints: ["src/index.ts"],
    format: "esm",
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
    packages: "external",
  }),
  build({ ...commonjs, entryPoints: { start: "src/cli/start.ts", "import-module": "src/lint/import-module.ts" } }),
  buildCli(common, {
    dependencies,
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
  }),
]);
writeFileSync(join(dist, "cli.LICENSES.txt"), BUNDLED.map(licenceOf).join("\n\n"));

// The CLI works without the bytecode, only more slowly, so how these end does not matter.
const WARM_UPS = [
  ["warm-up", "check"],
  ["example", "check", "--dialect", "sqlite"],
  ["example", "check", "--dialect", "mysql"],
  ["example", "run", "--database-url", ":memory:"],
];
for (const [fixture, ...args] of WARM_UPS) {
  spawnSync(process.execPath, [join(root, "scripts/warm-up.js"), ...args], {
    cwd: join(root, "fixtures", fixture),
    env: {},
  });
}
