// A project with a language server that is stopped when the test ends.
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { startLanguageServer } from "../support/language-client.js";
import { cleanEnv } from "../support/project.js";

export async function startServer(options) {
  const server = await startLanguageServer({ env: cleanEnv, ...options });
  onTestFinished(server.stop);
  return server;
}

export const codesOf = (diagnostics) => diagnostics.map(({ code }) => code);
export const textIn = (text, range) => TextDocument.create("", "sql", 0, text).getText(range);
export const edited = (text, edits) => TextDocument.applyEdits(TextDocument.create("", "sql", 0, text), edits);

/** Opens a text in which `|` marks the cursor, and gives the text without it and that position. */
export async function openAt(server, path, marked) {
  const text = marked.replace("|", "");
  await server.open(path, text);
  return { text, position: TextDocument.create("", "sql", 0, text).positionAt(marked.indexOf("|")) };
}

/** Carries out a workspace edit on `texts`, by absolute path. */
export function applyEdit(texts, { documentChanges }) {
  for (const { kind, uri, oldUri, newUri, textDocument, edits } of documentChanges) {
    const path = fileURLToPath(uri ?? oldUri ?? textDocument.uri);
    if (kind === "create") texts[path] = "";
    else if (kind === "rename") {
      texts[fileURLToPath(newUri)] = texts[path];
      delete texts[path];
    } else texts[path] = edited(texts[path], edits);
  }
  return texts;
}
