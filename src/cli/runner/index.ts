import type { CommandEntry } from "../command.js";

export const runnerCommands: readonly CommandEntry[] = [
  { names: ["run"], load: () => import("./run.js") },
  { names: ["revert"], load: () => import("./revert.js") },
  { names: ["redo"], load: () => import("./redo.js") },
  { names: ["status"], load: () => import("./status.js") },
  { names: ["list"], load: () => import("./list.js") },
  { names: ["pending"], load: () => import("./pending.js") },
  { names: ["info"], load: () => import("./info.js") },
  { names: ["setup"], load: () => import("./setup.js") },
  { names: ["database", "db"], load: () => import("./database.js") },
  { names: ["mark-applied"], load: () => import("./mark-applied.js") },
  { names: ["mark-pending"], load: () => import("./mark-pending.js") },
  { names: ["override"], load: () => import("./override.js") },
  { names: ["repair"], load: () => import("./repair.js") },
];
