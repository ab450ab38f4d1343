// The queries for what is neither a relation nor a part of one.
import {
  address,
  collation,
  FIRST_USER_OID,
  isAmong,
  isOwn,
  owned,
  placed,
  privileges,
  qualified,
  since,
} from "./fragments.js";

/** The catalogs whose objects are known by their presence alone. */
const OTHER_CATALOGS = `pg_am pg_conversion pg_foreign_data_wrapper pg_foreign_server pg_language pg_opclass pg_opfamily
  pg_transform pg_ts_parser pg_ts_template`.split(/\s+/);

const IN_USE = (namespace: string) => `${namespace}::regnamespace::text !~ '^pg_(toast_)?temp'`;

/** `NAME = value` for each value that is not NULL, a line each. */
const settings = (values: Record<string, string>) =>
  `concat_ws(E',\\n  ', ${Object.entries(values).map(([name, value]) => `'${name} = ' || ${value}`)})`;
const routine = (oid: string) => `
  (SELECT ${qualified("pronamespace", "proname")} FROM pg_proc WHERE oid = ${oid})`;
const type = (oid: string) => `format_type(nullif(${oid}, 0), NULL)`;
const operator = (oid: string) =>
  `(SELECT 'OPERATOR(' || oprnamespace::regnamespace || '.' || oprname || ')' FROM pg_operator WHERE oid = ${oid})`;
const flag = (condition: string) => `CASE WHEN ${condition} THEN 'true' END`;
const modify = (column: string) => `CASE ${column} WHEN 's' THEN 'SHAREABLE' WHEN 'w' THEN 'READ_WRITE' END`;

const AGGREGATE = settings({
  SFUNC: routine("aggtransfn"),
  STYPE: type("aggtranstype"),
  SSPACE: "nullif(aggtransspace, 0)",
  INITCOND: "quote_literal(agginitval)",
  FINALFUNC: routine("aggfinalfn"),
  FINALFUNC_EXTRA: flag("aggfinalextra"),
  FINALFUNC_MODIFY: modify("aggfinalmodify"),
  COMBINEFUNC: routine("aggcombinefn"),
  SERIALFUNC: routine("aggserialfn"),
  DESERIALFUNC: routine("aggdeserialfn"),
  MSFUNC: routine("aggmtransfn"),
  MINVFUNC: routine("aggminvtransfn"),
  MSTYPE: type("aggmtranstype"),
  MSSPACE: "nullif(aggmtransspace, 0)",
  MINITCOND: "quote_literal(aggminitval)",
  MFINALFUNC: routine("aggmfinalfn"),
  MFINALFUNC_EXTRA: flag("aggmfinalextra"),
  MFINALFUNC_MODIFY: modify("aggmfinalmodify"),
  SORTOP: operator("aggsortop"),
  HYPOTHETICAL: flag("aggkind = 'h'"),
  PARALLEL: "CASE proparallel WHEN 's' THEN 'SAFE' WHEN 'r' THEN 'RESTRICTED' END",
});

/** The query of a kind that most databases have none of. It is only worth planning if `catalog` has a user's row. */
interface RareQuery {
  readonly catalog: string;
  readonly sql: string;
}

/** A kind that one statement makes. `definition` is what follows its name there, and `o` is its row. */
function simple(kind: string, catalog: string, name: string, definition: string, facts = "", traits = ""): RareQuery {
  const sql = `SELECT '${kind}', ${name}, NULL,
    json_build_object('definition', ${definition}, 'comment', obj_description(o.oid, '${catalog}')${traits && `, ${traits}`}),
    json_build_object('sql', ${name}${facts && `, ${facts}`}), ${address(catalog, "o.oid")}
  FROM ${catalog} o WHERE ${isOwn(catalog, "o.oid", "'e', 'i'")}`;
  return { catalog, sql };
}

/** A table or a schema in a publication. */
const published = (catalog: string, publication: string, member: string, definition = "NULL"): RareQuery => ({
  catalog: "pg_publication",
  sql: `SELECT 'publication member', quote_ident(pubname) || ' ' || (${member}), 'publication ' || quote_ident(pubname),
    json_build_object('definition', ${definition}), json_build_object('sql', ${member}), ${address(catalog, "o.oid")}
  FROM ${catalog} o JOIN pg_publication p ON p.oid = ${publication}`,
});

const list = (values: Record<string, string>) => `E'(\\n  ' || ${settings(values)} || E'\\n)'`;

export const standaloneQueries = (version: number, only?: readonly string[]) => [
  `SELECT 'schema', nspname::text, NULL, json_build_object(
     'privileges', ${privileges("nspacl", "acldefault('n', nspowner)")}, 'comment', obj_description(n.oid, 'pg_namespace')),
     json_build_object('sql', quote_ident(nspname), ${owned("nspowner", "'n'")}), ${address("pg_namespace", "n.oid")}
   FROM pg_namespace n
   WHERE nspname = 'public' OR (nspname !~ '^pg_' AND ${isOwn("pg_namespace", "n.oid")})`,

  `SELECT 'extension', extname, NULL, json_build_object('version', extversion, 'schema', extnamespace::regnamespace,
     'comment', nullif(obj_description(e.oid, 'pg_extension'), a.comment)),
     json_build_object('sql', quote_ident(extname), 'isLatest', extversion = a.default_version), ${address("pg_extension", "e.oid")}
   FROM pg_extension e LEFT JOIN pg_available_extensions() a ON a.name = extname`,

  `SELECT CASE prokind WHEN 'p' THEN 'procedure' WHEN 'a' THEN 'aggregate' ELSE 'function' END, p.oid::regprocedure::text, NULL,
     json_build_object(
       'definition', CASE prokind
         WHEN 'a' THEN (SELECT '(' || coalesce(nullif(pg_get_function_arguments(p.oid), ''), '*') || E') (\\n  ' || ${AGGREGATE} || E'\\n)'
                        FROM pg_aggregate WHERE aggfnoid = p.oid)
         ELSE replace(pg_get_functiondef(p.oid), '$' || prosrc || '$', '$$') END,
       CASE WHEN lanname IN ('sql', 'plpgsql') THEN 'body' ELSE 'source' END, prosrc,
       'privileges', ${privileges("proacl", "acldefault('f', proowner)")},
       'comment', obj_description(p.oid, 'pg_proc')),
     json_build_object(
       'sql', CASE WHEN prokind = 'a' AND pronargs = 0 THEN replace(p.oid::regprocedure::text, '()', '(*)') ELSE p.oid::regprocedure::text END,
       ${placed("pronamespace", "proname")}, ${owned("proowner", "'f'")}, 'routine', ${qualified("pronamespace", "proname")},
       'create', CASE WHEN prokind <> 'a' THEN pg_get_functiondef(p.oid) END, 'language', lanname, 'defaults', pronargdefaults,
       'signature', concat(prokind, pg_get_function_identity_arguments(p.oid), ' ', pg_get_function_result(p.oid))),
     ${address("pg_proc", "p.oid")}
   FROM pg_proc p JOIN pg_language l ON l.oid = prolang
   WHERE ${isOwn("pg_proc", "p.oid", "'e', 'i'")} AND ${IN_USE("pronamespace")} AND ${isAmong("p.oid", only)}`,

  `SELECT CASE typtype WHEN 'd' THEN 'domain' WHEN 'e' THEN 'type' WHEN 'r' THEN 'type' ELSE 'base type' END, t.oid::regtype::text, NULL,
     json_build_object(
       'values', (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid),
       'type', format_type(nullif(typbasetype, 0), typtypmod),
       'definition', (SELECT ${list({
         SUBTYPE: type("rngsubtype"),
         SUBTYPE_OPCLASS: `(SELECT ${qualified("opcnamespace", "opcname")} FROM pg_opclass WHERE oid = rngsubopc AND NOT opcdefault)`,
         COLLATION: collation("rngcollation", "(SELECT typcollation FROM pg_type WHERE oid = rngsubtype)"),
         CANONICAL: routine("rngcanonical"),
         SUBTYPE_DIFF: routine("rngsubdiff"),
         MULTIRANGE_TYPE_NAME: since(version, 14, type("rngmultitypid")),
       })} FROM pg_range WHERE rngtypid = t.oid),
       'collation', ${collation("typcollation", "(SELECT typcollation FROM pg_type WHERE oid = t.typbasetype)")},
       'nullability', CASE WHEN typnotnull THEN 'NOT NULL' END,
       'default', pg_get_expr(typdefaultbin, 0),
       'privileges', ${privileges("typacl", "acldefault('T', typowner)")},
       'comment', obj_description(t.oid, 'pg_type')),
     json_build_object('sql', t.oid::regtype::text, ${placed("typnamespace", "typname")}, ${owned("typowner", "'T'")},
       'notNullName', (SELECT conname FROM pg_constraint WHERE contypid = t.oid AND contype = 'n' LIMIT 1),
       'labelIds', (SELECT json_agg(oid ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid),
       'labels', CASE typtype WHEN 'e' THEN to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) END),
     ${address("pg_type", "t.oid")}
   FROM pg_type t WHERE typtype <> 'c' AND ${isOwn("pg_type", "t.oid", "'e', 'i'")} AND ${IN_USE("typnamespace")}
     AND ${isAmong("t.oid", only)}`,

  `SELECT 'constraint', contypid::regtype || '.' || conname, 'domain ' || contypid::regtype,
     json_build_object('definition', pg_get_constraintdef(oid, true), 'comment', obj_description(oid, 'pg_constraint')),
     json_build_object('sql', quote_ident(conname), 'bare', conname, 'type', contype), ${address("pg_constraint", "oid")}
   FROM pg_constraint WHERE contype = 'c' AND ${isOwn("pg_type", "contypid")} AND ${isAmong("contypid", only)}`,

  `SELECT 'default privileges', (pg_identify_object(tableoid, oid, 0)).identity, NULL,
     json_build_object('privileges', ${privileges("defaclacl")}),
     json_build_object('type', defaclobjtype, 'schema', nullif(defaclnamespace, 0)::regnamespace::text, 'owner', pg_get_userbyid(defaclrole),
       'initialPrivileges', CASE defaclnamespace WHEN 0 THEN
         ${privileges(`acldefault(CASE defaclobjtype WHEN 'S' THEN 's' ELSE defaclobjtype END::"char", defaclrole)`)} END),
     ${address("pg_default_acl", "oid")}
   FROM pg_default_acl`,

  `SELECT 'security label', (pg_identify_object(classoid, objoid, objsubid)).identity, NULL,
     json_build_object('definition', label), '{}'::json, NULL FROM pg_seclabel`,
];

export const MEMBER_PRIVILEGES = "privileges on";

const memberPrivileges = (catalog: string, sql: string, acl: string, owner: string, letter: string) => `
  SELECT '${MEMBER_PRIVILEGES}', sql, 'extension ' || extname, json_build_object('privileges', ${privileges(acl)}),
    json_build_object('sql', sql, 'owner', pg_get_userbyid(${owner}), 'initialPrivileges', ${privileges("initial")}), NULL
  FROM ${catalog} o
  JOIN pg_depend ON classid = '${catalog}'::regclass AND objid = o.oid AND deptype = 'e' JOIN pg_extension e ON e.oid = refobjid
  LEFT JOIN pg_init_privs i ON i.classoid = classid AND i.objoid = o.oid AND i.objsubid = 0,
  LATERAL (SELECT ${sql} AS sql, coalesce(initprivs, acldefault(${letter}, ${owner})) AS initial) member
  WHERE o.oid >= ${FIRST_USER_OID} AND NOT (${acl} @> initial AND ${acl} <@ initial)`;

/** What was granted or revoked on an extension's routines and relations since it made them, as ON ALL FUNCTIONS does. */
export const MEMBER_QUERIES = [
  memberPrivileges("pg_proc", "'ROUTINE ' || o.oid::regprocedure", "proacl", "proowner", "'f'"),
  memberPrivileges(
    "pg_class",
    "'TABLE ' || o.oid::regclass",
    "relacl",
    "relowner",
    `CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char"`,
  ),
];

export const rareQueries = (version: number): RareQuery[] => [
  simple(
    "collation",
    "pg_collation",
    qualified("collnamespace", "collname"),
    list({
      PROVIDER: "CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' ELSE 'libc' END",
      LOCALE: `quote_literal(${since(version, 17, "colllocale", since(version, 15, "colliculocale", "NULL::text"))})`,
      LC_COLLATE: "quote_literal(collcollate)",
      LC_CTYPE: "quote_literal(collctype)",
      RULES: since(version, 16, "quote_literal(collicurules)"),
      DETERMINISTIC: "CASE WHEN NOT collisdeterministic THEN 'false' END",
    }),
    owned("collowner"),
  ),

  simple(
    "cast",
    "pg_cast",
    `format('(%s AS %s)', ${type("castsource")}, ${type("casttarget")})`,
    `CASE castmethod WHEN 'f' THEN 'WITH FUNCTION ' || castfunc::regprocedure WHEN 'i' THEN 'WITH INOUT' ELSE 'WITHOUT FUNCTION' END
       || CASE castcontext WHEN 'a' THEN ' AS ASSIGNMENT' WHEN 'i' THEN ' AS IMPLICIT' ELSE '' END`,
  ),

  simple(
    "operator",
    "pg_operator",
    "o.oid::regoperator::text",
    list({
      FUNCTION: routine("o.oprcode"),
      LEFTARG: type("o.oprleft"),
      RIGHTARG: type("o.oprright"),
      COMMUTATOR: operator("o.oprcom"),
      NEGATOR: operator("o.oprnegate"),
      RESTRICT: routine("o.oprrest"),
      JOIN: routine("o.oprjoin"),
      HASHES: flag("o.oprcanhash"),
      MERGES: flag("o.oprcanmerge"),
    }),
    `'routine', regexp_replace(o.oid::regoperator::text, '\\(.*', ''), ${owned("oprowner")}`,
  ),

  simple(
    "event trigger",
    "pg_event_trigger",
    "quote_ident(evtname)",
    `concat('ON ', evtevent, ' WHEN TAG IN (' || (SELECT string_agg(quote_literal(tag), ', ') FROM unnest(evttags) tag) || ')',
            ' EXECUTE FUNCTION ', evtfoid::regprocedure)`,
    owned("evtowner"),
    "'state', CASE evtenabled WHEN 'D' THEN 'disabled' WHEN 'R' THEN 'replica' WHEN 'A' THEN 'always' ELSE 'enabled' END",
  ),

  simple(
    "text search dictionary",
    "pg_ts_dict",
    "o.oid::regdictionary::text",
    `concat('(TEMPLATE = ', (SELECT ${qualified("tmplnamespace", "tmplname")} FROM pg_ts_template WHERE oid = dicttemplate),
            ', ' || dictinitoption, ')')`,
    owned("dictowner"),
  ),

  simple(
    "text search configuration",
    "pg_ts_config",
    "o.oid::regconfig::text",
    `(SELECT '(PARSER = ' || ${qualified("prsnamespace", "prsname")} || ')' FROM pg_ts_parser WHERE oid = cfgparser)`,
    owned("cfgowner"),
    `'mappings', (SELECT string_agg(tokens || ' WITH ' || dictionaries, E'\\n' ORDER BY tokens) FROM (
       SELECT string_agg(alias, ', ' ORDER BY alias) AS tokens, dictionaries FROM (
         SELECT alias, string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno) AS dictionaries
         FROM pg_ts_config_map JOIN ts_token_type(cfgparser) ON tokid = maptokentype WHERE mapcfg = o.oid GROUP BY alias) tokens
       GROUP BY dictionaries) mappings)`,
  ),

  simple(
    "publication",
    "pg_publication",
    "quote_ident(pubname)",
    "CASE WHEN puballtables THEN 'FOR ALL TABLES' END",
    owned("pubowner"),
    `'options', concat_ws(', ',
       'publish = ' || quote_literal(concat_ws(', ', ${["insert", "update", "delete", "truncate"].map((each) => `CASE WHEN pub${each} THEN '${each}' END`)})),
       'publish_via_partition_root = ' || ${since(version, 13, "pubviaroot")},
       'publish_generated_columns = ' || ${since(version, 18, "CASE pubgencols WHEN 's' THEN 'stored' ELSE 'none' END")})`,
  ),

  published(
    "pg_publication_rel",
    "prpubid",
    "'TABLE ONLY ' || prrelid::regclass",
    since(
      version,
      15,
      `concat_ws(' ', (SELECT '(' || string_agg(quote_ident(attname), ', ' ORDER BY attname) || ')' FROM pg_attribute
                       WHERE attrelid = prrelid AND attnum = ANY (prattrs)), 'WHERE (' || pg_get_expr(prqual, prrelid, true) || ')')`,
    ),
  ),
  ...(version >= 15
    ? [published("pg_publication_namespace", "pnpubid", "'TABLES IN SCHEMA ' || pnnspid::regnamespace")]
    : []),

  ...OTHER_CATALOGS.map((catalog) => ({
    catalog,
    sql: `SELECT type, identity, NULL, '{}'::json, '{}'::json, ${address(catalog, "o.oid")}
      FROM ${catalog} o, pg_identify_object(o.tableoid, o.oid, 0) WHERE ${isOwn(catalog, "o.oid")}`,
  })),
];
