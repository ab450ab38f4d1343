import { basename, extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { RULE_LEVELS } from "../config/guard-config.js";
import { isTable } from "../config/table-reader.js";
import { MigrateError, messageOf } from "../errors.js";
import { isLitter } from "../migrations/layout.js";
import { DIALECTS } from "../sql/dialect.js";
import { disk } from "../text/files.js";
import { didYouMean } from "../text/suggest.js";
import { listOf } from "../text/words.js";
import { CATEGORIES, type Report, type Rule, type RuleContext, type Step } from "./api/rule.js";
import { importModule } from "./import-module.js";
import { namesOf } from "./rule-set.js";

const GUIDE = "docs/custom-rules.md in the migrate-guard package";

const isText = (value: unknown) => typeof value === "string" && value !== "";
const oneOf = (choices: readonly string[]) =>
  [
    (value: unknown) => choices.includes(value as string),
    listOf(
      choices.map((choice) => `"${choice}"`),
      "or",
    ),
  ] as const;

/** A custom rule gets the steps around its own as plain lists. */
type GivenReport = Omit<Report, "unless"> & { readonly unless?: (later: readonly Step[]) => boolean };
type GivenContext = Omit<RuleContext, "earlier" | "report"> & {
  readonly earlier: readonly Step[];
  report(report: GivenReport): void;
};
type GivenRule = Omit<Rule, "check"> & { check(step: Step, context: GivenContext): unknown };

/** What a module may set, each with its test and how to say what is expected. */
const FIELDS: Readonly<Record<string, readonly [(value: unknown) => boolean, string]>> = {
  id: [
    (value) => typeof value === "string" && /^[\w.-]+$/.test(value),
    "a name of letters, digits, dashes and underscores",
  ],
  category: oneOf(CATEGORIES),
  severity: oneOf(RULE_LEVELS),
  dialects: [
    (value) => Array.isArray(value) && value.every((each) => DIALECTS.includes(each)),
    `a list of ${listOf(DIALECTS, "or")}`,
  ],
  summary: [isText, "text"],
  explanation: [isText, "text"],
  examples: [
    (value) => Array.isArray(value) && value.every((each) => isText(each?.unsafe) && Array.isArray(each.safe)),
    "a list of { unsafe, safe }",
  ],
  check: [(value) => typeof value === "function", "a function"],
};

/** Loads the rules in `directory`: the default export of each .js or .mjs module. */
export async function loadCustomRules(directory: string, builtin: readonly Rule[]): Promise<Rule[]> {
  if (disk.kindOf(directory) !== "directory") {
    throw invalid(
      directory,
      "custom_checks_dir is not a folder",
      "create it, or remove the key from diesel-guard.toml",
    );
  }
  const files = disk
    .list(directory)
    .map(({ name }) => name)
    .filter((name) => !isLitter(name))
    .sort();
  const [unsupported, ...others] = files.filter(
    (name) => /\.(?:rhai|[cm]?ts|cjs)$/.test(name) && !name.endsWith(".d.ts"),
  );
  if (unsupported) {
    const hint = unsupported.endsWith(".rhai")
      ? `port it to JavaScript; see "Porting from Rhai" in ${GUIDE}`
      : "save or compile it as .mjs";
    throw new MigrateError("custom-rule", "this check cannot be run: custom rules are .js or .mjs modules", {
      place: { file: join(directory, unsupported) },
      details: others.map((name) => `also ${name}`),
      hint,
    });
  }

  const rules: Rule[] = [];
  const taken = new Set(builtin.flatMap((rule) => namesOf(rule)));
  for (const name of files.filter((each) => /\.m?js$/.test(each) && !each.startsWith("_"))) {
    const rule = await loadRule(join(directory, name));
    if (taken.has(rule.id))
      throw invalid(join(directory, name), `a rule called "${rule.id}" already exists`, "give it another id");
    taken.add(rule.id);
    rules.push(rule);
  }
  return rules;
}

async function loadRule(path: string): Promise<Rule> {
  const { default: exported } = await importModule(pathToFileURL(path).href).catch((error: unknown) => {
    const mayBeCommonJs = path.endsWith(".js") && /\b(?:export|import)\b/.test(messageOf(error));
    const hint = mayBeCommonJs ? "rename it to .mjs if package.json makes .js files CommonJS" : "correct the module";
    throw invalid(path, `this rule cannot be loaded: ${messageOf(error)}`, hint);
  });
  if (!isTable(exported) || exported.check === undefined) {
    const hint = `write \`export default { check(step, context) { … } }\`, or start the file's name with _ if it is a helper`;
    throw invalid(path, "this module does not export a rule", hint);
  }
  const fields = { id: basename(path, extname(path)), ...exported };
  for (const [key, value] of Object.entries(fields)) {
    const [test, expected] = (Object.hasOwn(FIELDS, key) && FIELDS[key]) || [];
    if (!test)
      throw invalid(path, `a rule has no field "${key}"`, didYouMean(key, Object.keys(FIELDS)) ?? `see ${GUIDE}`);
    if (!test(value)) throw invalid(path, `the rule's ${key} must be ${expected}`, `see ${GUIDE}`);
  }
  const defaults = {
    category: "style",
    severity: "error",
    dialects: DIALECTS,
    summary: fields.id,
    explanation: "",
    examples: [],
  };
  const rule = { ...defaults, ...fields, scriptPath: path } as unknown as GivenRule;
  return { ...rule, check: (step, context) => runGuarded(rule, step, context) };
}

/** A rule that fails has checked nothing, so it fails the whole check by name. */
function runGuarded(rule: GivenRule, step: Step, context: RuleContext): void {
  const guarded = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      if (error instanceof MigrateError) throw error;
      throw new MigrateError("custom-rule", `the custom rule ${rule.id} failed: ${messageOf(error)}`, {
        place: context.script.source.placeAt(step.span.start),
        details: [`rule: ${rule.scriptPath}`],
        hint: `correct the rule, or turn it off with ${rule.id} = "off" under [rules]`,
        cause: error,
      });
    }
  };
  const report = (given: GivenReport) => {
    const { operation, problem, advice, migrations, at, tables, severity, unless } = given;
    if (![operation, problem, advice].every(isText))
      throw new Error("a report needs operation, problem and advice, each as text");
    if (migrations?.some(({ sql }) => !isText(sql))) throw new Error("each of a report's migrations needs its sql");
    if (severity !== undefined && !RULE_LEVELS.includes(severity)) throw new Error(`"${severity}" is not a severity`);
    context.report({
      operation,
      problem,
      advice,
      migrations,
      at,
      tables,
      severity,
      unless: unless && ((later) => guarded(() => unless(later.all))),
    });
  };
  guarded(() => {
    const result: unknown = rule.check(step, { ...context, earlier: context.earlier.all, report });
    if (result instanceof Promise) result.catch(() => undefined);
    // A returned violation or a late report would be lost without a word.
    if (typeof result === "object" && result !== null)
      throw new Error("check must call context.report, and not be async or return a value");
  });
}

function invalid(file: string, message: string, hint: string): MigrateError {
  return new MigrateError("custom-rule", message, { place: { file }, hint });
}
