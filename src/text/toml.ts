import { parse, TomlError } from "smol-toml";
import { MigrateError, messageOf } from "../errors.js";
import { decode } from "./decode.js";
import { disk, MEBIBYTE, readBytes } from "./files.js";
import { lookalikeHint } from "./lookalikes.js";
import { SourceText } from "./source.js";

export interface TomlFile {
  readonly source: SourceText;
  readonly values: Readonly<Record<string, unknown>>;
}

const pipes = new Map<string, TomlFile>();

/** Reads a config file. A pipe, as from `--config <(…)`, gives its content only once, so that is kept. */
export function readToml(path: string): TomlFile {
  const file = pipes.get(path) ?? parseToml(readBytes(path, MEBIBYTE), path);
  if (disk.kindOf(path) === "other") pipes.set(path, file);
  return file;
}

export function parseToml(bytes: Buffer, path: string): TomlFile {
  const source = new SourceText(path, decode(bytes, path).text);
  try {
    return { source, values: parse(source.text) };
  } catch (error) {
    const reason = (messageOf(error).split("\n")[0] ?? "").replace(/^Invalid TOML document: /, "");
    // No source line: `init_sql` or a misplaced URL could hold a password.
    const position = error instanceof TomlError ? { line: error.line, column: error.column } : undefined;
    const pasted = position && lookalikeHint(source.slice(source.lineSpan(position.line)));
    throw new MigrateError("config", `invalid TOML: ${reason}`, {
      place: { file: path, ...position },
      hint: pasted ?? "write one `key = value` a line, with text in straight double quotes",
    });
  }
}
