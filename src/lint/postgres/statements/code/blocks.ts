// Walks PL/pgSQL. It takes the branches that known values choose, and any other as what may not run.
import { readScript } from "../../../../sql/script.js";
import { type Statement, type Token, unquote } from "../../../../sql/statement.js";
import { transactionControl } from "../../../../sql/transactions.js";
import { SourceText, type Span } from "../../../../text/source.js";
import { type Constant, evaluate } from "../../model/constants.js";
import { type DoStmt, type Node, nodeAs, nodesAs, optionText } from "../../syntax/ast.js";
import { type Branch, type Command, detached, flatten, Leaves, Piece, statementOf } from "../../syntax/commands.js";
import { readBlock } from "../../syntax/do-block.js";
import type { Trace } from "../trace.js";
import { doubt } from "../unreadable.js";
import { type Frame, MAX_DEPTH, perhaps, type Steps } from "./frame.js";
import { runLoop } from "./loops.js";
import type { Runner } from "./runner.js";

export const MAX_NESTING = 100;

/** How much the commands so far surely jump out of, and how much they may. */
export interface Flow {
  readonly surely: number;
  readonly maybe: number;
}

export const GOES_ON: Flow = { surely: Leaves.nothing, maybe: Leaves.nothing };

export function* runDo(runner: Runner, trace: Trace, { args }: DoStmt, outer: Frame): Steps {
  const { statement } = trace;
  const language = (optionText(args, "language") ?? "plpgsql").toLowerCase();
  const code = optionText(args, "as") ?? "";
  const literal = statement.tokens().find((token) => token.kind === "string" && unquote(token).toLowerCase() !== language);
  const { body, anchor } = contentOf(statement, literal, code);
  const block = language === "plpgsql" ? readBlock(body) : undefined;
  if (!block || outer.depth >= MAX_DEPTH || block.depth > MAX_NESTING) {
    doubt(trace, code);
    yield runner.opaque(trace, outer, block ? "its blocks nest too deeply" : `it is written in ${language}`);
    return;
  }
  const { commands, variables, error } = block;
  const step = runner.step(trace, outer, { DoStmt: { ...(args && { args }) } });
  if (error) {
    doubt(trace, code);
    yield { ...step, syntaxError: { ...error, at: outer.anchor ?? anchor ?? error.at } };
    return;
  }
  yield step;
  runner.enter(outer);
  const frame = { ...outer, anchor: outer.anchor ?? anchor, depth: outer.depth + 1, variables, values: new Map(), code };
  yield* runCommands(runner, commands, frame);
}

export function* runCommands(runner: Runner, commands: readonly Command[], outer: Frame): Steps<Flow> {
  let frame = outer;
  let maybe: number = Leaves.nothing;
  for (const command of commands) {
    if (frame.routines && frame.run.budget-- <= 0) break;
    const flow = yield* runCommand(runner, command, frame);
    // After a jump that may have been taken, a sure one tells only that this list is over.
    const surely = maybe ? Math.min(flow.surely, Leaves.iteration) : flow.surely;
    maybe = Math.max(maybe, flow.maybe);
    if (surely) return { surely, maybe };
    if (maybe) frame = perhaps(frame);
  }
  return { surely: Leaves.nothing, maybe };
}

function* runCommand(runner: Runner, command: Command, frame: Frame): Steps<Flow> {
  if (command.kind === "if") return yield* runBranches(runner, command.branches, frame);
  if (command.kind === "loop") return yield* runLoop(runner, command, frame);
  if (command.kind === "leave") {
    return command.isLabelled ? { ...GOES_ON, maybe: Leaves.routine } : { surely: command.leaves, maybe: command.leaves };
  }
  if (command.kind === "block") {
    const { body, handlers, declared } = command;
    const isHandled = handlers.length > 0;
    const flow = yield* runCommands(runner, body, isHandled ? { ...frame, guarded: true, handled: true } : frame);
    if (isHandled) forget(frame, body);
    let { maybe } = flow;
    for (const handler of handlers) {
      maybe = Math.max(maybe, (yield* runCommands(runner, handler.body, { ...frame, guarded: true })).maybe);
      forget(frame, handler.body);
    }
    for (const name of declared) frame.values?.delete(name);
    return isHandled ? { ...GOES_ON, maybe } : flow;
  }
  const { results } = yield* runSimple(runner, command, frame);
  for (const [index, name] of command.into.entries()) {
    setVariable(frame, name, command.kind === "compute" && command.inPart ? undefined : results[index]);
  }
  return GOES_ON;
}

export interface Outcome {
  /** The values of a query that reads no table. */
  readonly results: readonly Constant[];
  readonly ast?: Node;
  readonly trace?: Trace | undefined;
}

/** Runs a statement, an EXECUTE or an expression. */
export function* runSimple(runner: Runner, command: Command, frame: Frame): Steps<Outcome> {
  if (!("into" in command) || !command.piece) return { results: [null] };
  const { piece } = command;
  if (command.kind === "sql" && transactionControl(piece.statement)) {
    yield* endTransaction(runner, piece.statement, frame);
    return { results: [] };
  }
  const isExpression = command.kind !== "sql" || /^(?:SELECT|PERFORM)$/.test(piece.statement.keyword);
  const parsed = isExpression ? piece.parse(runner.environment.version) : undefined;
  if (!parsed || (command.kind === "sql" && !("ast" in parsed))) {
    return { results: [], trace: yield* runner.statement(piece, frame) };
  }
  const ast = "ast" in parsed ? parsed.ast : undefined;
  const trace = ast && (yield* runner.tree(piece.statement, ast, frame, true));
  const { targetList, fromClause, whereClause } = nodeAs(ast, "SelectStmt") ?? {};
  const targets = fromClause || whereClause ? [] : nodesAs(targetList, "ResTarget");
  const results = targets.map(({ val }) => evaluate(val, frame.values));
  if (command.kind !== "execute") return { results, trace, ...(ast && { ast }) };
  return { results: [], trace: yield* execute(runner, command, results[0], frame) };
}

function* runBranches(runner: Runner, branches: readonly Branch[], outer: Frame): Steps<Flow> {
  const taken: Branch[] = [];
  let frame = outer;
  let maybe: number = Leaves.nothing;
  for (const branch of branches) {
    const { condition: piece, body } = branch;
    const [holds] = piece ? (yield* runSimple(runner, { kind: "compute", piece, into: [] }, frame)).results : [true];
    if (holds === false || holds === null) continue;
    if (holds === true && taken.length === 0) return yield* runCommands(runner, body, frame);
    frame = perhaps(frame);
    taken.push(branch);
    maybe = Math.max(maybe, (yield* runCommands(runner, body, { ...frame, values: new Map(frame.values) })).maybe);
    if (holds === true) break;
  }
  for (const { body } of taken) forget(frame, body);
  return { ...GOES_ON, maybe };
}

export function setVariable({ values }: Frame, name: string, value: Constant): void {
  for (const key of values?.keys() ?? []) if (key.startsWith(`${name}.`)) values?.delete(key);
  values?.set(name, value);
}

/** Makes unknown whatever some commands may set. */
export function forget(frame: Frame, commands: readonly Command[]): void {
  if (!frame.values?.size) return;
  for (const command of flatten(commands)) {
    const names = "into" in command ? command.into : command.kind === "loop" ? command.variables : [];
    for (const name of names) setVariable(frame, name, undefined);
  }
}

function* endTransaction(runner: Runner, statement: Statement, frame: Frame): Steps {
  const { keyword } = statement;
  const { run } = frame;
  const trace = runner.trace(statement, { ...frame, guarded: false });
  if (!run.isAlone && !frame.inFunction) {
    const command = `${keyword} in a ${frame.routines ? "procedure" : "DO block"}`;
    trace.effect({ kind: "refuse-transaction", command, concurrently: false });
  } else if (frame.inFunction) {
    trace.invalid({
      operation: `${keyword} in a function`,
      problem: `A function cannot end the transaction that it runs in, so its ${keyword} fails.`,
      advice: "Make it a procedure, and CALL that from a migration that runs outside a transaction.",
    });
  } else if (frame.handled) {
    trace.invalid({
      operation: `${keyword} under an exception handler`,
      problem: `A block with an EXCEPTION clause is a subtransaction, in which ${keyword} fails.`,
      advice: `Put the handler in an inner BEGIN … END, and ${keyword} after that block.`,
    });
  } else {
    run.transaction = { ...run.transaction };
    runner.enter(frame);
    return;
  }
  yield runner.step(trace, frame);
}

/** SQL whose text follows from known values is run like any other. The rest is opaque. */
function* execute(runner: Runner, command: Command & { kind: "execute" }, sql: Constant, frame: Frame) {
  const expression = command.piece.statement;
  const [first, second] = expression.tokens(2);
  if (typeof sql !== "string" || frame.depth >= MAX_DEPTH) {
    const trace = runner.trace(expression, frame);
    // A variable's text may be put together anywhere in the block.
    const isSpelled = !frame.routines && (first?.kind === "string" || first?.key === "FORMAT");
    if (!frame.keepsModel) doubt(trace, isSpelled ? expression.text : (frame.code ?? ""));
    yield runner.opaque(trace, frame, "EXECUTE builds its SQL at run time");
    return undefined;
  }
  const { body, anchor } = contentOf(expression, second || first?.kind !== "string" ? undefined : first, sql);
  const inner = { ...frame, variables: undefined, values: undefined, row: undefined, depth: frame.depth + 1 };
  let trace: Trace | undefined;
  for (const { start, end } of readScript(new SourceText(body.source.path, sql), "postgres").statements) {
    const piece = new Piece(statementOf(body, body.start + start, body.start + end));
    trace = yield* runner.statement(piece, { ...inner, anchor: frame.anchor ?? anchor });
  }
  return trace;
}

/** What a string literal holds, in place if it is written without escapes, and otherwise anchored to the literal. */
function contentOf(within: Statement, literal: Token | undefined, text: string): { body: Statement; anchor?: Span } {
  const { start, end } = literal ?? within;
  const quote = (end - start - text.length) / 2;
  if (literal && quote > 0 && within.source.slice({ start: start + quote, end: end - quote }) === text) {
    return { body: statementOf(within, start + quote, end - quote) };
  }
  return { body: detached(within, text), anchor: { start, end } };
}
