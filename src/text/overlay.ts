import { dirname, join, relative, sep } from "node:path";
import type { Entry, FileTree } from "./files.js";

/** `base` as it would be with these files written. The map may change while the tree is in use. */
export function overlay(base: FileTree, files: ReadonlyMap<string, Buffer>): FileTree {
  const namesIn = (directory: string) =>
    [...files.keys()]
      .filter((path) => `${dirname(path)}${sep}`.startsWith(`${directory}${sep}`))
      .map((path) => relative(directory, path).split(sep)[0] ?? "");
  const tree: FileTree = {
    kindOf: (path) => (files.has(path) ? "file" : namesIn(path).length > 0 ? "directory" : base.kindOf(path)),
    read: (path) => files.get(path) ?? base.read(path),
    list(directory) {
      const added = new Set(namesIn(directory));
      const existing = base.kindOf(directory) ? base.list(directory).filter(({ name }) => !added.has(name)) : [];
      return [
        ...existing,
        ...Array.from(added, (name): Entry => ({ name, kind: tree.kindOf(join(directory, name)) ?? "other" })),
      ];
    },
  };
  return tree;
}
