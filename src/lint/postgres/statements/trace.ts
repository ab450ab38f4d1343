import type { ServerVersion } from "../../../sql/server-version.js";
import { type Statement, type Token, unquote } from "../../../sql/statement.js";
import type { Span } from "../../../text/source.js";
import type { Change } from "../../api/change.js";
import { type Fault, type Invalid, weightier } from "../../api/fault.js";
import { covers, type LockMode } from "../model/locks.js";
import { qualified } from "../model/names.js";
import { family, holdsLiveRows, type PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import type { Session } from "../model/session.js";
import type { Clause, Effect, Work } from "../step.js";
import type { QualifiedName } from "../syntax/ast.js";
import { changesBelow } from "./old-members.js";
import type { Load, Write } from "./rows/sources.js";

export interface Environment {
  readonly schema: PgSchema;
  readonly session: Session;
  readonly version: ServerVersion;
  /** True when no rule will see the step. */
  readonly contextOnly: boolean;
  /** False when the version is only the default, so that the server may be newer. */
  readonly knowsVersion: boolean;
}

export interface Placement {
  readonly guarded: boolean;
  /** Where to point, for SQL that was taken out of a string and so has no place of its own in the file. */
  readonly anchor?: Span | undefined;
  /** The variables of the block that it is in. */
  readonly variables?: ReadonlySet<string> | undefined;
  /** About how often loops and calls for each row run it in one transaction. */
  readonly repeats?: number;
  /** Whether a condition picks what it is repeated for. */
  readonly selective?: boolean | undefined;
  /** Whether it is in a loop that commits as it goes. */
  readonly commits?: boolean;
  /** In a row trigger, the table of NEW and OLD. */
  readonly row?: PgTable | undefined;
  /** A trigger's transition tables, with their numbers of rows. */
  readonly transitions?: ReadonlyMap<string, number> | undefined;
}

type WithoutPlace<T> = T extends unknown ? Omit<T, "at"> : never;

/** One statement being applied to the model. It collects what the statement does. */
export class Trace {
  readonly schema: PgSchema;
  readonly session: Session;
  readonly version: ServerVersion;
  readonly contextOnly: boolean;
  readonly knowsVersion: boolean;
  readonly statement: Statement;
  readonly variables: ReadonlySet<string> | undefined;
  readonly guarded: boolean;
  readonly placement: Placement;
  readonly writes: Write[] = [];
  /** What a query gives. */
  result: Load | undefined;
  readonly changes: Change[] = [];
  readonly effects: Effect[] = [];
  readonly clauses: Clause[] = [];
  table: PgTable | undefined;
  fault: Fault | undefined;
  /** The clause being applied, in the statement's own source. */
  clause: Span;
  readonly #anchor: Span | undefined;
  #tokens: Token[] | undefined;
  #bytes: Buffer | undefined;

  constructor(environment: Environment, statement: Statement, placement: Placement) {
    const { guarded, anchor, variables } = placement;
    this.placement = placement;
    this.schema = environment.schema;
    this.session = environment.session;
    this.version = environment.version;
    this.contextOnly = environment.contextOnly;
    this.knowsVersion = environment.knowsVersion;
    this.statement = statement;
    this.variables = variables;
    this.guarded = guarded;
    this.clause = { start: statement.start, end: statement.end };
    this.#anchor = anchor;
  }

  /** Where the current clause is in the file. */
  get at(): Span {
    return this.#anchor ?? this.clause;
  }

  change(change: Change): void {
    if (this.contextOnly) return;
    const placed = "at" in change ? change : Object.assign(change, { at: this.at });
    this.changes.push(placed, ...changesBelow(placed));
  }

  effect(effect: WithoutPlace<Effect>): void {
    if (!this.contextOnly) this.effects.push(Object.assign(effect, { at: this.at }));
  }

  /** Whether faults matter: a rule will see the step, and nothing keeps it from running or from failing. */
  get judges(): boolean {
    return !this.contextOnly && !this.guarded;
  }

  /** Notes why the server refuses the statement. It points at the fault's name, at or after `location` in the tree. */
  refuse(fault: Fault, location?: number, written = fault.name): void {
    if (!this.judges || weightier(this.fault, fault) !== fault) return;
    this.fault = { ...fault, at: this.#anchor ?? this.#find(written, location) ?? this.clause };
  }

  invalid(fault: Omit<Invalid, "kind">, location?: number): void {
    this.refuse({ kind: "invalid", ...fault }, location);
  }

  #find(name: string | undefined, location = -1): Span | undefined {
    if (name === undefined) return undefined;
    const from = location < 0 ? this.clause.start : this.offset(location);
    const tokens = [...this.tokens({ start: from, end: this.statement.end }), ...this.tokens()];
    const found = tokens.find((token) => (token.kind === "word" ? token.text.toLowerCase() : unquote(token)) === name);
    if (found) return { start: found.start, end: found.end };
    const literal = tokens.find(({ kind, text }) => kind === "string" && text.includes(name));
    const start = literal && literal.start + literal.text.indexOf(name);
    return start === undefined ? undefined : { start, end: start + name.length };
  }

  /** The tokens of the statement, or of a part of it. Only findings need them, so there are none in a context file. */
  tokens(within?: Span): Token[] {
    this.#tokens ??= this.contextOnly ? [] : this.statement.tokens();
    if (!within) return this.#tokens;
    return this.#tokens.slice(firstFrom(this.#tokens, within.start), firstFrom(this.#tokens, within.end));
  }

  /** The source from the first of `tokens` to the last. */
  text(tokens: readonly Token[]): string {
    return this.statement.source.slice({ start: tokens[0]?.start ?? 0, end: tokens.at(-1)?.end ?? 0 });
  }

  /** The offset in the source of a location in the tree. */
  offset(location = 0): number {
    const { text, start } = this.statement;
    this.#bytes ??= Buffer.from(this.contextOnly ? "" : text);
    return start + (this.#bytes.length === text.length ? location : this.#bytes.toString("utf8", 0, location).length);
  }

  /** Whether the statement does nothing about a name that the model lacks. */
  skipsMissing(group: string, name: QualifiedName, missingOk: boolean | undefined): boolean {
    if (!missingOk && !this.guarded) return false;
    const namespace = this.schema.home(name);
    return namespace.isNew || this.schema.isGone(group, qualified({ namespace, name: name.name }));
  }

  /** Requests a lock on a table and, when `recurse`, on its partitions or children. */
  lock(table: PgTable, mode: LockMode, recurse = false): void {
    if (this.contextOnly) return;
    const { locks } = this.session;
    let reported = false;
    for (const member of recurse ? family(table) : [table]) {
      if (member.isNew || member.temporary || member.kind === "composite type") continue;
      if (covers(locks.get(member), mode)) continue;
      locks.set(member, mode);
      if (reported) continue;
      reported = true;
      const hasTimeout = this.session.hasTimeout("lock_timeout");
      this.change({ kind: "lock", table: member, mode, stopsReads: mode === "ACCESS EXCLUSIVE", hasTimeout });
    }
  }

  /** Work on `members` under at least `mode`. Its `tables` are empty when none of them is in use. */
  work(table: PgTable, mode: LockMode, members: readonly PgTable[] = family(table)): Work {
    const tables = members.filter(holdsLiveRows);
    const held = this.session.locks.get(tables[0] ?? table);
    if (tables.length === 0 && members.some((member) => member.filled === "copied")) {
      this.effect({ kind: "slow", work: "reads every row of", tables: [table] });
    }
    return { table, tables, lock: held && covers(held, mode) ? held : mode };
  }
}

function firstFrom(tokens: readonly Token[], offset: number): number {
  let low = 0;
  let high = tokens.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tokens[middle]?.start ?? 0) < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}
