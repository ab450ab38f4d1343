import { readScript } from "../../../sql/script.js";
import { SourceText, type Span } from "../../../text/source.js";
import { type Fault, weightier } from "../../api/fault.js";
import { reachOf } from "../model/dynamic-sql.js";
import { UNKNOWN, type Value } from "../model/session.js";
import type { MysqlStep } from "../step.js";
import type { Assignment, Branch, Inner, NodeOf } from "../syntax/ast.js";
import { parseStatement } from "../syntax/parse.js";
import { apply } from "./apply.js";
import { evaluate, truthOf } from "./evaluate.js";
import { expectPrepared } from "./prepared.js";
import { resolveCall } from "./queries.js";
import { forgetTable } from "./tables.js";
import type { Trace } from "./trace.js";
import { assign, merged } from "./variables.js";

export type PartialStep = Omit<MysqlStep, "statement" | "transaction">;
type State = Omit<Trace, "outcome" | "span" | "guarded" | "locals">;
type Steps = Generator<PartialStep>;

/** Procedures that call each other could otherwise be followed for ever. */
const MAX_DEPTH = 16;
const MAX_STATEMENTS = 100_000;
/** An executable comment may open just before a statement's first word. */
const LONGEST_MARKER = 16;
const MAX_MARKED_TEXT = 65_536;

/** Replays one top-level statement, following it into blocks, procedures and prepared statements. */
export class BlockWalker {
  readonly #state: State;
  /** The CALL or EXECUTE being followed, at which everything that it runs is reported. */
  #caller: Span | undefined;
  #depth = 0;
  #count = 0;
  /** How many conditions that the history does not settle stand around the statement. */
  #doubts = 0;
  /** Set by a handler, which may swallow the errors of the rest of a routine, and by what may skip that rest. */
  #isSheltered: boolean;
  #locals = new Set<string>();

  constructor(state: State) {
    this.#state = state;
    this.#isSheltered = isForAnotherServer(state);
  }

  *run(inner: Inner): Steps {
    const { node } = inner;
    this.#count++;
    switch (node.kind) {
      case "block":
        this.#isSheltered ||= node.isHandler === true;
        return yield* this.#branches(node.branches);
      case "declare":
        for (const name of node.names) this.#locals.add(name);
        break;
      case "leave":
        this.#isSheltered = true;
        break;
      case "call":
        return yield* this.#call(inner, node);
      case "execute": {
        const lookup = this.#step(inner, (trace) => expectPrepared(trace, node.name));
        if (lookup.fault) return yield lookup;
        return yield* this.#execute(inner, this.#state.session.prepared.get(node.name) ?? UNKNOWN);
      }
      case "execute-immediate":
        return yield* this.#execute(inner, evaluate(node.text, this.#state));
      case "set":
        if (node.only) return yield* this.#under(node.assignments, { ...inner, node: node.only });
    }
    yield this.#step(inner, (trace) => apply(trace, node));
  }

  #step({ node, at, sql }: Inner, work: (trace: Trace) => void): PartialStep {
    const trace: Trace = {
      ...this.#state,
      span: this.#caller ?? at,
      guarded: this.#doubts > 0 || this.#isSheltered,
      locals: this.#locals,
      outcome: { changes: [], effects: [], faults: [] },
    };
    work(trace);
    const { changes, effects, faults } = trace.outcome;
    const fault = faults.reduce<Fault | undefined>(weightier, undefined);
    const step = { span: at, sql, server: trace.server, changes, effects, fault };
    if (!this.#caller) return node.kind === "invalid" ? { ...step, syntaxError: node } : step;
    const unplaced = <T>(item: T) => ({ ...item, at: undefined });
    return {
      ...step,
      span: this.#caller,
      changes: changes.map(unplaced),
      effects: effects.map(unplaced),
      fault: fault && unplaced(fault),
    };
  }

  /** `sql` is whatever is known of the text, in which the names of tables may show. */
  #opaque(inner: Inner, reason: string, sql = "", check?: (trace: Trace) => void): PartialStep {
    return this.#step(inner, (trace) => {
      check?.(trace);
      trace.outcome.changes.push({ kind: "opaque", reason });
      for (const [, name = ""] of sql.matchAll(/ALTER\s+TABLE\s+`?(\w+)`?\s+(?:MODIFY|CHANGE|CONVERT)/gi)) {
        forgetTable(trace, { name }, false);
      }
      trace.schema.blur(reachOf(sql));
    });
  }

  /** A branch that the history rules out is skipped; every other is checked as if it ran. */
  *#branches(branches: readonly Branch[]): Steps {
    const { session } = this.#state;
    const before = new Map(session.variables);
    const endings: ReadonlyMap<string, Value>[] = [];
    const doubts = this.#doubts;
    let settled = false;
    for (const { condition, body } of branches) {
      session.variables = new Map(before);
      const holds = condition ? truthOf(condition, this.#state) : true;
      if (holds === false) continue;
      if (holds === undefined) this.#doubts++;
      for (const inner of body) yield* this.run(inner);
      endings.push(session.variables);
      settled = holds === true;
      if (settled) break;
    }
    this.#doubts = doubts;
    session.variables = merged(settled ? endings : [...endings, before]);
  }

  *#call(inner: Inner, { name, count }: NodeOf<"call">): Steps {
    const { body, parameters } = this.#state.schema.object("procedure", name) ?? {};
    const check = (trace: Trace) => resolveCall(trace, "procedure", name, count);
    if (!body) return yield this.#opaque(inner, `the history does not define the procedure ${name.name}`, "", check);
    const call = this.#step(inner, check);
    if (call.fault) yield call;
    const [locals, isSheltered] = [this.#locals, this.#isSheltered];
    this.#locals = new Set(parameters);
    // Its arguments are not followed, so nothing is known of its parameters.
    for (const parameter of this.#locals) this.#state.session.variables.delete(parameter);
    yield* this.#follow(inner, { ...inner, node: body });
    [this.#locals, this.#isSheltered] = [locals, isSheltered];
  }

  *#execute(inner: Inner, text: Value): Steps {
    if (!text.options) {
      yield this.#opaque(inner, "the SQL that it runs is built at run time", text.sql);
      return;
    }
    const doubt = Number(text.options.length > 1);
    this.#doubts += doubt;
    for (const option of text.options) {
      for (const statement of readScript(new SourceText("", String(option)), "mysql").statements) {
        yield* this.#follow(inner, { node: parseStatement(statement), at: inner.at, sql: statement.text });
      }
    }
    this.#doubts -= doubt;
  }

  *#follow(from: Inner, target: Inner): Steps {
    if (this.#depth >= MAX_DEPTH || this.#count > MAX_STATEMENTS) {
      if (this.#count <= MAX_STATEMENTS) yield this.#opaque(from, "its calls nest too deeply to follow");
      this.#count = Number.POSITIVE_INFINITY;
      return;
    }
    const caller = this.#caller;
    this.#caller ??= from.at;
    this.#depth++;
    const { node } = target;
    yield* this.run(
      node.kind === "invalid" ? { ...target, node: { kind: "unreadable", reason: node.message } } : target,
    );
    this.#depth--;
    this.#caller = caller;
  }

  /** MariaDB's SET STATEMENT … FOR. */
  *#under(assignments: readonly Assignment[], inner: Inner): Steps {
    const { session } = this.#state;
    const before = new Map(session.variables);
    assign(this.#state, assignments);
    yield* this.run(inner);
    session.variables = before;
  }
}

/** Whether the statement has an executable comment that this server passes over, although it is read here. */
function isForAnotherServer({ statement: { source, start, end }, server }: State): boolean {
  const text = source.text.slice(Math.max(0, start - LONGEST_MARKER), Math.min(end, start + MAX_MARKED_TEXT));
  return (
    text.includes("/*") &&
    [...text.matchAll(/\/\*(M?)!(\d*)/g)].some(
      ([, flavour, release]) => !server.runsComment(flavour === "M", Number(release)),
    )
  );
}
