// What the rehearsal of a file did to names and rows, in order and by table.
import type { Statement } from "../../../sql/statement.js";
import type { Key, SqliteTable } from "../model/objects.js";
import type { Copy, Event } from "../statements/trace.js";

/** An event of the file, with its statement and its place among the others. */
export type Logged<E = Event> = E & { readonly statement: Statement; readonly order: number };

/** A table, a name that was found taken, or a kind of event that has neither. */
type Subject = SqliteTable | Key;

export class EventLog {
  readonly all: Logged[] = [];
  readonly #bySubject = new Map<Subject, Logged[]>();

  add(event: Event, statement: Statement): void {
    const logged = { ...event, statement, order: this.all.length };
    this.all.push(logged);
    for (const subject of new Set(subjectsOf(event))) {
      const events = this.#bySubject.get(subject);
      if (events) events.push(logged);
      else this.#bySubject.set(subject, [logged]);
    }
  }

  /** In order. A copy is also about the tables that it reads. */
  about(...subjects: Subject[]): Logged[] {
    const events = new Set(subjects.flatMap((subject) => this.#bySubject.get(subject) ?? []));
    return [...events].sort((a, b) => a.order - b.order);
  }
}

function subjectsOf(event: Event): Subject[] {
  if (event.kind === "copy") return [event.table, ...sourcesOf(event)];
  if (event.kind === "name-taken") return [event.key];
  return ["table" in event ? event.table : event.kind];
}

export function sourcesOf({ from, assignments = [] }: Copy): SqliteTable[] {
  return [...from, ...assignments.flatMap(({ value }) => value.reads)].map(({ table }) => table);
}
