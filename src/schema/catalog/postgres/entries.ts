// The one reading of a PostgreSQL catalog. `objects.ts` loosens it for comparing, and `definitions.ts` links it for writing.
import type { SchemaObject } from "../object.js";
import { type Queryable, text } from "../query.js";
import { FIRST_USER_OID } from "./fragments.js";
import { relationQueries, relations } from "./relations.js";
import { MEMBER_QUERIES, rareQueries, standaloneQueries } from "./standalone.js";

/** What it takes to write an object's SQL, beyond its traits. Facts are never compared. */
export interface Facts {
  /** Its name in SQL. That of a table's part is without the table. */
  readonly sql: string;
  /** Its name as stored, and its schema's name in SQL. */
  readonly bare?: string;
  readonly schema?: string;
  readonly owner?: string;
  /** The privileges of a new object of its kind. */
  readonly initialPrivileges?: string;
  /** The catalog's letter for a constraint's type, or for what default privileges are on. */
  readonly type?: string;
  /** What a routine or a policy must keep if it is to be changed in place. */
  readonly signature?: string;
  /** Whether a part comes from a parent table. A column may be declared locally as well. */
  readonly isInherited?: boolean;
  readonly isLocal?: boolean;

  readonly parents?: readonly string[];
  readonly isComposite?: boolean;
  /** Of a materialized view that has not been filled. */
  readonly isEmpty?: boolean;

  readonly position?: number;
  /** A column's type without its length or precision, and that type's `typcategory`. */
  readonly bareType?: string;
  readonly category?: string;
  /** The storage that its type has by default. */
  readonly storage?: string;
  readonly notNullName?: string;
  readonly isNotNullLocal?: boolean;
  /** The address of a column's default or expression. */
  readonly value?: string;

  /** An index's name in SQL, its columns as a made-up name would hold them, and the address of the index that it is part of. */
  readonly index?: string;
  readonly indexColumns?: string;
  readonly source?: string;

  /** The name of a routine or an operator, without its arguments. */
  readonly routine?: string;
  readonly create?: string;
  readonly language?: string;
  readonly defaults?: number;

  readonly isIdentity?: boolean;
  readonly isLatest?: boolean;
  readonly labels?: readonly string[];
  readonly labelIds?: readonly string[];
  readonly roles?: readonly string[];
}

export interface Entry extends SchemaObject {
  readonly facts: Facts;
  /** As pg_depend refers to it. */
  readonly address: string;
}

/** The addresses of a dependent object and of what it depends on, and `deptype`. */
export type Dependency = readonly [string, string, string];

export interface Reading {
  readonly entries: readonly Entry[];
  readonly dependencies: readonly Dependency[];
  /** The server's major release. */
  readonly version: number;
  readonly user: string;
}

const DAY = 24 * 60 * 60 * 1000;

/** The server writes names and constants by these, which a migration may have changed. */
const SETTINGS = `jit = off; statement_timeout = 0; quote_all_identifiers = off; standard_conforming_strings = on;
  DateStyle = ISO; IntervalStyle = postgres; TimeZone = UTC; extra_float_digits = 3; bytea_output = hex`.split(/;\s+/);

const DEPENDENCIES = `
  SELECT json_agg(json_build_array(concat_ws(':', classid, objid, objsubid), concat_ws(':', refclassid, refobjid, refobjsubid), deptype))
  FROM pg_depend WHERE objid >= ${FIRST_USER_OID} AND refobjid >= ${FIRST_USER_OID} AND deptype IN ('n', 'a', 'i', 'e')`;

/** Every release has the same rare catalogs. */
const CATALOGS_IN_USE = [...new Set(rareQueries(0).map(({ catalog }) => catalog))].map(
  (catalog) => `(SELECT '${catalog}' FROM pg_catalog.${catalog} WHERE oid >= ${FIRST_USER_OID} LIMIT 1)`,
);

interface ReadOptions {
  /** Whether names in `public` have their schema too. */
  readonly qualify?: boolean;
  /** Whether to read what only writing SQL needs: the dependencies, and the privileges on what extensions bring. */
  readonly linked?: boolean;
  /** The ids of the relations, routines and types to read, with their parts. Other kinds are always read. */
  readonly only?: readonly string[];
}

export async function readEntries(database: Queryable, { qualify, linked, only }: ReadOptions = {}): Promise<Reading> {
  await database.query("BEGIN");
  try {
    const settings = [`search_path = ${qualify ? "''" : "public"}`, ...SETTINGS].map((each) => `SET LOCAL ${each};`);
    const [server] = await database.query(
      `${settings.join(" ")} SELECT current_setting('server_version_num')::int / 10000 AS version, current_user::text AS name,
         concat_ws(' ', ${CATALOGS_IN_USE}) AS catalogs`,
    );
    const version = Number(server?.version);
    const inUse = text(server?.catalogs).split(" ");
    const rare = rareQueries(version).flatMap(({ catalog, sql }) => (inUse.includes(catalog) ? sql : []));
    const [row] = await database.query(`
      WITH relations AS (${relations(only)})
      SELECT json_strip_nulls(json_agg(entries))::text AS entries, (${linked ? DEPENDENCIES : "NULL"})::text AS dependencies
      FROM (${[...relationQueries(version), ...standaloneQueries(version, only), ...rare, ...(linked ? MEMBER_QUERIES : [])].join("\nUNION ALL ")})
        entries (kind, name, parent, traits, facts, address)`);
    const parse = (json: unknown) => JSON.parse(text(json) || "[]");
    return { entries: parse(row?.entries), dependencies: parse(row?.dependencies), version, user: text(server?.name) };
  } finally {
    await database.query("ROLLBACK");
  }
}

/** The server reads 'now' once, and stores that moment. */
export function withoutMoments(sql: string): string {
  return sql.replace(/'(\d{4}-\d\d-\d\d) [\d:]{8}\.\d+(?:[+-][\d:]+)?'/g, (literal, day: string) =>
    Math.abs(Date.parse(day) - Date.now()) < 2 * DAY ? "'now'" : literal,
  );
}
