#!/usr/bin/env node
const { existsSync } = require("node:fs");

try {
  // A clone or a Git dependency that was installed with --ignore-scripts has not been built yet.
  if (!existsSync(`${__dirname}/../dist/start.cjs`)) {
    require("node:child_process").execFileSync(process.execPath, [`${__dirname}/../scripts/build.js`], {
      stdio: "ignore",
    });
  }
  require("../dist/start.cjs").start();
} catch (error) {
  const reason = error.message.split("\n")[0];
  const help = `run \`npm install\` in ${require("node:path").dirname(__dirname)} to build it`;
  process.stderr.write(`error: migrate could not start: ${reason}\n  help: ${help}\n`);
  process.exitCode = 1;
}
