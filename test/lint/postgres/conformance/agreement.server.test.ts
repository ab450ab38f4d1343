// The checker's verdict on each case is compared with what the real server does.
import { describe, expect, test } from "vitest";
import { lint } from "../../../support/lint.js";
import { replay } from "../replay.js";
import { BASE, CASES } from "./cases.js";
import { alternativeOf, isOwnedUpTo, serverVersion, useServer } from "./server.js";

const server = useServer();
const check = (migrations) => lint(migrations, { version: serverVersion });

function supported(cases) {
  return cases
    .map((entry) => (typeof entry[0] === "number" ? entry : [0, ...entry]))
    .filter(([since]) => since <= serverVersion)
    .map(([, ...migrations]) => [migrations.join(" → ").replace(/\s+/g, " ").slice(-170), [BASE, ...migrations]]);
}

/** Every alternative has to run in place of a lone statement, block nothing, and be passed by the checker. */
async function expectAlternativeToWork(history, finding) {
  await server.reset();
  await server.prepare(...history);
  const applied = [...history];
  for (const sql of alternativeOf(finding)) {
    const { error, statements } = await server.migrate(sql);
    applied.push(sql);
    expect(error?.message, sql).toBeUndefined();
    expect(
      statements.flatMap(({ blocked }) => blocked),
      sql,
    ).toEqual([]);
    expect(
      (await check(applied)).filter((finding) => !isOwnedUpTo(finding, sql)),
      sql,
    ).toEqual([]);
  }
}

describe.each(Object.entries(CASES))("%s", (_, cases) => {
  test.each(supported(cases))("%s", async (_, migrations) => {
    const history = migrations.slice(0, -1);
    await server.prepare(...history);
    const { statements, error } = await server.migrate(migrations.at(-1));
    const findings = await check(migrations);

    const failures = findings.filter(({ category, severity }) => category === "fails" && severity === "error");
    expect(failures.length > 0, error?.message ?? failures[0]?.problem).toBe(error !== undefined);
    if (error) return;

    const alarms = findings.filter(({ category }) => category === "blocks");
    const blocked = statements.flatMap((statement) => statement.blocked);
    expect(alarms.length > 0, alarms[0]?.problem ?? `${blocked} blocked`).toBe(blocked.length > 0);
    if (statements.length > 1 || /^(?:DO|--)/.test(migrations.at(-1))) return;

    const { locks, steps } = await replay(migrations, serverVersion);
    const present = (
      await server.query("SELECT oid::regclass::text AS name FROM pg_class WHERE relkind IN ('r', 'm', 'p')")
    ).map(({ name }) => name);
    expect(Object.fromEntries(locks.filter(([name]) => present.includes(name)))).toEqual(statements[0].locks);
    const hasSeveralClauses = steps[0].clauses.length > 1;
    if (alarms[0]?.migrations && !hasSeveralClauses) await expectAlternativeToWork(history, alarms[0]);
  });
});
