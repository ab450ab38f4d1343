// The statements of one message share a transaction, and so their locks, even where no BEGIN says so.
import { expect, test } from "vitest";
import { lint } from "../../support/lint.js";

const HISTORY = `CREATE TYPE st AS ENUM ('a'); CREATE TABLE t (id bigint PRIMARY KEY, n int, s st);
  INSERT INTO t VALUES (1, 1, 'a');`;
const ALONE = "-- no-transaction\n";
const ADD = "ALTER TABLE t ADD CONSTRAINT c CHECK (n > 0) NOT VALID;";
const VALIDATE = "ALTER TABLE t VALIDATE CONSTRAINT c;";
const USE = "UPDATE t SET s = 'b' WHERE id = 1;";
const ADD_VALUE = "ALTER TYPE st ADD VALUE 'b';";

test.each([
  [`${ALONE}${ADD} ${VALIDATE}`, undefined, ["validate-under-lock"]],
  [`${ALONE}${ADD} BEGIN; ${VALIDATE} COMMIT;`, undefined, ["validate-under-lock"]],
  [`COMMIT; ${ADD} ${VALIDATE}`, undefined, ["transaction-nesting", "validate-under-lock"]],
  [`${ALONE}${ADD} COMMIT; ${VALIDATE}`, undefined, []],
  [`${ALONE}${ADD} ${VALIDATE}`, "migrate", []],
  [`${ALONE}${ADD} ${VALIDATE} VACUUM t;`, undefined, ["concurrently-not-alone"]],
  [`${ALONE}${ADD_VALUE} ${USE}`, undefined, ["concurrently-not-alone"]],
  [`${ALONE}${ADD_VALUE} BEGIN; ${USE} COMMIT;`, undefined, ["concurrently-not-alone"]],
  [`${ALONE}${ADD_VALUE} ${USE}`, "migrate", []],
  [`${ALONE}SELECT 1; BEGIN; ${ADD_VALUE} ${USE} COMMIT;`, undefined, ["enum-value-used-early"]],
  [`${ALONE}SELECT 1; BEGIN; VACUUM t; COMMIT;`, undefined, ["forbidden-in-transaction"]],
  [`${ALONE}CREATE TABLE u (id bigint PRIMARY KEY); INSERT INTO u VALUES (1);`, undefined, []],
])("%j with the runner %s gives %j", async (sql, runner, expected) => {
  const findings = await lint([HISTORY, sql], { settings: { runner } });
  expect(findings.map(({ rule }) => rule)).toEqual(expected);
});

test("files are read in the quoting that the init SQL sets", async () => {
  const settings = { initSql: ["SET standard_conforming_strings = off"] };
  expect(await lint([HISTORY, "SELECT 'it\\'s; DROP TABLE t; --';"], { settings })).toEqual([]);
});
