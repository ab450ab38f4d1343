// A model as bytes. It has to be plain data, apart from its namespaces and from what its own fields hold, and those
// classes keep their state in ordinary fields, which is all that V8's serializer sees.
import { deserialize, serialize } from "node:v8";
import type { Model } from "./model.js";
import { Names } from "./names.js";

interface Saved {
  readonly root: object;
  /** These come back as plain objects, and have to be given their class again. */
  readonly instances: readonly (readonly [Record<string, unknown>, className: string])[];
}

const PLAIN = new Set<unknown>([Object, Array, Map, Set].map(({ prototype }) => prototype));

function prototypesIn(model: Model): ReadonlyMap<string, object> {
  const prototypes = Object.values(model).flatMap((field) =>
    field instanceof Object ? Object.getPrototypeOf(field) : [],
  );
  return new Map([Names.prototype, ...prototypes].map((each) => [each.constructor.name, each]));
}

/** Gives `undefined` for a model that would not come back as it is. */
export function saveModel(model: Model): Buffer | undefined {
  const prototypes = prototypesIn(model);
  const instances: [object, string][] = [];
  const reached = new Set<object>([model]);
  for (const object of reached) {
    const prototype = Object.getPrototypeOf(object);
    if (object !== model && !PLAIN.has(prototype)) {
      if (prototypes.get(prototype?.constructor.name) !== prototype) return undefined;
      instances.push([object, prototype.constructor.name]);
    }
    const members =
      object instanceof Map || object instanceof Set ? [...object.entries()].flat() : Object.values(object);
    for (const member of members) if (typeof member === "object" && member !== null) reached.add(member);
  }
  try {
    return serialize({ root: model, instances });
  } catch {
    // It holds a function, or a chain of references that is too long for the stack.
    return undefined;
  }
}

/** Makes `model` what a saved one of its class was. Returns false, with nothing changed, if the bytes cannot be read. */
export function loadModel(model: Model, bytes: Buffer): boolean {
  let saved: Saved;
  try {
    saved = deserialize(bytes);
  } catch {
    return false;
  }
  const prototypes = prototypesIn(model);
  for (const [instance, className] of saved.instances) {
    for (const key in instance) if (instance[key] === saved.root) instance[key] = model;
    Object.setPrototypeOf(instance, prototypes.get(className) ?? null);
  }
  Object.assign(model, saved.root);
  return true;
}
