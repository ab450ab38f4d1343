import { DIALECTS, lastMention, type Rule } from "../../src/lint/api/index.js";
import { ownerOf, spelled, withArticle } from "./faults.js";

export const nameTaken: Rule = {
  id: "name-taken",
  category: "fails",
  severity: "error",
  dialects: DIALECTS,
  summary: "A statement creates something under a name that is in use",
  explanation: `The server refuses a second table, column, index, constraint or other object of the same name. This is what
happens when two branches add the same thing. Each engine's namespaces and case rules apply, and IF NOT EXISTS and
OR REPLACE are honoured. It is a warning where SQL that could not be read may have freed the name.`,
  examples: [
    {
      history: "CREATE TABLE users (id bigint PRIMARY KEY, email varchar(200));",
      unsafe: "ALTER TABLE users ADD COLUMN email varchar(200);",
      safe: ["ALTER TABLE users ADD COLUMN backup_email varchar(200);"],
    },
  ],

  on: ["fault"],
  check(step, context) {
    const { fault } = step;
    if (fault?.kind !== "taken") return;
    const { noun, holder = noun, doubtful } = fault;
    const owner = ownerOf(fault, context.dialect);
    const thing = `${withArticle(holder)} ${spelled(noun, fault.name, context.dialect)}`;
    const last = lastMention({ ...fault, noun: holder }, step, context);
    const origin = last?.verb === "created" ? ` It was created ${last.where}.` : "";
    const caveat = doubtful ? ", unless SQL that could not be read has removed it" : "";
    context.report({
      operation: `Duplicate ${noun}`,
      problem: `There is already ${thing}${owner ? ` in ${owner}` : ""}, so this statement fails${caveat}.${origin}`,
      advice:
        fault.advice ??
        (holder === noun
          ? `If the ${noun} that is there is the one you want, remove this. Otherwise choose another name.`
          : `Choose another name: ${withArticle(noun)} cannot share one with ${withArticle(holder)}.`),
      at: fault.at,
      severity: doubtful ? "warning" : "error",
      fault,
    });
  },
};
