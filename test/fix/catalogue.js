/** One sorted line for each column, constraint, index, view, function, trigger, sequence and partition outside the system schemas. */
export const CATALOGUE = `
WITH own AS (
  SELECT c.* FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname !~ '^(pg_|information_schema)' AND relname !~ '^(__diesel|_sqlx|_+migrate)'
)
SELECT concat_ws(' ', 'column', attrelid::regclass, attname, format_type(atttypid, atttypmod), attcollation, attnotnull,
    attidentity, pg_get_expr(adbin, adrelid),
    rank() OVER (PARTITION BY attrelid ORDER BY attnum)) AS line
  FROM pg_attribute JOIN own ON own.oid = attrelid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE attnum > 0 AND NOT attisdropped AND relkind IN ('r', 'p', 'v', 'm')
UNION ALL SELECT concat_ws(' ', 'constraint', conrelid::regclass, conname, pg_get_constraintdef(c.oid), convalidated,
    obj_description(c.oid, 'pg_constraint'))
  FROM pg_constraint c JOIN own ON own.oid = conrelid
UNION ALL SELECT concat_ws(' ', 'index', pg_get_indexdef(indexrelid), indisvalid, indimmediate, indisreplident,
    obj_description(indexrelid, 'pg_class'))
  FROM pg_index JOIN own ON own.oid = indexrelid
UNION ALL SELECT concat_ws(' ', 'view', oid::regclass, md5(pg_get_viewdef(oid))) FROM own WHERE relkind IN ('v', 'm')
UNION ALL SELECT concat_ws(' ', 'function', oid::regprocedure, md5(prosrc)) FROM pg_proc
  WHERE pronamespace = 'public'::regnamespace
UNION ALL SELECT concat_ws(' ', 'trigger', tgrelid::regclass, tgname, pg_get_triggerdef(t.oid), tgenabled)
  FROM pg_trigger t WHERE NOT tgisinternal
UNION ALL SELECT concat_ws(' ', 'sequence', seqrelid::regclass, seqtypid::regtype, seqmax) FROM pg_sequence
UNION ALL SELECT concat_ws(' ', 'child', inhrelid::regclass, inhparent::regclass, pg_get_expr(relpartbound, oid))
  FROM pg_inherits JOIN own ON own.oid = inhrelid
ORDER BY 1`;

/** One line with the rows of each table. */
export const ROWS = `
SELECT concat_ws(' ', oid::regclass, query_to_xml(format('SELECT t::text FROM %s t ORDER BY 1', oid::regclass), true, true, '')) AS line
FROM pg_class WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND relname !~ '^_' ORDER BY 1`;
