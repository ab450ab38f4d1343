import { join } from "node:path";
import { MigrateError } from "../errors.js";
import type { Framework } from "../migrations/migration.js";
import type { Engine } from "../sql/dialect.js";
import { disk, findUpward } from "../text/files.js";
import { readToml } from "../text/toml.js";
import { isTable } from "./table-reader.js";

export const CARGO_MANIFEST = "Cargo.toml";

/** What a crate's dependencies on Diesel and SQLx say. */
export interface Manifest {
  /** Unset when it depends on both, or on neither. */
  readonly framework: Framework | undefined;
  /** The engines whose features it turns on, or offers to. */
  readonly engines: readonly Engine[];
}

type Table = Readonly<Record<string, unknown>>;

interface Dependency {
  readonly framework: Framework;
  readonly features: readonly string[];
}

const CRATES: Readonly<Record<Framework, RegExp>> = {
  diesel: /^diesel(?:[-_](?:async|migrations))?$/,
  sqlx: /^sqlx$/,
};
const FEATURES: Readonly<Record<Engine, RegExp>> = {
  postgres: /^(?:postgres|all-databases)/,
  mysql: /^(?:mysql|mariadb|all-databases)/,
  sqlite: /sqlite|^all-databases/,
};

/** The folder of the crate or workspace that `start` lies in. */
export function crateAround(start: string): string | undefined {
  return findUpward(start, (folder) => disk.kindOf(join(folder, CARGO_MANIFEST)) === "file");
}

/** The manifest around `start`. A workspace's root that uses neither framework itself speaks for its members. */
export function readManifest(start: string): Manifest {
  const crate = crateAround(start);
  const own = crate === undefined ? [] : dependenciesOf(crate);
  const used = own.length > 0 || crate === undefined ? own : dependenciesOfWorkspace(crate);
  const frameworks = new Set(used.map(({ framework }) => framework));
  const features = used.flatMap((dependency) => dependency.features);
  return {
    framework: frameworks.size === 1 ? [...frameworks][0] : undefined,
    engines: (Object.keys(FEATURES) as Engine[]).filter((engine) =>
      features.some((each) => FEATURES[engine].test(each)),
    ),
  };
}

function dependenciesOf(crate: string): Dependency[] {
  const manifest = read(crate);
  const scopes = [manifest, ...Object.values(tableOf(manifest.target)).map(tableOf)];
  const offered = Object.values(tableOf(manifest.features)).flatMap(stringsOf);
  return scopes
    .flatMap((scope) => [scope.dependencies, scope["dev-dependencies"], scope["build-dependencies"]])
    .flatMap((table) => Object.entries(tableOf(table)))
    .flatMap(([name, entry]) => {
      const inherited = tableOf(entry).workspace === true && couldBeOurs(name) ? sharedEntry(crate, name) : undefined;
      const forwarded = offered.flatMap((feature) => {
        const [dependency, own] = feature.split(/\??\//);
        return dependency === name && own ? own : [];
      });
      return dependencyOf(name, [inherited, entry, { features: forwarded }]);
    });
}

function dependenciesOfWorkspace(root: string): Dependency[] {
  const workspace = tableOf(read(root).workspace);
  const members = stringsOf(workspace.members).flatMap((member) => {
    const folder = join(root, member.replace(/\*$/, ""));
    if (!member.endsWith("*") || disk.kindOf(folder) !== "directory") return folder;
    return disk.list(folder).map(({ name }) => join(folder, name));
  });
  return [
    ...Object.entries(tableOf(workspace.dependencies)).flatMap(([name, entry]) => dependencyOf(name, [entry])),
    ...members.flatMap(dependenciesOf),
  ];
}

/** Spares reading the workspace's manifest again for each of a crate's other dependencies. */
function couldBeOurs(name: string): boolean {
  return /diesel|sqlx/.test(name);
}

function sharedEntry(crate: string, name: string): unknown {
  const root = findUpward(crate, (folder) => isTable(read(folder).workspace));
  return root && tableOf(tableOf(read(root).workspace).dependencies)[name];
}

/** `entries` are the places that describe one dependency, which `package` may rename. */
function dependencyOf(name: string, entries: readonly unknown[]): Dependency[] {
  const tables = entries.map(tableOf);
  const crate = String(tables.find((table) => table.package)?.package ?? name);
  const framework = (Object.keys(CRATES) as Framework[]).find((each) => CRATES[each].test(crate));
  return framework ? [{ framework, features: tables.flatMap((table) => stringsOf(table.features)) }] : [];
}

/** A manifest that cannot be read says nothing. It is Cargo's to complain of. */
function read(folder: string): Table {
  const path = join(folder, CARGO_MANIFEST);
  try {
    return disk.kindOf(path) === "file" ? readToml(path).values : {};
  } catch (error) {
    if (error instanceof MigrateError) return {};
    throw error;
  }
}

function tableOf(value: unknown): Table {
  return isTable(value) ? value : {};
}

function stringsOf(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === "string") : [];
}
