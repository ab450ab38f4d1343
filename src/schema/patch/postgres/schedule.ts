// Puts a patch's actions in an order that the server accepts.
import { compareText } from "../../../migrations/layout.js";
import { inDependencyOrder } from "../order.js";
import { unhandled } from "../writer.js";

/** Something that an action waits for. An event that no action brings about has already happened. */
export interface Wait {
  readonly event: string;
  /** Names what to leave out of the action, and do by itself or not at all, if waiting would go round in a circle. */
  readonly unless?: string;
  /** In a circle, the wait with the most of this is given up. By default it is 0. */
  readonly doubt?: number;
}

export interface Action {
  /** The key of the object that it is about. */
  readonly subject: string;
  /** Where it goes if nothing calls for it sooner: by phase, then by the table or the like, then by place in that. */
  readonly phase: number;
  readonly group: string;
  readonly place: number;
  readonly statements: readonly string[];
  readonly events: readonly string[];
  readonly waits: readonly Wait[];
}

export const made = (key: string) => `made ${key}`;
/** A column has its default and the rest, a table its parents. */
export const finished = (key: string) => `finished ${key}`;
/** An object no longer needs what it needed. */
export const released = (key: string) => `released ${key}`;
/** A column no longer has its default or expression. */
export const cleared = (key: string) => `cleared ${key}`;
export const dropped = (key: string) => `dropped ${key}`;
export const detached = (key: string) => `detached ${key}`;
/** No relation or type has this name any more. */
export const freed = (name: string | undefined) => `freed ${name}`;

export const waitFor = (events: readonly string[], unless?: string): Wait[] =>
  events.map((event) => ({ event, unless }));

/** `actionsFor` is asked again, with more set apart, until no actions wait for each other. */
export function schedule(actionsFor: (apart: ReadonlySet<string>) => Action[]): string[] {
  const apart = new Set<string>();
  for (;;) {
    const actions = actionsFor(apart).sort(
      (a, b) => a.phase - b.phase || compareText(a.group, b.group) || a.place - b.place,
    );
    const causes = new Map<string, Action[]>();
    for (const action of actions) {
      for (const event of action.events) causes.set(event, [...(causes.get(event) ?? []), action]);
    }
    const waitsOf = (action: Action) => action.waits.filter(({ unless }) => !apart.has(unless ?? ""));
    const needs = new Map(
      actions.map((action) => [action, waitsOf(action).flatMap(({ event }) => causes.get(event) ?? [])]),
    );

    const circles: (readonly Action[])[] = [];
    const ordered = inDependencyOrder(
      actions,
      (action) => needs.get(action) ?? [],
      (circle) => circles.push(circle),
    );
    if (circles.length === 0) return gathered(ordered, needs).flatMap(({ statements }) => statements);

    const breaks = circles.map((circle) => {
      const links = circle.map((action, index) =>
        waitsOf(action).filter(({ event }) => circle[(index + 1) % circle.length]?.events.includes(event)),
      );
      const doubtOf = (link: readonly Wait[]) => Math.min(...link.map(({ doubt = 0 }) => doubt));
      const breakable = links.filter((link) => link.every(({ unless }) => unless));
      const chosen = breakable.sort((a, b) => doubtOf(a) - doubtOf(b)).at(-1);
      if (chosen) return chosen.flatMap(({ unless }) => unless ?? []);
      throw unhandled(
        [...new Set(circle.map(({ subject }) => subject))],
        "it and others depend on each other in a circle",
      );
    });
    for (const name of breaks.flat()) apart.add(name);
  }
}

/** A table that is needed early takes its indexes and comments along, where they wait for nothing else. */
function gathered(ordered: readonly Action[], needs: ReadonlyMap<Action, readonly Action[]>): Action[] {
  const groups = new Map<string, Action[]>();
  const groupOf = ({ phase, group }: Action) => `${phase} ${group}`;
  for (const action of ordered) groups.get(groupOf(action))?.push(action) ?? groups.set(groupOf(action), [action]);
  for (const group of groups.values()) group.sort((a, b) => a.place - b.place);
  const done = new Set<Action>();
  for (const action of ordered) {
    if (done.has(action)) continue;
    done.add(action);
    for (const next of groups.get(groupOf(action)) ?? []) {
      if (needs.get(next)?.every((need) => need === next || done.has(need))) done.add(next);
    }
  }
  return [...done];
}

/** Drops that hold no data come first, and those that do come last, so that a copy can be written in between. */
export const PHASES = {
  dropEarly: 0,
  schema: 1,
  extension: 2,
  type: 3,
  sequence: 4,
  table: 5,
  routine: 6,
  view: 7,
  behaviour: 8,
  defaults: 9,
  dropData: 10,
  dropLate: 11,
  last: 12,
} as const;
