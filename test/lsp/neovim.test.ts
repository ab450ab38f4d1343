import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { cleanEnv, cliPath, createProject } from "../support/project.js";
import { hasProgram } from "../support/servers.js";

test.runIf(hasProgram("nvim"))("Neovim shows the findings of its edits, and carries out the code actions", async () => {
  const project = createProject({
    "migrations/1_a.sql": "CREATE TABLE users (id bigint PRIMARY KEY, email text);\n",
    "migrations/2_b.sql": "ALTER TABLE users ADD age int;\r\nDROP TABLE users;\r\n",
  });
  const homes = ["CACHE", "CONFIG", "DATA", "STATE"].map((kind) => [`XDG_${kind}_HOME`, project.path(".home")]);
  const script = fileURLToPath(new URL("neovim.lua", import.meta.url));
  await promisify(execFile)("nvim", ["--headless", "--clean", "-n", "-S", script], {
    cwd: project.root,
    env: { ...cleanEnv, ...Object.fromEntries(homes), TEST_NODE: process.execPath, TEST_CLI: cliPath },
    timeout: 100_000,
  });

  const seen = JSON.parse(project.read("seen.json"));
  expect(seen.failure).toBeUndefined();
  // Neovim counts columns in bytes.
  expect(seen).toMatchObject({
    opened: ["drop-table", 1, 0, 16],
    edited: ["unknown-name", 1, 36, 41],
    corrected: ["create-index-blocking", 1, 11, 42],
    hover: { contents: { value: expect.stringContaining("age int") } },
    definition: { uri: expect.stringMatching(/1_a\.sql$/) },
    rewritten: "clean",
  });
  expect(project.read("migrations/2_b.sql")).not.toContain("INDEX");
  expect((await project.migrate(["check"])).stdout).toContain("Checked 3 files");
  expect((await project.migrate(["check", "--deny-warnings"])).code).toBe(0);
});
