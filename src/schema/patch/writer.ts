// What an engine supplies so that its schemas can be dumped and patched.
import { MigrateError } from "../../errors.js";
import type { Statement } from "../../sql/statement.js";
import type { SchemaObject } from "../catalog/object.js";
import type { Queryable } from "../catalog/query.js";

export interface Rename {
  readonly from: string;
  readonly to: string;
}

/** The SQL from one schema to another. Statements have no terminator. */
export interface Patch {
  readonly statements: readonly string[];
  /** What it may destroy, each as a phrase such as "drops column users.age". */
  readonly losses: readonly string[];
  /** False if the statements must run outside the runner's transaction. */
  readonly inTransaction?: boolean;
  /** Set if these only prepare the way and must be committed first. It names the migration that holds them. */
  readonly preparation?: string;
  /** A statement to put first if the patch fails without it. */
  readonly leniency?: string;
}

export interface ReadOptions<T> {
  /** Whether a table of this bare name is a runner's own, which is left out with all its parts. */
  isTracking(table: string): boolean;
  /** The reading that this one will be compared with, whose way of spelling names it follows. */
  readonly like?: readonly T[];
}

/** `T` is the engine's own richer object. Two schemas are the same when their kinds, names and traits are. */
export interface Writer<T extends SchemaObject = SchemaObject> {
  /** Everything that users made. It only reads, so it also serves a live database. */
  read(database: Queryable, options: ReadOptions<T>): Promise<T[]>;
  /** The statements that build a schema in a new database. */
  dump(schema: readonly T[]): readonly string[];
  /** With `whole`, the result is never a preparation. Throws `unhandled` for what it cannot write. */
  patch(from: readonly T[], to: readonly T[], options: { readonly whole: boolean }): Patch;
  /** The statements that rename an object of `from` and that take it back. Throws if the names do not fit. */
  rename(from: readonly T[], to: readonly T[], rename: Rename): { readonly up: string; readonly down: string };
  /** Statements as a file, for the engine's own client or for a runner. */
  render(statements: readonly string[], reader: "client" | "runner"): string;
  /** What was renamed between two readings of one database, where the server gives objects lasting ids. */
  renamed?(from: readonly T[], to: readonly T[]): Rename[];
  /** SQL that makes what else a schema expects to find. It is only ever run on a scratch database. */
  surroundings?(schema: readonly T[]): string;
  /** The statement that deletes every row of a scratch database with this schema. */
  emptying?(schema: readonly T[]): string;
  /** Roles belong to the server, so no patch or dump makes them. */
  readonly roles?: {
    of(schema: readonly T[]): string[];
    /** The role that an error says is missing. */
    missing(message: string): string | undefined;
    /** SQL that makes those that the server lacks. It is only ever run on a scratch database, which drops them. */
    provide(names: readonly string[]): string;
  };
  /** Whether a statement of the engine's own dump tool is no part of the schema, and might not load. */
  skips?(statement: Statement): boolean;
  /** A user's schema file without the name of its database, which `own` may be, and with every place where it was. */
  localise?(sql: string, own: string | undefined): string;
  /** Session settings under which schema files load. */
  readonly loading?: string;
  /** Traits whose text the server may write another way after reading back its own words. */
  readonly respelt?: ReadonlySet<string>;
  /** Such a trait without the respellings that the engine's own dump tool brings about. */
  loosen?(text: string): string;
}

/** `subjects` are as `kind name`. */
export function unhandled(subjects: readonly string[], reason = "objects of this kind are not handled"): MigrateError {
  const [first, ...others] = subjects;
  return new MigrateError("schema", `cannot write SQL for ${first}: ${reason}`, {
    details: others.map((subject) => `nor for ${subject}`),
    hint: "write this part by hand; nothing was written",
  });
}

/** One statement after another, with a blank line around each that has several lines. */
export function renderPlainly(statements: readonly string[]): string {
  return statements
    .map((sql, index) => {
      const previous = statements[index - 1];
      const isApart = previous !== undefined && (previous.includes("\n") || sql.includes("\n"));
      return `${isApart ? "\n" : ""}${sql};\n`;
    })
    .join("");
}
