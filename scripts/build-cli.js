// Bundles the CLI as chunks that src/cli/start.ts runs from saved bytecode. V8 keeps bytecode only for scripts, and
// esbuild splits only modules, so each module that it writes is turned into a function that returns its exports.

import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, transform } from "esbuild";

const IMPORT = /^import (?:(\{[^}]*\}|(?:\* as )?[\w$]+) from )?("[^"]+");$/gm;
const EXPORT = /^export (\{[^}]*\});\n$(?![\s\S])/m;

const plugin = {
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
function buildId(root, dependencies) {
  const hash = createHash("sha256").update(JSON.stringify(dependencies));
  for (const file of readdirSync(join(root, "src"), { recursive: true }).sort()) {
    if (file.endsWith(".ts")) hash.update(file).update(readFileSync(join(root, "src", file)));
  }
  return hash.digest("hex");
}

/** Imports are copied once, which is right because chunks form no circle and the source exports no `let`. */
function asFunctionBody(module, expectedImports) {
  const imports = [];
  const body = module
    .replace(IMPORT, (_, names, path) => {
      const target = names?.replace(/^\* as /, "").replaceAll(" as ", ": ");
      imports.push(`${target ? `var ${target} = ` : ""}require(${path});`);
      return "";
    })
    .replace(EXPORT, (_, names) => `return ${names.replace(/([\w$]+) as ([\w$]+)/g, "$2: $1")};`);
  if (imports.length !== expectedImports) throw new Error("esbuild wrote an import in a form that is not handled");
  return [...imports, body].join("\n");
}

export async function buildCli(options, { dependencies, external }) {
  const outdir = join(options.outdir, "cli");
  const { outputFiles, metafile } = await build({
    ...options,
    outdir,
    entryPoints: ["src/cli/main.ts"],
    format: "esm",
    splitting: true,
    external,
    define: { "import.meta.url": "__filename", BUILD_ID: JSON.stringify(buildId(options.absWorkingDir, dependencies)) },
    legalComments: "none",
    plugins: [plugin],
    metafile: true,
    write: false,
  });
  mkdirSync(outdir, { recursive: true });
  await Promise.all(
    Object.entries(metafile.outputs).map(async ([name, { imports }]) => {
      const { path, text } = outputFiles.find((file) => file.path === join(options.absWorkingDir, name));
      const body = asFunctionBody(text, imports.filter(({ kind }) => kind === "import-statement").length);
      const { code } = await transform(body, {
        target: options.target,
        supported: { "dynamic-import": false },
        minifyWhitespace: true,
        minifySyntax: true,
      });
      writeFileSync(path, `(function (require, __filename) {"use strict";${code}})`);
    }),
  );
}
