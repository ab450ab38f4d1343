import { foreignKeys, indexedColumns, isVirtual } from "../model/objects.js";
import { clausesOf, type Edit } from "../statements/edit.js";
import type { Cost, Costing, Request, Work } from "../step.js";
import type { AlterTable } from "../syntax/ast.js";
import { changesLayout, columnCosts, instantObstacle } from "./column-costs.js";
import { combine, exceeds } from "./combined-costs.js";
import { hashedIndex, keyCosts } from "./key-costs.js";
import { tableCosts } from "./table-costs.js";

/** The most work that each ALGORITHM allows. */
const LIMITS: Readonly<Record<string, Work>> = {
  INSTANT: "instant",
  NOCOPY: "index",
  INPLACE: "rebuild",
  COPY: "copy",
};

interface Requests {
  readonly algorithm: Request | undefined;
  readonly lock: Request | undefined;
}

/** Decides how the server carries out the edit, and notes on the table what that leaves behind. */
export function costOf(edit: Edit, node: AlterTable): Costing {
  const { table, before, server } = edit;
  const requests = requestsOf(edit, node);
  const { algorithm } = requests;
  // MariaDB reads ALGORITHM as an upper limit, while MySQL uses exactly the one named.
  const declined =
    algorithm?.value === "INPLACE" && !server.mariadb ? `${algorithm.sql} rules out INSTANT.` : undefined;
  const parts = [
    ...columnCosts(edit, instantObstacle(before, server) ?? declined),
    ...keyCosts(edit),
    ...tableCosts(edit),
  ];
  // A guess that the requests would turn into an error is the author's to make: no harm can come of it unnoticed.
  const credible = parts.filter((cost) => !cost.guess || !refusalOf(edit, cost, requests));
  const costs = combine(edit, credible).map((cost) =>
    copiesOnline(edit, cost) ? { ...cost, cause: undefined } : cost,
  );

  const stopsWrites = costs.some((cost) => cost.cause);
  const work = costs.reduce<Work>((most, cost) => (exceeds(cost.work, most) ? cost.work : most), "instant");
  const refusal = costs.map((cost) => refusalOf(edit, cost, requests)).find(Boolean);
  const costing: Costing = {
    kind: "costing",
    at: costs[0]?.clause.at,
    table,
    target: before.sqlName,
    clauses: edit.clauses.filter(({ kind }) => kind !== "algorithm" && kind !== "lock"),
    costs,
    work: algorithm?.value === "COPY" ? "copy" : work,
    stopsWrites,
    refused: impossibleRequest(edit, node, requests) ?? (refusal && { request: refusal }),
    forced: forcedLock(edit, requests, stopsWrites, work),
    columnGuard: columnGuard(edit),
  };
  if (exceeds(costing.work, "index")) table.rowVersions = 0;
  else if (changesLayout(edit)) table.rowVersions++;
  if (costing.work === "copy") table.hadFulltext = table.indexes.some(({ kind }) => kind === "fulltext");
  return costing;
}

function requestsOf(edit: Edit, { online }: AlterTable): Requests {
  const stated = (kind: "algorithm" | "lock") => {
    const value = clausesOf(edit, kind).at(-1)?.value;
    return value && value !== "DEFAULT" ? { value, sql: `${kind.toUpperCase()}=${value}` } : undefined;
  };
  const { algorithm } = edit.session;
  const bySession =
    algorithm && algorithm in LIMITS ? { value: algorithm, sql: `alter_algorithm=${algorithm}` } : undefined;
  return {
    algorithm: stated("algorithm") ?? bySession,
    lock: stated("lock") ?? (online ? { value: "NONE", sql: "ALTER ONLINE" } : undefined),
  };
}

/** Whether this server would let writes go on during a copy of this table. */
function allowsOnlineCopy({ server, table, before, ignore, clauses, added, modified }: Edit): boolean {
  const cascades = [...foreignKeys(before), ...foreignKeys(table)].some(({ actions }) => actions?.length);
  const numbers =
    added.some(({ column, syntax }) => column.numbered || syntax.default?.calls.includes("NEXTVAL")) ||
    modified.some(({ column, was }) => column.numbered && !was.numbered);
  const special = clauses.some(
    ({ kind }) => kind === "partitions" || kind === "order-by" || kind === "drop-versioning",
  );
  return server.has.onlineCopy && !cascades && !ignore && !numbers && !special;
}

function copiesOnline(edit: Edit, cost: Cost): boolean {
  return cost.work === "copy" && cost.cause !== "fulltext-spatial" && allowsOnlineCopy(edit);
}

function refusalOf(edit: Edit, cost: Cost, { algorithm, lock }: Requests): Request | undefined {
  const { table, before, server } = edit;
  // MariaDB settles on a copy for these before it looks at INSTANT or NOCOPY, and then runs it.
  const settled = table.engine !== before.engine || clausesOf(edit, "order-by", "partition-by").length > 0;
  const heeded = !(server.mariadb && settled && algorithm?.value !== "INPLACE");
  if (algorithm && heeded && exceeds(cost.work, LIMITS[algorithm.value] ?? "copy")) return algorithm;
  return lock?.value === "NONE" && cost.cause && !copiesOnline(edit, cost) ? lock : undefined;
}

/** Requests that fail whatever the change costs. */
function impossibleRequest(edit: Edit, node: AlterTable, { algorithm, lock }: Requests): Costing["refused"] {
  const { server, clauses } = edit;
  const [stated] = clausesOf(edit, "algorithm", "lock");
  if (stated && node.dropsIndex && server.mariadb) {
    return { request: stated, why: "Its DROP INDEX takes no ALGORITHM or LOCK; ALTER TABLE … DROP INDEX does." };
  }
  const exists = { INSTANT: server.has.instant, NOCOPY: server.has.noCopyAlgorithm, INPLACE: true, COPY: true };
  if (algorithm && !exists[algorithm.value as keyof typeof exists]) {
    return { request: algorithm, why: `${server.name} has no such algorithm.` };
  }
  if (!lock) return undefined;
  if (algorithm?.value === "INSTANT" && !server.mariadb) {
    return { request: lock, why: "ALGORITHM=INSTANT takes no LOCK clause." };
  }
  if (algorithm?.value === "COPY") {
    return lock.value === "NONE" && !allowsOnlineCopy(edit)
      ? { request: lock, why: "A copy has to stop writes." }
      : undefined;
  }
  const simple = clausesOf(edit, "rename-table", "toggle-keys").length;
  const alone = simple > 0 && simple + clausesOf(edit, "algorithm", "lock").length === clauses.length;
  return alone && lock.value !== "EXCLUSIVE" ? { request: lock, why: "It needs a brief exclusive lock." } : undefined;
}

function forcedLock(edit: Edit, { algorithm, lock }: Requests, stopsWrites: boolean, work: Work): Costing["forced"] {
  if (lock?.value === "EXCLUSIVE") return { ...lock, stopsReads: true };
  if (edit.session.locked.includes(edit.table) && exceeds(work, "metadata")) {
    return { value: "EXCLUSIVE", sql: "LOCK TABLES", stopsReads: true };
  }
  if (stopsWrites) return undefined;
  if (algorithm?.value === "COPY" && !allowsOnlineCopy(edit)) return { ...algorithm, stopsReads: false };
  return lock?.value === "SHARED" ? { ...lock, stopsReads: false } : undefined;
}

function columnGuard({ before, server }: Edit): string | undefined {
  if (before.engine !== "innodb" || hashedIndex(before, server)) return undefined;
  if (!instantObstacle(before, server)) return "ALGORITHM=INSTANT";
  const special = before.indexes.some(({ kind }) => kind === "fulltext" || kind === "spatial");
  return special || indexedColumns(before).some(isVirtual) ? undefined : "ALGORITHM=INPLACE, LOCK=NONE";
}
