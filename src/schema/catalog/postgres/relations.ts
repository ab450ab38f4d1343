// The queries for tables, views, sequences and their parts.
import { COLUMN_ORDER } from "../object.js";
import {
  address,
  collation,
  comment,
  isAmong,
  isOwn,
  optionList,
  owned,
  placed,
  privileges,
  qualified,
  since,
} from "./fragments.js";

export const relations = (only?: readonly string[]) => `
  SELECT c.*, c.oid::regclass::text AS name,
    CASE relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' WHEN 'S' THEN 'sequence'
      WHEN 'f' THEN 'foreign table' WHEN 'c' THEN 'type' ELSE 'table' END AS kind
  FROM pg_class c
  WHERE relkind IN ('r', 'p', 'v', 'm', 'S', 'f', 'c') AND relpersistence <> 't' AND ${isOwn("pg_class", "c.oid")}
    AND (relkind <> 'c' OR ${isOwn("pg_type", "reltype")}) AND ${isAmong("c.oid", only)}`;

/** A pattern for a name as the server writes it. */
const NAME = '(?:"[^"]*"|[^ "])+';

const part = (kind: string, name: string) => `'${kind}', name || '.' || ${name}, kind || ' ' || name`;
const partFacts = (name: string) => `'sql', quote_ident(${name}), 'bare', ${name}`;
const tablespace = (oid: string) => `(SELECT quote_ident(spcname) FROM pg_tablespace WHERE oid = ${oid})`;
const firing = (state: string) =>
  `CASE ${state} WHEN 'D' THEN 'disabled' WHEN 'R' THEN 'replica' WHEN 'A' THEN 'always' ELSE 'enabled' END`;

/** Of the index `x`, whose row of pg_class is `i`. */
const INDEX_TRAITS = `
  'tablespace', ${tablespace("i.reltablespace")},
  'clustering', CASE WHEN x.indisclustered THEN 'clustered' END,
  'replica identity', CASE WHEN x.indisreplident THEN 'index' END,
  'statistics targets', (SELECT string_agg(attnum || '=' || attstattarget, ', ' ORDER BY attnum) FROM pg_attribute
                         WHERE attrelid = i.oid AND attstattarget >= 0)`;
const INDEX_FACTS = `
  'schema', i.relnamespace::regnamespace::text, 'index', i.oid::regclass::text,
  'indexColumns', (SELECT string_agg(attname, '_' ORDER BY attnum) FROM pg_attribute WHERE attrelid = i.oid),
  'source', (SELECT ${address("pg_class", "inhparent")} FROM pg_inherits WHERE inhrelid = i.oid)`;

export const relationQueries = (version: number) => [
  `SELECT kind, name, NULL, json_build_object(
     'definition', CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(r.oid, true) END,
     'persistence', CASE relpersistence WHEN 'u' THEN 'unlogged' END,
     'partition key', CASE relkind WHEN 'p' THEN pg_get_partkeydef(r.oid) END,
     'partition bound', pg_get_expr(relpartbound, r.oid),
     'parents', (SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = r.oid),
     'row type', nullif(reloftype, 0)::regtype::text,
     'options', ${optionList(`reloptions || ARRAY(SELECT 'toast.' || unnest(reloptions) FROM pg_class WHERE oid = r.reltoastrelid)`)},
     'access method', (SELECT quote_ident(amname) FROM pg_am WHERE oid = relam AND amname <> 'heap'),
     'tablespace', ${tablespace("reltablespace")},
     'row security', concat_ws(', ', CASE WHEN relrowsecurity THEN 'enabled' END, CASE WHEN relforcerowsecurity THEN 'forced' END),
     'replica identity', CASE WHEN relkind IN ('r', 'p') THEN
       CASE relreplident WHEN 'f' THEN 'full' WHEN 'i' THEN 'index' WHEN 'n' THEN 'nothing' ELSE 'default' END END,
     'privileges', CASE relkind WHEN 'c' THEN ${privileges("(SELECT typacl FROM pg_type WHERE oid = reltype)", "acldefault('T', relowner)")}
       ELSE ${privileges("relacl", "acldefault('r', relowner)")} END,
     'comment', coalesce(${comment("pg_class", "r.oid")}, ${comment("pg_type", "reltype")}),
     '${COLUMN_ORDER}', (SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute
                         WHERE attrelid = r.oid AND attnum > 0 AND NOT attisdropped AND (attinhcount = 0 OR relispartition))),
     json_build_object('sql', name, ${placed("relnamespace", "relname")},
       ${owned("relowner", `CASE relkind WHEN 'c' THEN 'T' ELSE 'r' END::"char"`)},
       'parents', (SELECT json_agg(inhparent::regclass::text ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = r.oid),
       'isComposite', relkind = 'c', 'isEmpty', NOT relispopulated),
     CASE relkind WHEN 'c' THEN ${address("pg_type", "reltype")} ELSE ${address("pg_class", "r.oid")} END
   FROM relations r WHERE relkind <> 'S'`,

  // From release 18 on, NOT NULL is a constraint. One with nothing special but a name stays a trait of its column.
  `SELECT ${part("column", "attname")}, json_build_object(
     'type', format_type(atttypid, atttypmod),
     'nullability', CASE WHEN attnotnull AND (n.oid IS NULL OR ${IS_PLAIN_NOT_NULL}) THEN 'NOT NULL' ELSE 'NULL' END,
     CASE attgenerated WHEN '' THEN 'default' ELSE 'expression' END, pg_get_expr(adbin, adrelid),
     'generation', CASE attgenerated WHEN 's' THEN 'stored' WHEN 'v' THEN 'virtual' END,
     'identity', CASE attidentity WHEN 'a' THEN 'always' WHEN 'd' THEN 'by default' END,
     'collation', ${collation("attcollation", "typcollation")},
     'storage', CASE WHEN attstorage <> typstorage THEN attstorage::text END,
     'compression', CASE ${since(version, 14, "attcompression", "''")} WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END,
     'statistics target', nullif(attstattarget, -1)::text,
     'options', ${optionList("attoptions")},
     'privileges', ${privileges("attacl")},
     'comment', ${comment("pg_class", "attrelid", "attnum")}),
     json_build_object(${partFacts("attname")}, 'position', attnum, 'isInherited', attinhcount > 0, 'isLocal', attislocal,
       'bareType', format_type(atttypid, -1), 'category', typcategory, 'storage', typstorage,
       'notNullName', CASE WHEN (n.conislocal OR relispartition) AND ${IS_PLAIN_NOT_NULL} THEN n.conname END,
       'isNotNullLocal', n.conislocal,
       'value', CASE WHEN d.oid IS NOT NULL THEN ${address("pg_attrdef", "d.oid")} END),
     ${address("pg_class", "r.oid", "attnum")}
   FROM relations r
   JOIN pg_attribute ON attrelid = r.oid AND attnum > 0 AND NOT attisdropped
   JOIN pg_type t ON t.oid = atttypid
   LEFT JOIN pg_attrdef d ON adrelid = attrelid AND adnum = attnum
   LEFT JOIN pg_constraint n ON n.conrelid = r.oid AND n.contype = 'n' AND n.conkey[1] = attnum
   WHERE relkind <> 'S'`,

  `SELECT 'sequence', name, 'column ' || owner, json_build_object(
     'definition', format('AS %s INCREMENT %s MINVALUE %s MAXVALUE %s START %s CACHE %s%s', seqtypid::regtype,
                          seqincrement, seqmin, seqmax, seqstart, seqcache, CASE WHEN seqcycle THEN ' CYCLE' END),
     'owning column', owner,
     'persistence', CASE relpersistence WHEN 'u' THEN 'unlogged' END,
     'privileges', ${privileges("relacl", "acldefault('s', relowner)")},
     'comment', ${comment("pg_class", "r.oid")}),
     json_build_object('sql', name, ${placed("relnamespace", "relname")}, ${owned("relowner", "'s'")}, 'isIdentity', deptype = 'i'),
     ${address("pg_class", "r.oid")}
   FROM relations r JOIN pg_sequence ON seqrelid = r.oid
   LEFT JOIN LATERAL (
     SELECT attrelid::regclass || '.' || attname AS owner, deptype
     FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
     WHERE classid = 'pg_class'::regclass AND objid = r.oid AND deptype IN ('a', 'i')) owners ON true`,

  // A constraint trigger is listed as a trigger. A foreign key to a partitioned table has a hidden twin for each partition.
  `SELECT ${part("constraint", "conname")}, json_build_object(
     'definition', pg_get_constraintdef(n.oid, true), 'comment', ${comment("pg_constraint", "n.oid")},
     'options', CASE WHEN contype <> 'x' THEN ${optionList("i.reloptions")} END,
     'index comment', ${comment("pg_class", "i.oid")}, ${INDEX_TRAITS}),
     json_build_object(${partFacts("conname")}, 'type', contype, 'isInherited', NOT conislocal OR conparentid <> 0, ${INDEX_FACTS}),
     ${address("pg_constraint", "n.oid")}
   FROM relations r JOIN pg_constraint n ON conrelid = r.oid
   LEFT JOIN pg_index x ON x.indexrelid = conindid AND contype <> 'f' LEFT JOIN pg_class i ON i.oid = x.indexrelid
   WHERE contype <> 't' AND NOT (contype = 'n' AND ${IS_PLAIN_NOT_NULL})
     AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.oid = n.conparentid AND (p.conrelid = r.oid OR p.confrelid <> n.confrelid))`,

  `SELECT ${part("index", "i.relname")}, json_build_object(
     'definition', CASE WHEN indisunique THEN 'UNIQUE ' ELSE '' END || substring(pg_get_indexdef(i.oid, 0, true), '^CREATE (?:UNIQUE )?INDEX ${NAME} ON (?:ONLY )?${NAME} USING (.*)'),
     'state', CASE WHEN NOT indisvalid THEN 'invalid' END,
     'comment', ${comment("pg_class", "i.oid")}, ${INDEX_TRAITS}),
     json_build_object(${partFacts("i.relname")}, 'isInherited', i.relispartition, ${INDEX_FACTS}),
     ${address("pg_class", "i.oid")}
   FROM relations r JOIN pg_index x ON indrelid = r.oid JOIN pg_class i ON i.oid = indexrelid
   WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = r.oid AND conindid = i.oid AND contype <> 'f')`,

  `SELECT ${part("trigger", "tgname")}, json_build_object(
     'definition', pg_get_triggerdef(t.oid, true), 'state', ${firing("tgenabled")},
     'comment', ${comment("pg_trigger", "t.oid")}),
     json_build_object(${partFacts("tgname")}, 'isInherited', ${since(version, 13, "tgparentid <> 0")}),
     ${address("pg_trigger", "t.oid")}
   FROM relations r JOIN pg_trigger t ON tgrelid = r.oid WHERE NOT tgisinternal`,

  `SELECT ${part("rule", "rulename")}, json_build_object(
     'definition', pg_get_ruledef(w.oid, true), 'state', ${firing("ev_enabled")},
     'comment', ${comment("pg_rewrite", "w.oid")}),
     json_build_object(${partFacts("rulename")}), ${address("pg_rewrite", "w.oid")}
   FROM relations r JOIN pg_rewrite w ON ev_class = r.oid WHERE rulename <> '_RETURN'`,

  `SELECT ${part("policy", "polname")}, json_build_object(
     'command', polcmd, 'mode', CASE WHEN polpermissive THEN 'permissive' ELSE 'restrictive' END,
     'roles', (SELECT string_agg(role::regrole::text, ', ' ORDER BY role::regrole::text) FROM unnest(polroles) role WHERE role <> 0),
     'definition', concat_ws(' ', 'USING (' || pg_get_expr(polqual, r.oid, true) || ')',
                             'WITH CHECK (' || pg_get_expr(polwithcheck, r.oid, true) || ')'),
     'comment', ${comment("pg_policy", "p.oid")}),
     json_build_object(${partFacts("polname")}, 'signature', concat(polqual IS NULL, polwithcheck IS NULL),
       'roles', (SELECT json_agg(pg_get_userbyid(role)) FROM unnest(polroles) role WHERE role <> 0)),
     ${address("pg_policy", "p.oid")}
   FROM relations r JOIN pg_policy p ON polrelid = r.oid`,

  `SELECT ${part("statistics", "stxname")}, json_build_object(
     'definition', substring(pg_get_statisticsobjdef(s.oid), '^CREATE STATISTICS ${NAME} (.*)'),
     'statistics target', nullif(${since(version, 13, "stxstattarget", "-1")}, -1)::text,
     'comment', ${comment("pg_statistic_ext", "s.oid")}),
     json_build_object('sql', ${qualified("stxnamespace", "stxname")}, 'bare', stxname, ${owned("stxowner")}),
     ${address("pg_statistic_ext", "s.oid")}
   FROM relations r JOIN pg_statistic_ext s ON stxrelid = r.oid`,
];

const IS_PLAIN_NOT_NULL = `n.convalidated AND NOT n.connoinherit AND ${comment("pg_constraint", "n.oid")} IS NULL`;
