import {
  displayPath,
  excerpt,
  formatPlace,
  printable,
  printableLine,
  type Style,
  withoutLogCommands,
} from "../../report/terminal.js";
import type { Finding } from "../../schema/verify/findings.js";
import type { Observation } from "../../schema/verify/observe.js";
import type { MigrationReport, Verification } from "../../schema/verify/verify.js";
import { DIALECT_NAMES } from "../../sql/dialect.js";
import { plural } from "../../text/words.js";

export function hasErrors({ findings }: MigrationReport): boolean {
  return findings.some(({ severity }) => severity === "error");
}

/** Empty for a migration with nothing to say about it. Those with no down file are only counted, in the summary. */
export function formatReport(
  { migration, findings, observations }: MigrationReport,
  style: Style,
  quiet: boolean,
): string {
  const lines = [
    ...findings.filter(({ kind }) => kind !== "no-down").flatMap((finding) => formatFinding(finding, style)),
    ...observations
      .filter(({ blocking }) => blocking || !quiet)
      .map((observation) => formatObservation(observation, style)),
  ];
  if (lines.length === 0) return "";
  return withoutLogCommands(
    `${style.colour.bold(printableLine(migration.name))}\n${lines.map((line) => `  ${line}\n`).join("")}\n`,
  );
}

function formatFinding({ severity, message, place, details = [] }: Finding, style: Style): string[] {
  const { colour } = style;
  const paint = severity === "error" ? colour.red.bold : colour.cyan;
  const location = place.line === undefined ? [] : [`  ${colour.dim("-->")} ${formatPlace(place, style.cwd)}`];
  return [
    `${paint(`${severity}:`)} ${printableLine(message)}`,
    ...location,
    ...excerpt(place, 1, style, paint),
    ...details.flatMap((detail) => printable(detail).split("\n")).map((line) => `  ${line}`),
  ];
}

function formatObservation({ line, table, lock, rewrite, scan, blocking }: Observation, { colour }: Style): string {
  const work = (rewrite && "rewrites") || (scan && "scans") || "locks";
  const label = blocking ? colour.yellow.bold("blocks:") : colour.dim("lock:");
  return `${label} line ${line} ${work} ${printableLine(table)}${lock ? ` (${lock})` : ""}`;
}

export function formatSummary({ server, reports, notReached }: Verification): string {
  const count = (test: (report: MigrationReport) => boolean) => reports.filter(test).length;
  const some = (number: number, one: string, many: string) => (number > 0 ? [plural(number, one, many)] : []);
  const failed = count(hasErrors);
  const outcome = [
    failed > 0 ? `${failed} with errors` : "no errors",
    ...some(
      count(({ findings }) => findings.some(({ kind }) => kind === "no-down")),
      "has no down file",
      "have no down file",
    ),
    ...some(
      count(({ observations }) => observations.some(({ blocking }) => blocking)),
      "blocks writes during a scan or rewrite",
      "block writes during a scan or rewrite",
    ),
    ...some(notReached.length, "more was not reached", "more were not reached"),
  ].join("; ");
  return `Verified ${plural(reports.length, "migration")} on ${DIALECT_NAMES[server.dialect]} ${server.version}: ${outcome}`;
}

export function toJson({ server, reports, notReached }: Verification, cwd: string) {
  return {
    ok: !reports.some(hasErrors),
    dialect: server.dialect,
    server_version: server.version,
    migrations: reports.map(({ migration, findings, observations }) => ({
      version: migration.version,
      name: migration.name,
      findings: findings.map(({ kind, severity, message, place, object, trait, details = [] }) => ({
        kind,
        severity,
        message,
        file: displayPath(place.file, cwd),
        line: place.line ?? null,
        object: object ?? null,
        trait: trait ?? null,
        details,
      })),
      locks: observations.map((observation) => ({ ...observation, lock: observation.lock ?? null })),
    })),
    not_reached: notReached.map(({ name }) => name),
  };
}
