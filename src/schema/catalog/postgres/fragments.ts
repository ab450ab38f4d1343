// What the catalog queries share. Each query gives a kind, a name, a parent, traits, facts and an address.

/** Objects with a lower id come with the server. */
export const FIRST_USER_OID = 16384;

/** Whether users made an object, which those that an extension brings or that are inside another were not. */
export const isOwn = (catalog: string, oid: string, unless = "'e'") => `${oid} >= ${FIRST_USER_OID} AND NOT EXISTS (
  SELECT FROM pg_depend WHERE classid = '${catalog}'::regclass AND objid = ${oid} AND objsubid = 0 AND deptype IN (${unless}))`;

/** Whether an object is among those that a reading is confined to, if it is confined. */
export const isAmong = (oid: string, only: readonly string[] | undefined) =>
  only ? `${oid} = ANY ('{${only.join()}}'::oid[])` : "true";

/** Granting and then revoking leaves the default list spelled out, where it was NULL before. */
export const privileges = (acl: string, fallback = "NULL") =>
  `nullif(array_to_string(coalesce(${acl}, ${fallback}), ', '), '')`;

/** An object as pg_depend refers to it. */
export const address = (catalog: string, oid: string, column = "0") =>
  `concat_ws(':', '${catalog}'::regclass::oid, ${oid}, ${column})`;

/** `obj_description` is a SQL function, and too slow to call for every column. */
export const comment = (catalog: string, oid: string, column = "0") =>
  `(SELECT description FROM pg_description WHERE objoid = ${oid} AND classoid = '${catalog}'::regclass AND objsubid = ${column})`;

/** A list such as `reloptions`, as it is written after WITH. Some servers stamp each column with a `pg_attver` of their own. */
export const optionList = (options: string) => `
  (SELECT string_agg(split_part(option, '=', 1) || '=' || CASE WHEN value ~ '^[a-z0-9.]+$' THEN value ELSE quote_literal(value) END, ', ' ORDER BY option)
   FROM unnest(${options}) option, substr(option, strpos(option, '=') + 1) value WHERE option !~ '^pg_attver=')`;

/** A name with its schema, unless that is the one being searched. */
export const qualified = (namespace: string, name: string) => `
  CASE WHEN ${namespace}::regnamespace::text = ANY (current_schemas(true)) THEN '' ELSE ${namespace}::regnamespace || '.' END || quote_ident(${name})`;

export const collation = (oid: string, unless: string) => `
  (SELECT ${qualified("collnamespace", "collname")} FROM pg_collation WHERE oid = ${oid} AND oid <> ${unless})`;

/** The facts of an object that has an owner. `acl` is its letter for `acldefault`. */
export const owned = (owner: string, acl?: string) =>
  `'owner', pg_get_userbyid(${owner})${acl ? `, 'initialPrivileges', ${privileges(`acldefault(${acl}, ${owner})`)}` : ""}`;

/** The facts of an object in a schema. */
export const placed = (namespace: string, name: string) =>
  `'schema', ${namespace}::regnamespace::text, 'bare', ${name}`;

/** A column that servers have from release `first` on. */
export const since = (version: number, first: number, column: string, fallback = "NULL") =>
  version >= first ? column : fallback;
