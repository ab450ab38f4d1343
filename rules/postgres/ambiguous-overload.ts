import { identifier, inputsOf, nameOf, nodeAs, type PgRule, type Routine } from "../../src/lint/postgres/api.js";

const WIDER =
  "CREATE OR REPLACE FUNCTION tax(net integer, rate integer DEFAULT 20) RETURNS integer LANGUAGE sql AS 'SELECT 1';";

export const ambiguousOverload: PgRule = {
  id: "ambiguous-overload",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A new overload makes existing calls ambiguous",
  explanation: `\`CREATE OR REPLACE\` with other parameters makes a second routine beside the first. Where defaults let both take the same
arguments, such a call fails with "is not unique".

Not reported when the migration drops or renames the other one, or made it itself.`,
  examples: [
    {
      history: "CREATE FUNCTION tax(net integer) RETURNS integer LANGUAGE sql AS 'SELECT 1';",
      unsafe: WIDER,
      safe: [`DROP FUNCTION tax(integer);\n${WIDER}`],
    },
  ],

  on: ["CreateFunctionStmt"],
  check({ ast }, { schema, report }) {
    const statement = nodeAs(ast, "CreateFunctionStmt");
    if (!statement) return;
    const name = nameOf(statement.funcname);
    const overloads = () => schema.home(name).routines.get(name.name) ?? [];
    // The routine that a statement has just defined is the last of its name.
    const added = overloads().at(-1);
    if (!added) return;
    const { routines } = added.namespace;
    for (const other of overloads()) {
      const call = other === added || other.isNew ? undefined : sharedCall(other, added);
      if (!call) continue;
      const old = `${identifier(other.name)}(${inputsOf(other).join(", ")})`;
      report({
        operation: "Ambiguous overload",
        problem: `The ${other.kind} ${old} stays beside this one, so a call with (${call.join(", ")}) fits both and fails.`,
        advice: `Drop ${old} in this migration if the new one takes its calls. Otherwise leave out the defaults, or use another name.`,
        unless: () => ![other, added].every((each) => routines.get(name.name)?.includes(each)),
      });
    }
  },
};

/** The argument types of a call that both take as they are. The server prefers any routine to a variadic one. */
function sharedCall(a: Routine, b: Routine): string[] | undefined {
  if ([a, b].some(({ kind, inputs }) => kind === "aggregate" || !Number.isFinite(inputs.most))) return undefined;
  const count = Math.max(a.inputs.least, b.inputs.least);
  const [first = [], second = []] = [a, b].map((routine) => inputsOf(routine).slice(0, count));
  return first.length === count && first.join() === second.join() && !first.includes("?") ? first : undefined;
}
