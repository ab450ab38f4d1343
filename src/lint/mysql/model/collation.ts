import type { CharsetSyntax, Options } from "../syntax/ast.js";
import type { Server } from "./server.js";

export interface Collation {
  readonly charset: string;
  /** The collation's name without the character set: `general_ci`, `bin`. */
  readonly order: string;
  /** Whether the character set comes from a database default that the history does not show. */
  readonly assumed: boolean;
}

/** The most bytes that a character takes, where that is more than one. */
const WIDTHS: readonly (readonly [bytes: number, charsets: RegExp])[] = [
  [4, /^(?:utf8mb4|utf16|utf16le|utf32|gb18030)$/],
  [3, /^(?:utf8mb3|ujis|eucjpms)$/],
  [2, /^(?:ucs2|big5|cp932|euckr|gb2312|gbk|sjis)$/],
];

export function bytesPerCharacter({ charset }: Collation): number {
  return WIDTHS.find(([, charsets]) => charsets.test(charset))?.[0] ?? 1;
}

export function assumedCollation(server: Server): Collation {
  return { charset: server.defaultCharset, order: defaultOrder(server.defaultCharset, server), assumed: true };
}

/** What was written, with the rest filled in as the server would. */
export function resolveCollation(written: CharsetSyntax, inherited: Collation, server: Server): Collation {
  const [charset, collation] = [written.charset, written.collation].map((name) => {
    const lower = name?.toLowerCase().replace(/^utf8(?=_|$)/, "utf8mb3");
    return lower === "default" ? undefined : lower;
  });
  // MariaDB's newer collations may be named without their character set.
  if (collation?.startsWith("uca")) {
    return { ...resolveCollation({ charset }, inherited, server), order: collation };
  }
  if (collation) {
    const [prefix = "", ...order] = collation.split("_");
    return { charset: prefix, order: order.join("_") || "bin", assumed: false };
  }
  return charset ? { charset, order: defaultOrder(charset, server), assumed: false } : inherited;
}

export function charsetOptions(options: Options): CharsetSyntax {
  return { charset: options.CHARSET, collation: options.COLLATE };
}

export function collationName({ charset, order }: Collation): string {
  return charset === "binary" ? charset : `${charset}_${order}`;
}

function defaultOrder(charset: string, server: Server): string {
  if (charset === "utf8mb4") return server.utf8mb4Order;
  if (charset === "utf8mb3" && server.mariadb) return server.utf8mb4Order;
  return charset === "latin1" ? "swedish_ci" : charset === "binary" ? "bin" : "general_ci";
}
