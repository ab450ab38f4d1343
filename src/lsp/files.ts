import { statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { catching, MigrateError } from "../errors.js";
import { decode, encode } from "../text/decode.js";
import { disk, type Entry, type EntryKind, type FileTree, findUpward } from "../text/files.js";

/** The coarsest clock of a file system. A path written within this time may be written again under the same stamp. */
const CLOCK_TICK_MS = 2000;

/** One answer of the disk's, with what it takes to tell whether it still holds. */
interface Known<T> {
  readonly value: T | MigrateError;
  readonly ask: () => T | MigrateError;
  stamp: string | undefined;
}

/**
 * The disk as it was last seen, under the text of the open documents. A file keeps the same `Buffer` for as long as its
 * content stays the same. It looks for changes itself, since not every editor watches files.
 */
export class Files implements FileTree {
  readonly #contents = new Map<string, Known<Buffer>>();
  readonly #listings = new Map<string, Known<Map<string, Entry>>>();
  readonly #kinds = new Map<string, Known<EntryKind | undefined>>();
  readonly #open = new Map<string, { readonly text: string; bytes?: Buffer | undefined }>();

  /** Puts an editor's text in a file's place, or with `undefined` takes it away. */
  overlay(path: string, text: string | undefined): void {
    if (text === undefined) this.#open.delete(path);
    else if (this.#open.get(path)?.text !== text) this.#open.set(path, { text });
  }

  // A tree's functions are handed on without it.
  readonly kindOf = (path: string): EntryKind | undefined => {
    if (this.#open.has(path)) return "file";
    return this.#kindOnDisk(path) ?? (this.#unsavedIn(path).length > 0 ? "directory" : undefined);
  };

  readonly list = (directory: string): Entry[] => {
    const unsaved = this.#unsavedIn(directory);
    if (unsaved.length > 0 && !this.#kindOnDisk(directory)) return unsaved;
    const list = () => new Map(disk.list(directory).map((entry) => [entry.name, entry]));
    const entries = remember(this.#listings, directory, list);
    return [...entries.values(), ...unsaved.filter(({ name }) => !entries.has(name))];
  };

  readonly read = (path: string): Buffer => {
    const open = this.#open.get(path);
    if (!open) return this.#readDisk(path);
    open.bytes ??= this.#asSaved(path, open.text);
    return open.bytes;
  };

  /** Has `refresh` follow a file that something else reads. */
  watch(path: string): void {
    catching(MigrateError, () => this.#kindOnDisk(path) === "file" && this.#readDisk(path));
  }

  /** Forgets what has changed on the disk, and says whether anything has. */
  refresh(): boolean {
    let changed = false;
    for (const answers of [this.#contents, this.#listings, this.#kinds]) {
      for (const [path, known] of answers) {
        const stamp = stampOf(path);
        if (stamp !== undefined && stamp === known.stamp) continue;
        known.stamp = stamp;
        if (isDeepStrictEqual(known.ask(), known.value)) continue;
        answers.delete(path);
        const open = this.#open.get(path);
        if (open) open.bytes = undefined;
        changed = true;
      }
    }
    return changed;
  }

  /** Lets go of all that was read. */
  forget(): void {
    for (const answers of [this.#contents, this.#listings, this.#kinds]) answers.clear();
  }

  #readDisk(path: string): Buffer {
    return remember(this.#contents, path, () => disk.read(path));
  }

  #kindOnDisk(path: string): EntryKind | undefined {
    const siblings = this.#listings.get(dirname(path))?.value;
    const listed = siblings instanceof Map ? siblings.get(basename(path)) : undefined;
    if (!listed) return remember(this.#kinds, path, () => disk.kindOf(path));
    this.#kinds.delete(path);
    return listed.kind;
  }

  /** The entries that a folder has through open documents, whether or not they have been saved. */
  #unsavedIn(directory: string): Entry[] {
    const entries = new Map<string, Entry>();
    for (const file of this.#open.keys()) {
      const path = file.startsWith(directory) && findUpward(file, (each) => dirname(each) === directory);
      if (path) entries.set(path, { name: basename(path), kind: path === file ? "file" : "directory" });
    }
    return [...entries.values()];
  }

  /** Editors hide a file's encoding and byte order mark, and put them back on saving. The stock runners mind both. */
  #asSaved(path: string, text: string): Buffer {
    const saved = catching(MigrateError, () => decode(this.#readDisk(path), path));
    if (saved instanceof MigrateError || text.startsWith("\uFEFF")) return Buffer.from(text);
    return encode({ ...saved, text });
  }
}

function remember<T>(answers: Map<string, Known<T>>, path: string, read: () => T): T {
  let known = answers.get(path);
  if (!known) {
    const ask = () => catching(MigrateError, read);
    known = { stamp: stampOf(path), value: ask(), ask };
    answers.set(path, known);
  }
  if (known.value instanceof MigrateError) throw known.value;
  return known.value;
}

/** A text that changes whenever the path does, or `undefined` while that cannot be relied on. */
function stampOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return "";
    const { ino, size, mtimeMs, ctimeMs } = stats;
    return Math.abs(Date.now() - ctimeMs) < CLOCK_TICK_MS ? undefined : `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return undefined;
  }
}
