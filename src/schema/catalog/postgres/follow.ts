// Finds what has changed from the catalog's own row versions, so dynamic SQL, CASCADE and event triggers hide nothing.
import { type Follower, keyOf, type SchemaObject } from "../object.js";
import { type Queryable, text } from "../query.js";
import { type Entry, readEntries } from "./entries.js";
import { FIRST_USER_OID } from "./fragments.js";
import { objectsOf } from "./objects.js";

/** The catalogs of relations, routines and types, of which a schema has many. */
const NUMEROUS = /^(?:1259|1255|1247):/;

/** Each catalog that describes those, with the column that says which one a row is about. */
const DESCRIPTIONS = [
  ["pg_class", "oid"],
  ["pg_attribute", "attrelid", "attnum > 0"],
  ["pg_attrdef", "adrelid"],
  ["pg_constraint", "conrelid"],
  ["pg_constraint", "contypid"],
  ["pg_index", "indrelid"],
  ["pg_inherits", "inhrelid"],
  ["pg_partitioned_table", "partrelid"],
  ["pg_policy", "polrelid"],
  ["pg_rewrite", "ev_class"],
  ["pg_sequence", "seqrelid"],
  ["pg_statistic_ext", "stxrelid"],
  ["pg_trigger", "tgrelid"],
  ["pg_proc", "oid"],
  ["pg_type", "oid"],
  ["pg_enum", "enumtypid"],
  ["pg_description", "objoid"],
];

/** A row that is written gets a later transaction's id, so an object's stamp moves with any change to its rows. */
const STAMPS = `
  SELECT (SELECT string_agg(id || '=' || stamp, ',') FROM (
      SELECT id, count(*) || ' ' || sum(xmin::text::int8) AS stamp FROM (${DESCRIPTIONS.map(
        ([catalog, id, filter = "true"]) =>
          `SELECT ${id} AS id, xmin FROM pg_catalog.${catalog} WHERE ${id} >= ${FIRST_USER_OID} AND ${filter}`,
      ).join(" UNION ALL ")}) versions GROUP BY id) stamps) AS stamps,
    concat((SELECT string_agg(oid || rolname, ',' ORDER BY oid) FROM pg_catalog.pg_roles),
           (SELECT count(*) FROM pg_catalog.pg_depend WHERE refclassid = 'pg_catalog.pg_extension'::regclass)) AS surroundings`;

const LINKED_CATALOGS =
  `pg_class pg_type pg_proc pg_constraint pg_trigger pg_rewrite pg_policy pg_statistic_ext pg_attrdef`
    .split(" ")
    .map((catalog) => `'pg_catalog.${catalog}'::regclass`);

/** The objects whose text may name one of `ids`, and those that any of them is a part of. */
const affectedBy = (ids: readonly string[]) => `
  WITH RECURSIVE users (id) AS (
    SELECT unnest('{${ids.join()}}'::oid[])
    UNION SELECT unnest(ARRAY(
      SELECT objid FROM pg_catalog.pg_depend WHERE refclassid IN (${LINKED_CATALOGS}) AND refobjid = id)) FROM users
  ), holders (id) AS (
    SELECT id FROM users
    UNION SELECT unnest(ARRAY(
      SELECT refobjid FROM pg_catalog.pg_depend
      WHERE classid IN (${LINKED_CATALOGS}) AND objid = id AND deptype IN ('a', 'i'))) FROM holders
  ) SELECT id::text FROM holders`;

export function follow(database: Queryable): Follower {
  const byHolder = new Map<string, SchemaObject[]>();
  let last: { stamps: ReadonlySet<string>; surroundings: string; others: readonly string[] } | undefined;

  /** Gives the entries of the kinds that are always read. */
  async function read(only?: readonly string[]): Promise<Entry[]> {
    const groups = groupByHolder((await readEntries(database, { only })).entries);
    if (only) for (const id of only) byHolder.delete(id);
    else byHolder.clear();
    for (const [id, entries] of groups) byHolder.set(id, objectsOf(entries));
    return groups.get("") ?? [];
  }

  return async () => {
    const [row] = await database.query(STAMPS);
    const [stamps, surroundings] = [new Set(text(row?.stamps).split(",")), text(row?.surroundings)];
    const ids = last?.surroundings === surroundings ? changed(last.stamps, stamps) : undefined;
    const only = ids && (await database.query(affectedBy(ids))).map(({ id }) => text(id));
    const others = (await read(only)).flatMap(identityOf);
    // Anything may have the name of a schema, a collation or the like in its text.
    if (only && last?.others.some((identity) => !others.includes(identity))) await read();
    last = { stamps, surroundings, others };
    return [...byHolder.values()].flat();
  };
}

function changed(before: ReadonlySet<string>, after: ReadonlySet<string>): string[] {
  const stamps = [...before]
    .filter((stamp) => !after.has(stamp))
    .concat([...after].filter((each) => !before.has(each)));
  return stamps.flatMap((stamp) => stamp.split("=")[0] || []);
}

/** An extension's objects move and change with it. */
function identityOf({ kind, name, address, traits }: Entry): string[] {
  return address ? [JSON.stringify([address, name, kind === "extension" && traits])] : [];
}

/** By the id of the relation, routine or type that each is or belongs to. The rest are under "". */
function groupByHolder(entries: readonly Entry[]): Map<string, Entry[]> {
  const addresses = new Map(entries.map((entry) => [keyOf(entry), entry.address]));
  const groups = new Map<string, Entry[]>([["", []]]);
  for (const entry of entries) {
    // A sequence has a column for its parent, and is still read by itself.
    const address = entry.parent && entry.kind !== "sequence" ? addresses.get(entry.parent) : entry.address;
    const id = address && NUMEROUS.test(address) ? (address.split(":")[1] ?? "") : "";
    groups.get(id)?.push(entry) ?? groups.set(id, [entry]);
  }
  return groups;
}
