import { PROFILES } from "../../../database/profile.js";
import type { Statement } from "../../../sql/statement.js";
import type { FileContext } from "../../api/rule.js";
import type { Rewind } from "../../model/journal.js";
import type { Effect, Enforcement } from "../step.js";
import type { Command } from "../syntax/ast.js";
import type { SqliteSchema } from "./schema.js";

interface Savepoint {
  /** `undefined` for the transaction itself. */
  readonly name: string | undefined;
  readonly rewind: Rewind | undefined;
}

/** The connection that one file runs on: its pragmas, its transaction and its savepoints. */
export class Session {
  foreignKeys: Enforcement;
  legacyAlterTable = false;
  writableSchema = false;
  defersForeignKeys = false;
  /** The last `PRAGMA foreign_keys = OFF`, if it had no effect. */
  ignoredPragma: Statement | undefined;
  readonly #schema: SqliteSchema;
  readonly #onlyOurRunner: boolean;
  readonly #rollsBack: boolean;
  #savepoints: Savepoint[] = [];

  /** `relaxed` says that our runner switches foreign keys off for this file. `setup` is what `init_sql` runs. */
  constructor(schema: SqliteSchema, file: FileContext, relaxed: boolean, setup: readonly Command[]) {
    let foreignKeys: boolean | undefined;
    for (const command of setup) {
      if (command.kind === "attach") schema.attach(command.database, command.temporary);
      if (command.kind !== "pragma" || command.value === undefined) continue;
      if (command.name === "foreign_keys") foreignKeys = isOn(command.value);
      else if (command.name === "legacy_alter_table") this.legacyAlterTable = isOn(command.value);
    }
    this.foreignKeys = initialEnforcement(file, relaxed, foreignKeys);
    this.#schema = schema;
    this.#onlyOurRunner = file.settings.runner === "migrate";
    this.#rollsBack = file.script.statements.some(({ keyword }) => keyword === "ROLLBACK");
    if (file.file.inTransaction) this.#open(undefined);
  }

  get inTransaction(): boolean {
    return this.#savepoints.length > 0;
  }

  get savepoints(): string[] {
    return this.#savepoints.flatMap(({ name }) => name ?? []);
  }

  control(command: Command): void {
    const depth = "savepoint" in command ? this.#savepoints.findLastIndex(({ name }) => name === command.savepoint) : 0;
    if (command.kind === "savepoint") this.#open(command.savepoint);
    else if (command.kind === "begin") {
      if (!this.inTransaction) this.#open(undefined);
    } else if (depth >= 0) {
      if (command.kind === "rollback" || command.kind === "rollback-to") this.#savepoints[depth]?.rewind?.();
      this.#savepoints = this.#savepoints.slice(0, depth);
      if (command.kind === "rollback-to") this.#open(command.savepoint);
      if (!this.inTransaction) this.defersForeignKeys = false;
    }
  }

  pragma(name: string, value: string | undefined, statement: Statement): Effect | undefined {
    if (name === "foreign_key_check") return { kind: "foreign-key-check" };
    if (value === undefined) return undefined;
    const on = isOn(value);
    if (name === "legacy_alter_table") this.legacyAlterTable = on;
    else if (name === "writable_schema") this.writableSchema = on;
    else if (name === "defer_foreign_keys") this.defersForeignKeys = on && this.inTransaction;
    return name === "foreign_keys" ? this.#switchForeignKeys(on, statement) : undefined;
  }

  #switchForeignKeys(on: boolean, statement: Statement): Effect {
    const { foreignKeys: before, ignoredPragma } = this;
    this.ignoredPragma = this.inTransaction && !on ? statement : undefined;
    if (!this.inTransaction) this.foreignKeys = on ? "always" : "never";
    const alreadyOn = before === "always" || before === "stock";
    // An ON that closes an ignored OFF is the same mistake, and our runner acts on an OFF wherever it stands.
    const needless = on ? alreadyOn || ignoredPragma !== undefined : before === "never" || this.#onlyOurRunner;
    return { kind: "foreign-keys", on, needless };
  }

  #open(name: string | undefined): void {
    // A checkpoint swaps the model's tables for copies, so none is taken without need.
    this.#savepoints.push({ name, rewind: this.#rollsBack ? this.#schema.checkpoint() : undefined });
  }
}

function isOn(value: string): boolean {
  return /^(?:on|yes|true|0*[1-9]\d*)$/.test(value);
}

/** `chosen` is what `init_sql` sets, which is taken to say how the application connects too. */
function initialEnforcement(
  { layout, settings: { runner } }: FileContext,
  relaxed: boolean,
  chosen: boolean | undefined,
): Enforcement {
  if (chosen === false) return "never";
  if (chosen && !relaxed) return "always";
  // SQLx switches them on as it connects; Diesel leaves them as the build has them.
  if (!PROFILES[layout.framework].sqliteForeignKeys) return runner === "migrate" ? "never" : "build";
  if (!relaxed || runner === "stock") return "always";
  return runner === "migrate" ? "never" : "stock";
}
