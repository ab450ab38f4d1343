// Writes src/lint/postgres/model/builtins-data.ts from the catalogues of real servers and their bundled extensions.
// usage: node scripts/generate-postgres-catalogue.js, with each of VERSIONS installed as .ci/run installs the older ones
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { startPostgres } from "../test/support/servers.js";

const VERSIONS = [12, 13, 14, 15, 16, 17, 18];
const TARGET = new URL("../src/lint/postgres/model/builtins-data.ts", import.meta.url);

// Leaves out what no default would call by name: aggregates, I/O and support functions, and operators' implementations.
const CALLABLE = `
  p.prokind = 'f' AND NOT p.proretset
  AND NOT (p.proargtypes::oid[] || p.prorettype) && '{internal,cstring,trigger}'::regtype[]::oid[]
  AND p.proname !~ '^(pg_stat_|binary_upgrade_|_)|_?send$|cmp$'
  AND coalesce(obj_description(p.oid, 'pg_proc'), '') !~ '^(implementation of|aggregate |hash$|window RANGE)'`;
/** Every name that SQL can use, as `kind:name`, with the extension that brings it, or null. */
const NAMES = `
  SELECT DISTINCT o.kind || ':' || o.name AS word, e.extname FROM (
    SELECT 'f' AS kind, proname AS name, tableoid AS class, oid FROM pg_proc p
      WHERE NOT p.proargtypes::oid[] && '{internal,cstring}'::regtype[]::oid[]
    UNION ALL SELECT 't', typname, tableoid, oid FROM pg_type WHERE typname !~ '^_'
    UNION ALL SELECT 'r', relname, tableoid, oid FROM pg_class
    UNION ALL SELECT 'o', opcname, tableoid, oid FROM pg_opclass
  ) o LEFT JOIN pg_depend d ON d.classid = o.class AND d.objid = o.oid AND d.deptype = 'e'
  LEFT JOIN pg_extension e ON e.oid = d.refobjid
  WHERE o.name !~ '^(pg_|_|binary_upgrade_)' AND (e.extname IS NOT NULL OR o.oid < 16384 AND o.kind <> 'r')`;
/** The types whose casts and keys are judged. */
const COMMON_TYPES = `'{bool,bpchar,bytea,cidr,date,float4,float8,inet,int2,int4,int8,interval,json,jsonb,macaddr,money,
  numeric,text,time,timestamp,timestamptz,timetz,tsvector,uuid,varchar,xml}'::name[]`;
const casts = (contexts) => `
  SELECT s.typname || '>' || t.typname FROM pg_cast JOIN pg_type s ON s.oid = castsource JOIN pg_type t ON t.oid = casttarget
  WHERE castcontext IN (${contexts}) AND s.oid <> t.oid AND ARRAY[s.typname, t.typname] <@ ${COMMON_TYPES}`;
/** Which types a foreign key can join follows from operator families and casts, so the server is simply asked. */
const TRY_KEYS = `
  DO $$ DECLARE parent name; child name; BEGIN
    CREATE TEMP TABLE key_pairs (pair text);
    FOREACH parent IN ARRAY ${COMMON_TYPES} LOOP
      BEGIN
        EXECUTE format('CREATE TEMP TABLE %I (id %I PRIMARY KEY)', 'parent_' || parent, parent);
      EXCEPTION WHEN undefined_object THEN CONTINUE;
      END;
      FOREACH child IN ARRAY ${COMMON_TYPES} LOOP
        BEGIN
          EXECUTE format('CREATE TEMP TABLE child (id %I REFERENCES %I)', child, 'parent_' || parent);
          DROP TABLE child;
          INSERT INTO key_pairs VALUES (child || '>' || parent);
        EXCEPTION WHEN datatype_mismatch THEN NULL;
        END;
      END LOOP;
    END LOOP;
  END $$`;

/** Each list's comment and query. */
const LISTS = {
  VOLATILE_FUNCTIONS: [
    "Functions whose overloads are all volatile.",
    `SELECT proname FROM pg_proc p WHERE ${CALLABLE} GROUP BY proname HAVING every(provolatile = 'v')`,
  ],
  STEADY_FUNCTIONS: [
    "The other functions. The few that also have a volatile overload, such as `timezone`, are not used that way.",
    `SELECT proname FROM pg_proc p WHERE ${CALLABLE} GROUP BY proname HAVING bool_or(provolatile <> 'v')`,
  ],
  NEVER_IMMUTABLE: [
    "Functions that no index or generated column can call, beside the volatile ones.",
    `SELECT proname FROM pg_proc p WHERE ${CALLABLE} AND proname !~ '^pg_' GROUP BY proname
     HAVING every(provolatile <> 'i') AND bool_or(provolatile = 's')`,
  ],
  BUILTIN_NAMES: [
    "`f:function`, `t:type` and `o:operator_class`, less those that start with pg_. `@13` marks one that came with 13.",
    `SELECT word FROM (${NAMES}) names WHERE extname IS NULL`,
  ],
  EXTENSION_NAMES: [
    "The same, and `r:relation`, with `>extension`.",
    `SELECT word || '>' || extname FROM (${NAMES}) names WHERE extname IS NOT NULL`,
  ],
  EXTENSIONS: ["The extensions that come with the server.", "SELECT extname FROM pg_extension"],
  COMMON_TYPES: [
    "`type:category` for the types that the next four lists cover.",
    `SELECT typname || ':' || typcategory::text FROM pg_type WHERE typname = ANY (${COMMON_TYPES})`,
  ],
  ASSIGNMENT_CASTS: ["`source>target` for each cast that an assignment applies by itself.", casts("'i', 'a'")],
  EXPLICIT_CASTS: ["The same for those that have to be written.", casts("'e'")],
  FIRST_ARGUMENTS: [
    "`function:category` for what each overload takes first, with `*` for a type that is not a common one.",
    `SELECT DISTINCT proname || ':' || coalesce(typcategory::text, '*') FROM pg_proc p
     LEFT JOIN pg_type t ON t.oid = proargtypes[0] AND typname = ANY (${COMMON_TYPES})
     WHERE pronamespace = 'pg_catalog'::regnamespace AND proname IN (
       SELECT proname FROM pg_proc p JOIN pg_type t ON t.oid = proargtypes[0] AND typname = ANY (${COMMON_TYPES})
       WHERE ${CALLABLE} AND proname !~ '^(pg|has|hash)_?' AND pronamespace = 'pg_catalog'::regnamespace)
       AND NOT coalesce(proargtypes[0] = 'anyrange'::regtype OR proargtypes[0]::regtype::text ~ 'multirange|^bit|^lseg|^path', false)`,
  ],
  KEY_PAIRS: ["`child>parent` for each pair that a foreign key can join.", "SELECT pair FROM key_pairs"],
  BINARY_CASTS: [
    "`source>target` for each cast that leaves the stored bytes as they are.",
    `SELECT s.typname || '>' || t.typname FROM pg_cast c JOIN pg_type s ON s.oid = castsource
     JOIN pg_type t ON t.oid = casttarget WHERE castmethod = 'b' AND s.typname !~ '^pg_'`,
  ],
  TRUSTED_EXTENSIONS: [
    "Extensions that need no superuser, from PostgreSQL 13.",
    "SELECT name FROM pg_available_extension_versions v WHERE (to_jsonb(v) ->> 'trusted')::boolean",
  ],
};

/** Installs every extension that will load, and returns each list's words. */
export async function readCatalogue(query) {
  for (const { name } of await query("SELECT name FROM pg_available_extensions WHERE name !~ '^(test_|pl)'")) {
    // Some need a library that the server was not started with.
    await query(`CREATE EXTENSION IF NOT EXISTS "${name}" CASCADE`).catch(() => {});
  }
  await query(TRY_KEYS);
  const lists = {};
  for (const [name, [, sql]] of Object.entries(LISTS)) lists[name] = (await query(sql)).flatMap(Object.values);
  return lists;
}

async function readServer(version) {
  const server = await startPostgres({ version });
  const client = new pg.Client(server.url);
  try {
    await client.connect();
    return await readCatalogue(async (sql) => (await client.query(sql)).rows);
  } finally {
    await client.end();
    await server.stop();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const catalogues = [];
  for (const version of VERSIONS) catalogues.push(await readServer(version));
  const dated = (word) => {
    const first = catalogues.findIndex(({ BUILTIN_NAMES }) => BUILTIN_NAMES.includes(word));
    return first > 0 ? `${word}@${VERSIONS[first]}` : word;
  };
  const constants = Object.entries(LISTS).map(([name, [comment]]) => {
    const all = [...new Set(catalogues.flatMap((lists) => lists[name]))].sort();
    const words = (name === "BUILTIN_NAMES" ? all.map(dated) : all).join(" ");
    return `/** ${comment} */\nexport const ${name} = \`\n${words.replace(/(.{1,118})(?: |$)/g, "$1\n")}\`;\n`;
  });
  const header = `// Generated by scripts/generate-postgres-catalogue.js from PostgreSQL ${VERSIONS.join(", ")}. Do not edit.\n`;
  writeFileSync(TARGET, [header, ...constants].join("\n"));
}
