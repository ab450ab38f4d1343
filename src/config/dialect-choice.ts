import { ifReadable, MigrateError } from "../errors.js";
import type { MigrationFile } from "../migrations/migration.js";
import { DIALECT_NAMES, type Dialect, type Engine } from "../sql/dialect.js";
import { ENGINES, foreignSql } from "../sql/dialect-signs.js";
import { hidePasswords } from "../text/passwords.js";
import { listOf } from "../text/words.js";

/** The basis of the default dialect. */
export const ASSUMED = "assumed";

export interface DialectChoice {
  readonly dialect: Dialect;
  /** Where it came from, such as "from Cargo.toml", unless the user stated it. */
  readonly basis?: string;
}

/** What something other than the SQL says about the engine. */
export interface Claim {
  readonly source: string;
  readonly engines: readonly Engine[];
  /** Whether the user pointed at this engine, so that one later file in another's SQL is that file's mistake. */
  readonly isFirm?: boolean;
}

/** How many times as many files must speak against every other engine before the few odd ones count as mistakes. */
const CLEAR_MAJORITY = 3;

const FOLDER_WORDS: readonly (readonly [Dialect, RegExp])[] = [
  ["postgres", /(?<![a-z])(?:postgres(?:ql)?|pg)(?![a-z])/i],
  ["mariadb", /mariadb/i],
  ["mysql", /mysql/i],
  ["sqlite", /sqlite/i],
];

export function dialectOfFolderName(name: string): Dialect | undefined {
  return FOLDER_WORDS.find(([, pattern]) => pattern.test(name))?.[0];
}

/**
 * The engine that `files` are for. It throws rather than pick one that they contradict, or one of two that they fit
 * equally. `named` is what their folder's name suggests, which only settles a tie.
 */
export function chooseEngine(
  claim: Claim | undefined,
  files: readonly MigrationFile[],
  named: Engine | undefined,
): DialectChoice {
  const evidence = new Evidence(files);
  const candidates = claim?.engines ?? ENGINES;
  const preferred = candidates.find((engine) => engine === named) ?? candidates[0] ?? "postgres";
  if (claim && candidates.length === 1) {
    refuseContradicted(preferred, claim, evidence);
    return { dialect: preferred, basis: `from ${claim.source}` };
  }

  const others = (engine: Engine) => candidates.filter((each) => each !== engine);
  if (evidence.against(preferred).length === 0) {
    if (others(preferred).every((engine) => evidence.isAnyAgainst(engine)))
      return { dialect: preferred, basis: "from the SQL" };
    if (preferred === named) return { dialect: preferred, basis: "from the folder's name" };
    if (preferred === "postgres") return { dialect: preferred, basis: ASSUMED };
  }
  const [best = preferred] = candidates.toSorted((a, b) => evidence.against(a).length - evidence.against(b).length);
  const odd = evidence.against(best).length;
  const rivals = others(best).filter((engine) => evidence.against(engine).length < Math.max(1, CLEAR_MAJORITY * odd));
  if (claim) refuseContradicted(best, claim, evidence);
  if (rivals.length === 0) return { dialect: best, basis: "from the SQL" };
  const message =
    odd === 0
      ? `the SQL could be for ${namesOf([best, ...rivals])}, and nothing says which`
      : "the files are not all in one dialect of SQL, and nothing says which is meant";
  throw evidence.refusal(message, candidates);
}

function refuseContradicted(engine: Engine, { source, engines, isFirm }: Claim, evidence: Evidence): void {
  const against = evidence.against(engine);
  if (against.length === 0) return;
  if (isFirm && against.length === 1 && against[0]?.file !== evidence.files[0]) return;
  const better = ENGINES.filter((other) => evidence.against(other).length < against.length);
  if (better.length === 0) return;
  const message = `${source} says ${namesOf(engines)}, but the SQL seems to be for ${namesOf(better)}`;
  throw evidence.refusal(message, engines);
}

function namesOf(engines: readonly Engine[]): string {
  return listOf(
    engines.map((engine) => DIALECT_NAMES[engine]),
    "or",
  );
}

interface Sign {
  readonly file: MigrationFile;
  readonly offset: number;
  readonly text: string;
}

/** The files that speak against each engine. They are searched only for the engines that are asked about. */
class Evidence {
  readonly files: readonly MigrationFile[];
  readonly #signs = new Map<Engine, Sign[]>();

  constructor(files: readonly MigrationFile[]) {
    this.files = files;
  }

  against(engine: Engine): readonly Sign[] {
    const signs = this.#signs.get(engine) ?? this.files.flatMap((file) => signIn(file, engine) ?? []);
    this.#signs.set(engine, signs);
    return signs;
  }

  isAnyAgainst(engine: Engine): boolean {
    return this.files.some((file) => signIn(file, engine));
  }

  /** An error that shows the first sign against each of `engines`. */
  refusal(message: string, engines: readonly Engine[]): MigrateError {
    const signs = engines.flatMap((engine) =>
      this.against(engine)
        .slice(0, 1)
        .map((sign) => ({ ...sign, engine })),
    );
    const [first] = signs;
    return new MigrateError("config", message, {
      place: first?.file.source.placeAt(first.offset),
      details: signs.map(({ engine, file, offset, text }) => {
        const where = file === first?.file ? "" : ` of ${file.path.split(/[\\/]/).slice(-2).join("/")}`;
        return `${DIALECT_NAMES[engine]} does not take ${hidePasswords(text)} (line ${file.source.lineAt(offset)}${where})`;
      }),
      hint: "say which it is with --dialect, or with `dialect` in diesel-guard.toml",
    });
  }
}

/** By a file's bytes, because a language server chooses again after each edit to one file. */
const searched = new WeakMap<Buffer, Map<Engine, ReturnType<typeof foreignSql>>>();

function signIn(file: MigrationFile, engine: Engine): Sign | undefined {
  return ifReadable(() => {
    const signs = searched.get(file.bytes) ?? new Map<Engine, ReturnType<typeof foreignSql>>();
    if (!signs.has(engine)) searched.set(file.bytes, signs.set(engine, foreignSql(file.source.text, engine)));
    const sign = signs.get(engine);
    return sign && { ...sign, file };
  });
}
