// Finds why SQLite would refuse a statement whatever rows there are, before the statement is applied.

import { faultOfCollation, faultOfModule } from "../../model/resolve/builtins.js";
import { absent } from "../../model/resolve/faults.js";
import { faultOfAbsent, providedRelation } from "../../model/resolve/relations.js";
import { Resolver } from "../../model/resolve/resolver.js";
import type { Command, Name } from "../../syntax/ast.js";
import { hasName } from "../../syntax/names.js";
import { keyForNew, managedTable } from "../create.js";
import type { Trace } from "../trace.js";
import { judgeWrite } from "./data.js";
import { Definitions } from "./definitions.js";
import { note, placeOf } from "./note.js";
import { claim, judgeAlter, judgeDrop, judgeIndex, judgeTrigger } from "./objects.js";
import { faultOfVersion } from "./version.js";

export function judge(command: Command, trace: Trace): void {
  const resolver = new Resolver({ schema: trace.schema, version: trace.version });
  note(trace, faultOfVersion(command, trace));
  switch (command.kind) {
    case "create-table":
    case "create-virtual-table":
    case "create-view": {
      const { name, ifNotExists, kind } = command;
      const isFree = claim(kind === "create-view" ? "view" : "table", name, keyForNew(name), ifNotExists, trace);
      const fault = isFree && kind === "create-virtual-table" ? faultOfModule({ name: command.module }) : undefined;
      note(trace, fault && { ...fault, at: placeOf(fault.name ?? "", trace, name.at?.end) });
      if (!isFree || kind !== "create-table") break;
      if (command.query) resolver.query(command.query);
      else Definitions.judgeTable(command, resolver, trace);
      break;
    }
    case "create-index":
      judgeIndex(command, resolver, trace);
      break;
    case "create-trigger":
      judgeTrigger(command, trace);
      break;
    case "alter-table":
      judgeAlter(command, resolver, trace);
      break;
    case "drop":
      judgeDrop(command, trace);
      break;
    case "insert":
    case "update":
    case "delete":
      judgeWrite(command, resolver, trace);
      break;
    case "select": {
      resolver.query(command.query);
      const name = managedTable(trace);
      if (name !== undefined) resolver.relation({ name, at: placeOf(name, trace) });
      break;
    }
    case "analyze":
    case "reindex":
      if (command.target) judgeMaintenance(command.kind, command.target, trace);
      break;
    case "release":
    case "rollback-to": {
      const { savepoints } = trace.session;
      const name = command.savepoint;
      if (!savepoints.includes(name)) note(trace, absent("savepoint", name, savepoints, placeOf(name, trace)));
    }
  }
  note(trace, resolver.fault);
}

/** ANALYZE also takes a database, and REINDEX a collation. Both take an index. */
function judgeMaintenance(kind: "analyze" | "reindex", name: Name, trace: Trace): void {
  const { schema } = trace;
  const key = schema.keyOf(name);
  const isOther =
    kind === "analyze"
      ? hasName(schema.databases, name.name)
      : !faultOfCollation(name) || /^expressions$/i.test(name.name);
  if (isOther || schema.has(key) || /^sqlite_/i.test(name.name) || providedRelation(name, key, schema)) return;
  note(trace, faultOfAbsent("table", name, key, schema));
}
