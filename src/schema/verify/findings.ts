import type { MigrateError, Place } from "../../errors.js";
import type { Migration, MigrationFile } from "../../migrations/migration.js";
import { quoteString } from "../../sql/quote.js";
import type { Statement } from "../../sql/statement.js";
import { COLUMN_ORDER } from "../catalog/object.js";
import type { Difference } from "./compare.js";
import { keepsEnumValues } from "./excuses.js";

/** How much of two long definitions is shown on each side of the place where they part. */
const CONTEXT = 60;

export interface Finding extends Partial<Pick<Difference, "object" | "trait">> {
  readonly kind:
    | Difference["kind"]
    | "up-failed"
    | "down-failed"
    | "reapply-failed"
    | "reapply-differs"
    | "no-down"
    | "statement-withheld";
  readonly severity: "error" | "notice";
  readonly message: string;
  readonly place: Place;
  readonly details?: readonly string[];
}

const FAILURES = {
  "up-failed": "the up file fails",
  "down-failed": "the down file fails",
  "reapply-failed": "the up file fails when it runs again after the down file",
} as const;

export function failed(kind: keyof typeof FAILURES, error: MigrateError, file: MigrationFile): Finding {
  const message = `${FAILURES[kind]}: ${error.message}`;
  return { kind, severity: "error", message, place: error.place ?? { file: file.path }, details: error.details };
}

/** An ADD VALUE that meets the value which no down file could drop is only a notice. */
export function failedAgain(error: MigrateError, up: MigrationFile, earlier: readonly Finding[]): Finding {
  const finding = failed("reapply-failed", error, up);
  const label = /^enum label "(.*)" already exists$/s.exec(error.message)?.[1];
  const isKept = (each: Finding) =>
    keepsEnumValues(each) && each.trait?.actual.includes(quoteString(label ?? "", "postgres"));
  if (label === undefined || !earlier.some(isKept)) return finding;
  return { ...finding, severity: "notice", details: ["with ADD VALUE IF NOT EXISTS it could be run again"] };
}

export function noDown({ up }: Migration): Finding {
  return { kind: "no-down", severity: "notice", message: "there is no down file", place: { file: up.path } };
}

export function withheld({ source, start }: Statement): Finding {
  return {
    kind: "statement-withheld",
    severity: "notice",
    message: "this statement reaches outside the scratch database, so it was not run as written",
    place: { file: source.path, ...source.positionAt(start) },
  };
}

/** A difference between the schema before the up file and the schema after the down file. */
export function afterDown(difference: Difference, down: MigrationFile, excuse: string | undefined): Finding {
  const { kind, object, trait } = difference;
  const subject = `${object.kind} ${object.name}`;
  const message = {
    "left-behind": `the down file leaves ${subject} behind`,
    "not-restored": `the down file does not restore ${subject}`,
    changed: `the down file does not restore the ${trait?.name} of ${subject}`,
    "column-order": `the down file leaves the columns of ${subject} in another order`,
  }[kind];
  return {
    ...difference,
    severity: excuse || kind === "column-order" ? "notice" : "error",
    message: excuse ? `${message}, but ${excuse}` : message,
    place: { file: down.path },
    details: contrast(trait),
  };
}

/** A difference between the schemas after the first and the second run of the up file. */
export function afterReapplying(difference: Difference, up: MigrationFile): Finding {
  const { kind, object, trait } = difference;
  const what = trait ? `has another ${trait.name}` : `is ${kind === "left-behind" ? "new" : "missing"}`;
  return {
    ...difference,
    kind: "reapply-differs",
    severity: kind === "column-order" ? "notice" : "error",
    message: `after the up file runs again, ${object.kind} ${object.name} ${what}`,
    place: { file: up.path },
    details: contrast(trait),
  };
}

/** A trait's two values, each after its label, cut down to where they part. */
export function contrast(trait: Difference["trait"], [first, second] = ["before:", "after: "]): string[] {
  if (!trait) return [];
  const [expected = "", actual = ""] = [trait.expected, trait.actual].map((text) => text.replace(/\s+/g, " ").trim());
  if (trait.name === COLUMN_ORDER) return [`${first} ${expected}`, `${second} ${actual}`];
  let at = 0;
  while (at < expected.length && expected[at] === actual[at]) at++;
  const start = Math.max(0, at - CONTEXT);
  const end = at + CONTEXT;
  const shown = (text: string) =>
    `${start > 0 ? "..." : ""}${text.slice(start, end)}${text.length > end ? "..." : ""}` || "(none)";
  return [`${first} ${shown(expected)}`, `${second} ${shown(actual)}`];
}
