import { unquote } from "../../../../sql/statement.js";
import type { Constant } from "../../model/constants.js";
import { covers } from "../../model/locks.js";
import { type DoStmt, optionText } from "../../syntax/ast.js";
import { type Branch, type Command, flatten, Leaves, type Loop } from "../../syntax/commands.js";
import { readBlock } from "../../syntax/do-block.js";
import type { Trace } from "../trace.js";
import { doubt } from "../unreadable.js";
import { type Frame, MAX_DEPTH, perhaps, type Runner, type Steps } from "./frame.js";
import { countOf, MAX_ROUNDS, roundsOf, takesNames } from "./loops.js";
import { contentOf, runSimple } from "./simple.js";

export const MAX_NESTING = 100;

/** How much the commands so far surely jump out of, and how much they may. */
export interface Flow {
  readonly surely: number;
  readonly maybe: number;
}

const GOES_ON: Flow = { surely: Leaves.nothing, maybe: Leaves.nothing };

export function* runDo(runner: Runner, trace: Trace, { args }: DoStmt, outer: Frame): Steps {
  const { statement } = trace;
  const language = (optionText(args, "language") ?? "plpgsql").toLowerCase();
  const code = optionText(args, "as") ?? "";
  const literal = statement
    .tokens()
    .find((token) => token.kind === "string" && unquote(token).toLowerCase() !== language);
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
  const frame = {
    ...outer,
    anchor: outer.anchor ?? anchor,
    depth: outer.depth + 1,
    variables,
    values: new Map(),
    code,
  };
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
    return command.isLabelled
      ? { ...GOES_ON, maybe: Leaves.routine }
      : { surely: command.leaves, maybe: command.leaves };
  }
  if (command.kind === "block") {
    const { body, handlers, declared } = command;
    const isHandled = handlers.length > 0;
    const { session } = runner.environment;
    const before = new Map(isHandled ? session.locks : []);
    const flow = yield* runCommands(runner, body, isHandled ? { ...frame, guarded: true, handled: true } : frame);
    if (isHandled) forget(frame, body);
    let { maybe } = flow;
    for (const handler of handlers) {
      // A handler runs once the block has been rolled back. After it, the locks of either may be held.
      const taken = session.restoreLocks(before);
      maybe = Math.max(maybe, (yield* runCommands(runner, handler.body, { ...frame, guarded: true })).maybe);
      for (const [table, mode] of session.restoreLocks(taken))
        if (!covers(taken.get(table), mode)) session.locks.set(table, mode);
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

function* runLoop(runner: Runner, loop: Loop, frame: Frame): Steps<Flow> {
  const { over, source, body, variables } = loop;
  if (over === "condition") forget(frame, body);
  const outcome = yield* runSimple(runner, source, frame);
  const inside = flatten(body);
  const rounds = inside.some((command) => takesNames(runner, command)) ? roundsOf(loop, outcome, frame) : undefined;
  const commits = inside.some((command) => "piece" in command && command.piece?.statement.keyword === "COMMIT");
  const base = commits ? { ...frame, commits, repeats: 1 } : frame;
  let maybe: number = Leaves.nothing;
  if (rounds && rounds.length <= MAX_ROUNDS && rounds.length * inside.length < frame.run.budget) {
    frame.run.budget -= rounds.length * inside.length;
    for (const row of rounds) {
      for (const [index, name] of variables.entries()) setVariable(frame, name, row[index]?.[1]);
      if (over === "query") for (const [name, value] of row) frame.values?.set(`${variables[0]}.${name}`, value);
      const flow = yield* runCommands(runner, body, maybe > Leaves.iteration ? perhaps(base) : base);
      maybe = Math.max(maybe, flow.maybe);
      if (flow.maybe > flow.surely) forget(frame, body);
      if (flow.surely > Leaves.iteration) break;
    }
  } else {
    forget(frame, [loop]);
    const repeats = commits ? 1 : (frame.repeats ?? 1) * countOf(loop, outcome);
    const selective = frame.selective || outcome.trace?.result?.filtered;
    ({ maybe } = yield* runCommands(runner, body, { ...perhaps(base), repeats, selective }));
  }
  forget(frame, [loop]);
  return maybe === Leaves.routine ? { ...GOES_ON, maybe } : GOES_ON;
}

function setVariable({ values }: Frame, name: string, value: Constant): void {
  // The first part is a record that changes with it, or a label before the variable's own name.
  if (name.includes(".")) for (const part of name.split(".")) values?.delete(part);
  for (const key of values?.keys() ?? []) if (key.startsWith(`${name}.`)) values?.delete(key);
  values?.set(name, value);
}

/** Makes unknown whatever some commands may set. */
function forget(frame: Frame, commands: readonly Command[]): void {
  if (!frame.values?.size) return;
  for (const command of flatten(commands)) {
    const names = "into" in command ? command.into : command.kind === "loop" ? command.variables : [];
    for (const name of names) setVariable(frame, name, undefined);
  }
}
