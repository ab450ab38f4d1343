import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { MigrateError } from "../errors.js";
import { disk, type FileTree, fileError } from "../text/files.js";
import { LAYOUTS, readHistory, refuseOtherLayout } from "./history.js";
import type { NewFile, NewMigration } from "./layout.js";
import type { Framework } from "./migration.js";

/** Leaves room for the version and the ending within the usual 255 bytes of a file name. */
const MAX_NAME_BYTES = 200;

/** The files of a new migration for the folder as `tree` has it. */
export function scaffoldMigration(
  directory: string,
  framework: Framework,
  request: NewMigration,
  tree: FileTree = disk,
  now = new Date(),
): NewFile[] {
  const layout = LAYOUTS[framework];
  refuseBadName("name", request.name);
  const history = tree.kindOf(directory) ? readHistory(directory, framework, tree) : undefined;
  // One migration of ours among another tool's would make the folder pass for ours.
  if (history) refuseOtherLayout(history);
  const existing = history?.migrations ?? [];

  if (request.version !== undefined) {
    refuseBadName("version", request.version);
    const version = layout.parseVersion(request.version);
    const twin = existing.find((migration) => migration.version === version);
    if (twin)
      throw new MigrateError("invalid-history", `${twin.name} already has that version`, { hint: "choose another" });
  }

  return layout.scaffold(request, existing, now);
}

/** Writes a new migration, creating the folder if need be, and returns the paths. It never overwrites a file. */
export function createMigration(
  directory: string,
  framework: Framework,
  request: NewMigration,
  now = new Date(),
): string[] {
  return scaffoldMigration(directory, framework, request, disk, now).map(({ path, content }) => {
    const file = join(directory, path);
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { flag: "wx" });
    } catch (error) {
      throw fileError("write", file, error);
    }
    return file;
  });
}

function refuseBadName(what: string, text: string): void {
  const forbidden = /[<>:"|?*]|[. ]$/.exec(text)?.[0];
  if (forbidden && text.trim() !== "") {
    const where = /[. ]/.test(forbidden) ? "at the end of" : "in";
    throw new MigrateError("usage", `"${text.slice(0, 60)}" cannot be a migration's ${what}`, {
      details: [`Windows forbids "${forbidden}" ${where} a file name, so Git could not check the project out there`],
      hint: "use letters, digits and underscores",
    });
  }
  // An ending of .up or .down would turn a simple SQLx file into half a pair; a leading dot or a final ~ would hide it.
  if (
    text.trim() !== "" &&
    !/[\\/\p{Cc}]|^[.#]|(?:\.up|\.down|~)$/u.test(text) &&
    Buffer.byteLength(text) <= MAX_NAME_BYTES
  )
    return;
  throw new MigrateError("usage", `"${text.slice(0, 60)}" cannot be a migration's ${what}`, {
    hint: `use letters, digits and underscores, up to ${MAX_NAME_BYTES} bytes`,
  });
}
