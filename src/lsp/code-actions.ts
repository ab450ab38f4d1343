import {
  type ClientCapabilities,
  type CodeAction,
  CodeActionKind,
  type Diagnostic,
  type Position,
  type Range,
} from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../lint/finding.js";
import { diagnosticOf } from "./diagnostics.js";
import { type Fix, workspaceEditOf } from "./fix-action.js";
import { rangeOf } from "./positions.js";
import { allowance, correction, type QuickFix } from "./quick-fixes.js";

type Linked = CodeAction & { diagnostics: Diagnostic[] };

/** The findings whose statements are on the lines of a range. */
export function findingsOn(range: Range, findings: readonly Finding[], document: TextDocument): Finding[] {
  const isAfter = (a: Position, b: Position) => a.line > b.line;
  return findings.filter(({ origin }) => {
    if (!origin) return false;
    const { start, end } = rangeOf(document, origin.step?.span ?? origin.report.at ?? { start: 0, end: 0 });
    return !isAfter(start, range.end) && !isAfter(range.start, end);
  });
}

/** Corrections come first and allowances last, with the rewrite of the migration between them. */
export function codeActions(findings: readonly Finding[], document: TextDocument, rewrite: CodeAction[]): CodeAction[] {
  const each = (offer: (finding: Finding, document: TextDocument) => QuickFix | undefined, isPreferred: boolean) => {
    const actions = new Map<string, Linked>();
    for (const finding of findings) {
      const fix = offer(finding, document);
      if (!fix) continue;
      const edit = { changes: { [document.uri]: fix.edits } };
      const key = JSON.stringify(fix);
      const action: Linked = actions.get(key) ?? {
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        isPreferred,
        edit,
        diagnostics: [],
      };
      action.diagnostics.push(diagnosticOf(finding, document));
      actions.set(key, action);
    }
    return [...actions.values()];
  };
  return [...each(correction, true), ...rewrite, ...each(allowance, false)];
}

/** The fix as far as this editor can carry it out, or else show why not. */
export function rewriteAction(
  fix: Fix | undefined,
  { workspace, textDocument }: ClientCapabilities,
  opened: (path: string) => TextDocument | undefined,
): CodeAction[] {
  if (!fix) return [];
  const action = { title: fix.title, kind: CodeActionKind.QuickFix };
  const disabled = (reason: string) =>
    textDocument?.codeAction?.disabledSupport ? [{ ...action, disabled: { reason } }] : [];
  if ("refusal" in fix) return disabled(fix.refusal);

  const { documentChanges } = workspaceEditOf(fix.edits, opened);
  const { resourceOperations = [], documentChanges: takesVersions } = workspace?.workspaceEdit ?? {};
  if (documentChanges.some((change) => "kind" in change && !resourceOperations.includes(change.kind))) {
    return disabled("this editor cannot create or rename files; run `migrate check --fix`");
  }
  if (takesVersions || resourceOperations.length > 0) return [{ ...action, edit: { documentChanges } }];
  const changes = documentChanges.flatMap((change) =>
    "kind" in change ? [] : [[change.textDocument.uri, change.edits]],
  );
  return [{ ...action, edit: { changes: Object.fromEntries(changes) } }];
}
