import type { Rule } from "../lint/api/rule.js";
import type { Finding } from "../lint/finding.js";
import type { Style } from "./terminal.js";

/** What every format is made from. */
export interface CheckReport {
  readonly findings: readonly Finding[];
  readonly filesChecked: number;
  /** A sentence that names each dialect and server version that was used. */
  readonly readAs: string;
  readonly rules: readonly Rule[];
  readonly style: Style;
  /** A file's path as the user would write it. */
  readonly userPath: (file: string) => string;
  /** A file's path from the root of the repository, which is what CI systems resolve. */
  readonly repositoryPath: (file: string) => string;
}
