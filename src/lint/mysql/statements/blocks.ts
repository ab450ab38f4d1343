import { readScript } from "../../../sql/script.js";
import { SourceText, type Span } from "../../../text/source.js";
import { UNKNOWN, type Value } from "../model/session.js";
import type { MysqlStep } from "../step.js";
import type { Assignment, Branch, Inner, NodeOf } from "../syntax/ast.js";
import { parseStatement } from "../syntax/parse.js";
import { apply } from "./apply.js";
import { evaluate, truthOf } from "./evaluate.js";
import { forgetTable } from "./tables.js";
import type { Trace } from "./trace.js";
import { assign, merged } from "./variables.js";

export type PartialStep = Omit<MysqlStep, "statement" | "transaction">;
type Steps = Generator<PartialStep>;

/** Procedures that call each other could otherwise be followed for ever. */
const MAX_DEPTH = 16;
const MAX_STATEMENTS = 100_000;

/** Replays one top-level statement, following it into blocks, procedures and prepared statements. */
export class BlockWalker {
  readonly #state: Omit<Trace, "outcome">;
  /** The CALL or EXECUTE being followed, at which everything that it runs is reported. */
  #caller: Span | undefined;
  #depth = 0;
  #count = 0;

  constructor(state: Omit<Trace, "outcome">) {
    this.#state = state;
  }

  *run(inner: Inner): Steps {
    const { node } = inner;
    this.#count++;
    switch (node.kind) {
      case "block":
        return yield* this.#branches(node.branches);
      case "call":
        return yield* this.#call(inner, node);
      case "execute":
        return yield* this.#execute(inner, this.#state.session.prepared.get(node.name) ?? UNKNOWN);
      case "execute-immediate":
        return yield* this.#execute(inner, evaluate(node.text, this.#state));
      case "set":
        if (node.only) return yield* this.#under(node.assignments, { ...inner, node: node.only });
    }
    yield this.#step(inner, (trace) => apply(trace, node));
  }

  #step({ node, at, sql }: Inner, work: (trace: Trace) => void): PartialStep {
    const trace: Trace = { ...this.#state, outcome: { changes: [], effects: [] } };
    work(trace);
    const { changes, effects } = trace.outcome;
    const step = { span: at, sql, server: trace.server, changes, effects };
    if (!this.#caller) return node.kind === "invalid" ? { ...step, syntaxError: node } : step;
    const unplaced = <T>(item: T) => ({ ...item, at: undefined });
    return { ...step, span: this.#caller, changes: changes.map(unplaced), effects: effects.map(unplaced) };
  }

  /** `sql` is whatever is known of the text, in which the names of tables may show. */
  #opaque(inner: Inner, reason: string, sql = ""): PartialStep {
    return this.#step(inner, (trace) => {
      trace.outcome.changes.push({ kind: "opaque", reason });
      for (const [, name = ""] of sql.matchAll(/ALTER\s+TABLE\s+`?(\w+)`?\s+(?:MODIFY|CHANGE|CONVERT)/gi)) {
        forgetTable(trace, { name }, false);
      }
      trace.schema.noteBlindSpot();
    });
  }

  /** A branch that the history rules out is skipped; every other is checked as if it ran. */
  *#branches(branches: readonly Branch[]): Steps {
    const { session } = this.#state;
    const before = new Map(session.variables);
    const endings: ReadonlyMap<string, Value>[] = [];
    let settled = false;
    for (const { condition, body } of branches) {
      session.variables = new Map(before);
      const holds = condition ? truthOf(condition, this.#state) : true;
      if (holds === false) continue;
      for (const inner of body) yield* this.run(inner);
      endings.push(session.variables);
      settled = holds === true;
      if (settled) break;
    }
    session.variables = merged(settled ? endings : [...endings, before]);
  }

  *#call(inner: Inner, { name }: NodeOf<"call">): Steps {
    const body = this.#state.schema.object("procedure", name)?.body;
    if (body) yield* this.#follow(inner, { ...inner, node: body });
    else yield this.#opaque(inner, `the history does not define the procedure ${name.name}`);
  }

  *#execute(inner: Inner, text: Value): Steps {
    if (!text.options) {
      yield this.#opaque(inner, "the SQL that it runs is built at run time", text.sql);
      return;
    }
    for (const option of text.options) {
      for (const statement of readScript(new SourceText("", String(option)), "mysql").statements) {
        yield* this.#follow(inner, { node: parseStatement(statement), at: inner.at, sql: statement.text });
      }
    }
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
