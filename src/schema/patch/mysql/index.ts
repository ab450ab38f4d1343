import { tokensOf } from "../../catalog/create-table.js";
import { resolveRename, withDependants } from "../table-names.js";
import { renderPlainly, type Writer } from "../writer.js";
import { localise } from "./localise.js";
import { patch } from "./patch.js";
import { createPrograms, dropProgram, programsOf } from "./programs.js";
import { type MysqlObject, read } from "./read.js";
import { columnNamed, name, tablesOf } from "./table.js";

export const mysqlWriter: Writer<MysqlObject> = {
  read,
  localise,
  patch: (from, to) => patch(from, to, "runner"),
  loading: "SET foreign_key_checks = 0",
  respelt: new Set(["query"]),
  surroundings: (schema) => renderPlainly(schema.flatMap(({ kind, sql }) => (kind === "database" ? sql : []))),

  dump(schema) {
    const strings = schema.find((object) => object.strings?.startsWith("utf8mb4_"))?.strings;
    return [`SET NAMES utf8mb4${strings ? ` COLLATE ${strings}` : ""}`, ...patch([], schema, "client").statements];
  },

  /** The stock runners hand the server a whole file, which needs no DELIMITER and would fail on one. */
  render(statements, reader) {
    const pieces = statements.map((sql) => {
      // A comment at its end would swallow the terminator.
      const closed = /(?:--\s|#)/.test(sql.slice(tokensOf(`${sql}\n`, "mysql").at(-1)?.end)) ? `${sql}\n` : sql;
      const isCompound = reader === "client" && tokensOf(sql, "mysql").some(({ key }) => key === ";");
      return isCompound ? `DELIMITER ;;\n${closed};;\nDELIMITER ` : closed;
    });
    return renderPlainly(pieces);
  },

  /** The server leaves views and triggers saying the old name, so those go first, and the patch makes them anew. */
  rename(from, to, rename) {
    const { table, column, name: next } = resolveRename(from, to, rename);
    const candidates = programsOf(from).filter(({ kind }) => kind === "view" || kind === "trigger");
    const isStale = ({ mentions }: MysqlObject) =>
      mentions.has(table.toLowerCase()) && mentions.has((column ?? table).toLowerCase());
    const direct = candidates.filter(isStale);
    const views = direct.flatMap(({ kind, name }) => (kind === "view" ? name.toLowerCase() : []));
    const indirect = withDependants(
      views,
      candidates.filter(({ kind }) => kind === "view"),
      (view) => view.name,
    );
    const tables = new Set(direct.map(({ parent }) => parent));
    // A table's triggers go together, so that they come back in their order.
    const stale = candidates.filter(
      (each) => direct.includes(each) || indirect.includes(each) || (each.parent && tables.has(each.parent)),
    );

    const old = column ?? table;
    const definition = column === undefined ? undefined : columnNamed(tablesOf(from).get(table), column)?.sql;
    const write = (was: string, is: string) =>
      definition === undefined
        ? `RENAME TABLE ${name(was)} TO ${name(is)}`
        : `ALTER TABLE ${name(table)} CHANGE COLUMN ${name(was)} ${withName(definition, old, is)}`;
    return {
      up: [...stale.toReversed().map(dropProgram), write(old, next)].join(";\n"),
      down: [write(next, old), ...createPrograms(stale, "runner")].join(";\n"),
    };
  },
};

/** A column's definition under another name, which its own CHECK may use too. */
function withName(definition: string, old: string, next: string): string {
  return tokensOf(definition, "mysql").reduceRight(
    (sql, { text, start, end }) => (text === name(old) ? sql.slice(0, start) + name(next) + sql.slice(end) : sql),
    definition,
  );
}
