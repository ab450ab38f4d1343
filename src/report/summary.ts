import type { ChalkInstance } from "chalk";
import type { Severity } from "../lint/finding.js";
import { plural } from "../text/words.js";
import type { CheckReport } from "./check-report.js";

/** From this many findings on, the first has scrolled well out of sight. */
const LONG_REPORT = 10;

export function isLong({ findings }: CheckReport): boolean {
  return findings.length >= LONG_REPORT;
}

/** The last line of a report for people. */
export function summary({ findings, filesChecked, readAs }: CheckReport, colour?: ChalkInstance): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const counts = `${plural(errors, "error")}, ${plural(findings.length - errors, "warning")}.`;
  const outcome = findings.length === 0 ? "no problems." : counts;
  const paint = findings.length === 0 ? colour?.green : (errors > 0 ? colour?.red : colour?.yellow)?.bold;
  return `Checked ${plural(filesChecked, "file")}: ${paint?.(outcome) ?? outcome} ${readAs}`.trimEnd();
}

/** Errors first, and then the most frequent. */
export function countsByRule({ findings }: CheckReport): { rule: string; severity: Severity; count: number }[] {
  const counts = new Map<string, { rule: string; severity: Severity; count: number }>();
  for (const { rule, severity } of findings) {
    const key = `${severity} ${rule}`;
    counts.set(key, { rule, severity, count: (counts.get(key)?.count ?? 0) + 1 });
  }
  return [...counts.values()].sort(
    (a, b) => Number(b.severity === "error") - Number(a.severity === "error") || b.count - a.count,
  );
}

/** Sentences, with commands in backticks. */
export function nextSteps(report: CheckReport): string[] {
  const rule = countsByRule(report)[0]?.rule ?? "RULE";
  const latest = report.findings.findLast(({ origin }) => origin?.context.migration)?.origin?.context.migration;
  const canFix = report.findings.some(({ origin }) => origin?.context.dialect === "postgres");
  return [
    ...(latest
      ? [
          `If these migrations are already deployed, put \`start_after = "${latest.version}"\` in diesel-guard.toml, and only later ones are reported. Where there is no such file yet, \`migrate init\` writes it.`,
        ]
      : []),
    ...(canFix ? ["`migrate check --fix` rewrites new migrations into their safe forms, where it can."] : []),
    `\`migrate explain ${rule}\` describes a rule and the safe way.`,
    `\`-- migrate:allow ${rule} -- reason\` above a statement accepts a finding that you have reviewed.`,
  ];
}
