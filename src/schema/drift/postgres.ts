import { listOf } from "../../text/words.js";
import type { SchemaObject } from "../catalog/object.js";
import { beside, type Environment, type Sides, withTraits } from "./environment.js";

const GRANT = /((?:"(?:[^"]|"")*"|[^\s",=]*))=([a-zA-Z*]*)\/("(?:[^"]|"")*"|[^\s,]+)/g;
const MOMENT = /'\d{4}-\d\d-\d\d [\d:]{8}(?:\.\d+)?(?:[+-][\d:]+)?'/g;
const DEFAULT_PRIVILEGES = "default privileges";

export async function readEnvironment(): Promise<Environment> {
  return { setup: [], level };
}

function level(sides: Sides): ReturnType<Environment["level"]> {
  const [expected = [], actual = []] = [sides.expected, sides.actual].map((objects) => objects.map(respelt));
  const named = new Set(["", ...expected.flatMap(granteesOf)]);
  const strangers = new Set(actual.flatMap(granteesOf).filter((role) => !named.has(role)));
  const withGrants = (own: readonly SchemaObject[], others: readonly SchemaObject[]) =>
    beside(own, others, (object, other) => {
      const owners = [...ownersOf(object), ...ownersOf(other)];
      const privileges = grantsOf(object)
        .filter(({ grantee }) => named.has(grantee) && !owners.includes(grantee))
        // Only newer servers have MAINTAIN to grant with ALL.
        .map(({ grantee, rights }) => `${grantee || "PUBLIC"}=${rights.replace(/m\*?/, "")}`);
      return { ...object, traits: { ...object.traits, privileges: privileges.join(", ") } };
    }).filter(({ kind, traits }) => kind !== DEFAULT_PRIVILEGES || /=/.test(traits.privileges ?? ""));

  return {
    expected: withGrants(expected, actual),
    actual: beside(withGrants(actual, expected), expected, withSameMoment),
    skipped:
      strangers.size > 0 ? [`grants to ${listOf([...strangers].sort())}, to whom no migration grants anything`] : [],
  };
}

function respelt(object: SchemaObject): SchemaObject {
  const { kind, name } = object;
  const renamed = {
    ...object,
    name: kind === DEFAULT_PRIVILEGES ? name.replace(/^for role (?:".*?"|\S+) /, "") : name,
  };
  return withTraits(renamed, (value, trait) => {
    // An extension comes in whichever version the server had.
    if (kind === "extension" && trait === "version") return "";
    // Restoring a backup moves this cast from the array to its elements.
    return value.replaceAll("]::text[]", "]");
  });
}

/** A default of 'now' holds the moment at which the migration ran. */
function withSameMoment(object: SchemaObject, expected: SchemaObject | undefined): SchemaObject {
  return withTraits(object, (value, trait) =>
    expected?.traits[trait]?.includes("'now'") ? value.replace(MOMENT, "'now'") : value,
  );
}

function grantsOf(object: SchemaObject | undefined): { grantee: string; rights: string; grantor: string }[] {
  return Array.from(
    (object?.traits.privileges ?? "").matchAll(GRANT),
    ([, grantee = "", rights = "", grantor = ""]) => ({
      grantee,
      rights,
      grantor,
    }),
  );
}

/** An owner's rights are listed as granted by that owner. */
function ownersOf(object: SchemaObject | undefined): string[] {
  return grantsOf(object).flatMap(({ grantee, grantor }) => (grantee === grantor ? grantee : []));
}

function granteesOf(object: SchemaObject): string[] {
  return grantsOf(object).flatMap(({ grantee, grantor }) => (grantee === grantor ? [] : grantee));
}
