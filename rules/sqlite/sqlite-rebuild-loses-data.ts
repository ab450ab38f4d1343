import { allowWith, isMadeByUp, listOf } from "../../src/lint/api/index.js";
import { effectsOf, type Loss, type SqliteRule, spell } from "../../src/lint/sqlite/api.js";
import { rebuildUsers, USERS } from "./common.js";

const REMEDIES: Readonly<Record<Loss["cause"], string>> = {
  "no-copy": "Copy the rows with INSERT … SELECT before the old table is dropped.",
  dropped: "Remove a column only after deploying code that no longer uses it.",
  emptied: "Add the missing columns to both sides of the copy.",
  misplaced: "Name the columns on both sides of the copy.",
  rows: "Copy every row, or first check that none is left out.",
};

export const sqliteRebuildLosesData: SqliteRule = {
  id: "sqlite-rebuild-loses-data",
  category: "destroys",
  severity: "error",
  dialects: ["sqlite"],
  summary: "A rebuild does not copy everything",
  explanation: `A rebuild creates a new table, copies the rows, drops the old table and gives the new one its name. Whatever
the copy leaves out goes with the old table: a column, the rows that a \`WHERE\` or \`OR IGNORE\` skips, or everything if
there is no copy. \`SELECT *\` copies by position, so it also mixes up columns whose order differs.

It is a warning where every row may well get through, as with a join or several filtered copies, and in a down file
that drops only the columns that its up file added. Not reported when everything is copied, or the old table is kept under another name.`,
  examples: [
    { history: USERS, unsafe: rebuildUsers({ copy: "(id, name) SELECT id, name" }), safe: [rebuildUsers()] },
    {
      history: USERS,
      unsafe: rebuildUsers().replace("FROM users", "FROM users WHERE email IS NOT NULL"),
      safe: [rebuildUsers()],
    },
  ],

  on: ["data-lost"],
  check(step, context) {
    for (const { table, losses } of effectsOf(step, "data-lost")) {
      const isUndone = (name: string) => isMadeByUp({ noun: "column", name, owner: table.name }, context);
      const isMild = (loss: Loss) =>
        loss.cause === "rows" ? !loss.certain : loss.cause === "dropped" && loss.columns.every(isUndone);
      const remedies = new Set(losses.map(({ cause }) => REMEDIES[cause]));
      context.report({
        operation: "Rebuild that loses data",
        problem: `The rebuild of ${table.sqlName} ${losses.map(describe).join(", and ")}.`,
        advice: `${[...remedies].join(" ")} If the loss is meant, ${allowWith("sqlite-rebuild-loses-data")}.`,
        tables: [table],
        severity: losses.every(isMild) ? "warning" : undefined,
      });
    }
  },
};

function columnList(columns: readonly string[]): string {
  return `${columns.length > 1 ? "columns" : "column"} ${listOf(columns.map((name) => spell(name)))}`;
}

function describe(loss: Loss): string {
  switch (loss.cause) {
    case "no-copy":
      return "never copies its rows, so all are lost";
    case "dropped":
      return `drops ${columnList(loss.columns)}, which deletes the values there and breaks running code that reads them`;
    case "emptied":
      return `does not copy ${columnList(loss.columns)}, so the old values are lost`;
    case "misplaced":
      return `copies by position, which puts ${listOf(loss.moves.map(({ from, to }) => `${spell(from)} into ${spell(to)}`))}`;
    case "rows":
      return `loses any row left out by ${listOf(loss.clauses.map((sql) => `\`${sql}\``))}`;
  }
}
