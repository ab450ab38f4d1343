// Bundles the library and the CLI into dist/. Type declarations come from tsc.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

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

const cliPlugin = {
  name: "cli",
  setup(bundle) {
    // Code that start.cjs compiles cannot call import(), so the one module that must stays outside.
    bundle.onResolve({ filter: /\/import-module\.js$/ }, () => ({ path: "./import-module.cjs", external: true }));
    // Commander loads this, and much of Node with it, only for subcommands in other programs, which we do not have.
    bundle.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      /[\\/]commander[\\/]/.test(importer) ? { path: "unused", namespace: "empty" } : undefined,
    );
    bundle.onLoad({ filter: /^/, namespace: "empty" }, () => ({ contents: "" }));
  },
};

/** Changes with anything that could shape a saved model: the source, and the parser's version. */
function buildId() {
  const hash = createHash("sha256").update(JSON.stringify(dependencies));
  for (const file of readdirSync(join(root, "src"), { recursive: true }).sort()) {
    if (file.endsWith(".ts")) hash.update(file).update(readFileSync(join(root, "src", file)));
  }
  return hash.digest("hex");
}

function licenceOf(name) {
  // As a project's dependency, this package finds its own further up.
  const folder = createRequire(import.meta.url)
    .resolve.paths(name)
    .map((modules) => join(modules, name))
    .find(existsSync);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

for (const stale of ["chunks", "cache"]) rmSync(join(dist, stale), { recursive: true, force: true });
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
  build({
    ...common,
    format: "cjs",
    entryPoints: { cli: "src/cli/main.ts" },
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__filename", BUILD_ID: JSON.stringify(buildId()) },
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: "none",
    banner: { js: "(function (require, __filename, __dirname) {" },
    footer: { js: "})" },
    plugins: [cliPlugin],
  }),
]);
writeFileSync(join(dist, "cli.LICENSES.txt"), BUNDLED.map(licenceOf).join("\n\n"));

// The CLI works without the bytecode, only more slowly, so how these end does not matter.
mkdirSync(join(dist, "cache"));
const WARM_UPS = { "warm-up": ["check"], example: ["run", "--database-url", ":memory:"] };
for (const [fixture, args] of Object.entries(WARM_UPS)) {
  spawnSync(process.execPath, [join(root, "scripts/warm-up.js"), ...args], {
    cwd: join(root, "fixtures", fixture),
    env: {},
  });
}
