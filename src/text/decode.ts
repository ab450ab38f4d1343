import { isUtf8 } from "node:buffer";
import { MigrateError } from "../errors.js";
import { SourceText } from "./source.js";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

export interface DecodedText {
  readonly text: string;
  readonly encoding: Encoding;
  readonly hasBom: boolean;
}

const SAVE_AS_UTF8 = "save the file as UTF-8";

/** Reads a text file as its author meant it. Bytes that would need a guess are an error with their position. */
export function decode(bytes: Buffer, path: string): DecodedText {
  const { encoding, bomLength } = detectEncoding(bytes, path);
  const body = bytes.subarray(bomLength);
  let text = encoding === "utf-8" ? decodeUtf8(body, path) : decodeUtf16(body, encoding, path);

  const nul = text.indexOf("\0");
  if (nul >= 0)
    throw undecodable("the file holds a NUL byte", path, text.slice(0, nul), "remove it; is this a text file?");
  // DOS tools end a file with Ctrl-Z.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  if (usesBareCarriageReturns(text)) text = text.replaceAll("\r", "\n");
  return { text, encoding, hasBom: bomLength > 0 };
}

/** The inverse of `decode`, for writing an edited file back as it was saved. */
export function encode({ text, encoding, hasBom }: DecodedText): Buffer {
  const bytes = Buffer.from(hasBom ? `\uFEFF${text}` : text, encoding === "utf-8" ? "utf8" : "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

function detectEncoding(bytes: Buffer, path: string): { encoding: Encoding; bomLength: number } {
  const [a, b, c, d] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", bomLength: 3 };
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw undecodable("the file is UTF-32", path, "", SAVE_AS_UTF8);
  }
  if (a === 0xff && b === 0xfe) return { encoding: "utf-16le", bomLength: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: "utf-16be", bomLength: 2 };
  // NUL is never valid text, so two ASCII characters padded with it can only be UTF-16.
  if (a && b === 0 && c && d === 0) return { encoding: "utf-16le", bomLength: 0 };
  if (a === 0 && b && c === 0 && d) return { encoding: "utf-16be", bomLength: 0 };
  return { encoding: "utf-8", bomLength: 0 };
}

function decodeUtf8(bytes: Buffer, path: string): string {
  const text = bytes.toString("utf8");
  if (isUtf8(bytes)) return text;
  // Decoding replaced the bad bytes, so the first byte that does not survive a round trip is at or just after them.
  const roundTrip = Buffer.from(text);
  let at = 0;
  while (at < bytes.length && bytes[at] === roundTrip[at]) at++;
  while (at > 0 && ((roundTrip[at] ?? 0) & 0xc0) === 0x80) at--;
  const byte = `0x${(bytes[at] ?? 0).toString(16).toUpperCase()}`;
  throw undecodable(`byte ${byte} is not valid UTF-8`, path, bytes.toString("utf8", 0, at), SAVE_AS_UTF8);
}

function decodeUtf16(bytes: Buffer, encoding: Encoding, path: string): string {
  const whole = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  const text = (encoding === "utf-16be" ? whole.swap16() : whole).toString("utf16le");
  const bad = bytes.length % 2 === 1 ? text.length : text.search(/\p{Surrogate}/u);
  if (bad >= 0) throw undecodable("the file is not valid UTF-16", path, text.slice(0, bad), SAVE_AS_UTF8);
  return text;
}

/** MySQL and SQLite end a comment only at LF, so they would read such a file as one long comment. */
function usesBareCarriageReturns(text: string): boolean {
  return !text.includes("\n") && /\r$|;[ \t]*\r|(?:^|\r)[ \t]*(?:--|#|\[)[^\r]*\r|\r\w+ *=/.test(text);
}

function undecodable(message: string, file: string, textBefore: string, hint: string): MigrateError {
  const position = new SourceText(file, textBefore).positionAt(textBefore.length);
  return new MigrateError("invalid-file", message, { place: { file, ...position }, hint });
}

export function lineEndingOf(text: string): string {
  return /\r?\n/.exec(text)?.[0] ?? "\n";
}
