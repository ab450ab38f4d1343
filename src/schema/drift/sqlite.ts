import type { Connection } from "../../database/driver.js";
import { normalise, type SchemaObject } from "../catalog/object.js";
import { text } from "../catalog/query.js";
import { type Environment, withTraits } from "./environment.js";

/** The stock tools store a string in the double quotes that it was written in, where our runner stores single ones. */
export async function readEnvironment(live: Connection): Promise<Environment> {
  const stored = (await live.query("SELECT sql FROM main.sqlite_master")).map(({ sql }) => text(sql)).join("\n");
  const requoted = (sql: string) =>
    sql.replace(/'((?:[^']|'')*)'/g, (literal, inside: string) => {
      const doubled = `"${inside.replaceAll("''", "'").replaceAll('"', '""')}"`;
      return stored.includes(doubled) ? normalise(doubled, "sqlite") : literal;
    });
  const respelt = (object: SchemaObject) => withTraits({ ...object, name: requoted(object.name) }, requoted);
  return {
    setup: [],
    level: ({ expected, actual }) => ({ expected: expected.map(respelt), actual: actual.map(respelt), skipped: [] }),
  };
}
