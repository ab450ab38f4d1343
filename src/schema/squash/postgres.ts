import { quoteString } from "../../sql/quote.js";
import { text } from "../catalog/query.js";
import { cannotCarry, type ReadSeeds, readRows, type SeedTable } from "./seeds.js";

/** Values are written as the server prints them under these, which any session reads back the same. */
const SETTINGS = [
  "DateStyle = ISO",
  "IntervalStyle = iso_8601",
  "TimeZone = UTC",
  "extra_float_digits = 3",
  "bytea_output = hex",
];

const RELATIONS = `
  SELECT c.oid::regclass::text AS name, relname::text AS bare, relkind::text AS kind,
    EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e') AS derived,
    (SELECT coalesce(json_agg(json_build_array(quote_ident(attname), atttypid::regtype, attidentity = 'a') ORDER BY attnum), '[]')::text
     FROM pg_attribute a WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
       AND coalesce(to_jsonb(a) ->> 'attgenerated', '') = '') AS columns,
    (WITH RECURSIVE parents (id) AS (
       SELECT confrelid FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f'
       UNION SELECT inhrelid FROM pg_inherits JOIN parents ON inhparent = id)
     SELECT coalesce(json_agg(id::regclass), '[]')::text FROM parents) AS parents,
    (SELECT seqstart::text FROM pg_sequence WHERE seqrelid = c.oid) AS start, relforcerowsecurity AS forced
  FROM pg_class c WHERE c.oid >= 16384 AND relkind IN ('r', 'm', 'S') AND relispopulated AND relpersistence <> 't'
  ORDER BY c.oid`;

const PLAIN_TYPES = /^(?:smallint|integer|bigint|numeric|boolean)$/;

export const readSeeds: ReadSeeds = async (database, isTracking) => {
  const tables: SeedTable[] = [];
  const positions: string[] = [];
  const refreshes: string[] = [];
  await database.query(`BEGIN; ${SETTINGS.map((setting) => `SET LOCAL ${setting}`).join("; ")}`);
  try {
    if ((await database.query("SELECT 1 AS one FROM pg_largeobject_metadata LIMIT 1")).length > 0)
      throw cannotCarry("large objects", "they are not rows of a table");
    for (const relation of await database.query(RELATIONS)) {
      const name = text(relation.name);
      if (relation.kind === "S") {
        const [[value, isCalled] = []] = await readRows(database, name, name, ["last_value::text", "is_called"]);
        if (isCalled || value !== relation.start)
          positions.push(`SELECT setval(${literal(name)}, ${value}, ${isCalled})`);
      } else if (relation.kind === "m") {
        if ((await database.query(`SELECT 1 AS one FROM ${name} LIMIT 1`)).length > 0)
          refreshes.push(`REFRESH MATERIALIZED VIEW ${name}`);
      } else if (!isTracking(text(relation.bare))) {
        // A policy would hide rows even from the owner. The rollback puts it back.
        if (relation.forced) await database.query(`ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY`);
        const isDerived = Boolean(relation.derived);
        const columns: [string, string, boolean][] = isDerived ? [] : JSON.parse(text(relation.columns));
        const values = columns.map(([column, type]) =>
          type === "boolean"
            ? `${column}::text`
            : `CASE WHEN num_nulls(${column}) = 0 THEN format('%s', ${column}) END`,
        );
        const rows = await readRows(database, name, `ONLY ${name}`, values);
        if (rows.length === 0) continue;
        tables.push({
          name,
          columns: columns.map(([column]) => column),
          rows: rows.map((row) => row.map((value, index) => spell(value, columns[index]?.[1] ?? ""))),
          clause: columns.some(([, , isIdentity]) => isIdentity) ? "OVERRIDING SYSTEM VALUE" : undefined,
          parents: JSON.parse(text(relation.parents)),
          isDerived,
        });
      }
    }
  } finally {
    await database.query("ROLLBACK");
  }
  return { tables: tables.sort((a, b) => (a.name < b.name ? -1 : 1)), positions: [...positions.sort(), ...refreshes] };
};

function spell(value: unknown, type: string): string {
  if (value === null) return "NULL";
  return PLAIN_TYPES.test(type) && /^(?:-?[\d.]+|true|false)$/.test(text(value)) ? text(value) : literal(text(value));
}

/** Line ends are escaped, since Git may convert those of a file. */
function literal(value: string): string {
  const quoted = quoteString(value, "postgres");
  if (!/[\\\r\n]/.test(value)) return quoted;
  return `E${quoted.replaceAll("\\", "\\\\").replaceAll("\r", "\\r").replaceAll("\n", "\\n")}`;
}
