// The schema that a schema.rs asks for: the history's, with the file's edits.
import type { Session } from "../../../database/driver.js";
import { MigrateError } from "../../../errors.js";
import { type Engine, engineOf } from "../../../sql/dialect.js";
import { quoteName, sqlName } from "../../../sql/quote.js";
import { SourceText } from "../../../text/source.js";
import { CATALOGS } from "../../catalog/index.js";
import type { Table } from "../../catalog/table.js";
import type { Schema, Workbench } from "../../patch/workbench.js";
import type { Rename } from "../../patch/writer.js";
import type { PrintConfig } from "../config.js";
import { qualified, upperCamelCase } from "../names.js";
import { rustTypeOf } from "../types.js";
import { applyEdits, tableName } from "./apply.js";
import { editsOf, type Named } from "./edits.js";
import { parseRustSchema, type RustSchema, type RustTable } from "./parse.js";

export interface RustRequest {
  readonly file: RustSchema;
  readonly config: PrintConfig;
  readonly renames: readonly Rename[];
  /** What `print-schema` writes for the history, where there is a patch file. */
  readonly patched?: string;
}

/** `session` holds `from`. */
export async function schemaFromRust(
  bench: Workbench,
  session: Session,
  from: Schema,
  request: RustRequest,
): Promise<Schema> {
  const { config, renames } = request;
  const engine = engineOf(session.dialect);
  // Only PostgreSQL has schemas within a database.
  const local = (table: RustTable) =>
    engine === "postgres" && table.schema !== "public" ? table : { ...table, schema: undefined };
  const { tables: wanted, statements: renaming } = underOldNames(request.file.tables.map(local), renames, engine);
  const tables: Table[] = [];
  for (const schema of new Set(wanted.length > 0 ? wanted.map(({ schema }) => schema) : [config.schema])) {
    const found = await CATALOGS[engine].tables(session, { schema, columnsByName: false });
    tables.push(...found.map((table) => withoutUnusedRowId(table, wanted, from)));
  }
  const views = from.filter(({ kind }) => /view$|^foreign table$/.test(kind)).map(({ name }) => name);
  const records = new Set<string>();
  const edits = editsOf(
    { ...request.file, tables: [...wanted] },
    {
      tables,
      config,
      isView: (table: Named) =>
        [table.name, tableName(table, engine), `public.${tableName(table, engine)}`].some((name) =>
          views.includes(name),
        ),
      patched:
        request.patched === undefined
          ? undefined
          : parseRustSchema(new SourceText("the patched schema", request.patched)).tables.map(local),
      scope: { engine, custom: customTypes(request, tables, from, engine), define: (sql) => records.add(sql) },
    },
  );
  if (edits.created.length + edits.altered.length + edits.dropped.length + renames.length === 0) return from;

  // MySQL and SQLite notice that a view has lost a table or a column only when it is read.
  const probes = engine === "postgres" ? [] : views.map((view) => `SELECT * FROM ${quoteName(view, engine)} LIMIT 0`);
  const statements = [...records, ...applyEdits(bench.writer.dump(from), edits, engine), ...renaming, ...probes];
  return bench.load([new SourceText("", bench.writer.render(statements, "client"))], from).catch((error: unknown) => {
    if (!(error instanceof MigrateError) || error.code !== "invalid-file") throw error;
    throw new MigrateError("schema", `the edited schema does not load: ${error.message}`, {
      details: [...(error.place?.sourceLine ? [`at: ${error.place.sourceLine.trim()}`] : []), ...error.details],
      hint: "schema.rs cannot describe views, types, defaults or triggers; edit the output of `migrate dump` and use --diff",
    });
  });
}

/** A file that is kept by hand may give a SQLite table without a key any unique columns for one, in place of its row id. */
function withoutUnusedRowId(table: Table, wanted: readonly RustTable[], from: Schema): Table {
  const { name, rowId } = table;
  const twin = rowId === undefined ? undefined : wanted.find((each) => each.name === name);
  if (!twin || twin.columns.some((column) => column.name === rowId)) return table;
  if (from.some((object) => object.kind === "column" && object.name === `${name}.${rowId}`)) return table;
  return { ...table, primaryKey: [], columns: table.columns.filter((column) => column.name !== rowId) };
}

/** The types of the history and of its columns, under the names that `print-schema` gives them, and then the file's own. */
function customTypes(
  { file, config }: RustRequest,
  tables: readonly Table[],
  from: Schema,
  engine: Engine,
): Map<string, string> {
  const types = new Map<string, string>();
  if (engine === "sqlite") return types;
  const sql = ({ name, schema }: Named) =>
    [schema ?? [], name]
      .flat()
      .map((part) => quoteName(part, engine))
      .join(".");
  for (const { kind, name } of from)
    if (kind === "type" || kind === "domain") types.set(upperCamelCase(name.replace(/^.*\./, "")), name);
  const defining = { ...config, defineCustomTypes: true, exceptCustomTypes: [], domainsAsCustomTypes: [] };
  for (const table of tables) {
    for (const column of table.columns) {
      const { custom } = rustTypeOf(column, engine, { table, tables, config: defining });
      if (custom)
        types.set(
          custom.name,
          engine === "mysql" ? column.type.name : sql({ ...column.type, name: column.type.name.replace(/^_/, "") }),
        );
    }
  }
  if (engine === "postgres") for (const [struct, type] of file.types) types.set(struct, sql(type));
  return types;
}

/** The file's tables as they were called before the renames, and the statements that then carry those out. */
function underOldNames(wanted: readonly RustTable[], renames: readonly Rename[], engine: Engine) {
  let tables = wanted;
  const statements: string[] = [];
  for (const { from, to } of renames.toReversed()) {
    const [old, next] = [from.replace(/^.*\./, ""), to.replace(/^.*\./, "")];
    const owner = from.slice(0, -old.length - 1).replace(/^public(?:\.|$)/, "");
    const table = tables.find(({ name, schema = "" }) => name === next && schema === owner);
    const holder = tables.find(
      ({ name, schema, columns }) => qualified(name, schema) === owner && columns.some(({ name }) => name === next),
    );
    if (table) {
      statements.unshift(
        `ALTER TABLE ${tableName({ ...table, name: old }, engine)} RENAME TO ${sqlName(next, engine)}`,
      );
      tables = tables.map((each) => (each === table ? { ...table, name: old } : each));
    } else if (holder) {
      statements.unshift(
        `ALTER TABLE ${tableName(holder, engine)} RENAME COLUMN ${sqlName(old, engine)} TO ${sqlName(next, engine)}`,
      );
      const columns = holder.columns.map((column) => (column.name === next ? { ...column, name: old } : column));
      tables = tables.map((each) => (each === holder ? { ...holder, columns } : each));
    } else {
      throw new MigrateError("usage", `cannot rename ${from} to ${to}: the file has no such table or column`, {
        hint: "write TABLE=NEW or TABLE.COLUMN=NEW, with the names that SQL uses",
      });
    }
  }
  return { tables, statements };
}
