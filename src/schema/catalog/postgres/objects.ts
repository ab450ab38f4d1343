import { normalise, type SchemaObject } from "../object.js";
import type { Queryable } from "../query.js";
import { type Entry, readEntries, withoutMoments } from "./entries.js";

export async function readObjects(database: Queryable): Promise<SchemaObject[]> {
  return objectsOf((await readEntries(database)).entries);
}

export function objectsOf(entries: readonly Entry[]): SchemaObject[] {
  return entries.filter((entry) => !followsFromView(entry)).map(inOneSpelling);
}

/** A view's definition says all there is to say about most of its columns. */
function followsFromView({ kind, parent = "", traits }: Entry): boolean {
  const isOfView = kind === "column" && /^(?:materialized )?view /.test(parent);
  return isOfView && !(traits.default || traits.comment || traits.privileges);
}

function inOneSpelling({ kind, name, parent, traits }: Entry): SchemaObject {
  const { body, definition, default: fallback, privileges } = traits;
  return {
    kind,
    name,
    parent,
    traits: {
      ...traits,
      privileges: privileges?.split(", ").sort().join(", "),
      // A routine's body is stored as it was typed.
      body: body && normalise(body, "postgres"),
      definition: definition && withoutAccidents(definition),
      default: fallback && withoutAccidents(fallback),
    },
  };
}

/** Removes from a stored expression what tells only how and when it was made. */
function withoutAccidents(sql: string): string {
  return (
    withoutMoments(sql)
      .replaceAll("CURRENT_TIMESTAMP", "now()")
      // Changing a column between varchar and text leaves these casts in whatever uses it.
      .replace(/::character varying(?![([])|(?<=')::text(?!\[)/g, "")
  );
}
