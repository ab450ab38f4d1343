import { atomicWith, changesOf, ifUnknown, listOf, plural, type Report, type Steps } from "../../src/lint/api/index.js";
import {
  addThenValidate,
  describeLock,
  effectsOf,
  type PgRule,
  type PgStep,
  type PgTable,
} from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const slowStatementUnderLock: PgRule = {
  id: "slow-statement-under-lock",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A backfill, copy or scan runs while a table is locked",
  explanation: `Locks last until the transaction ends. After an instant \`ALTER TABLE\`, traffic to that table waits for everything that
follows, whatever the lock timeout.

How many rows a statement touches is worked out from keys, indexes and conditions, through joins, subqueries, views,
loops, the history's functions and triggers, and the foreign keys that a write sets off. A sleep counts too. The statements
of a transaction that fill, change or index one table share one finding.

Not reported when the locked table is new, when only the catalogue changes, or when keys, a \`LIMIT\` or \`VALUES\` bound
the rows to 10,000. It is a warning for the rows that an indexed foreign key ties to a few others, and for a copy that
replaces its source, which needs the lock.`,
  peers: {
    dieselGuard: ["AddForeignKeyCheck"],
    squawk: ["adding-foreign-key-constraint", "constraint-missing-not-valid"],
  },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN adult boolean;\nUPDATE users SET adult = age >= 18 WHERE adult IS NULL;",
      safe: ["ALTER TABLE users ADD COLUMN adult boolean;", "UPDATE users SET adult = age >= 18 WHERE adult IS NULL;"],
    },
  ],

  on: ["slow"],
  check(step, context) {
    const { earlier, report } = context;
    const all = step.locks.size > 0 ? effectsOf(step, "slow") : [];
    const slow = all.find(({ likely }) => !likely) ?? all[0];
    if (!slow || step.effects.some((effect) => "lock" in effect && effect.tables.length > 0)) return;
    const { locks, table: written } = step;
    const locked = [...slow.tables, written].find((table) => table && locks.has(table)) ?? firstLocked(locks);
    const mode = locked && locks.get(locked);
    if (!locked || !mode) return;
    const others = locks.size > 1 ? ` It also holds locks on ${plural(locks.size - 1, "other table")}.` : "";
    const work = [slow.work, listOf(slow.tables.slice(0, 3).map(({ sqlName }) => sqlName))].join(" ").trim();
    const extent = slow.likely ? " How long that takes depends on how many rows the foreign key ties together." : "";
    const found: Report<PgStep> = {
      operation: "Slow statement under a lock",
      problem: `This ${work} while the transaction still holds ${describeLock(mode, locked.sqlName)} until it commits.${others}${extent}${ifUnknown(locked)}`,
      advice: "Move it to a later migration, so that the lock is released first. On a large table, work in batches.",
      tables: [...new Set([locked, ...slow.tables])],
      scaledBy: all.flatMap(({ tables }) => tables),
    };
    const key = effectsOf(step, "check-rows").find(({ constraint, column }) => constraint.referenced && !column);
    if (key) {
      const advice = "Add the foreign key NOT VALID, and validate it in a later migration.";
      report({ ...found, advice, migrations: addThenValidate(key.table, key) });
      return;
    }
    // The peers report only the foreign key.
    const plain = { ...found, peers: {}, severity: slow.likely ? ("warning" as const) : undefined };
    const hazard = [step.transaction, slow.likely === true, ...(written ? [written] : slow.tables)];
    const [copy] = effectsOf(step, "copy-rows");
    const source = copy?.from.find((table) => step.locks.has(table));
    if (
      copy?.table.isNew &&
      copy.table.kind === "materialized view" &&
      [...locks.keys()].some(({ sqlName }) => sqlName === copy.table.sqlName) &&
      !source
    ) {
      const advice = `Build it under another name in an earlier migration. Then drop ${copy.table.sqlName} and rename the new one, which takes only a moment.`;
      report({ ...plain, hazard, advice });
      return;
    }
    if (!copy || !source) {
      report({ ...plain, hazard, ...step.inBatches?.(context) });
      return;
    }
    // The source may have stepped aside already, for the copy to be made under its name.
    const gaveWay = changesOf(atomicWith(step, earlier.about(source)), "rename-table").some(
      ({ table, from }) => table === source && from === copy.table.sqlName,
    );
    const retires = (later: Steps<PgStep>) => gaveWay || isRetired(source, atomicWith(step, later.about(source)));
    report({ ...plain, hazard, unless: retires });
    report({
      ...plain,
      advice: `Keep the lock: without it, what is written to ${source.sqlName} during the copy is lost. If it is too large for that pause, have a trigger keep ${copy.table.sqlName} up to date, copy in batches, and switch over in a later migration.`,
      severity: "warning",
      unless: (later) => !retires(later),
    });
  },
};

/** A table says more than a view. */
function firstLocked(locks: PgStep["locks"]): PgTable | undefined {
  for (const table of locks.keys()) if (table.kind === "table") return table;
  return locks.keys().next().value;
}

function isRetired(table: PgTable, steps: readonly PgStep[]): boolean {
  return [...changesOf(steps, "rename-table"), ...changesOf(steps, "drop-table")].some(
    (change) => change.table === table,
  );
}
