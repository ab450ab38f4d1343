import { MigrateError } from "../errors.js";

/** What other runners call our commands. They are not aliases, since `down` and `reset` mean more in some than others. */
const OURS: Readonly<Record<string, string>> = {
  run: "up apply deploy latest upgrade update",
  revert: "down rollback undo downgrade",
  "generate NAME": "new create make revision gen",
  check: "lint validate",
  status: "ls show history current",
  "mark-applied": "baseline stamp fake force skip",
  "database reset": "reset fresh",
  "database drop": "drop",
};

/** SQLx's commands that concern the Rust build. */
const NOT_REPLACED = ["prepare", "prep", "build-script"];

/** Throws for a word that is another runner's name for a command, which no spelling check would lead to. */
export function refuseOtherToolsCommand(word = ""): void {
  const ours = Object.keys(OURS).find((name) => OURS[name]?.split(" ").includes(word));
  if (ours === undefined && !NOT_REPLACED.includes(word)) return;
  throw new MigrateError("usage", `unknown command '${word}'`, {
    hint: ours ? `did you mean \`migrate ${ours}\`?` : "it belongs to the Rust build, so keep sqlx-cli for it",
  });
}
