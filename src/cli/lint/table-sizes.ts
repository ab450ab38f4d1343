import type { Connection, TableName } from "../../database/driver.js";
import { MigrateError } from "../../errors.js";
import type { Finding, SizedTable } from "../../lint/finding.js";
import { Replay, type ReplayOptions } from "../../lint/replay.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import { readScript } from "../../sql/script.js";
import { unquote } from "../../sql/statement.js";
import { SourceText } from "../../text/source.js";
import { plural } from "../../text/words.js";

/** Gives the name that a finding's table has before the pending migrations rename it. */
type PresentName = (name: string, finding: Finding) => string;

/** More would bury the problem; JSON lists them all. */
const MAX_TABLES_IN_TEXT = 4;
const UNITS = ["bytes", "kB", "MB", "GB", "TB"];

export async function renamesIn(
  history: History,
  pending: readonly Migration[],
  options: ReplayOptions,
): Promise<PresentName> {
  const { migrations } = history;
  const renames: { position: number; offset: number; from: string; to: string }[] = [];
  if (pending.some(({ up }) => /r\0?e\0?n\0?a\0?m\0?e/i.test(up.bytes.toString("latin1")))) {
    const replay = await Replay.start(history, options);
    for (const [position, migration] of migrations.entries()) {
      const isPending = pending.includes(migration);
      const context = await replay.open(migration.up, migration, "up", !isPending).catch((error: unknown) => {
        // The check has reported it.
        if (!(error instanceof MigrateError)) throw error;
      });
      if (!context) continue;
      replay.run(context, ({ changes, span }) => {
        for (const change of isPending ? changes : []) {
          if (change.kind === "rename-table") renames.unshift({ position, offset: span.start, ...change });
        }
      });
    }
  }
  return (name, { origin }) => {
    const own = migrations.findIndex(({ path }) => path === origin?.context.migration?.path);
    const reached = origin?.context.direction === "down" ? Number.POSITIVE_INFINITY : (origin?.step?.span.start ?? 0);
    return renames
      .filter(({ position, offset }) => position < own || (position === own && offset <= reached))
      .reduce((current, { from, to }) => (current === to ? from : current), name);
  };
}

/** The findings with the estimated rows and size of each affected table that the database has. */
export async function withSizes(
  findings: readonly Finding[],
  { tables, dialect }: Connection,
  presentName: PresentName,
): Promise<Finding[]> {
  const known = new Map<string, SizedTable | undefined>();
  async function measure(name: string): Promise<SizedTable | undefined> {
    if (!known.has(name)) {
      const table = parseName(name, dialect);
      const size = table && (await tables.tableSize(table));
      known.set(name, size && { name, rows: whole(size.rows), bytes: whole(size.bytes) });
    }
    return known.get(name);
  }

  const sized: Finding[] = [];
  for (const finding of findings) {
    const found = new Set<SizedTable>();
    for (const name of finding.tables) {
      // A table that is rebuilt under another name and renamed back is there under its own.
      const size = (await measure(presentName(name, finding))) ?? (await measure(name));
      if (size) found.add(size);
    }
    const sizes = [...found];
    const problem = [finding.problem, ...sizes.slice(0, MAX_TABLES_IN_TEXT).flatMap(describe)].join(" ");
    sized.push({ ...finding, problem, sizes });
  }
  return sized;
}

/** MySQL gives its 64-bit counts as text when they are large, and PostgreSQL's are floating-point. */
function whole(estimate: number | undefined): number | undefined {
  return estimate === undefined ? undefined : Math.round(Number(estimate));
}

/** `undefined` for the phrase that stands for a table which the history cannot name. */
function parseName(sqlName: string, dialect: Dialect): TableName | undefined {
  const [first, dot, second, more] = readScript(new SourceText("", sqlName), dialect).statements[0]?.tokens() ?? [];
  if (first && !dot) return { name: unquote(first) };
  return first && dot?.key === "." && second && !more ? { schema: unquote(first), name: unquote(second) } : undefined;
}

function describe({ name, rows, bytes }: SizedTable): string[] {
  if (rows === undefined) return bytes === undefined ? [] : [`Table ${name} takes ${formatBytes(bytes)}.`];
  return [`Table ${name} has about ${plural(rows, "row")}${bytes === undefined ? "" : ` (${formatBytes(bytes)})`}.`];
}

function formatBytes(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[power]}`;
}
