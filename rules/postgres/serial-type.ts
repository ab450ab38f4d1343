import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { columnSql } from "./common.js";

export const serialType: PgRule = {
  id: "serial-type",
  category: "style",
  severity: "off",
  dialects: ["postgres"],
  summary: "A serial column where an identity would do",
  explanation: `A serial's sequence has privileges of its own, is shared by copies of the table, and lets INSERTs pick numbers that
collide later. An identity column has none of these faults.`,
  peers: { dieselGuard: ["CreateTableSerialCheck"], squawk: ["prefer-identity"] },
  examples: [
    {
      unsafe: "CREATE TABLE tags (id bigserial PRIMARY KEY);",
      safe: ["CREATE TABLE tags (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY);"],
    },
  ],

  on: ["define-column"],
  check(step, { report }) {
    for (const { table, column, serial, at } of effectsOf(step, "define-column")) {
      if (!serial) continue;
      report({
        operation: "Serial column",
        problem: `${columnSql(table, column)} is a serial, whose sequence is managed apart from the table.`,
        advice: "Use GENERATED ALWAYS AS IDENTITY, or BY DEFAULT where code supplies some values.",
        at,
        ...(step.clauses.length > 0 && { peers: { squawk: ["prefer-identity"] } }),
      });
    }
  },
};
