import type { ServerVersion } from "../../../sql/server-version.js";
import type { Statement, Token } from "../../../sql/statement.js";
import type { Span } from "../../../text/source.js";
import type { Change } from "../../api/change.js";
import { covers, type LockMode } from "../model/locks.js";
import { qualified } from "../model/names.js";
import { family, holdsLiveRows, isTable, type PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import type { Session } from "../model/session.js";
import type { Clause, Effect, Work } from "../step.js";
import type { QualifiedName } from "../syntax/ast.js";

export interface Environment {
  readonly schema: PgSchema;
  readonly session: Session;
  readonly version: ServerVersion;
  /** True when no rule will see the step. */
  readonly contextOnly: boolean;
}

export interface Placement {
  readonly guarded: boolean;
  /** Where to point, for SQL that was taken out of a string and so has no place of its own in the file. */
  readonly anchor?: Span | undefined;
}

type WithoutPlace<T> = T extends unknown ? Omit<T, "at"> : never;

/** One statement being applied to the model. It collects what the statement does. */
export class Trace {
  readonly schema: PgSchema;
  readonly session: Session;
  readonly version: ServerVersion;
  readonly contextOnly: boolean;
  readonly statement: Statement;
  readonly guarded: boolean;
  readonly changes: Change[] = [];
  readonly effects: Effect[] = [];
  readonly clauses: Clause[] = [];
  table: PgTable | undefined;
  /** The clause being applied, in the statement's own source. */
  clause: Span;
  readonly #anchor: Span | undefined;
  #tokens: Token[] | undefined;
  #bytes: Buffer | undefined;

  constructor(environment: Environment, statement: Statement, { guarded, anchor }: Placement) {
    this.schema = environment.schema;
    this.session = environment.session;
    this.version = environment.version;
    this.contextOnly = environment.contextOnly;
    this.statement = statement;
    this.guarded = guarded;
    this.clause = { start: statement.start, end: statement.end };
    this.#anchor = anchor;
  }

  /** Where the current clause is in the file. */
  get at(): Span {
    return this.#anchor ?? this.clause;
  }

  change(change: Change): void {
    if (!this.contextOnly) this.changes.push({ at: this.at, ...change });
  }

  effect(effect: WithoutPlace<Effect>): void {
    if (!this.contextOnly) this.effects.push(Object.assign(effect, { at: this.at }));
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

  /** The table that a statement acts on, or `undefined` if IF EXISTS or a guard skips one that is known to be gone. */
  existingTable(name: QualifiedName, missingOk: boolean | undefined, kind?: PgTable["kind"]): PgTable | undefined {
    if (!isTable(this.schema.relation(name)) && this.skipsMissing("relation", name, missingOk)) return undefined;
    return this.schema.tableOrUnknown(name, kind);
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

/** Cuts tokens at the commas outside brackets. */
export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.key === "(" || token.key === "[") depth++;
    else if (token.key === ")" || token.key === "]") depth--;
    if (token.key === "," && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** The tokens inside the first pair of brackets. */
export function bracketed(tokens: readonly Token[]): Token[] {
  const open = tokens.findIndex(({ key }) => key === "(");
  let depth = 0;
  const close = tokens.findIndex(({ key }) => {
    if (key === "(") depth++;
    return key === ")" && --depth === 0;
  });
  return tokens.slice(open + 1, close);
}

export function spanOf(tokens: readonly Token[] | undefined, otherwise: Span): Span {
  return { start: tokens?.[0]?.start ?? otherwise.start, end: tokens?.at(-1)?.end ?? otherwise.end };
}
