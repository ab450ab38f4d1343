import type { Connection } from "../../database/driver.js";
import { quoteName, quoteString } from "../../sql/quote.js";
import { listOf } from "../../text/words.js";
import { keyOf } from "../catalog/object.js";
import { text } from "../catalog/query.js";
import { beside, type Environment } from "./environment.js";

const ROUTINE_RIGHTS = ["EXECUTE", "ALTER ROUTINE", "CREATE ROUTINE"];

/** The server hides an object from a user who has none of these privileges, and gives no error. */
const REVEALING: Readonly<Record<string, readonly string[]>> = {
  trigger: ["TRIGGER"],
  event: ["EVENT"],
  function: ROUTINE_RIGHTS,
  procedure: ROUTINE_RIGHTS,
};

export async function readEnvironment(live: Connection, trackingTable: string): Promise<Environment> {
  // The tracking table was made first, so it shows the database's default from before any migration changed that.
  const [first] = await live.query(`
    SELECT DATABASE() AS name, COALESCE(
      (SELECT table_collation FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name = ${quoteString(trackingTable, "mysql")} LIMIT 1),
      @@collation_database) AS collation_name`);
  const rights = await rightsOn(live, text(first?.name));
  const isHidden = (kind: string) =>
    !rights.has("ALL PRIVILEGES") && REVEALING[kind]?.every((right) => !rights.has(right)) === true;

  return {
    setup: [`ALTER DATABASE COLLATE ${quoteName(text(first?.collation_name), "mysql")}`],
    level({ expected, actual }) {
      const seen = new Set(actual.map(keyOf));
      const unseen = expected.filter((object) => isHidden(object.kind) && !seen.has(keyOf(object)));
      const blank: string[] = [];
      const visible = beside(expected, actual, (object, other) => {
        if (!other || other.traits.body || !object.traits.body) return object;
        blank.push(keyOf(object));
        return { ...object, traits: { ...object.traits, body: "", parameters: other.traits.parameters } };
      });
      const kinds = [...new Set(unseen.map(({ kind }) => kind))];
      return {
        expected: visible.filter((object) => !unseen.includes(object)),
        actual,
        skipped: [
          ...kinds.map((kind) => `${kind}s, which this user needs the ${REVEALING[kind]?.[0]} privilege to see`),
          ...(blank.length > 0 ? [`the text of ${listOf(blank)}, which this user may not read`] : []),
        ],
      };
    },
  };
}

/** The privileges that the user has on the whole of a database, its roles' included. */
async function rightsOn(live: Connection, database: string): Promise<Set<string>> {
  const grants = (await live.query("SHOW GRANTS")).map((row) => text(Object.values(row)[0]));
  return new Set(
    grants.flatMap((grant) => {
      const [, rights = "", scope] = /^GRANT (.+?) ON (?:\*|[`"](.+?)[`"])\.\* TO /.exec(grant) ?? [];
      return scope === undefined || likePattern(scope).test(database) ? rights.split(", ") : [];
    }),
  );
}

function likePattern(pattern: string): RegExp {
  const source = pattern.replace(/\\?[\W_]/g, (piece) =>
    piece === "%" ? ".*" : piece === "_" ? "." : `\\${piece.at(-1)}`,
  );
  return new RegExp(`^${source}$`);
}
