import { DIALECT_NAMES } from "../../../sql/dialect.js";
import type { AnalyzerOptions } from "../../analyzer.js";

type Release = readonly [number, number?, number?] | "never";

/** The first release of MySQL and of MariaDB that has each ability. */
const ABILITIES = {
  /** ALGORITHM=INSTANT, and adding a last column with it. */
  instant: [
    [8, 0, 12],
    [10, 3, 2],
  ],
  instantRename: [[8, 0, 28], [0]],
  /** Adding a column at any position, and dropping one. */
  instantAnywhere: [
    [8, 0, 29],
    [10, 4],
  ],
  instantReorder: ["never", [10, 4]],
  noCopyAlgorithm: ["never", [10, 3, 7]],
  /** Growing a VARCHAR of under 128 bytes to any size. */
  growsShortVarchar: ["never", [10, 4, 3]],
  /** Changing a collation, or utf8mb3 to utf8mb4, without touching rows. */
  relabelsText: [
    [8, 0, 14],
    [10, 4, 3],
  ],
  /** Copying a table while writes go on. */
  onlineCopy: ["never", [11, 2]],
  checks: [
    [8, 0, 16],
    [10, 2],
  ],
  inlineReferences: [[9], [10, 5]],
  /** UNIQUE over values too long for a B-tree, through a hidden hash column. */
  longUnique: ["never", [10, 4, 3]],
  /** TIMESTAMP columns are nullable and have no default unless they say so. */
  plainTimestamps: [[8], [10, 10]],
  /** A subquery in FROM without an alias. */
  unnamedSubqueries: ["never", [11, 7]],
  /** A subquery on the table that an UPDATE or DELETE writes to. */
  readsWrittenTable: ["never", [10, 3, 2]],
  parameterDefaults: ["never", [11, 8]],
  /** Foreign keys of two tables may share a name. */
  localKeyNames: ["never", [12, 1]],
  /** By default a foreign key has to reference a whole unique key. */
  uniqueReferences: [[8, 4], "never"],
  /** DROP TABLE drops all its tables or none, so their order does not matter. */
  atomicDrop: [[8], "never"],
} as const satisfies Record<string, readonly [mysql: Release, mariadb: Release]>;

/** What the server that a history is checked against can do. */
export interface Server {
  /** Such as `MariaDB 10.11`. */
  readonly name: string;
  readonly mariadb: boolean;
  readonly has: Readonly<Record<keyof typeof ABILITIES, boolean>>;
  /** How many statements may add or drop columns instantly between two rebuilds of a table. */
  readonly maxRowVersions: number;
  /** What a database is taken to use when the history does not say. */
  readonly defaultCharset: string;
  /** The collation of utf8mb4 when none is named, without its prefix. */
  readonly utf8mb4Order: string;
  /** Whether it runs an executable comment for this release, such as 50700. */
  runsComment(isForMariadb: boolean, release: number): boolean;
}

export function serverFor({ dialect, version }: AnalyzerOptions): Server {
  const mariadb = dialect === "mariadb";
  const abilities = Object.entries(ABILITIES).map(([ability, releases]) => {
    const release: Release = releases[mariadb ? 1 : 0];
    return [ability, release !== "never" && version.atLeast(...release)];
  });
  const mysqlFrom = (...release: Parameters<typeof version.atLeast>) => !mariadb && version.atLeast(...release);
  const mariadbOrder = version.atLeast(11, 5) ? "uca1400_ai_ci" : "general_ci";
  return {
    name: `${DIALECT_NAMES[dialect]} ${version}`,
    mariadb,
    has: Object.fromEntries(abilities),
    maxRowVersions: mysqlFrom(9, 1) ? 255 : mysqlFrom(8, 0, 29) ? 64 : Number.POSITIVE_INFINITY,
    defaultCharset: version.atLeast(8) ? "utf8mb4" : "latin1",
    utf8mb4Order: mysqlFrom(8) ? "0900_ai_ci" : mariadbOrder,
    runsComment(isForMariadb, release) {
      // MariaDB leaves those from 5.7 on to MySQL.
      if (isForMariadb ? !mariadb : mariadb && release >= 50_700 && release < 100_000) return false;
      return version.atLeast(Math.floor(release / 10_000), Math.floor(release / 100) % 100, release % 100);
    },
  };
}
