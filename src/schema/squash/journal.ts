// Puts a squash on disk so that, wherever it is cut short, every file is still there and the next squash finishes it.
import { lstatSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { MigrateError } from "../../errors.js";
import { JOURNAL_FOLDER } from "../../migrations/baseline.js";
import { disk, fileError, writeAtomically } from "../../text/files.js";
import type { Rewrite } from "./rewrite.js";

/** The paths in the migrations folder that a rewrite removes. */
export function removedPaths({ removed }: Pick<Rewrite, "removed">): string[] {
  return removed.flatMap(({ path, up, down }) => (path === up.path && down ? [path, down.path] : path));
}

export function isUnfinished(directory: string): boolean {
  return disk.kindOf(join(directory, JOURNAL_FOLDER)) !== undefined;
}

/**
 * Writes the journal, which changes no migration: `new` holds the new files, `remove` an empty file for each old one,
 * and `old`, later, those themselves. It appears in one step, and no runner of ours takes the folder while it is there.
 */
export function stage(directory: string, rewrite: Pick<Rewrite, "removed" | "files">): void {
  const draft = join(directory, `${JOURNAL_FOLDER}.tmp`);
  writing(draft, () => {
    rmSync(draft, { recursive: true, force: true });
    for (const { path, content } of rewrite.files) writeAtomically(join(draft, "new", path), content);
    for (const path of removedPaths(rewrite)) writeAtomically(join(draft, "remove", basename(path)), "");
    renameSync(draft, join(directory, JOURNAL_FOLDER));
  });
}

/** Carries out what is left of the journal. With `keepsOld`, it gives the hidden folder that then has the old files. */
export function finish(directory: string, keepsOld: boolean): string | undefined {
  const journal = join(directory, JOURNAL_FOLDER);
  const namesIn = (folder: string) => (exists(join(journal, folder)) ? readdirSync(join(journal, folder)) : []);
  return writing(journal, () => {
    mkdirSync(join(journal, "old"), { recursive: true });
    for (const name of namesIn("remove")) {
      if (exists(join(directory, name))) renameSync(join(directory, name), join(journal, "old", name));
      rmSync(join(journal, "remove", name));
    }
    for (const name of namesIn("new")) {
      if (exists(join(directory, name))) {
        throw new MigrateError("invalid-history", "this is in the way of a file that the squash writes", {
          place: { file: join(directory, name) },
          hint: "move it away, and run `migrate squash` to finish",
        });
      }
      renameSync(join(journal, "new", name), join(directory, name));
    }
    const archive = keepsOld && namesIn("old").length > 0 ? freePath(join(directory, ".squashed")) : undefined;
    if (archive) renameSync(join(journal, "old"), archive);
    else rmSync(join(journal, "old"), { recursive: true });
    for (const folder of ["new", "remove", "."]) if (exists(join(journal, folder))) rmdirSync(join(journal, folder));
    return archive;
  });
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function freePath(stem: string, count = 1): string {
  const path = count === 1 ? stem : `${stem}-${count}`;
  return exists(path) ? freePath(stem, count + 1) : path;
}

function writing<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof MigrateError ? error : fileError("write", path, error);
  }
}
