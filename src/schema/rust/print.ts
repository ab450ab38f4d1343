import { MigrateError } from "../../errors.js";
import { compareText } from "../../migrations/layout.js";
import type { Engine } from "../../sql/dialect.js";
import { listOf } from "../../text/words.js";
import type { Column, Table } from "../catalog/table.js";
import { ALL_DOCS, type PrintConfig } from "./config.js";
import { qualified, rustColumnName, rustName, rustString } from "./names.js";
import { matchesAny } from "./pattern.js";
import { joinsOf, relatedGroups } from "./relations.js";
import { RustLayout, type RustStyle } from "./rustfmt.js";
import { type CustomType, type RustType, rustTypeOf } from "./types.js";

const HEADER = "// @generated automatically by Diesel CLI.";
const SQL_TYPE_TRAIT = "diesel::sql_types::SqlType";
/** The indentation inside `table!`, whatever the project's rustfmt.toml says. */
const MACRO_INDENT = 4;

interface TypedTable {
  readonly table: Table;
  readonly columns: readonly { readonly column: Column; readonly type: RustType }[];
}

/** Diesel's schema.rs for `all` the tables of one schema, before any patch. */
export function printSchema(all: readonly Table[], engine: Engine, config: PrintConfig, style: RustStyle): string {
  const tables = all.filter(({ name }) => isPrinted(name, config)).sort((a, b) => compareText(a.name, b.name));
  refuseKeyless(tables);
  const typed = tables.map((table) => ({
    table,
    columns: table.columns.map((column) => ({
      column,
      type: rustTypeOf(column, engine, { table, tables: all, config }),
    })),
  }));

  const top = new RustLayout(style);
  const layout = config.schema === undefined ? top : top.nested;
  const items = paragraphs([
    typesModule(customTypesOf(typed), config, layout),
    ...typed.map((table) => tableMacro(table, config, layout)),
    ...relationMacros(tables, config, layout),
  ]);
  return `${paragraphs([[HEADER], config.schema === undefined ? items : top.module(config.schema, items)]).join("\n")}\n`;
}

export function isPrinted(name: string, { filter }: PrintConfig): boolean {
  return !name.startsWith("__") && (!filter || matchesAny(filter.patterns, name) === filter.keep);
}

function refuseKeyless(tables: readonly Table[]): void {
  const names = tables.filter(({ primaryKey }) => primaryKey.length === 0).map(({ name }) => name);
  if (names.length === 0) return;
  throw new MigrateError(
    "schema",
    `Diesel only supports tables with a primary key, and there is none on ${listOf(names)}`,
    {
      hint: "add one, or leave the table out with `filter = { except_tables = [...] }` in diesel.toml",
    },
  );
}

/** Each one once, in the order of first use. */
function customTypesOf(tables: readonly TypedTable[]): CustomType[] {
  const used = tables.flatMap(({ columns }) => columns.flatMap(({ type }) => type.custom ?? []));
  return [...new Map(used.map((type) => [type.name, type])).values()];
}

function typesModule(types: CustomType[], config: PrintConfig, layout: RustLayout): string[] {
  if (types.length === 0) return [];
  const { nested } = layout;
  const { customTypeDerives: derives } = config;
  const structs = types
    .sort((a, b) => compareText(a.name, b.name))
    .map(({ name, summary, attribute }) => [
      ...docs(config, undefined, summary).map((line) => nested.line(line)),
      ...nested.derive(derives.includes(SQL_TYPE_TRAIT) ? derives : [...derives, SQL_TYPE_TRAIT]),
      ...nested.attribute(attribute.name, attribute.values),
      nested.line(`pub struct ${name};`),
    ]);
  return [
    ...docs(config, undefined, "A module containing custom SQL type definitions").map((line) => layout.line(line)),
    ...layout.module("sql_types", paragraphs(structs)),
  ];
}

function tableMacro(typed: TypedTable, config: PrintConfig, layout: RustLayout): string[] {
  const { table, columns } = typed;
  const indented = (depth: number) => (line: string) => layout.line(line, depth * MACRO_INDENT);
  const fullName = qualified(table.name, table.schema);
  const key = table.primaryKey.map((name) => rustColumnName(name, table)).join(", ");
  const heading = [
    ...docs(config, table.comment, `Representation of the \`${fullName}\` table.`),
    ...(rustName(table.name) === table.name ? [] : [`#[sql_name = ${rustString(fullName)}]`]),
    `${qualified(rustName(table.name), table.schema)} (${key}) {`,
  ];
  return [
    layout.line("diesel::table! {"),
    ...paragraphs([imports(typed, config), heading]).map(indented(1)),
    ...columns.flatMap(({ column, type }) => columnLines(column, type, table, config)).map(indented(2)),
    indented(1)("}"),
    layout.line("}"),
  ];
}

function imports(table: TypedTable, { importTypes }: PrintConfig): string[] {
  const custom = customTypesOf([table]).map(({ name }) => `super::sql_types::${name}`);
  const first = importTypes.length === 0 && custom.length > 0 ? ["diesel::sql_types::*"] : importTypes;
  return [...first, ...custom].map((path) => `use ${path};`);
}

function columnLines(column: Column, type: RustType, table: Table, config: PrintConfig): string[] {
  const name = rustColumnName(column.name, table);
  const origin = `The \`${column.name}\` column of the \`${qualified(table.name, table.schema)}\` table.`;
  return [
    ...docs(config, column.comment, `${origin}\n\nIts SQL type is \`${type.text}\`.`),
    ...(name === column.name ? [] : [`#[sql_name = ${rustString(column.name)}]`]),
    ...(column.maxLength === undefined ? [] : [`#[max_length = ${column.maxLength}]`]),
    `${name} -> ${type.text},`,
  ];
}

function relationMacros(tables: Table[], { tableGrouping }: PrintConfig, layout: RustLayout): string[][] {
  const joins = joinsOf(tables);
  const groups = { all_tables: () => [tables], fk_related_tables: () => relatedGroups(tables, joins), none: () => [] };
  return [
    joins.map(({ child, parent, column }) =>
      layout.line(
        `diesel::joinable!(${rustName(child.name)} -> ${rustName(parent.name)} (${rustColumnName(column, child)}));`,
      ),
    ),
    groups[tableGrouping]()
      .filter((group) => group.length > 1)
      .map((group) => group.map(({ name }) => rustName(name)))
      .flatMap((names) => layout.call("diesel::allow_tables_to_appear_in_same_query!", names)),
  ];
}

function docs({ docs: mode }: PrintConfig, comment: string | undefined, generated: string): string[] {
  const text = comment ?? (mode === ALL_DOCS ? `${generated}\n\n(Automatically generated by Diesel.)` : undefined);
  if (mode === "no-doc-comments" || text === undefined) return [];
  return text
    .replace(/\r?\n$/, "")
    .split(/\r?\n|\r/)
    .map((line) => `/// ${line.trim()}`.trimEnd());
}

/** Joins the blocks that have lines, with a blank line between each two. */
function paragraphs(blocks: readonly (readonly string[])[]): string[] {
  return blocks.filter((block) => block.length > 0).flatMap((block, index) => (index === 0 ? block : ["", ...block]));
}
