import type { CommandEntry } from "../command.js";

export const lintCommands: readonly CommandEntry[] = [
  { names: ["check"], load: () => import("./check.js") },
  { names: ["list-checks"], load: () => import("./list-checks.js") },
  { names: ["explain"], load: () => import("./explain.js") },
  { names: ["dump-ast"], load: () => import("./dump-ast.js") },
  { names: ["lsp"], load: () => import("./lsp.js") },
];
