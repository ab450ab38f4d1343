import {
  allowWith,
  changesOf,
  DIALECTS,
  type Dialect,
  lastMention,
  type Mention,
  type Missing,
  nextMention,
  type Rule,
  removes,
  suggestionFor,
} from "../../src/lint/api/index.js";
import { ownerOf, spelled } from "./faults.js";

export const unknownName: Rule = {
  id: "unknown-name",
  category: "fails",
  severity: "error",
  dialects: DIALECTS,
  summary: "A statement names something that does not exist",
  explanation: `The server refuses a statement that names a schema, table, view, column, index, constraint, type, sequence,
trigger, policy, function or enum value which is not there. Queries inside the statement count too, but not bodies that
the server reads only when they are called.

It is an error where the history leaves no doubt: for a part of a table or enum that it shows in full, for what it has
dropped or creates only later, and for a near miss of a known name in a history that makes all it uses. It is a warning
the first time that such a history relies on something else; after that, other objects are taken to exist. With
\`initial_schema\` set, every name that does not resolve is an error.`,
  examples: [
    {
      history: "CREATE TABLE users (id bigint PRIMARY KEY, email varchar(200));",
      unsafe: "ALTER TABLE usres ADD COLUMN nickname varchar(50);",
      safe: ["ALTER TABLE users ADD COLUMN nickname varchar(50);"],
    },
  ],

  on: ["fault"],
  check(step, context) {
    const { fault } = step;
    if (fault?.kind !== "missing") return;
    const { dialect } = context;
    const next = nextMention(fault, step, context);
    // What is only replaced later, or overloaded, may well be there already.
    const isReplaced = next?.lenient && !(next.inSameFile && fault.noun === "table");
    const mayBeThere = isReplaced || removes(step, fault) || /function|procedure/.test(fault.noun);
    const proves = !mayBeThere || fault.certainty === "sure" || (fault.certainty === "likely" && next?.inSameFile);
    const later = next?.verb === "created" && proves ? next : undefined;
    if (fault.certainty === "unknown" && !later) return;

    // A table that a file fills, and then renames or drops, is one that it was meant to create.
    const isFilled = changesOf(step, "insert").some(({ table }) => table.name === fault.name);
    const isScratch = isFilled && fault.noun === "table" && next?.inSameFile && /renamed|dropped/.test(next.verb);
    const isSure = fault.certainty === "sure" || later !== undefined || isScratch === true;
    const last = lastMention(fault, step, context);
    const meant = last?.to ?? suggestionFor(fault);
    const question = meant === undefined ? "" : `Did you mean ${spelled(fault.noun, meant, dialect)}? `;
    let advice = `${question}${fault.advice ?? `Correct the name, or create the ${fault.noun} first.`}`;
    if (later && !last?.to) advice = `Move this statement after the one that creates the ${fault.noun}.`;
    else if (!isSure) {
      advice = `${question}If it is made outside the migrations, describe it in the file that initial_schema names, or ${allowWith("unknown-name")}.`;
    }
    context.report({
      operation: `Unknown ${fault.noun}`,
      problem: [
        absence(fault, isSure, dialect),
        past(fault, last, dialect),
        later && `It is created later, ${later.where}.`,
      ]
        .filter(Boolean)
        .join(" "),
      advice,
      at: fault.at,
      severity: isSure ? "error" : "warning",
      fault,
    });
  },
};

function absence(fault: Missing, isSure: boolean, dialect: Dialect): string {
  const thing = `${fault.noun} ${spelled(fault.noun, fault.name, dialect)}`;
  if (!isSure) return `No migration creates the ${thing}, so this statement fails on a database that they built.`;
  const place = fault.within ?? ownerOf(fault, dialect);
  return `There is no ${thing}${place ? ` in ${place}` : ""}, so this statement fails.`;
}

function past(fault: Missing, last: Mention | undefined, dialect: Dialect): string | undefined {
  if (last?.verb === "dropped") return `It was dropped ${last.where}.`;
  if (last?.to !== undefined) return `It was renamed to ${spelled(fault.noun, last.to, dialect)} ${last.where}.`;
  if (last?.verb === "replaced") return `The definition of ${ownerOf(fault, dialect)} is ${last.where}.`;
  return last && `One of that name was created ${last.where}, but is gone or out of reach here.`;
}
