// npm's `prepare`: builds the package from whatever npm has installed so far.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
// What npm was told for the outer command, such as --global, must not reach the inner one.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_config_(?:global|location|prefix|local_prefix)$/i.test(name)),
);
const run = (command) => execSync(command, { cwd: root, env, stdio: "inherit" });
const has = (name) =>
  createRequire(import.meta.url)
    .resolve.paths(name)
    .some((folder) => existsSync(`${folder}/${name}`));

if (!has("libpg-query") && !env.MIGRATE_PREPARING) {
  // `npm install --global .` links a clone without installing its dependencies. This runs `prepare` again.
  env.MIGRATE_PREPARING = "1";
  run("npm ci --omit=dev --no-audit --no-fund");
} else {
  // Without the development tools there are no type declarations, which the command does not need.
  run(has("typescript") ? "npm run build" : "node scripts/build.js");
}
