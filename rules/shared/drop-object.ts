import {
  allowWith,
  atomicWith,
  changesOf,
  DIALECTS,
  listOf,
  oneOfMany,
  type Rule,
  type SchemaObject,
} from "../../src/lint/api/index.js";
import { fromHereOn, USERS } from "./common.js";

/** What clients can name, with squawk's rule for dropping it. Triggers and the like have rules of their own. */
const SQUAWK_RULES: Readonly<Record<string, readonly string[]>> = {
  view: ["ban-drop-view"],
  "materialized view": ["ban-drop-view"],
  function: ["ban-drop-function"],
  procedure: ["ban-drop-function"],
  routine: ["ban-drop-function"],
  aggregate: ["ban-drop-function"],
  type: ["ban-drop-type"],
  cast: ["ban-drop-type"],
  operator: ["ban-drop-type"],
  domain: ["ban-drop-domain"],
  sequence: ["ban-drop-sequence"],
  extension: ["ban-drop-extension"],
};

export const dropObject: Rule = {
  id: "drop-object",
  category: "breaks",
  severity: "warning",
  dialects: DIALECTS,
  summary: "A view, routine, type, sequence or extension is dropped",
  explanation: `Running code that uses the object fails.

Not reported for an object created in the same migration, or one that the same transaction creates again with
everything it had: a view's columns, an enum's values, a routine's signature. The recommended preset also passes a
trigger function, which clients cannot call.`,
  peers: { squawk: [...new Set(Object.values(SQUAWK_RULES).flat())] },
  yieldsTo: ["drop-cascade", "drop-schema"],
  examples: [
    {
      history: `${USERS}\nCREATE VIEW contacts AS SELECT id, email FROM users;`,
      unsafe: "DROP VIEW contacts;",
      safe: ["DROP VIEW contacts;\nCREATE VIEW contacts AS SELECT id, email, name FROM users;"],
    },
  ],

  on: ["drop-object"],
  check(step, { earlier, report }) {
    for (const { object, at } of changesOf(step, "drop-object")) {
      const squawk = SQUAWK_RULES[object.type];
      if (object.isNew || !squawk) continue;
      // An object that was renamed out of the way is still known to running code by its former name.
      const formerName = changesOf(earlier.about(object.name), "create-object").findLast((change) =>
        isSame(change.object, object),
      )?.object.formerName;
      const known = { ...object, name: formerName ?? object.name };
      report({
        operation: `DROP ${object.type.toUpperCase()}`,
        ...oneOfMany(known.name, (names) => {
          const [noun, now, it] =
            names.length > 1 ? [`${object.type}s`, "they are", "them"] : [object.type, "it is", "it"];
          return {
            problem: `Running code that uses the ${noun} ${listOf(names)} as ${now} now will fail.`,
            advice: `Create ${it} again in this migration with all that ${names.length > 1 ? "they" : "it"} had, or first deploy code that does not use ${it} and ${allowWith("drop-object")}.`,
          };
        }),
        at,
        peers: { squawk },
        ...(object.shape?.includes("returns trigger") && { severity: "off" }),
        unless(later, whole) {
          const steps = formerName
            ? atomicWith(step, whole.about(formerName, object.name))
            : fromHereOn(step, later.about(object.name));
          const successors = changesOf(steps, "create-object").filter((change) => isSame(change.object, known));
          return (
            successors.some((change) => keepsShape(change.object, object)) ||
            // Giving up the old name is reported where it happens.
            (formerName !== undefined && successors.length === 0) ||
            (isView(object) && changesOf(steps, "create-table").some(({ table }) => table.sqlName === object.name))
          );
        },
      });
    }
  },
};

function isView({ type }: SchemaObject): boolean {
  return type.endsWith("view");
}

function isSame(a: SchemaObject, b: SchemaObject): boolean {
  return a.name === b.name && (a.type === b.type || (isView(a) && isView(b)));
}

function keepsShape({ shape }: SchemaObject, dropped: SchemaObject): boolean {
  return !shape || (dropped.shape ?? []).every((part) => shape.includes(part));
}
