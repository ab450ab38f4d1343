// Names that are taken, and statements aimed at what is not there or is of another kind.
import type { Fault } from "../../../api/fault.js";
import type { Key } from "../../model/objects.js";
import { absent, invalid } from "../../model/resolve/faults.js";
import {
  faultOfAbsent,
  faultOfDatabase,
  OPEN,
  providedRelation,
  type Relation,
  relationOf,
} from "../../model/resolve/relations.js";
import type { Resolver } from "../../model/resolve/resolver.js";
import { keyIn, triggerName } from "../../model/schema.js";
import type { AlterAction, AlterTable, CreateIndex, CreateTrigger, Drop, Name } from "../../syntax/ast.js";
import { named, sameName, spell } from "../../syntax/names.js";
import { placeOfTrigger } from "../create.js";
import { refusalOf } from "../refusal.js";
import type { Trace } from "../trace.js";
import { Definitions } from "./definitions.js";
import { faultOfColumns, note, placeOf } from "./note.js";

/** Judges the name of something new. False if it is not free, and SQLite reads no further. */
export function claim(noun: string, name: Name, key: Key, ifNotExists: boolean, trace: Trace): boolean {
  const { schema, session } = trace;
  note(trace, faultOfDatabase(name, schema));
  if (/^sqlite_/i.test(name.name) && !session.writableSchema) {
    const problem = "SQLite keeps names that start with sqlite_ for itself, so this statement fails.";
    note(
      trace,
      invalid("Reserved name", problem, "Choose another name, or leave out what SQLite creates by itself.", name.at),
    );
  }
  const entry = schema.get(key);
  if (!entry || entry.kind === "gone") return true;
  if (entry.kind === "table" && entry.presumed) return !ifNotExists;
  if (ifNotExists && (entry.kind === "index") === (noun === "index")) return false;
  const fault = {
    kind: "taken",
    noun,
    name: name.name,
    holder: entry.kind,
    doubtful: schema.isEdited,
    at: name.at,
  } as const;
  note(trace, fault);
  return false;
}

/** An index or trigger whose name is held by one on another table, as happens in a rebuild. */
function adviseOfHolder(owner: Key | undefined, own: Key, trace: Trace): void {
  const table = owner !== undefined && owner !== own ? trace.schema.tableAt(owner) : undefined;
  if (!table || trace.fault?.kind !== "taken") return;
  const { noun } = trace.fault;
  const advice = `That ${noun} is on ${table.sqlName}, and keeps its name until that table is dropped. Drop the ${noun} first, create this one later, or choose another name.`;
  trace.fault = { ...trace.fault, advice };
}

function wrongKind(name: Name, is: string, cannot: string, advice: string): Fault {
  return invalid(
    `Not possible on a ${is}`,
    `${spell(name.name)} is a ${is}, and SQLite cannot ${cannot}.`,
    advice,
    name.at,
  );
}

/** The table or view that a definition is for. Its columns are not compiled. */
function subjectOf(name: Name, trace: Trace): Relation | "view" {
  const { schema } = trace;
  const key = schema.keyOf(name);
  const entry = schema.get(key);
  if (entry?.kind === "table") return relationOf(entry);
  if (entry?.kind === "view") return "view";
  if (!providedRelation(name, key, schema)) note(trace, faultOfAbsent("table", name, key, schema));
  return OPEN;
}

export function judgeIndex(command: CreateIndex, resolver: Resolver, trace: Trace): void {
  const { schema } = trace;
  const name = { database: command.name.database, name: command.table, at: command.tableAt };
  const subject = subjectOf(name, trace);
  if (subject === "view") note(trace, wrongKind(name, "view", "index one", "Index the table that it reads."));
  else if (subject.table?.virtual) note(trace, wrongKind(name, "virtual table", "index one", "Leave the index out."));
  if (subject === "view") return;
  const key = keyIn(subject.table?.database ?? "main", command.name.name);
  if (claim("index", command.name, key, command.ifNotExists, trace))
    new Definitions(subject, resolver, trace).index(command);
  const holder = schema.get(key);
  adviseOfHolder(holder?.kind === "index" ? holder.table : undefined, schema.keyOf(name), trace);
}

export function judgeTrigger(command: CreateTrigger, trace: Trace): void {
  const { target, on, key } = placeOfTrigger(command, trace.schema);
  const subject = subjectOf(target, trace);
  if (subject !== "view" && subject.table?.virtual) {
    note(
      trace,
      wrongKind(target, "virtual table", "put a trigger on one", "Put it on the table that holds the content."),
    );
  }
  if (!claim("trigger", command.name, key, command.ifNotExists, trace)) {
    const holder = trace.schema.get(key);
    adviseOfHolder(holder?.kind === "trigger" ? holder.on : undefined, on, trace);
    return;
  }
  const instead = command.event.startsWith("INSTEAD");
  if (subject === "view" && !instead)
    note(trace, wrongKind(target, "view", "put a BEFORE or AFTER trigger on one", "Use INSTEAD OF."));
  if (subject !== "view" && subject.table?.known && instead) {
    note(trace, wrongKind(target, "table", "put an INSTEAD OF trigger on one", "Use BEFORE or AFTER."));
  }
  for (const statement of command.body) {
    if (statement.kind === "select") continue;
    const { table, returning } = statement;
    const isQualified = table.database !== undefined && command.name.database !== "temp";
    if (!isQualified && !returning) continue;
    const problem = `SQLite allows no ${returning ? "RETURNING" : "database's name before the table that is written to"} in a trigger.`;
    note(trace, invalid("Statement that no trigger may hold", problem, "Leave it out.", table.at));
  }
}

export function judgeDrop({ object, name, ifExists }: Drop, trace: Trace): void {
  const { schema } = trace;
  const noun = object.toLowerCase() as Lowercase<typeof object>;
  const key = schema.keyOf(noun === "trigger" ? triggerName(name) : name);
  const entry = schema.get(key);
  if (entry?.kind === noun || (entry?.kind === "table" && entry.presumed)) return;
  if ((entry?.kind === "table" && noun === "view") || (entry?.kind === "view" && noun === "table")) {
    note(trace, wrongKind(name, entry.kind, `drop it with DROP ${object}`, `Use DROP ${entry.kind.toUpperCase()}.`));
  } else if (noun === "index" && /^sqlite_autoindex_/i.test(name.name) && !ifExists) {
    const problem = "This index belongs to a PRIMARY KEY or UNIQUE constraint, and SQLite cannot drop it.";
    note(trace, invalid("Index of a constraint", problem, "Rebuild the table without the constraint.", name.at));
  } else if (!ifExists && !(noun === "table" && providedRelation(name, key, schema))) {
    note(trace, faultOfAbsent(noun, name, key, schema));
  }
}

export function judgeAlter(command: AlterTable, resolver: Resolver, trace: Trace): void {
  const subject = subjectOf(command.name, trace);
  if (subject === "view") note(trace, wrongKind(command.name, "view", "alter one", "Drop it and create it anew."));
  // What SQLite's ALTER TABLE cannot do at all has a rule of its own.
  else if (subject.table && !refusalOf(command, subject.table, trace.version)) {
    for (const action of command.actions) judgeAction(action, { ...subject, hidden: [] }, resolver, trace);
  }
}

function judgeAction(action: AlterAction, relation: Relation, resolver: Resolver, trace: Trace): void {
  const { table, columns } = relation;
  if (!table) return;
  const { start, end } = action.span;
  const claimColumn = (name: string, at = placeOf(name, trace, start)) => {
    // A column without a type is one that some statement was seen to use.
    if (named(table.columns, name)?.type !== undefined)
      note(trace, { kind: "taken", noun: "column", name, owner: table.name, at });
  };
  if ("column" in action) note(trace, faultOfColumns([action.column], relation, trace, start));
  const full = relationOf(table);
  switch (action.kind) {
    case "rename-table":
      claim(
        "table",
        { name: action.to, at: placeOf(action.to, trace, start) },
        keyIn(table.database, action.to),
        false,
        trace,
      );
      break;
    case "rename-column":
      if (!sameName(action.column, action.to)) claimColumn(action.to);
      break;
    case "add-column": {
      const { name, at } = action.definition;
      claimColumn(name, at);
      new Definitions({ ...full, columns: [...columns, name] }, resolver, trace).column(action.definition);
      break;
    }
    case "add-constraint":
    case "drop-constraint": {
      const name = action.kind === "add-constraint" ? action.definition.name : action.name;
      const names = [...table.constraints, ...table.columns.map(({ notNullClause }) => notNullClause)].flatMap(
        (each) => each?.name ?? [],
      );
      const exists = names.some((other) => sameName(other, name));
      const at = name === undefined ? { start, end } : placeOf(name, trace, start);
      if (action.kind === "drop-constraint") {
        if (!exists && table.known) note(trace, absent("constraint", action.name, names, at, table.name));
        break;
      }
      if (exists && name !== undefined) note(trace, { kind: "taken", noun: "constraint", name, owner: table.name, at });
      new Definitions(full, resolver, trace).constraint(action.definition);
    }
  }
}
