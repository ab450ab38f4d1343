// The parts of a column swap that ask the server: for its locks, and for what the history cannot show.

import { quoteString } from "../../../sql/quote.js";
import { relationSql } from "../model/edit.js";
import { qualified } from "../model/names.js";
import type { PgColumn } from "../model/objects.js";
import { dollarQuoted } from "./batches.js";
import { keep, runKept } from "./housekeeping.js";
import type { SwapPlan } from "./swap-plan.js";

const text = (value: string) => quoteString(value, "postgres");
const regclass = (sqlName: string) => `${text(sqlName)}::regclass`;
const block = (lines: readonly string[]) => `DO ${dollarQuoted(lines.join("\n"))};`;

/** Autovacuum gives way only after a second. Under this lock, that is a second in which writers go on. */
export function outwaitVacuum(tables: string): string {
  return `LOCK TABLE ${tables} IN SHARE UPDATE EXCLUSIVE MODE;`;
}

/** The tables that the swap locks, as SQL, in the order in which an INSERT would. */
export function linkedTables({ table, foreignKeys }: SwapPlan): string[] {
  const referencing = foreignKeys.map(({ key }) => key.table);
  const referenced = foreignKeys.flatMap(({ key }) => key.referenced ?? []);
  const others = (list: typeof referencing) => list.filter((each) => each !== table);
  return [...others(referencing), table, ...others(referenced)].map(({ sqlName }) => sqlName);
}

/**
 * Writers take these tables in either order, so no order is safe from a deadlock. Letting go well before the server
 * looks for one means that it is never a writer that loses.
 */
export function takeLocks(names: readonly string[]): string {
  const all = new Set(names);
  const tables = [...all].join(", ");
  return [
    "-- Take every lock at once. While one is busy, let the queue through and try again.",
    block([
      "DECLARE",
      "  patience text := current_setting('lock_timeout');",
      "BEGIN",
      `  ${outwaitVacuum(tables)}`,
      "  FOR attempt IN 1..30 LOOP",
      "    IF attempt > 1 THEN PERFORM pg_sleep(0.2); END IF;",
      "    BEGIN",
      `      PERFORM set_config('lock_timeout', (attempt * ${Math.max(1, Math.floor(30 / Math.max(2, all.size)))} + 20)::text, true);`,
      `      LOCK TABLE ${tables} IN ACCESS EXCLUSIVE MODE;`,
      "      EXIT;",
      "    EXCEPTION WHEN lock_not_available THEN",
      "      IF attempt = 30 THEN RAISE; END IF;",
      "    END;",
      "  END LOOP;",
      "  PERFORM set_config('lock_timeout', patience, true);",
      "END",
    ]),
  ].join("\n");
}

function oldColumns({ table, shadows }: SwapPlan): string {
  const names = shadows.map(({ column }) => text(column.name)).join(", ");
  return `attrelid = ${regclass(table.sqlName)} AND attname IN (${names})`;
}

/** Fails if the database has more on the columns than the history shows, since DROP COLUMN would take it along. */
export function refuseStrangers(plan: SwapPlan, isBuilt: boolean): string {
  const { table, shadows, indexes, checks, foreignKeys } = plan;
  const expected = [
    // A default goes by the name of its column.
    ...shadows.flatMap(({ column, hadDefault, proof }) => [hadDefault && column.name, column.sequence?.name, proof]),
    ...indexes.map(({ index }) => index.name),
    ...checks.map(({ check }) => check.name),
    ...foreignKeys.map(({ key }) => key.name),
  ].flatMap((name) => (name ? text(name) : []));
  const built = indexes.map(({ standIn }) => regclass(qualified({ namespace: table.namespace, name: standIn })));
  return [
    "-- Stop if the database has anything that would not be carried over.",
    block([
      "DECLARE",
      "  lost text;",
      "BEGIN",
      "  SELECT string_agg(DISTINCT pg_describe_object(classid, objid, 0), ', ') INTO lost",
      "  FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid,",
      "    pg_identify_object_as_address(classid, objid, 0)",
      `  WHERE refclassid = 'pg_class'::regclass AND ${oldColumns(plan)}`,
      `    AND object_names[cardinality(object_names)] NOT IN (${expected.join(", ")})`,
      "    AND NOT EXISTS (SELECT FROM pg_constraint c WHERE c.tableoid = classid AND c.oid = objid AND contype = 'n');",
      "  IF lost IS NOT NULL THEN",
      "    RAISE EXCEPTION 'the column swap would lose %', lost USING HINT = 'Drop it first, and create it again after the swap.';",
      "  END IF;",
      // IF NOT EXISTS takes the remains of a failed build for the index, and only our own runner clears those away.
      ...(isBuilt && built.length > 0
        ? [
            `  SELECT indexrelid::regclass INTO lost FROM pg_index WHERE NOT indisvalid AND indexrelid IN (${built.join(", ")});`,
            "  IF FOUND THEN",
            "    RAISE EXCEPTION 'the index % is invalid', lost USING HINT = 'Run REINDEX INDEX CONCURRENTLY on it.';",
            "  END IF;",
          ]
        : []),
      "END",
    ]),
  ].join("\n");
}

const GRANTEE =
  "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END";

/** Every name is the same after the swap, so the statements that are noted now fit then. `shadows` are the columns that go. */
export function noteDetails(plan: SwapPlan, shadows = plan.shadows): string {
  const { table, indexes, checks, foreignKeys } = plan;
  const sequences = shadows.flatMap(({ column }) =>
    column.identity && column.sequence ? qualified(column.sequence) : [],
  );
  const built = indexes.map(({ index }) => regclass(relationSql(index)));
  const relations = [...built, ...sequences.map(regclass)];
  const constraints = [
    ...indexes.flatMap(({ owner }) => owner ?? []),
    ...checks.map(({ check }) => check),
    ...foreignKeys.map(({ key }) => key),
  ].map((each) => `(${regclass(each.table.sqlName)}, ${text(each.name)})`);
  const commented = [
    "(classoid, objoid, objsubid) IN (SELECT 'pg_class'::regclass, attrelid, attnum FROM columns)",
    ...(relations.length > 0 ? [`classoid = 'pg_class'::regclass AND objoid IN (${relations.join(", ")})`] : []),
    `(classoid, objoid) IN (SELECT c.tableoid, c.oid FROM pg_constraint c, columns\n        WHERE (conrelid, contype, conkey) = (attrelid, 'n', ARRAY[attnum])${constraints.length > 0 ? ` OR (conrelid, conname) IN (${constraints.join(", ")})` : ""})`,
  ];
  const ofIndexes = `FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indexrelid IN (${built.join(", ")})`;
  const queries = [
    ...shadows.flatMap(({ column, standIn }) => (column.notNull ? notNullName(table.sqlName, column, standIn) : [])),
    `SELECT format('COMMENT ON %s %s IS %L', replace(type, 'table ', ''), identity, description)\n    FROM pg_description, pg_identify_object(classoid, objoid, objsubid)\n    WHERE ${commented.join("\n      OR ")}`,
    `SELECT format('GRANT %s (%I) ON %s TO %s %s', privilege_type, attname, attrelid::regclass,\n      ${GRANTEE})\n    FROM columns, aclexplode(attacl)`,
    "SELECT format('ALTER TABLE %s ALTER %I SET STATISTICS %s', attrelid::regclass, attname, attstattarget)\n    FROM columns WHERE attstattarget >= 0",
    "SELECT format('ALTER TABLE %s ALTER %I SET (%s)', attrelid::regclass, attname, setting)\n    FROM columns, unnest(attoptions) setting WHERE setting ~ '^n_distinct'",
    ...(built.length > 0
      ? [
          `SELECT unnest(ARRAY['ALTER INDEX ' || indexrelid::regclass || ' SET (' || array_to_string(reloptions, ', ') || ')',\n      CASE WHEN indisclustered THEN format('ALTER TABLE %s CLUSTER ON %I', indrelid::regclass, relname) END,\n      CASE WHEN indisreplident THEN format('ALTER TABLE %s REPLICA IDENTITY USING INDEX %I', indrelid::regclass, relname) END])\n    ${ofIndexes}`,
        ]
      : []),
    ...sequences.flatMap(sequenceState),
    // A session keeps a trigger function compiled for the old type, and fails in it until the function is touched.
    `SELECT format('ALTER FUNCTION %s COST %s', p.oid::regprocedure, procost) FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid\n    WHERE tgrelid = ${regclass(table.sqlName)} AND NOT tgisinternal AND tgname <> ${text(plan.trigger)}\n      AND pronamespace <> 'pg_catalog'::regnamespace AND pg_has_role(proowner, 'USAGE')`,
  ];
  return [
    "-- Note the comments, grants and settings, to put them back at the end.",
    block([
      "BEGIN",
      `  PERFORM ${keep("carried_over", "statement")} FROM (`,
      `    WITH columns AS (SELECT * FROM pg_attribute WHERE ${oldColumns(plan)})`,
      `    ${queries.join("\n    UNION ALL\n    ")}`,
      "  ) AS noted (statement);",
      "END",
    ]),
  ].join("\n");
}

export const RESTORE_DETAILS = `DO $$ BEGIN ${runKept("carried_over")} END $$;`;

/** From PostgreSQL 18 NOT NULL is a constraint, with a name. */
function notNullName(table: string, { name }: PgColumn, standIn: string): string {
  const nameOn = (column: string) =>
    `(SELECT conname FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND conkey = ARRAY[attnum]\n        WHERE conrelid = ${regclass(table)} AND contype = 'n' AND attname = ${text(column)})`;
  return `SELECT 'ALTER TABLE ' || ${regclass(table)} || ' RENAME CONSTRAINT '\n      || quote_ident(${nameOn(standIn)})\n      || ' TO ' || quote_ident(${nameOn(name)})`;
}

/** An identity's sequence goes with its column, so the new one is made the same. */
function sequenceState(name: string): string[] {
  const id = regclass(name);
  return [
    `SELECT format('ALTER SEQUENCE %s INCREMENT %s MINVALUE %s MAXVALUE %s START %s RESTART CACHE %s %s CYCLE; SELECT setval(%1$L, %8$s, %9$L)',\n      seqrelid::regclass, seqincrement, seqmin, seqmax, seqstart, seqcache, CASE WHEN NOT seqcycle THEN 'NO' END, s.last_value, s.is_called)\n    FROM pg_sequence, ${name} s WHERE seqrelid = ${id}`,
    `SELECT format('GRANT %s ON SEQUENCE %s TO %s %s', privilege_type, oid::regclass,\n      ${GRANTEE})\n    FROM pg_class, aclexplode(relacl) WHERE oid = ${id}`,
  ];
}
