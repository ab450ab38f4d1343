// The definitions of tables, columns and indexes that SQLite refuses.
import type { Span } from "../../../../text/source.js";
import { plural } from "../../../../text/words.js";
import { nearMiss } from "../../../model/near-miss.js";
import { columnsIn } from "../../model/objects.js";
import { formulaSql } from "../../model/print.js";
import { faultOfCollation, isVarying } from "../../model/resolve/builtins.js";
import { invalid } from "../../model/resolve/faults.js";
import { type Relation, ROWID } from "../../model/resolve/relations.js";
import type { Resolver } from "../../model/resolve/resolver.js";
import type { ColumnDefinition, ConstraintDefinition, CreateIndex, CreateTable, Expression } from "../../syntax/ast.js";
import { fold, named, spell } from "../../syntax/names.js";
import { STRICT_TYPES } from "../refusal.js";
import type { Trace } from "../trace.js";
import { faultOfColumns, placeOf } from "./note.js";

type Stored = "a CHECK" | "an index" | "an index's WHERE" | "a generated column";

/** Judges definitions against the table that they belong to. */
export class Definitions {
  readonly #table: Relation;
  readonly #resolver: Resolver;
  readonly #trace: Trace;

  constructor(table: Relation, resolver: Resolver, trace: Trace) {
    this.#table = { ...table, alias: table.name };
    this.#resolver = resolver;
    this.#trace = trace;
  }

  static judgeTable(command: CreateTable, resolver: Resolver, trace: Trace): void {
    const { name, columns, constraints, withoutRowid } = command;
    const names = columns.map((column) => column.name);
    const table = { name: name.name, columns: names, complete: true, hidden: withoutRowid ? [] : ROWID };
    const definitions = new Definitions(table, resolver, trace);
    const seen = new Set<string>();
    for (const column of columns) {
      if (seen.has(fold(column.name))) {
        definitions.#refuse(
          "Repeated column",
          `${spell(name.name)} defines ${spell(column.name)} twice`,
          "Remove or rename one.",
          column.at,
        );
      }
      seen.add(fold(column.name));
      definitions.column(column);
      if (command.strict) definitions.#strictType(column);
    }
    for (const constraint of constraints) definitions.constraint(constraint);
    definitions.#primaryKey(command);
    const looping = columns.find((column) => dependsOnItself(column, columns));
    if (looping)
      definitions.#refuse(
        "Generated column loop",
        `${spell(looping.name)} is generated from itself`,
        "Generate it from other columns.",
        looping.at,
      );
    if (columns.every(({ computed }) => computed)) {
      definitions.#refuse(
        "Only generated columns",
        "A table needs a column that is not generated",
        "Add one.",
        name.at,
      );
    }
  }

  column({ name, at, default: value, collation, computed, constraints }: ColumnDefinition): void {
    const varying =
      value?.expression?.unstorable ?? value?.expression?.formula.find((part) => typeof part !== "string");
    if (varying) {
      const advice = "Use a constant, with text in single quotes, or make it a generated column.";
      this.#refuse(
        "Default that is not constant",
        `The default of ${spell(name)} is not a constant`,
        advice,
        varying.at,
      );
    }
    const fault = collation === undefined ? undefined : faultOfCollation({ name: collation });
    this.#resolver.note(fault && { ...fault, at: placeOf(collation ?? "", this.#trace, at?.end) });
    if (computed) {
      this.#stored(computed.expression, "a generated column");
      if (value)
        this.#refuse(
          "Generated column with a default",
          `${spell(name)} is generated and has a default too`,
          "Remove one of the two.",
          at,
        );
    }
    for (const constraint of constraints) this.constraint(constraint);
  }

  constraint({ columns, key = [], check, foreignKey, span }: ConstraintDefinition): void {
    if (check) {
      this.#stored(check, "a CHECK");
      return;
    }
    this.#resolver.note(faultOfColumns(columns, { ...this.#table, hidden: [] }, this.#trace, span.start));
    for (const { expression } of key)
      for (const collation of expression.collations) this.#resolver.note(faultOfCollation(collation));
    if (key.some(({ column, expression }) => column === undefined && !isBracketedColumn(expression))) {
      this.#refuse(
        "Key on an expression",
        "A PRIMARY KEY or UNIQUE constraint takes only columns",
        "Use CREATE UNIQUE INDEX.",
        span,
      );
    }
    const parents = foreignKey?.columns.length;
    if (parents && parents !== columns.length) {
      const reason = `This foreign key has ${plural(columns.length, "column")} and references ${parents}`;
      this.#refuse("Foreign key that does not fit", reason, "Name as many on both sides.", span);
    }
  }

  index({ key, where, name }: CreateIndex): void {
    for (const { column, expression } of key) {
      // Even in double quotes, a whole key is no text.
      if (column !== undefined && !/^(?:true|false|current_\w+)$/i.test(column)) {
        const from = expression.formula.find((part) => typeof part !== "string")?.at?.start ?? name.at?.end;
        this.#resolver.note(faultOfColumns([column], { ...this.#table, hidden: [] }, this.#trace, from));
      }
      this.#stored(expression, "an index");
    }
    if (where) this.#stored(where, "an index's WHERE");
  }

  #stored(expression: Expression, place: Stored): void {
    const { unstorable, calls, formula } = expression;
    if (unstorable) {
      const advice = place === "a CHECK" ? "Use a foreign key or a trigger." : "Use only the row's own columns.";
      this.#refuse(
        `A ${unstorable.what} in ${place}`,
        `SQLite allows no ${unstorable.what} in ${place}`,
        advice,
        unstorable.at,
      );
      return;
    }
    const isKey = place === "an index" || place === "a generated column";
    this.#resolver.condition(expression, [{ relations: [isKey ? { ...this.#table, hidden: [] } : this.#table] }]);
    const qualified = formula.find((part) => typeof part !== "string" && part.table !== undefined);
    if (isKey && typeof qualified === "object") {
      this.#refuse(
        `A table's name in ${place}`,
        `SQLite allows no table's name before a column in ${place}`,
        "Leave it out.",
        qualified.tableAt,
      );
    }
    const varying = place === "a CHECK" ? undefined : calls.find(isVarying);
    if (varying) {
      const reason = `${varying.name} does not always give the same value, which ${place} requires`;
      this.#refuse(
        `Non-deterministic function in ${place}`,
        reason,
        "Store the value in an ordinary column.",
        varying.at,
      );
    }
    const now = /\b(date|time|datetime|julianday|unixepoch|strftime) ?\((?:'[^']*', ?)?'now'/i.exec(
      formulaSql(formula),
    )?.[1];
    if (now !== undefined) {
      const problem = `SQLite refuses to work out ${now}('now') in ${place}, so this statement or every later write of a row fails.`;
      const at = named(calls, now)?.at;
      this.#resolver.note({
        ...invalid(
          `The current time in ${place}`,
          problem,
          "Compare with the time in the query or a trigger instead.",
          at,
        ),
        doubtful: true,
      });
    }
  }

  #strictType({ name, type, at }: ColumnDefinition): void {
    if (STRICT_TYPES.includes(type.toUpperCase())) return;
    const meant = nearMiss(type, STRICT_TYPES);
    const reason = `${spell(name)} has ${type ? `the type ${type}` : "no type"}, which a STRICT table does not allow`;
    const advice = meant ? `Did you mean ${meant}?` : "Use INT, INTEGER, REAL, TEXT, BLOB or ANY.";
    this.#refuse("Type in a STRICT table", reason, advice, at);
  }

  #primaryKey({ name, columns, constraints, withoutRowid }: CreateTable): void {
    const table = spell(name.name);
    const all = [...columns.flatMap((column) => column.constraints), ...constraints];
    const [key, second] = all.filter(({ kind }) => kind === "primary-key");
    if (second) {
      const advice = "For a key of several columns write one `PRIMARY KEY (a, b)`; make any other UNIQUE.";
      this.#refuse("Second primary key", `${table} has more than one primary key`, advice, second.span);
    }
    if (!key) {
      if (withoutRowid)
        this.#refuse(
          "WITHOUT ROWID and no key",
          `${table} is WITHOUT ROWID and has no primary key`,
          "Add one.",
          name.at,
        );
      return;
    }
    const parts = columnsIn(key.formula).map((column) => named(columns, column));
    const isRowid = parts.length === 1 && !withoutRowid && /^integer$/i.test(parts[0]?.type ?? "");
    if (!isRowid && key.formula.some((part) => typeof part === "string" && /AUTOINCREMENT/i.test(part))) {
      const reason = "AUTOINCREMENT is allowed only on an INTEGER PRIMARY KEY of a table with a rowid";
      const advice = withoutRowid
        ? "Leave out one of AUTOINCREMENT and WITHOUT ROWID."
        : "Make the type INTEGER, which holds 64 bits.";
      this.#refuse("Misplaced AUTOINCREMENT", reason, advice, key.span);
    }
    if (parts.some((column) => column?.computed)) {
      this.#refuse(
        "Generated column in a primary key",
        "A primary key cannot hold a generated column",
        "Make it UNIQUE instead.",
        key.span,
      );
    }
  }

  #refuse(operation: string, reason: string, advice: string, at: Span | undefined): void {
    this.#resolver.note(invalid(operation, `${reason}, so this statement fails.`, advice, at));
  }
}

function isBracketedColumn({ formula }: Expression): boolean {
  const rest = formula.filter((part) => typeof part === "string").join(" ");
  return /^(?:[ ()]|COLLATE [^ ()]+|ASC|DESC|'[^']*')*$/i.test(rest);
}

/** SQLite finds a loop at once only among virtual columns. */
function dependsOnItself(start: ColumnDefinition, columns: readonly ColumnDefinition[]): boolean {
  const inputsOf = ({ computed }: ColumnDefinition) =>
    computed && !computed.stored ? columnsIn(computed.formula).flatMap((name) => named(columns, name) ?? []) : [];
  const reached = new Set(inputsOf(start));
  for (const column of reached) for (const input of inputsOf(column)) reached.add(input);
  return reached.has(start);
}
