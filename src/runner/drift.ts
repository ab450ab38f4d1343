import { MigrateError } from "../errors.js";
import { listOf, plural, shellWord } from "../text/words.js";
import { adviceWhenBehind, describeBehind } from "./baseline.js";
import { type Entry, isDrift, type MigrationState } from "./survey.js";

const MAX_LISTED = 20;

/** The way out for an entry where the database and the files disagree. */
export function driftAdvice(entry: Entry): string {
  const { state, version, candidates } = entry;
  const command = (name: string) => `\`migrate ${name} ${shellWord(version)}\``;
  switch (state) {
    case "modified":
      return `restore the file, or accept it as it is now with ${command("repair")}`;
    case "missing":
      return `restore the migration, pass --ignore-missing, or forget its row with ${command("mark-pending")}`;
    case "ambiguous":
      return `record each folder whose changes are in the database, as in \`migrate mark-applied ${candidates?.[0]?.version}\``;
    case "behind":
      return adviceWhenBehind(entry);
    default:
      return `see which of its changes are in the database; then undo them and run ${command("mark-pending")}, or complete them and run ${command("mark-applied")}`;
  }
}

export function describeDrift(entry: Entry): string {
  const { state, name, candidates = [] } = entry;
  switch (state) {
    case "modified":
      return `migration ${name} was previously applied but has been modified`;
    case "missing":
      return `migration ${name} was previously applied but is missing from the migrations folder`;
    case "ambiguous":
      return `the row ${name} does not say which of ${listOf(candidates.map((migration) => migration.name))} was applied`;
    case "behind":
      return describeBehind(entry);
    default:
      return `migration ${name} is dirty: it was begun and not finished, so it may be partially applied`;
  }
}

/** Throws for all the drift at once, except in the states that are `tolerated`. */
export function refuseDrift(entries: readonly Entry[], tolerated: readonly MigrationState[]): void {
  const drifted = entries.filter((entry) => isDrift(entry) && !tolerated.includes(entry.state));
  const [first, ...others] = drifted;
  if (!first) return;
  const oneOfEachKind = drifted.filter(
    (entry, index) => drifted.findIndex(({ state }) => state === entry.state) === index,
  );
  throw new MigrateError("drift", describeDrift(first), {
    place: first.migration && { file: first.migration.up.path },
    details: [
      ...others.slice(0, MAX_LISTED).map((entry) => `also, ${describeDrift(entry)}`),
      ...(others.length > MAX_LISTED
        ? [`\`migrate status\` lists the other ${plural(others.length - MAX_LISTED, "migration")}`]
        : []),
    ],
    hint: oneOfEachKind.map(driftAdvice).join("\n"),
  });
}
