// The protocol counts lines from 0 and characters in UTF-16 units, of a text that may still have its byte order mark.
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Location, Position, Range } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Place } from "../errors.js";
import { offsetOfCharacter, type SourceText, type Span } from "../text/source.js";

/** The path of a document, or `undefined` for one that is not a local file. */
export function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

export function uriOf(path: string): string {
  return pathToFileURL(path).href;
}

/** A file that the editor may not have open, as it would show it. */
export function documentOf({ path, text }: SourceText): TextDocument {
  return TextDocument.create(uriOf(path), "sql", 0, text);
}

function markLength(document: TextDocument): number {
  return Number(document.getText().startsWith("\uFEFF"));
}

/** The range of a span of the decoded text. */
export function rangeOf(document: TextDocument, { start, end }: Span): Range {
  const shift = markLength(document);
  return { start: document.positionAt(start + shift), end: document.positionAt(end + shift) };
}

/** The offset in the decoded text. */
export function offsetOf(document: TextDocument, position: Position): number {
  return Math.max(0, document.offsetAt(position) - markLength(document));
}

export function offsetOfPlace(source: SourceText, { line = 1, column = 1 }: Place): number {
  const span = source.lineSpan(line);
  return span.start + offsetOfCharacter(source.slice(span), column - 1);
}

/** A place in another file, to the line. */
export function locationOf({ file, line = 1 }: Place): Location {
  const start = { line: line - 1, character: 0 };
  return { uri: uriOf(file), range: { start, end: start } };
}
