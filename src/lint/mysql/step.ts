// What the server does with a statement, beyond the changes that all dialects share. Rules turn these into findings.
import type { Span } from "../../text/source.js";
import type { Change } from "../api/change.js";
import type { Fault } from "../api/fault.js";
import type { Step } from "../api/rule.js";
import type { MysqlColumn, MysqlTable } from "./model/objects.js";
import type { Server } from "./model/server.js";
import type { Clause, ColumnSyntax, ForeignKeySyntax } from "./syntax/ast.js";

/**
 * What has to be done to a table, cheapest first.
 * - `instant`: ALGORITHM=INSTANT
 * - `metadata`: in place, without reading rows
 * - `index`: in place, building an index
 * - `rebuild`: in place, writing the table anew
 * - `copy`: ALGORITHM=COPY
 */
export const WORK = ["instant", "metadata", "index", "rebuild", "copy"] as const;
export type Work = (typeof WORK)[number];

/** Why writes have to stop. Each cause has a rule. */
export type Cause =
  | "column-type"
  | "members"
  | "charset"
  | "foreign-key"
  | "check"
  | "computed-column"
  | "auto-increment"
  | "fulltext-spatial"
  | "table";

/** What one clause costs. */
export interface Cost {
  readonly work: Work;
  /** Set when it stops writes. */
  readonly cause?: Cause;
  /** Starts with a verb in -ing: `changing a from int to bigint`. */
  readonly what: string;
  /** A sentence that says why, where that is not plain from `what`. */
  readonly why?: string;
  /** Whether it rests on something that the history does not show. */
  readonly guess?: boolean;
  readonly clause: Clause;
  /** The column as it is now, and as it was before. */
  readonly column?: MysqlColumn;
  readonly was?: MysqlColumn;
}

/** A cost that is not yet tied to its clause. */
export type Verdict = Omit<Cost, "clause">;

/** An ALGORITHM or LOCK that the statement or the session asks for. */
export interface Request {
  readonly value: string;
  /** As the user wrote it. */
  readonly sql: string;
}

/** How the server carries out an ALTER TABLE, or a statement that stands for one. */
export interface Costing {
  readonly kind: "costing";
  /** The clause that decides. */
  readonly at?: Span;
  readonly table: MysqlTable;
  /** The table's name as SQL before the statement. */
  readonly target: string;
  /** Without ALGORITHM and LOCK. */
  readonly clauses: readonly Clause[];
  /** The heaviest first. That one decides. */
  readonly costs: readonly Cost[];
  readonly work: Work;
  /** Whether the change itself needs writes stopped, whatever the statement asks for. */
  readonly stopsWrites: boolean;
  /** The request that makes the server reject the statement. */
  readonly refused?: { readonly request: Request; readonly why?: string };
  /** The request that locks more than the change needs. */
  readonly forced?: Request & { readonly stopsReads: boolean };
  /** The clauses with which a plain column can be added online; `undefined` when this table has no such way. */
  readonly columnGuard: string | undefined;
}

export type Effect = { readonly at?: Span } & (
  | Costing
  | {
      /** The server refuses the statement, since a foreign key depends on what it changes. */
      readonly kind: "breaks-foreign-key";
      readonly table: MysqlTable;
      readonly needs: "index" | "column";
      /** Starts with a verb in -ing. */
      readonly what: string;
      readonly child: MysqlTable;
      readonly constraint: string;
      /** The key's columns in `table`. */
      readonly columns: readonly string[];
    }
  | { readonly kind: "long-name"; readonly noun: string; readonly name: string; readonly generated: boolean }
  | {
      readonly kind: "loses-data";
      readonly table: MysqlTable;
      /** Completes "This statement …". */
      readonly how: string;
      /** What keeps the server from raising an error instead. */
      readonly because: "not strict" | "ignore" | "rounding";
    }
  | {
      readonly kind: "fills-column";
      readonly table: MysqlTable;
      readonly column: MysqlColumn;
      readonly syntax: ColumnSyntax;
    }
  | {
      readonly kind: "drops-attributes";
      readonly table: MysqlTable;
      readonly column: MysqlColumn;
      readonly syntax: ColumnSyntax;
      /** As SQL. */
      readonly attributes: readonly string[];
    }
  | { readonly kind: "ignores-reference"; readonly table: MysqlTable; readonly key: ForeignKeySyntax }
);

/** What a statement does, gathered as it is replayed. */
export interface Outcome {
  readonly changes: Change[];
  readonly effects: Effect[];
  readonly faults: Fault[];
}

export interface MysqlStep extends Step {
  readonly server: Server;
  readonly effects: readonly Effect[];
}
