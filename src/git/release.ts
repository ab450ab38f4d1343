import { MigrateError } from "../errors.js";
import { Repository } from "./repository.js";

/** A name for HEAD, if that holds these files and folders of `directory` exactly as they are on disk. */
export function commitHolding(directory: string, paths: readonly string[]): string | undefined {
  try {
    const repository = Repository.around(directory);
    const folder = repository.pathOf(directory);
    const unlike = repository
      .records("status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignored", "--", folder)
      .map((record) => record.slice(3).replace(/\/$/, ""));
    const overlaps = (a: string, b: string) => `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);
    if (paths.map((path) => repository.pathOf(path)).some((path) => unlike.some((other) => overlaps(path, other))))
      return undefined;
    const name = repository.ask("describe", "--tags", "--always");
    // The name goes into messages inside SQL.
    return name && /^[\w./+-]{1,60}$/.test(name) ? name : repository.ask("rev-parse", "--short", "HEAD");
  } catch (error) {
    if (error instanceof MigrateError) return undefined;
    throw error;
  }
}
