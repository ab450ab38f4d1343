import { isReversible } from "./plan.js";
import type { Entry, MigrationState } from "./survey.js";

/** One line of `status`, as programs get it. */
export interface MigrationStatus {
  readonly version: string;
  readonly name: string;
  readonly state: MigrationState;
  /** Pending, although a later migration is applied. */
  readonly outOfOrder: boolean;
  /** In ISO 8601, UTC. */
  readonly appliedAt: string | null;
  /** Whether it has a down file, and is no baseline. */
  readonly reversible: boolean;
}

export function statusOf({ version, name, state, outOfOrder = false, row, migration }: Entry): MigrationStatus {
  const reversible = migration !== undefined && isReversible(migration);
  return { version, name, state, outOfOrder, appliedAt: isoTime(row?.appliedAt), reversible };
}

function isoTime(text = ""): string | null {
  const [, day, time, zone = "Z"] = /^(\d{4}-\d\d-\d\d)[ T]([\d:.]+)([+-]\d\d(?::\d\d)?)?/.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  return Number.isNaN(date.getTime()) ? null : date.toISOString();
}
