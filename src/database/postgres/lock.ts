import type { RunnerLock, Session } from "../driver.js";
import { describeSessions } from "./tables.js";

export function postgresLock(session: Pick<Session, "query">, key: bigint, pooled: boolean): RunnerLock {
  // Waiting inside the server would hold a snapshot, and the holder's concurrent index build would wait for that.
  const attempt = `SELECT pg_catalog.pg_try_advisory${pooled ? "_xact" : ""}_lock(${key}) AS held`;
  return {
    scope: pooled ? "transaction" : "session",
    confirm: pooled ? undefined : attempt,
    tryAcquire: async () => (await session.query<{ held: boolean }>(attempt))[0]?.held === true,
    async holder() {
      const holders = await describeSessions(
        session,
        `pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 1
          AND classid = ${key >> 32n} AND objid = ${key & 0xffffffffn})`,
      );
      return holders[0];
    },
  };
}
