import { join, posix } from "node:path";
import { memoryTree } from "../migrations/memory-tree.js";
import { disk, type FileTree, MAX_FILE_BYTES, refuseOversize } from "../text/files.js";
import type { Repository } from "./repository.js";

const SYMLINK = "120000";
const SUBMODULE = "160000";

export interface Snapshot extends FileTree {
  /** Each file, with the path that Git keeps its content under. For one that a link leads to, that lies elsewhere. */
  readonly sources: ReadonlyMap<string, string>;
}

/** `folder` in the index. Files that are only in the working tree are not in it. */
export function indexSnapshot(repository: Repository, folder: string): Snapshot {
  return snapshot(repository, folder, (path) => repository.records("ls-files", "-z", "--stage", "--", path));
}

export function commitSnapshot(repository: Repository, commit: string, folder: string): Snapshot {
  return snapshot(repository, folder, (path) => repository.records("ls-tree", "-r", "-z", commit, "--", path));
}

function snapshot(repository: Repository, folder: string, list: (gitPath: string) => string[]): Snapshot {
  const blobs = new Map<string, string>();
  const sources = new Map<string, string>();
  const addAll = (gitPath: string, shownAs: string, linksLeft: number) => {
    for (const record of list(gitPath)) {
      const [, mode = "", id = "", path = ""] = /^(\d+) (?:\w+ )?([\da-f]{40,})(?: \d)?\t(.*)$/s.exec(record) ?? [];
      const shown = join(shownAs, posix.relative(gitPath, path));
      if (mode === SYMLINK && linksLeft > 0) {
        const target = posix.join(posix.dirname(path), String(repository.blobs([id])[0]));
        if (!target.startsWith("..")) addAll(target, shown, linksLeft - 1);
      } else if (mode !== SUBMODULE) {
        blobs.set(shown, id);
        sources.set(shown, path);
      }
    }
  };
  addAll(repository.pathOf(folder), folder, 4);

  // One git process reads all the SQL, since starting one for each file would dominate the run.
  const contents = new Map<string, Buffer>();
  let filtered: Set<string> | undefined;
  const read = (path: string, id: string): Buffer => {
    filtered ??= repository.filtered([...sources.values()]);
    const source = sources.get(path) ?? "";
    const content = filtered.has(source) ? repository.checkedOut(id, source) : stored(id);
    refuseOversize(path, content.length, MAX_FILE_BYTES);
    // Without Git LFS there is only its pointer, and the working copy is the nearest thing to the staged content.
    return content.toString("latin1", 0, 30).startsWith("version https://git-lfs") ? disk.read(path) : content;
  };
  const stored = (id: string): Buffer => {
    if (!contents.has(id)) {
      const ids = [
        id,
        ...(contents.size > 0
          ? []
          : [...blobs].filter(([each]) => /\.(?:sql|toml)$/.test(each)).map(([, blob]) => blob)),
      ];
      for (const [index, content] of repository.blobs(ids).entries()) contents.set(ids[index] ?? "", content);
    }
    return contents.get(id) ?? Buffer.alloc(0);
  };
  const tree = memoryTree(new Map(Array.from(blobs, ([path, id]) => [path, () => read(path, id)])));
  return { ...tree, sources, kindOf: (path) => tree.kindOf(path) ?? (path === folder ? "directory" : undefined) };
}
