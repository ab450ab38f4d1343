import { dirname, relative } from "node:path";
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { MigrateError, messageOf, type Place } from "../errors.js";
import { asSentence, type Finding, safeAlternativeOf } from "../lint/finding.js";
import { SourceText } from "../text/source.js";
import { locationOf, offsetOfPlace, pathOf, rangeOf } from "./positions.js";

const SOURCE = "migrate";

export function diagnosticOf(finding: Finding, document: TextDocument): Diagnostic {
  const { rule, severity, operation, problem, focus, focusLength, origin } = finding;
  const message = `${operation}: ${problem}\n\n${safeAlternativeOf(finding)}`;
  return {
    ...placed(message, document, focus, origin ? focusLength : undefined, origin?.context.script.source),
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    code: rule,
    source: SOURCE,
    ...(rule === "unused-suppression" && { tags: [DiagnosticTag.Unnecessary] }),
  };
}

/** What kept a document from being checked. It is shown there, since silence would pass for a clean file. */
export function diagnosticOfFailure(error: unknown, document: TextDocument): Diagnostic {
  const { code, message, details, hint, place } =
    error instanceof MigrateError
      ? error
      : new MigrateError("check-failed", messageOf(error), { hint: "this is a bug in migrate; please report it" });
  const text = [`Not checked: ${message}`, ...details, ...(hint ? ["", asSentence(hint)] : [])].join("\n");
  return { ...placed(text, document, place), severity: DiagnosticSeverity.Error, code, source: SOURCE };
}

/** With no `length`, it runs to the end of the line. What is in another file goes on the first line, and links there. */
function placed(
  message: string,
  document: TextDocument,
  place: Place | undefined,
  length?: number,
  source = new SourceText("", document.getText().replace(/^\uFEFF/, "")),
): Pick<Diagnostic, "range" | "message" | "relatedInformation"> {
  const path = pathOf(document.uri) ?? "";
  if (place?.file === path) {
    const start = offsetOfPlace(source, place);
    const end = length === undefined ? source.lineSpan(place.line ?? 1).end : start + length;
    return { range: rangeOf(document, { start, end }), message };
  }
  const range = rangeOf(document, source.lineSpan(1));
  if (!place) return { range, message };
  const where = `${relative(dirname(path), place.file) || "."}${place.line ? `:${place.line}` : ""}`;
  const relatedInformation = [{ location: locationOf(place), message: "The cause is here" }];
  return { range, message: `${where}: ${message}`, relatedInformation };
}
