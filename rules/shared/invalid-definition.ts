import { DIALECTS, type Rule } from "../../src/lint/api/index.js";

export const invalidDefinition: Rule = {
  id: "invalid-definition",
  category: "fails",
  severity: "error",
  dialects: DIALECTS,
  summary: "A statement does not fit the schema",
  explanation: `Its names resolve, but the server refuses it whatever rows there are: a foreign key with no matching unique key
or with incompatible types, a second primary key, a key that leaves out the partition column, overlapping partitions, a
type change that needs USING, a replaced view or function that changes its shape, an index on a volatile expression, or
an INSERT with more values than columns. Only what the history shows in full is judged.`,
  examples: [
    {
      history: "CREATE TABLE users (id bigint PRIMARY KEY);",
      unsafe: "CREATE TABLE members (user_id bigint PRIMARY KEY, team_id bigint PRIMARY KEY);",
      safe: ["CREATE TABLE members (user_id bigint, team_id bigint, PRIMARY KEY (user_id, team_id));"],
    },
  ],

  on: ["fault"],
  check({ fault }, { report }) {
    if (fault?.kind !== "invalid") return;
    const { operation, problem, advice, at, doubtful } = fault;
    report({ operation, problem, advice, at, severity: doubtful ? "warning" : "error", fault });
  },
};
