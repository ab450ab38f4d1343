// Views, routines, triggers and events, which hold no rows and so are simply made again.
import { quoteString } from "../../../sql/quote.js";
import { keyOf } from "../../catalog/object.js";
import { inDependencyOrder } from "../order.js";
import { partName, unmatched } from "../table-names.js";
import { type MysqlObject, PROGRAMS } from "./read.js";
import { name } from "./table.js";

export type Reader = "client" | "runner";

/** In an order that they can be made in. */
export function programsOf(schema: readonly MysqlObject[]): MysqlObject[] {
  return PROGRAMS.flatMap((kind) => {
    const own = schema.filter((object) => object.kind === kind);
    if (kind !== "view") return own;
    return inDependencyOrder(own, (view) => own.filter((other) => selectsFrom(view, other.name)));
  });
}

/** A column or an alias may share a view's name, and would make a false circle. */
function selectsFrom({ sql }: MysqlObject, relation: string): boolean {
  return sql
    .split(name(relation))
    .some((before, index, pieces) => index < pieces.length - 1 && /(?:from|join) \(*$/.test(before.slice(-200)));
}

export function programChanges(from: readonly MysqlObject[], to: readonly MysqlObject[], reader: Reader) {
  const [before, after] = [programsOf(from), programsOf(to)];
  const changed = new Set(unmatched(after, before));
  // A new trigger fires last, so those that should follow it are made again too.
  for (const [index, trigger] of after.entries()) {
    const previous = after[index - 1];
    if (trigger.kind === "trigger" && trigger.traits.position !== "1" && previous && changed.has(previous))
      changed.add(trigger);
  }
  const made = after.filter((program) => changed.has(program));
  const existing = new Set(before.map(keyOf));
  // A view is replaced where it stands, so that nobody finds it missing.
  const isReplaced = (program: MysqlObject) => program.kind === "view" && existing.has(keyOf(program));
  const kept = new Set(after.filter((program) => !changed.has(program) || isReplaced(program)).map(keyOf));
  return {
    drops: before
      .filter((program) => !kept.has(keyOf(program)))
      .reverse()
      .map(dropProgram),
    creates: createPrograms(
      made.map((program) =>
        isReplaced(program) ? { ...program, sql: program.sql.replace("CREATE", "CREATE OR REPLACE") } : program,
      ),
      reader,
    ),
  };
}

export function dropProgram(program: MysqlObject): string {
  return `DROP ${program.kind.toUpperCase()} ${name(program.kind === "trigger" ? partName(program) : program.name)}`;
}

/** A stored program keeps the SQL mode that it was made under. */
export function createPrograms(programs: readonly MysqlObject[], reader: Reader): string[] {
  const modes = programs.map(({ mode }) => (mode && mode.own !== mode[reader] ? mode.own : undefined));
  return programs.flatMap(({ sql }, index) => {
    const mode = modes[index];
    if (mode === undefined) return sql;
    return [
      ...(mode === modes[index - 1]
        ? []
        : ["SET @saved_sql_mode = @@sql_mode", `SET sql_mode = ${quoteString(mode, "mysql")}`]),
      sql,
      ...(mode === modes[index + 1] ? [] : ["SET sql_mode = @saved_sql_mode"]),
    ];
  });
}
