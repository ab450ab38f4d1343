// `check --fix`: decides which migrations may be touched, and writes or shows their fixes.
import { isAbsolute, relative, resolve } from "node:path";
import { MigrateError } from "../../errors.js";
import { unifiedDiff } from "../../fix/diff.js";
import type { Edit } from "../../fix/edits.js";
import { type Fixes, workOutFixes } from "../../fix/fixes.js";
import { hasFix } from "../../fix/remedies/index.js";
import { runChecks, type Selection } from "../../lint/check.js";
import { SWAP_NOTE } from "../../lint/postgres/api.js";
import type { Migration } from "../../migrations/migration.js";
import { ownerAmong } from "../../migrations/owner.js";
import { displayPath, printable, printableLine, withoutLogCommands } from "../../report/terminal.js";
import { gitStateOf } from "../../scope/git.js";
import { disk } from "../../text/files.js";
import { plural, shellWord } from "../../text/words.js";
import type { Invocation } from "../command.js";
import type { Output } from "../output.js";
import { reportOf } from "./present.js";
import { namedPaths, type Scope, type ScopeOptions, scopeOf } from "./scope.js";
import { STDIN } from "./stdin.js";
import { writeEdits } from "./write-edits.js";

type FixInvocation = Invocation<ScopeOptions & { readonly dryRun?: boolean; readonly swapColumns?: boolean }>;

/** A long history can have hundreds of shipped migrations with findings, all left alone for one reason. */
const MAX_LISTED = 10;
const APPLIED = "has been run on the database";

/** Gives the paths to check afterwards, since a named migration may have become several, or moved. */
export async function fix(invocation: FixInvocation, diffStream: NodeJS.WriteStream): Promise<string[]> {
  const { options, args, output, settings } = invocation;
  if (args.includes(STDIN)) {
    throw new MigrateError("usage", "standard input cannot be fixed", { hint: "name a migration instead" });
  }
  const scope = await scopeOf(invocation, "disk");
  const { selections, rules } = scope;
  const result = await runChecks(selections, rules);
  const fixes: Fixes[] = [];
  let isUnconfirmed = false;
  for (const selection of selections) {
    const whyNotNew = protection(selection, scope, invocation);
    const asks = !scope.database && selection.dialect === "postgres" && result.findings.some(hasFix);
    const begun = asks
      ? await (await import("./applied.js")).begunOnDatabase(selection.history, invocation)
      : undefined;
    const whyProtected = (migration: Migration) =>
      whyNotNew(migration) ?? (begun?.has(migration) ? APPLIED : undefined);
    fixes.push(
      await workOutFixes(selection, result.findings, {
        rules,
        tree: disk,
        swapColumns: options.swapColumns,
        whyProtected,
      }),
    );
    isUnconfirmed ||= asks && !begun && fixes.at(-1)?.edits.length !== 0;
  }

  const edits = fixes.flatMap((each) => each.edits);
  if (options.dryRun) {
    const diff = unifiedDiff(edits, reportOf(result, rules, diffStream).repositoryPath);
    diffStream.write(diffStream.isTTY ? printable(String(diff).replaceAll("\r\n", "\n")) : diff);
  } else writeEdits(edits);

  for (const each of fixes) describe(each, options.dryRun ?? false, output);
  if (isUnconfirmed && !options.dryRun) {
    output.note(
      "No database said whether it has run these. If yours has, `migrate revert` them with the old files first.",
    );
  }
  if (
    options.swapColumns &&
    edits.some(({ bytes, before }) => bytes.includes(SWAP_NOTE) && !before?.bytes.includes(SWAP_NOTE))
  ) {
    output.warning({
      message: "a swapped column moves to the end of its table",
      hint: "regenerate Diesel's schema.rs and reorder the fields of Queryable structs; name the columns in every INSERT",
    });
  }
  if (options.staged && !options.dryRun && edits.length > 0) {
    const paths = new Set(edits.flatMap(({ path, before }) => [path, before?.path ?? path]));
    const words = [...paths].sort().map((path) => shellWord(displayPath(path, settings.cwd)));
    output.warning({
      message: "the fixes are not staged, and the report below is of the index",
      hint: `review them, then run \`git add -- ${words.join(" ")}\``,
    });
  }
  return options.dryRun || options.staged || args.length === 0 ? args : followed(args, edits);
}

function followed(args: readonly string[], edits: readonly Edit[]): string[] {
  const named = namedPaths(args);
  const moved = new Set(edits.flatMap(({ path, before }) => (before && before.path !== path ? before.path : [])));
  const added = edits
    .filter(({ isUp, before }) => isUp || named.includes(before?.path ?? ""))
    .map(({ path }) => (args.some(isAbsolute) ? path : relative(".", path)));
  return [...args.filter((arg) => !moved.has(resolve(arg))), ...added];
}

/** Only a migration that no database can have applied is rewritten, unless the user names it. */
function protection({ history, files }: Selection, { database }: Scope, { options, args }: FixInvocation) {
  const named = new Set(namedPaths(args).map(ownerAmong(history.migrations)));
  let git: ReturnType<typeof gitStateOf> | null = null;
  const askGit = () => {
    if (git === null) git = gitStateOf(history, options.since);
    return git;
  };
  return (migration: Migration): string | undefined => {
    if (options.staged && !files.has(migration.up)) return "is not among the staged migrations";
    if (options.staged && askGit()?.hasUnstagedEdits(migration)) return "has edits that are not staged";
    if (database) return database.pending.includes(migration) ? undefined : APPLIED;
    if (named.has(migration)) return undefined;
    const state = askGit();
    if (!state) return "is not in a Git repository, so it is not known to be new";
    return state.isNew(migration) ? undefined : "is not new in Git, so a database may have applied it";
  };
}

function describe({ fixed, renumbered, skipped, refused }: Fixes, dryRun: boolean, output: Output): void {
  const note = (line: string) => output.note(withoutLogCommands(printableLine(line)));
  for (const { name, into } of fixed) {
    const isSplit = into.length > 1 || into[0] !== name;
    note(`${dryRun ? "Would fix" : "Fixed"} ${name}${isSplit ? `, as ${plural(into.length, "migration")}:` : ""}`);
    if (isSplit) for (const each of into) note(`  ${each}`);
  }
  for (const { name, to } of renumbered) note(`${dryRun ? "Would renumber" : "Renumbered"} ${name} to ${to}`);

  for (const { name, refusal, partly } of refused) {
    output.warning({
      message: `left ${partly ? `part of ${name}` : name} alone: ${refusal.message}`,
      place: refusal.place,
      hint: "rewrite it by hand, as its findings show",
    });
  }
  for (const reason of new Set(skipped.map((each) => each.reason))) {
    const names = skipped.filter((each) => each.reason === reason).map(({ name }) => name);
    const others = names.length > MAX_LISTED ? [`and ${plural(names.length - MAX_LISTED, "earlier one")}`] : [];
    output.warning({
      message:
        names.length === 1
          ? `left ${names[0]} alone: it ${reason}`
          : `left ${names.length} migrations alone: each ${reason}`,
      details: names.length === 1 ? [] : [...names.slice(-MAX_LISTED), ...others],
      hint: hintFor(reason),
    });
  }
}

function hintFor(reason: string): string {
  if (reason === APPLIED) return "if only this database has run it, `migrate revert` it and fix it then";
  return reason.includes("staged")
    ? "stage or stash them first"
    : "to fix a migration that no database has applied, name it on the command line, or use --since or --pending";
}
