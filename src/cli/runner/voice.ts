import { INITIAL_SETUP_VERSION } from "../../migrations/diesel.js";
import type { Framework } from "../../migrations/migration.js";
import type { Move } from "../../runner/plan.js";

/** What a stock tool prints on stdout, which scripts may depend on. Where it prints nothing there is no entry. */
interface Voice {
  starting?(move: Move): string | undefined;
  finished?(move: Move, nanoseconds: bigint): string;
  planned(move: Move): string;
  skipped?(move: Move): string;
  readonly nothingToRevert?: string;
  creatingDatabase?(name: string): string;
  droppingDatabase?(name: string): string;
}

export const VOICES: Readonly<Record<Framework, Voice>> = {
  diesel: {
    starting: ({ migration: { name, version }, direction }) =>
      version === INITIAL_SETUP_VERSION
        ? undefined
        : `${direction === "up" ? "Running" : "Rolling back"} migration ${name}`,
    planned: ({ migration, direction }) =>
      `Would ${direction === "up" ? "run" : "roll back"} migration ${migration.name}`,
    creatingDatabase: (name) => `Creating database: ${name}`,
    droppingDatabase: (name) => `Dropping database: ${name}`,
  },
  sqlx: {
    finished: (move, nanoseconds) => sqlxLine("Applied", move, nanoseconds),
    planned: (move) => sqlxLine("Can apply", move, 0n),
    skipped: (move) => sqlxLine("Skipped", move, 0n),
    nothingToRevert: "No migrations available to revert",
  },
};

export function sqlxLine(verb: string, { migration, direction }: Move, nanoseconds: bigint): string {
  const action = direction === "up" ? "migrate" : "revert";
  return `${verb} ${migration.version}/${action} ${migration.description} (${rustDuration(Number(nanoseconds))})`;
}

function rustDuration(nanoseconds: number): string {
  const power = [9, 6, 3].find((exponent) => nanoseconds >= 10 ** exponent) ?? 0;
  return `${nanoseconds / 10 ** power}${["ns", "µs", "ms", "s"][power / 3]}`;
}
