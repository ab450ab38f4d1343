// The names that the servers bring along. Each list covers every release of both.

const words = (text: string) => new Set(text.trim().split(/\s+/));

/** With the keywords that a bracket may follow. */
const FUNCTIONS = words(`
  abs acos add_months adddate addtime aes_decrypt aes_encrypt against all any any_value area asbinary ascii asin
  astext aswkb aswkt atan atan2 avg benchmark bin bin_to_uuid binlog_gtid_pos bit_and bit_count bit_length bit_or
  bit_xor boundary buffer cast ceil ceiling centroid char char_length character_length charset chr coalesce
  coercibility collation compress concat concat_ws connection_id contains conv convert convert_tz convexhull cos cot
  count crc32 crc32c crosses cume_dist curdate current_date current_role current_time current_timestamp current_user
  curtime database date date_add date_format date_sub datediff day dayname dayofmonth dayofweek dayofyear decode
  decode_histogram default degrees dense_rank des_decrypt des_encrypt dimension disjoint distance elt encode encrypt
  endpoint envelope equals exists exp export_set exteriorring extract extractvalue field find_in_set first_value
  floor format format_bytes format_pico_time found_rows from_base64 from_days from_unixtime from_vector get_format
  get_lock glength greatest group_concat grouping hex hour icu_version if ifnull inet6_aton inet6_ntoa inet_aton
  inet_ntoa insert instr interiorringn intersects interval is_free_lock is_ipv4 is_ipv4_compat is_ipv4_mapped is_ipv6
  is_used_lock is_uuid isclosed isempty isnull isring issimple kdf lag last_day last_insert_id lastval lcase lead
  least left length lengthb ln load_file localtime localtimestamp locate log log10 log2 lower lpad ltrim make_set
  makedate maketime master_gtid_wait master_pos_wait match max md5 median microsecond mid min minute mod month
  monthname months_between name_const natural_sort_key nextval now nth_value ntile nullif numgeometries
  numinteriorrings numpoints nvl nvl2 oct octet_length old_password ord overlaps password percent_rank
  percentile_cont percentile_disc period_add period_diff pi position pow power quarter quote radians rand
  random_bytes rank regexp_instr regexp_like regexp_replace regexp_substr release_all_locks release_lock repeat
  replace reverse right roles_graphml round row row_count row_number rownum rpad rtrim schema schemas sec_to_time
  second session_user setval sformat sha sha1 sha2 sign sin sleep some soundex source_pos_wait space sqrt srid
  startpoint statement_digest statement_digest_text std stddev stddev_pop stddev_samp str_to_date strcmp
  string_to_vector subdate substr substring substring_index subtime sum sys_guid sysdate system_user tan time
  time_format time_to_sec timediff timestamp timestampadd timestampdiff to_base64 to_char to_date to_days to_number
  to_seconds to_vector touches trim trunc truncate ucase uncompress uncompressed_length unhex unix_timestamp
  updatexml upper user utc_date utc_time utc_timestamp uuid uuid_short uuid_to_bin validate_password_strength value
  values var_pop var_samp variance version week weekday weekofyear weight_string within x y year yearweek`);
const FAMILIES =
  /^(?:st_|json_|mbr|column_|wsrep_|gtid_|ps_|wait_|vec(?:tor)?_|uuid_v\d|xxh|geom|(?:multi|m)?(?:point|line|poly))|_oracle$/;

export const CHARSETS = words(`
  armscii8 ascii big5 binary cp1250 cp1251 cp1256 cp1257 cp850 cp852 cp866 cp932 dec8 eucjpms euckr gb18030 gb2312 gbk
  geostd8 greek hebrew hp8 keybcs2 koi8r koi8u latin1 latin2 latin5 latin7 macce macroman sjis swe7 tis620 ucs2 ujis
  utf16 utf16le utf32 utf8 utf8mb3 utf8mb4`);

export function isBuiltinFunction(name: string): boolean {
  const lower = name.toLowerCase();
  return FUNCTIONS.has(lower) || FAMILIES.test(lower);
}

/** Columns that a table may have without declaring them. */
export function isImplicitColumn(name: string): boolean {
  return /^(?:_rowid|row_start|row_end|my_row_id|fts_doc_id)$/i.test(name);
}

/** The runners make the first two, and MariaDB's sequence engine the others. */
export function isSuppliedTable(name: string): boolean {
  return /^(?:__diesel_schema_migrations|_sqlx_migrations|seq_\d+_to_\d+(?:_step_\d+)?)$/.test(name);
}
