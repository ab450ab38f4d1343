// `check` has to refuse just what the server refuses.
import { describe, expect, test } from "vitest";
import { lint } from "../../../support/lint.js";
import { tryMistakes } from "../../../support/mistakes.js";
import { ACCEPTED, REFUSED, SCHEMA, SHOP } from "./faults.js";
import { serverVersion, useServer } from "./server.js";

const server = useServer();
const FAULT_RULES = Object.keys(REFUSED);

function supported(cases) {
  return cases
    .map((each) => [each].flat())
    .filter(([first]) => typeof first === "string" || first <= serverVersion)
    .map((each) => each.filter((part) => typeof part === "string"))
    .map((migrations) => [migrations.join(" → ").slice(-150), migrations]);
}

/** The server's error, leaving the database as it was. */
function attempt(sql) {
  return server
    .query(`BEGIN; ${sql}`)
    .then(
      () => undefined,
      (error) => error,
    )
    .finally(() => server.query("ROLLBACK"));
}

async function judge(marked) {
  const migrations = [SCHEMA, ...marked].map((sql) => sql.replace(/[«»]/g, ""));
  await server.prepare(...migrations.slice(0, -1));
  const sql = migrations.at(-1);
  return { sql, error: await attempt(sql), findings: await lint(migrations, { version: serverVersion }) };
}

describe.each(Object.entries(REFUSED))("%s", (rule, cases) => {
  test.each(supported(cases))("%s", async (_, marked) => {
    const { sql, error, findings } = await judge(marked);
    expect(error).toBeDefined();
    const [finding, ...others] = findings.filter((each) => FAULT_RULES.includes(each.rule));
    expect([finding, others]).toMatchObject([{ rule, severity: "error" }, []]);
    expect(findings.filter(({ line, column }) => line === finding.line && column === finding.column)).toHaveLength(1);

    const [, name] = /«(.*)»/.exec(marked.at(-1)) ?? [];
    const start = finding.focus.column - 1;
    if (name)
      expect([start, sql.slice(start, start + finding.focusLength)]).toEqual([marked.at(-1).indexOf("«"), name]);
  });
});

test.each(supported(ACCEPTED))("the server takes %s", async (_, migrations) => {
  const { error, findings } = await judge(migrations);
  expect(error?.message).toBeUndefined();
  const faults = findings.filter(
    ({ rule, severity }) => FAULT_RULES.includes(rule) && (severity === "error" || migrations.length === 1),
  );
  expect(faults.map(({ problem }) => problem)).toEqual([]);
});

test("seeded mistakes in a history are found, with no false alarm", async () => {
  const options = { attempt, apply: (sql) => server.prepare(sql), rounds: 60, version: serverVersion };
  const { caught, warned, missed, accepted, falseAlarms } = await tryMistakes(SHOP, options);
  expect({ missed, falseAlarms }).toEqual({ missed: [], falseAlarms: [] });
  expect(caught.length / (caught.length + warned.length)).toBeGreaterThan(0.9);
  expect(Math.min(caught.length, accepted.length)).toBeGreaterThan(20);
});
