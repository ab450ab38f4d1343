import { realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import type { CheckResult } from "../../lint/check.js";
import type { RuleSet } from "../../lint/rule-set.js";
import type { CheckReport } from "../../report/check-report.js";
import { displayPath } from "../../report/terminal.js";
import { DIALECT_NAMES } from "../../sql/dialect.js";
import { DEFAULT_VERSIONS, ServerVersion } from "../../sql/server-version.js";
import { disk, findUpward } from "../../text/files.js";
import { listOf } from "../../text/words.js";
import { styleFor } from "../output.js";

/** A result made ready for formatting on `stream`. Files under an absolute argument keep that spelling. */
export function reportOf(
  result: CheckResult,
  rules: RuleSet,
  stream: NodeJS.WriteStream,
  args: readonly string[] = [],
): CheckReport {
  const style = styleFor(stream);
  const absolute = args.filter((arg) => isAbsolute(arg));
  let root: string | undefined;
  return {
    ...result,
    rules: rules.all,
    readAs: readAs(result, rules),
    style,
    userPath: (file) => (absolute.some((arg) => file.startsWith(arg)) ? file : displayPath(file, style.cwd)),
    repositoryPath(file) {
      if (!isAbsolute(file)) return file;
      root ??= repositoryRoot(style.cwd) ?? repositoryRoot(dirname(file)) ?? style.cwd;
      return relative(...tracked(root, file)).replaceAll(sep, "/");
    },
  };
}

function readAs({ dialects }: CheckResult, { settings }: RuleSet): string {
  const named = dialects.map(({ dialect, basis }) => {
    const version = new ServerVersion(settings.versions[dialect] ?? DEFAULT_VERSIONS[dialect]);
    return `${DIALECT_NAMES[dialect]} ${version}${basis ? ` (${basis})` : ""}`;
  });
  return named.length > 0 ? `Read as ${listOf([...new Set(named)])}.` : "";
}

/** Git tracks a linked file under the path that the link leads to, and only there can an annotation be shown. */
function tracked(root: string, file: string): [root: string, file: string] {
  const existing = findUpward(file, (path) => disk.kindOf(path) !== undefined) ?? file;
  const [realRoot, real] = [realpathSync(root), join(realpathSync(existing), relative(existing, file))];
  return real.startsWith(join(realRoot, sep)) ? [realRoot, real] : [root, file];
}

function repositoryRoot(start: string): string | undefined {
  return findUpward(start, (folder) => disk.kindOf(join(folder, ".git")) !== undefined);
}
