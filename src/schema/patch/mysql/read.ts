import { compareText } from "../../../migrations/layout.js";
import { quoteName } from "../../../sql/quote.js";
import { namesIn, tokensOf } from "../../catalog/create-table.js";
import { type Described, inPlainMode, portable, readObjects } from "../../catalog/mysql/objects.js";
import { normalise } from "../../catalog/object.js";
import { groupBy, type Queryable, type Row, text } from "../../catalog/query.js";
import { partName } from "../table-names.js";
import { type ReadOptions, unhandled } from "../writer.js";

export interface MysqlObject extends Described {
  /** The statement that makes it or, for a table's part, its line of that statement. */
  readonly sql: string;
  /** For a view or a stored program. */
  readonly mentions: ReadonlySet<string>;
  /** The SQL mode that a stored program runs under, and the modes that sessions have without being told. */
  readonly mode?: { readonly own: string; readonly client: string; readonly runner: string };
  /** The collation of the strings in a view or a stored program. */
  readonly strings?: string;
}

export const PROGRAMS = ["function", "procedure", "view", "trigger", "event"];

const NOTHING: ReadonlySet<string> = new Set();
const OWN_COLLATION =
  /^((?:[^' ]|'(?:[^'\\]|\\.)*'| (?!DEFAULT|COMMENT|GENERATED|CHECK))*?)(?: CHARACTER SET \w+(?: COLLATE \w+)?| COLLATE \w+)/;

export async function read(database: Queryable, { isTracking }: ReadOptions<MysqlObject>): Promise<MysqlObject[]> {
  const [session = {}] = await database.query(`
    SELECT DATABASE() AS home, CURRENT_USER() AS account, @@sql_mode AS runner, @@global.sql_mode AS client,
      @@global.collation_server AS collation_name`);
  const collations = groupBy(
    await database.query(`
      SELECT CONCAT(table_name, '.', column_name) AS name, collation_name AS collation_name
      FROM information_schema.columns WHERE table_schema = DATABASE()`),
    "name",
  );
  const triggers = await database.query(`
    SELECT CONCAT(event_object_table, '.', trigger_name) AS name, action_order AS place
    FROM information_schema.triggers WHERE trigger_schema = DATABASE()`);
  const places = new Map(triggers.map(({ name, place }) => [text(name), text(place)]));

  async function complete(object: Described): Promise<MysqlObject | undefined> {
    const { kind, name, traits, sql = "" } = object;
    const plain = { ...object, sql, mentions: NOTHING };
    if (PROGRAMS.includes(kind)) return readProgram(database, object, session, places.get(name));
    if (kind === "column") {
      // The server spells out a column's collation or not by its table's, so the text alone does not tell.
      const collation = text(collations.get(name)?.[0]?.collation_name);
      return { ...plain, traits: { definition: traits.definition?.replace(OWN_COLLATION, "$1"), collation } };
    }
    if (kind === "database") {
      return traits.collation === text(session.collation_name)
        ? undefined
        : { ...plain, sql: `ALTER DATABASE COLLATE ${traits.collation}` };
    }
    if (sql === "") throw unhandled([`${kind} ${name}`]);
    return plain;
  }

  const found = (await readObjects(database)).filter(
    ({ name, parent }) => !isTracking(parent?.slice("table ".length) ?? name),
  );
  const objects: MysqlObject[] = [];
  await inPlainMode(database, async () => {
    for (const object of found) objects.push(...[(await complete(object)) ?? []].flat());
  });
  // A table's parts keep the server's order, and its triggers the order that they fire in.
  const rank = ({ kind, name, parent, traits }: MysqlObject) =>
    kind === "trigger" ? `${parent} ${traits.timing} ${traits.position?.padStart(5)}` : (parent ?? `table ${name}`);
  return objects.sort((a, b) => compareText(rank(a), rank(b)));
}

async function readProgram(
  database: Queryable,
  object: Described,
  session: Row,
  position?: string,
): Promise<MysqlObject> {
  const { kind } = object;
  const name = kind === "trigger" ? partName(object) : object.name;
  const [row = {}] = await database.query(`SHOW CREATE ${kind} ${quoteName(name, "mysql")}`);
  const shown = text(Object.entries(row).find(([column]) => /^(?:Create |SQL Original)/.test(column))?.[1]);
  const definer = / DEFINER=([`"])(.*?)\1(?:@\1(.*?)\1)?(?= )/.exec(shown);
  // Whoever runs a migration becomes the definer, unless it names another.
  const isOwn = `${definer?.[2]}@${definer?.[3]}` === text(session.account);
  const tidy = async (sql: string) => {
    const whole = kind === "view" ? laidOut(portable(sql, text(session.home))) : sql;
    return kind === "event" ? withRelativeTimes(database, name, whole) : whole;
  };
  const anonymous = await tidy(shown.replace(definer?.[0] ?? "", ""));
  const sql = isOwn ? anonymous : await tidy(shown);
  return {
    ...object,
    sql,
    // A trigger is shown as it was typed, so the catalog's reading of it is the steadier one.
    traits:
      kind === "trigger"
        ? { ...object.traits, position }
        : { [kind === "view" ? "query" : "definition"]: normalise(anonymous, "mysql") },
    mentions: namesIn(sql, "mysql"),
    mode:
      kind === "view"
        ? undefined
        : { own: text(row.sql_mode), client: text(session.client), runner: text(session.runner) },
    strings: text(row.collation_connection),
  };
}

/** The server keeps a view on one line, with its defaults spelled out. */
function laidOut(view: string): string {
  const sql = view
    .replace(/^CREATE ALGORITHM=UNDEFINED/, "CREATE")
    .replace(/^(CREATE(?: \S+=\S+)*) SQL SECURITY DEFINER/, "$1");
  let [result, from, depth] = ["", 0, 0];
  for (const { key, start, end } of tokensOf(sql, "mysql")) {
    depth += Number(key === "(") - Number(key === ")");
    if (depth > 0) continue;
    if (key === ",") [result, from] = [`${result}${sql.slice(from, end)}\n  `, end];
    else if (/^(?:SELECT|FROM|WHERE|GROUP|HAVING|ORDER|UNION)$/.test(key))
      [result, from] = [`${result}${sql.slice(from, start).trimEnd()}\n`, start];
  }
  return result + sql.slice(from);
}

/** An event stores the moments that CURRENT_TIMESTAMP came to. They keep the seconds, or minutes, of its creation. */
async function withRelativeTimes(database: Queryable, event: string, sql: string): Promise<string> {
  const events = await database.query(`
    SELECT event_name AS name, CAST(created AS CHAR) AS created FROM information_schema.events WHERE event_schema = DATABASE()`);
  const parse = (moment: string) => Date.parse(`${moment.replace(" ", "T")}Z`) / 1000;
  const created = parse(text(events.find(({ name }) => text(name) === event)?.created));
  const body = tokensOf(sql, "mysql").find(({ key }) => key === "DO")?.start ?? 0;
  const schedule = sql
    .slice(0, body)
    .replace(/ (AT|STARTS|ENDS) '([\d-]+ [\d:]+)'/g, (clause, word: string, moment: string) => {
      const offset = parse(moment) - created;
      if (offset === 0) return word === "STARTS" ? "" : ` ${word} CURRENT_TIMESTAMP`;
      // A date that ends on the last second of a minute was more likely typed.
      const isRelative =
        !moment.endsWith(":59") && [60, 3600].some((unit) => offset % unit === 0 && created % unit !== 0);
      return isRelative ? ` ${word} CURRENT_TIMESTAMP + INTERVAL ${offset / 60} MINUTE` : clause;
    });
  return schedule + sql.slice(body);
}
