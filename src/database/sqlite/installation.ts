import { existsSync } from "node:fs";
import { join } from "node:path";
import { MigrateError } from "../../errors.js";

interface Manager {
  /** What it leaves in a folder that it has installed into. */
  readonly marks: readonly string[];
  readonly build: string;
  readonly install: string;
}

const NPM = {
  build: "run `npm rebuild better-sqlite3 --ignore-scripts=false`",
  install: "`--include=optional`",
};

const MANAGERS: readonly Manager[] = [
  {
    marks: ["node_modules/.pnpm", "node_modules/.modules.yaml"],
    build: "run `pnpm approve-builds` and choose better-sqlite3, or `pnpm rebuild better-sqlite3` if it is approved,",
    install: "`--force`, and without `--no-optional`",
  },
  {
    marks: ["node_modules/.yarn-state.yml", ".pnp.cjs"],
    build: 'set `dependenciesMeta` to `{ "better-sqlite3": { "built": true } }` and run `yarn rebuild better-sqlite3`',
    install: "`yarn install`",
  },
  {
    marks: ["node_modules/.yarn-integrity"],
    build: "run `yarn install --force`, without `--ignore-scripts`,",
    install: "`--force`, and without `--ignore-optional`",
  },
  {
    marks: ["bun.lock", "bun.lockb"],
    build: "add better-sqlite3 to `trustedDependencies` and run `bun install --force`",
    install: "`--force`, and without `--omit=optional`",
  },
];

/** What to do about better-sqlite3, in the terms of the package manager that installed `ownFile`. */
export function unusablePackage(problem: "missing" | "unbuilt", ownFile: string, reason: string): MigrateError {
  const root = /^.*?(?=[\\/](?:node_modules|\.yarn)[\\/])|^.*(?=[\\/]dist[\\/])/s.exec(ownFile)?.[0] ?? ".";
  const { build, install } = MANAGERS.find(({ marks }) => marks.some((mark) => existsSync(join(root, mark)))) ?? NPM;
  if (problem === "unbuilt") {
    return new MigrateError("connection", "SQLite needs the package better-sqlite3, which is not built for this Node", {
      details: [reason.replace(/(?: Tried:)?\n.*/s, "")],
      hint: `${build} in ${root}`,
    });
  }
  return new MigrateError("connection", "SQLite needs the package better-sqlite3, which is not installed", {
    details: ["it is an optional dependency, which is also left out when its build fails"],
    hint: `install migrate-guard again with ${install}; without a ready-made binary the build needs Python and a C++ compiler`,
  });
}
