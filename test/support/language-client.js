// An editor's side of the protocol, talking to the built `migrate lsp`.
import { spawn } from "node:child_process";
import { EventEmitter, on, once } from "node:events";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createMessageConnection } from "vscode-languageserver/node";

const cli = fileURLToPath(new URL("../../bin/migrate.js", import.meta.url));
const CAPABILITIES = {
  workspace: { workspaceEdit: { documentChanges: true, resourceOperations: ["create", "rename"] } },
  textDocument: { codeAction: { disabledSupport: true } },
};

/** Documents are named by absolute path. `open` and `edit` give the diagnostics of that version. */
export async function startLanguageServer({ args = [], env, capabilities = CAPABILITIES } = {}) {
  const child = spawn(process.execPath, [cli, "lsp", "--stdio", ...args], { env, stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const connection = createMessageConnection(child.stdout, child.stdin);
  const published = new EventEmitter();
  const versions = new Map();
  const latest = new Map();
  const log = [];
  connection.onNotification("textDocument/publishDiagnostics", (params) => {
    latest.set(fileURLToPath(params.uri), params);
    published.emit("diagnostics");
  });
  connection.onNotification("window/logMessage", ({ message }) => void log.push(message));
  connection.listen();
  await connection.sendRequest("initialize", { processId: process.pid, rootUri: null, capabilities });
  await connection.sendNotification("initialized", {});

  const uriOf = (path) => pathToFileURL(path).href;
  const notify = (method, path, more, rest) =>
    connection.sendNotification(`textDocument/${method}`, { textDocument: { uri: uriOf(path), ...more }, ...rest });

  /** The diagnostics of a document's current version, once `holds` is true of them. */
  async function diagnostics(path, holds = () => true) {
    const isThere = () =>
      latest.has(path) && latest.get(path).version === versions.get(path) && holds(latest.get(path).diagnostics);
    try {
      if (!isThere())
        for await (const _ of on(published, "diagnostics", { signal: AbortSignal.timeout(30_000) }))
          if (isThere()) break;
    } catch (cause) {
      throw new Error(`the diagnostics of ${path} stayed at ${JSON.stringify(latest.get(path))}`, { cause });
    }
    return latest.get(path).diagnostics;
  }
  let version = 0;
  return {
    log,
    diagnostics,
    open(path, text) {
      versions.set(path, ++version);
      notify("didOpen", path, { languageId: "sql", version, text });
      return diagnostics(path);
    },
    edit(path, text, range) {
      versions.set(path, ++version);
      notify("didChange", path, { version }, { contentChanges: [{ text, range }] });
      return diagnostics(path);
    },
    close(path) {
      versions.delete(path);
      notify("didClose", path);
      return diagnostics(path);
    },
    request: (method, path, params) =>
      connection.sendRequest(`textDocument/${method}`, { textDocument: { uri: uriOf(path) }, ...params }),
    /** Gives the exit code. */
    async stop() {
      await connection.sendRequest("shutdown");
      await connection.sendNotification("exit");
      const [code] = await exited;
      connection.dispose();
      return code;
    },
  };
}
