import type { Node, ParseResult } from "libpg-query";
import { messageOf } from "../../../errors.js";
import { offsetOfCharacter } from "../../../text/source.js";
import { loadWasm, parseRaw } from "./wasm.js";

export type Parsed =
  | { readonly ast: Node }
  /** `offset` is in UTF-16 units, while the tree's locations are in UTF-8 bytes. */
  | { readonly error: string; readonly offset: number }
  /** Why it was not parsed, although it may be valid. */
  | { readonly unreadable: string };

/** Resolves once `parse` can be called. It also replaces a parser that has run out of stack or memory. */
export function loadParser(): Promise<void> {
  return loadWasm();
}

/** Parses one statement. */
export function parse(sql: string): Parsed {
  const nul = sql.indexOf("\0");
  if (nul >= 0) return { error: "SQL cannot hold a NUL character", offset: nul };
  try {
    const result = parseRaw(sql);
    if ("json" in result) {
      const { stmts = [] }: ParseResult = JSON.parse(result.json);
      const ast = stmts.length === 1 && stmts[0]?.stmt;
      return ast ? { ast } : { unreadable: "it is not a single statement" };
    }
    if (/^(?:memory exhausted|stack depth|out of memory)/.test(result.message)) return gaveUp(result.message);
    return { error: result.message, offset: offsetOfCharacter(sql, result.position) };
  } catch (error) {
    return gaveUp(messageOf(error));
  }
}

function gaveUp(reason: string): Parsed {
  return { unreadable: `the parser gave up on it (${reason.slice(0, 60)})` };
}
