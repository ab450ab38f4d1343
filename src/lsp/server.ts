import { setTimeout } from "node:timers/promises";
import {
  type ClientCapabilities,
  CodeActionKind,
  CodeActionTriggerKind,
  type Connection,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
  TextDocuments,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import packageJson from "../../package.json" with { type: "json" };
import { codeActions, findingsOn, rewriteAction } from "./code-actions.js";
import { completion } from "./completion.js";
import { definition } from "./definition.js";
import { hover } from "./hover.js";
import { pathOf } from "./positions.js";
import type { ProjectOptions } from "./projects.js";
import { Publisher } from "./publisher.js";
import type { Question } from "./question.js";
import { Workspace } from "./workspace.js";

/** A fix replays the whole history, so an editor that asks by itself at each keystroke gets it only in a lull. */
const LULL_MS = 400;

/** Serves one editor until it leaves. */
export function serve(connection: Connection, options: ProjectOptions): void {
  const workspace = new Workspace(options);
  const publisher = new Publisher(connection, workspace);
  let client: ClientCapabilities = {};

  connection.onInitialize(({ capabilities }) => {
    client = capabilities;
    return {
      serverInfo: { name: packageJson.name, version: packageJson.version },
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
        hoverProvider: true,
        definitionProvider: true,
        completionProvider: { triggerCharacters: ["."] },
      },
    };
  });

  const documents = new TextDocuments<TextDocument>({
    create: TextDocument.create,
    // A check that is under way keeps the version that it started on.
    update: (old, changes, version) =>
      TextDocument.update(TextDocument.create(old.uri, old.languageId, old.version, old.getText()), changes, version),
  });
  documents.onDidChangeContent(({ document }) => {
    const path = pathOf(document.uri);
    if (!path) return;
    workspace.update(path, document);
    publisher.edited(path);
  });
  documents.onDidClose(({ document: { uri } }) => {
    const path = pathOf(uri);
    if (!path) return;
    workspace.update(path, undefined);
    publisher.closed(path, uri);
  });
  documents.onDidSave(() => publisher.scan());
  connection.onDidChangeWatchedFiles(() => publisher.scan());

  function answering<T>(answer: (question: Question) => Promise<T>) {
    return ({ textDocument, position }: TextDocumentPositionParams) => {
      publisher.scanIfQuick();
      return workspace.ask(textDocument.uri, position, answer);
    };
  }
  connection.onHover(answering(hover));
  connection.onDefinition(answering(definition));
  connection.onCompletion(answering(completion));

  connection.onCodeAction(async ({ textDocument, range, context }, cancellation) => {
    if (context.only && !context.only.includes(CodeActionKind.QuickFix)) return [];
    const path = pathOf(textDocument.uri) ?? "";
    // The edits replace whole files, so they must start from what is there now.
    publisher.scan();
    const { epoch } = workspace;
    const checked = await workspace.check(path);
    const findings = checked ? findingsOn(range, checked.findings, checked.document) : [];
    if (!checked || findings.length === 0) return [];
    if (context.triggerKind === CodeActionTriggerKind.Automatic) await setTimeout(LULL_MS);
    const isWanted = () => epoch === workspace.epoch && !cancellation.isCancellationRequested;
    const fix = isWanted() ? await workspace.fix(path) : undefined;
    const rewrite = rewriteAction(fix, client, (each) => workspace.documentAt(each));
    return isWanted() ? codeActions(findings, checked.document, rewrite) : [];
  });

  documents.listen(connection);
  connection.listen();
}
