import type { CommandEntry } from "../command.js";

export const schemaCommands: readonly CommandEntry[] = [
  { names: ["generate", "add"], load: () => import("./generate.js") },
  { names: ["print-schema"], load: () => import("./print-schema.js") },
  { names: ["dump"], load: () => import("./dump.js") },
  { names: ["drift"], load: () => import("./drift.js") },
  { names: ["verify"], load: () => import("./verify.js") },
  { names: ["squash"], load: () => import("./squash.js") },
];
