import type { Finding } from "../../lint/finding.js";
import { plural } from "../../text/words.js";
import type { CheckReport } from "../check-report.js";
import { countsByRule, isLong, nextSteps, summary } from "../summary.js";
import { printable, printableLine, withoutLogCommands } from "../terminal.js";

/** GitHub refuses a comment of over 65,536 characters. */
const MAX_FINDINGS_LENGTH = 50_000;
const MAX_BLOCK_LENGTH = 4000;

/** For a job summary or a pull request. Errors come first, since a long report is cut. */
export function format(report: CheckReport): string {
  const findings = report.findings.toSorted((a, b) => Number(b.severity === "error") - Number(a.severity === "error"));
  const shown: string[] = [];
  let length = 0;
  for (const finding of findings) {
    const block = formatFinding(finding, report);
    length += block.length;
    if (length > MAX_FINDINGS_LENGTH) break;
    shown.push(block);
  }
  const left = findings.length - shown.length;
  const rows = countsByRule(report).map(({ rule, severity, count }) => `| ${code(rule)} | ${severity} | ${count} |`);
  const blocks = [
    "## Migration check",
    summary(report),
    ...(isLong(report) ? [["| Rule | Severity | Findings |", "|---|---|--:|", ...rows].join("\n")] : []),
    ...shown,
    ...(left > 0 ? [`${plural(left, "more finding")} did not fit here; \`migrate check\` prints them all.`] : []),
    ...(isLong(report)
      ? [
          "### Next steps",
          nextSteps(report)
            .map((step) => `- ${prose(step)}`)
            .join("\n"),
        ]
      : []),
  ];
  return withoutLogCommands(`${blocks.join("\n\n")}\n`);
}

function formatFinding(finding: Finding, { repositoryPath }: CheckReport): string {
  const { severity, rule, operation, focus, problem, advice, safeSql } = finding;
  return [
    `### ${severity === "error" ? "Error" : "Warning"}: ${prose(operation)}`,
    `${code(`${repositoryPath(finding.file)}:${focus.line ?? finding.line}`)} (${code(rule)})`,
    ...(focus.sourceLine ? [fenced(focus.sourceLine)] : []),
    prose(problem),
    `**Help:** ${prose(advice)}`,
    ...(safeSql ? [fenced(safeSql)] : []),
  ].join("\n\n");
}

/** Names from users' files stay text: no markup, link, mention or HTML. Spans in backticks stay code. */
function prose(text: string): string {
  return printableLine(cut(text)).replace(
    /`([^`]+)`|[\\`*[\]<>&|~#!$]|^[-+=]|(?<![a-z\d])_|_(?![a-z\d])|@|:(?=\/\/)|(?<=www)\./gi,
    (match, span?: string) => {
      if (span !== undefined) return code(span);
      // An escape does not stop a mention or a bare link, but a zero-width space does.
      return /^[@:.]$/.test(match) ? `${match}&#8203;` : `\\${match}`;
    },
  );
}

function code(text: string): string {
  const fence = fenceFor(text, 1);
  const padding = fence.length > 1 ? " " : "";
  return fence + padding + printableLine(text) + padding + fence;
}

function fenced(sql: string): string {
  const text = printable(cut(sql).replaceAll("\r\n", "\n"));
  const fence = fenceFor(text, 3);
  return `${fence}sql\n${text}\n${fence}`;
}

function fenceFor(text: string, shortest: number): string {
  return "`".repeat(Math.max(shortest, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length + 1)));
}

function cut(text: string): string {
  return text.length > MAX_BLOCK_LENGTH ? `${text.slice(0, MAX_BLOCK_LENGTH)} ...` : text;
}
