// The files that hold a migration's pieces.
import { basename, join } from "node:path";
import type { History } from "../migrations/history.js";
import type { Layout } from "../migrations/layout.js";
import type { Migration, MigrationFile } from "../migrations/migration.js";
import { decode, encode, lineEndingOf } from "../text/decode.js";
import type { FileTree } from "../text/files.js";
import type { Body, Piece } from "./pieces.js";
import { nameParts } from "./versions.js";

/** A file to write. With `before`, it takes the place of that file, which may have had another path. */
export interface Edit {
  readonly path: string;
  readonly bytes: Buffer;
  readonly isUp?: boolean;
  readonly before?: { readonly path: string; readonly bytes: Buffer };
}

/** Leaves room for the version and the ending within the usual 255 bytes of a file name. */
const MAX_STEM_BYTES = 120;

/** The migration's name under another version, with what a piece does added. */
export function nameOf(migration: Migration, prefix: string, label = ""): string {
  const { rest } = nameParts(migration);
  const suffix = label && `_${label.replace(/\W+/g, "_")}`;
  return prefix + rest + suffix.slice(0, Math.max(0, MAX_STEM_BYTES - Buffer.byteLength(rest)));
}

/** The first piece takes the place of the original's files. The up file comes last, as it is what makes a migration. */
export function pieceEdits(
  { piece, name, isFirst }: { readonly piece: Piece; readonly name: string; readonly isFirst: boolean },
  migration: Migration,
  { directory, layout }: History,
  tree: FileTree,
): Edit[] {
  const { up, down, metadata } = migration;
  const paths = layout.pathsOf(directory, name, up.path.endsWith(".up.sql"));
  const oldMetadata = metadata && { path: metadata.path, bytes: tree.read(metadata.path) };
  const files = [
    { path: paths.metadata, bytes: metadataOf(piece, migration, oldMetadata?.bytes), before: oldMetadata },
    { path: paths.down, bytes: down && piece.down && bytesOf(layout, piece.down, down), before: down },
    { path: paths.up, bytes: bytesOf(layout, piece.up, up), before: up },
  ];
  return files.flatMap(({ path, bytes, before }): Edit[] => {
    if (!path || !bytes) return [];
    const edit = { path, bytes, isUp: path === paths.up };
    if (!isFirst || !before) return [edit];
    if (name !== migration.name) return [{ ...edit, before }];
    return before.bytes.equals(bytes) ? [] : [{ ...edit, path: before.path, before }];
  });
}

/** Moves a migration that is made of files in the migrations folder to another version. */
export function renumberEdits({ up, down }: Migration, prefix: string, { directory }: History): Edit[] {
  return [down ?? [], up].flat().map((before) => {
    const name = basename(before.path);
    return { path: join(directory, prefix + name.slice(name.indexOf("_"))), bytes: before.bytes, before };
  });
}

/** The bytes of a body, in the encoding and with the line endings of the file that it came from. */
function bytesOf(layout: Layout, { sql, inTransaction }: Body, { decoded, bytes }: MigrationFile): Buffer {
  const marked = layout.mark({ ...decoded, text: sql }, inTransaction);
  const hadBareReturns = decoded.text.includes("\n") && !bytes.includes("\n");
  return encode(hadBareReturns ? { ...marked, text: marked.text.replaceAll("\n", "\r") } : marked);
}

/** A piece's metadata.toml: the original's, with run_in_transaction put right. `undefined` if it needs none. */
function metadataOf({ up }: Piece, { metadata }: Migration, bytes: Buffer | undefined): Buffer | undefined {
  const setting = `run_in_transaction = ${up.inTransaction}`;
  if (!metadata || !bytes) return up.inTransaction ? undefined : Buffer.from(setting + lineEndingOf(up.sql));
  if (metadata.inTransaction === up.inTransaction) return bytes;
  const file = decode(bytes, metadata.path);
  const changed = file.text.replace(/^([ \t]*["']?run_in_transaction["']?[ \t]*=[ \t]*)\w+/m, `$1${up.inTransaction}`);
  return encode({ ...file, text: changed === file.text ? setting + lineEndingOf(file.text) + file.text : changed });
}
