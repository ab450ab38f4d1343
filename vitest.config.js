import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };
const servers = { globalSetup: "test/support/shared-servers.js", ...timeouts };
// These repeat their work at every kill point or over whole histories, so only CI runs them.
const long = [
  "test/runner/{crashes,differential}.server.test.ts",
  "test/fix/{equivalence,interrupted,swap}.server.test.ts",
  "test/schema/{squash,verify}.server.test.ts",
];

export default defineConfig({
  test: {
    globalSetup: "test/support/build.js",
    // Tests mostly wait for a server or the CLI, so no core is held back.
    maxWorkers: availableParallelism(),
    projects: [
      { test: { name: "local", include: ["test/**/*.test.ts"], exclude: ["**/*.server.test.ts"], ...timeouts } },
      { test: { name: "server", include: ["test/**/*.server.test.ts"], exclude: long, ...servers } },
      { test: { name: "long", include: long, ...servers } },
    ],
  },
});
