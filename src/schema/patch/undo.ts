// The down file of a migration, from what its up file does on a scratch database.
import type { Migration } from "../../migrations/migration.js";
import { readScript } from "../../sql/script.js";
import { type Statement, unquote } from "../../sql/statement.js";
import type { Trial } from "../verify/trial.js";
import { type Body, proveDown, tryRenames } from "./stages.js";
import type { Schema, Workbench } from "./workbench.js";
import type { Rename } from "./writer.js";

export interface Undo {
  readonly down: Body;
  /** What the up file destroys. The down file brings back its shape at most. */
  readonly lost: readonly string[];
  /** The statements that change rows, or something outside the database, and so leave no trace in a schema. */
  readonly untraced: readonly Statement[];
}

const CHANGES_ROWS = /^(?:INSERT|UPDATE|DELETE|MERGE|REPLACE|TRUNCATE|COPY|CALL|LOAD)$/;
const MAY_CHANGE_ROWS =
  /\b(?:INSERT\s+INTO|UPDATE\s+\S+\s+(?:\w+\s+){0,2}SET|DELETE\s+FROM|MERGE\s+INTO|TRUNCATE|setval)\b/i;

/** `trial` holds the migrations before this one. `renames` are the up file's, where they cannot be seen. */
export async function undoOf(
  bench: Workbench,
  trial: Trial,
  migration: Migration,
  renames: readonly Rename[] = [],
): Promise<Undo> {
  const { writer } = bench;
  const before = await bench.read(trial.connection);
  bench.options.onProgress?.(migration.name);
  const { failure, withheld } = await trial.run(migration, "up", migration.up);
  if (failure) throw failure;
  const after = await bench.read(trial.connection, before);
  const { statements } = readScript(migration.up.source, trial.connection.dialect);

  const seen = writer.renamed?.(after, before) ?? writtenRenames(statements, before, after);
  const renaming = await tryRenames(
    bench,
    trial,
    after,
    before,
    renames.length > 0 ? renames.toReversed().map(reversed) : seen,
  );
  const patch = writer.patch(renaming.schema, before, { whole: true });
  bench.options.onProgress?.("Proving the down file");
  const down = await proveDown(
    bench,
    trial,
    { ...patch, statements: [...renaming.forth, ...patch.statements] },
    before,
  );

  const isUntraced = ({ keyword, text }: Statement) =>
    CHANGES_ROWS.test(keyword) || (/^(?:DO|WITH|SELECT)$/.test(keyword) && MAY_CHANGE_ROWS.test(text));
  const untraced = [...statements.filter(isUntraced), ...withheld].sort((a, b) => a.start - b.start);
  return { down, lost: writer.patch(before, renaming.schema, { whole: true }).losses, untraced };
}

/** `t.a=b` becomes `t.b=a`. */
function reversed({ from, to }: Rename): Rename {
  const table = to.includes(".") ? "" : from.replace(/[^.]*$/, "");
  return { from: table + to, to: table ? from.slice(table.length) : from };
}

/** The way back from the plain renames among `statements`, but for those of a table that only stood in for a while. */
function writtenRenames(statements: readonly Statement[], before: Schema, after: Schema): Rename[] {
  const has = (schema: Schema, kind: string, name: string) =>
    schema.some((each) => each.kind === kind && each.name === name);
  return statements.toReversed().flatMap((statement): Rename[] => {
    if (!/^(?:ALTER|RENAME) TABLE /.test(statement.head(3))) return [];
    const [table = "", ...rest] = statement.tokens().slice(2).map(unquote);
    const words = rest.join("\n");
    const name = /^(?:RENAME\n(?:(?:TO|AS)\n)?|TO\n)(.+)$/i.exec(words)?.[1];
    if (name)
      return has(before, "table", table) &&
        !has(after, "table", table) &&
        has(after, "table", name) &&
        !has(before, "table", name)
        ? [{ from: name, to: table }]
        : [];
    const [, from, to] =
      /^RENAME\n(?:COLUMN\n)?(.+)\nTO\n(.+)$/i.exec(words) ?? /^CHANGE\n(?:COLUMN\n)?(.+)\n(.+)\n/i.exec(words) ?? [];
    const isSeen = from && has(after, "column", `${table}.${to}`) && !has(after, "column", `${table}.${from}`);
    return isSeen ? [{ from: `${table}.${to}`, to: from }] : [];
  });
}
