// `check --fix` of one migration, as an edit for the editor to make.
import type { WorkspaceEdit } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Edit } from "../fix/edits.js";
import { workOutFixes } from "../fix/fixes.js";
import { runChecks } from "../lint/check.js";
import type { Migration } from "../migrations/migration.js";
import { gitStateOf } from "../scope/git.js";
import { selectPaths } from "../scope/paths.js";
import { decode } from "../text/decode.js";
import type { FileTree } from "../text/files.js";
import { SourceText } from "../text/source.js";
import { documentOf, rangeOf, uriOf } from "./positions.js";
import type { Located } from "./projects.js";

export type Fix = { readonly title: string } & ({ readonly edits: readonly Edit[] } | { readonly refusal: string });

const TITLE = "Rewrite this migration safely";

/** `undefined` where the migration has no finding that can be fixed. */
export async function fixOf({ migration: own, settings, rules }: Located, tree: FileTree): Promise<Fix | undefined> {
  const [selection] = own ? selectPaths([own.path], settings, tree) : [];
  if (!own || !selection) return undefined;
  const { findings } = await runChecks([selection], rules);
  let git: ReturnType<typeof gitStateOf> | null = null;
  // Asking for the fix is like naming the migration. Later ones are renumbered only if no database can have them.
  const whyProtected = (migration: Migration) => {
    if (migration.path === own.path) return undefined;
    if (git === null) git = gitStateOf(selection.history, undefined);
    return git?.isNew(migration) ? undefined : "is not known to be new, so a database may have applied it";
  };
  const { edits, fixed, renumbered, refused } = await workOutFixes(selection, findings, { rules, tree, whyProtected });
  if (edits.length === 0) return refused[0] && { title: TITLE, refusal: refused[0].refusal.message };
  const count = fixed[0]?.into.length ?? 1;
  const moves = renumbered.length > 0 ? `, and renumber ${renumbered.length} after it` : "";
  return { title: `${TITLE}${count > 1 ? `, as ${count} migrations` : ""}${moves}`, edits };
}

/** `opened` gives a document that the editor has open. Its version goes along, so that a late edit is refused. */
export function workspaceEditOf(edits: readonly Edit[], opened: (path: string) => TextDocument | undefined) {
  const documentChanges: NonNullable<WorkspaceEdit["documentChanges"]> = [];
  for (const { path, bytes, before } of edits) {
    const newText = decode(bytes, path).text;
    const old = new SourceText(before?.path ?? path, before ? decode(before.bytes, path).text : "");
    const open = before && opened(before.path);
    const document = open ?? documentOf(old);
    const { uri } = document;
    if (!before) documentChanges.push({ kind: "create", uri });
    if (newText !== old.text) {
      const range = rangeOf(document, { start: 0, end: old.text.length });
      documentChanges.push({ textDocument: { uri, version: open?.version ?? null }, edits: [{ range, newText }] });
    }
    if (before && before.path !== path) documentChanges.push({ kind: "rename", oldUri: uri, newUri: uriOf(path) });
  }
  return { documentChanges };
}
