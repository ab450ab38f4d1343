// The code actions that change one place in a document.
import type { TextEdit } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../lint/finding.js";
import { unquote } from "../sql/statement.js";
import { lineEndingOf } from "../text/decode.js";
import type { Span } from "../text/source.js";
import { nearest } from "../text/suggest.js";
import { rangeOf } from "./positions.js";
import { tokensAround } from "./tokens.js";

export interface QuickFix {
  readonly title: string;
  readonly edits: TextEdit[];
}

/** Findings about a comment or about unreadable SQL, for which one more comment is no answer. */
const NEVER_ALLOWED = ["syntax-error", "invalid-suppression", "unused-suppression"];

/** Puts in the name that the finding's advice asks about. */
export function correction({ advice, problem, origin }: Finding, document: TextDocument): QuickFix | undefined {
  const meant = /^Did you mean (.+?)\?(?: |$)/.exec(advice)?.[1];
  if (!meant || !origin) return undefined;
  const { context, step, report } = origin;
  const replace = (spans: readonly Span[], newText: string) =>
    spans.length > 0
      ? { title: `Change to ${newText}`, edits: spans.map((span) => ({ range: rangeOf(document, span), newText })) }
      : undefined;

  const focus = report.at ?? step?.span;
  if (!focus) return undefined;
  if (!step) {
    // A rule's name in a comment, which both sentences quote.
    const written = /"(.+)"/.exec(problem)?.[1];
    const words = Array.from(context.script.source.slice(focus).matchAll(/[\w.-]+/g));
    const start = focus.start + (words.find(([word]) => word === written)?.index ?? Number.NaN);
    return written && start >= 0 ? replace([{ start, end: start + written.length }], meant.slice(1, -1)) : undefined;
  }
  const tokens = tokensAround(context.script, focus.start).filter(({ kind }) => kind !== "symbol");
  const within = ({ start, end }: Span) => tokens.filter((token) => token.start >= start && token.end <= end);
  const { fault } = report;
  const wrong = fault?.kind === "missing" ? fault.name : nearest(meant, within(focus).map(unquote));
  const isValue = fault?.kind === "missing" && fault.noun === "value";
  const matching = (span: Span) =>
    within(span).filter(
      (token) => unquote(token).toLowerCase() === wrong?.toLowerCase() && (token.kind === "string") === isValue,
    );
  const focused = matching(focus);
  const spans = focused.length > 0 ? focused : matching(step.span);
  // Where the word stands twice, only one may be wrong, unless the other is a table's name before a column's.
  const qualifies = (span: Span) => context.script.source.text[span.end] === ".";
  const isTable = fault?.kind === "missing" && fault.noun === "table";
  const [first, ...others] = isTable ? spans.filter((span) => !qualifies(span)) : spans;
  if (!first || others.length > 0) return undefined;
  return replace([first, ...(isTable ? matching(step.span).filter(qualifies) : [])], meant);
}

/** Puts a `migrate:allow` comment above the statement. */
export function allowance({ rule, origin }: Finding, document: TextDocument): QuickFix | undefined {
  if (!origin || NEVER_ALLOWED.includes(rule)) return undefined;
  const { context, step } = origin;
  const { source } = context.script;
  const lineEnd = lineEndingOf(source.text);
  const insert = (start: number, newText: string, where: string) => ({
    title: `Allow ${rule} ${where}`,
    edits: [{ range: rangeOf(document, { start, end: start }), newText }],
  });
  if (!step) {
    // At the end, because the first line may have to be a marker.
    const gap = source.text === "" || source.text.endsWith("\n") ? "" : lineEnd;
    return insert(source.text.length, `${gap}-- migrate:allow-file ${rule}${lineEnd}`, "in this file");
  }
  const { start } = step.statement;
  const before = source.text.slice(source.lineSpan(source.lineAt(start)).start, start);
  const comment = before.trim() === "" ? `-- migrate:allow ${rule}${lineEnd}${before}` : `/* migrate:allow ${rule} */ `;
  return insert(start, comment, "for this statement");
}
