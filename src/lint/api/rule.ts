import type { LintSettings, RuleLevel } from "../../config/guard-config.js";
import type { Layout } from "../../migrations/layout.js";
import type { Direction, Migration, MigrationFile } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import type { Script } from "../../sql/script.js";
import type { ServerVersion } from "../../sql/server-version.js";
import type { Statement } from "../../sql/statement.js";
import type { Transaction } from "../../sql/transactions.js";
import type { Span } from "../../text/source.js";
import type { Change } from "./change.js";
import type { Fault } from "./fault.js";
import type { Schema, Table } from "./schema.js";

/**
 * - `fails`: errors at run time
 * - `blocks`: stops reads or writes for a time that grows with the table
 * - `destroys`: loses data
 * - `breaks`: breaks application code that is still running
 * - `style`: advice
 */
export const CATEGORIES = ["fails", "blocks", "destroys", "breaks", "style"] as const;

export type Category = (typeof CATEGORIES)[number];

/** One statement, just replayed. A statement inside a DO block is a step of its own. Dialects add fields. */
export interface Step {
  /** The top-level statement that this is, or is part of. */
  readonly statement: Statement;
  /** Where the step is in the file. */
  readonly span: Span;
  readonly sql: string;
  readonly transaction: Transaction;
  readonly changes: readonly Change[];
  /** What it does in the dialect's own terms. */
  readonly effects?: readonly { readonly kind: string }[];
  /** The table or view that the statement is about, where the dialect says. */
  readonly table?: Table | undefined;
  /** The parser's tree, where the dialect has a complete parser. */
  readonly ast?: unknown;
  /** Why the server would refuse to parse it. */
  readonly syntaxError?: { readonly message: string; readonly at: Span; readonly hint?: string };
  /** Why the server would refuse it, given the schema. */
  readonly fault?: Fault | undefined;
  /** For a statement of a routine or a trigger, a sentence that says which. `span` is then that of what ran it. */
  readonly via?: string;
  /** An UPDATE or DELETE as `--fix` would cut it up, where the dialect has batches. Ask only for a report. */
  inBatches?(context: RuleContext): Pick<Report, "migrations">;
}

/** A table, or the SQL name of a table or object that a step creates, drops or renames something to. */
export type Subject = Table | string;

/** The steps of a file on one side of a step, in order, less repeated plain data changes. */
export interface Steps<S extends Step = Step> {
  /** A rule that searches these for each step takes time that grows with the square of the file. */
  readonly all: readonly S[];
  about(...subjects: Subject[]): readonly S[];
}

/** What other linters call a rule. A name that squawk leaves off by default goes in `squawkOptIn`. */
export interface Peers {
  readonly dieselGuard?: readonly string[];
  readonly squawk?: readonly string[];
  readonly squawkOptIn?: readonly string[];
}

/** One migration of a safe alternative. */
export interface SafeMigration {
  /** Complete statements, which run as they stand. */
  readonly sql: string;
  /** False when it has to run outside a transaction. The report says how, for the project's layout. */
  readonly inTransaction?: false;
}

export interface Report<S extends Step = Step> {
  /** A few words, such as `CREATE INDEX without CONCURRENTLY`. */
  readonly operation: string;
  /** What will happen, to which table, and what was unknown. */
  readonly problem: string;
  /** What to do instead, in prose. */
  readonly advice: string;
  /** The advice as SQL in the user's own names, one migration after another. */
  readonly migrations?: readonly SafeMigration[];
  /** The clause to point at. The default is the whole step. */
  readonly at?: Span;
  /** The existing tables that it affects, whose sizes `check --pending` adds. */
  readonly tables?: readonly Table[];
  /** Keeps it back unless a database was asked, and one of `tables` has this many rows there. */
  readonly minimumRows?: number;
  /** Those of `tables` whose size decides how long it takes, where that is not all of them. */
  readonly scaledBy?: readonly Table[];
  /** Makes one finding of a step's reports that have the same rule, operation and severity, and are left standing. */
  readonly group?:
    | {
        /** What this report is about, as it would stand in a list. */
        readonly item: string;
        describe(items: readonly string[]): Pick<Report, "problem"> & Partial<Pick<Report, "advice">>;
      }
    | undefined;
  /** The peers that report this very statement, where that is not all of the rule's. */
  readonly peers?: Peers;
  /** The severity under the recommended preset, where this case differs from the rule's usual one. */
  readonly severity?: RuleLevel;
  /** Asked at the end of the file, with the steps that followed and with all of them. True withdraws the report. */
  readonly unless?: (later: Steps<S>, whole: Steps<S>) => boolean;
  /** Asked after the last migration of the history. True withdraws the report. */
  readonly unlessFinally?: () => boolean;
  /** What makes it one hazard with other reports of the rule. Of those with equal lists, the first stands for the rest. */
  readonly hazard?: readonly unknown[];
  /** The fault that this reports. As an error it is the step's only finding, and what follows from it is left out. */
  readonly fault?: Fault;
}

/** What a rule knows of the file being checked. */
export interface FileContext {
  readonly dialect: Dialect;
  readonly version: ServerVersion;
  readonly settings: LintSettings;
  readonly layout: Layout;
  /** The whole history, in running order. */
  readonly migrations: readonly Migration[];
  /** `undefined` for a file outside any history. */
  readonly migration: Migration | undefined;
  readonly direction: Direction;
  readonly file: MigrationFile;
  readonly script: Script;
}

export interface RuleContext<S extends Step = Step, Model extends Schema = Schema> extends FileContext {
  /** The schema after the step. `step.changes` holds whatever it dropped. */
  readonly schema: Model;
  /** It grows as the file goes on, so take what is needed at once. */
  readonly earlier: Steps<S>;
  report(report: Report<S>): void;
}

/** Each text is one migration. A first line of `-- no-transaction` takes it out of the transaction. */
export interface Example {
  /** The default is the rule's first dialect. */
  readonly dialect?: Dialect;
  /** The server version that the example is checked against, where the default one would not do. */
  readonly version?: string;
  /** An earlier migration, which creates the tables and puts rows in them. */
  readonly history?: string;
  /** The rule reports this. */
  readonly unsafe: string;
  /** The rule passes these, run in order in its place. */
  readonly safe: readonly string[];
}

export interface RuleInfo {
  readonly id: string;
  readonly category: Category;
  /** Under the recommended preset. A rule that is off is not run, so its reports cannot raise this. */
  readonly severity: RuleLevel;
  readonly dialects: readonly Dialect[];
  /** One line. */
  readonly summary: string;
  /** Markdown: what happens and why, and when it is not reported. */
  readonly explanation: string;
  readonly examples: readonly Example[];
  readonly peers?: Peers;
  /** Rules that describe the same hazard better. If one reports the same clause, this one's report is dropped. */
  readonly yieldsTo?: readonly string[];
}

type KeysOf<Tree> = Tree extends object ? keyof Tree : never;

/** A kind of change or of effect, the kind of node at the top of the tree, or having a fault. */
type Deed<S extends Step> = Change["kind"] | NonNullable<S["effects"]>[number]["kind"] | KeysOf<S["ast"]> | "fault";

export interface Rule<S extends Step = Step, Model extends Schema = Schema> extends RuleInfo {
  /** Limits `check` to the steps that do one of these things. */
  readonly on?: readonly Deed<S>[];
  /** Called for each step, in order. */
  check?(step: S, context: RuleContext<S, Model>): void;
  /** Called once for each file, before its steps. Reports point at `at`, or at the first line. */
  checkFile?(context: RuleContext<S, Model>): void;
  /** The module that a custom rule came from. */
  readonly scriptPath?: string;
}
