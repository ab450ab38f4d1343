// Reads the `table!` and `joinable!` macros of a schema.rs, and the SQL names of its custom types.
import type { Place } from "../../../errors.js";
import { SourceText } from "../../../text/source.js";
import { invalidRust, type Tree, treesOf } from "./tokens.js";

/** The last segment of a type's path, with its arguments. A tuple's members count as arguments. */
export interface TypePath {
  readonly name: string;
  readonly args: readonly TypePath[];
}

export interface RustColumn {
  readonly identifier: string;
  readonly name: string;
  /** Without the `Nullable` around it. */
  readonly type: TypePath;
  readonly nullable: boolean;
  readonly maxLength?: number;
  readonly place?: Place;
}

export interface RustTable {
  readonly identifier: string;
  readonly name: string;
  readonly schema?: string;
  /** Identifiers of columns. */
  readonly key: readonly string[];
  readonly columns: readonly RustColumn[];
  readonly place: Place;
}

export interface RustSchema {
  readonly tables: RustTable[];
  /** All three are identifiers. */
  readonly joins: { readonly child: string; readonly parent: string; readonly column: string }[];
  /** By the name of the struct. */
  readonly types: Map<string, { readonly name: string; readonly schema?: string }>;
}

const MAX_DEPTH = 100;
const FORM = "write it as `table! { users (id) { id -> Integer, } }`";

export function parseRustSchema(source: SourceText): RustSchema {
  const schema: RustSchema = { tables: [], joins: [], types: new Map() };
  const waiting = [treesOf(source)];
  for (const trees of waiting) {
    let custom: Map<string, string> | undefined;
    for (const [at, tree] of trees.entries()) {
      const macro = trees[at - 1]?.text === "!" ? trees[at - 2]?.text : undefined;
      if (tree.kind !== "group") {
        const name = custom?.get("name");
        if (trees[at - 1]?.text !== "struct") continue;
        if (name) schema.types.set(tree.text, { name, schema: custom?.get("schema") });
        custom = undefined;
      } else if (macro === "table") schema.tables.push(new Reader(source, tree).table());
      else if (macro === "joinable") schema.joins.push(new Reader(source, tree).join());
      else if (trees[at - 1]?.text === "#") custom = postgresType(tree) ?? custom;
      // The body of a macro's definition is a pattern, not a table.
      else if (trees[at - 3]?.text !== "macro_rules") waiting.push(tree.inside);
    }
  }
  return schema;
}

/** A type as `print-schema` writes it. */
export function parseColumnType(text: string): Pick<RustColumn, "type" | "nullable"> {
  const source = new SourceText("", text);
  return new Reader(source, { kind: "group", text: "", start: 0, inside: treesOf(source) }).columnType();
}

/** The values of `#[diesel(postgres_type(name = "…"))]`. */
function postgresType({ inside: [, diesel] }: Tree): Map<string, string> | undefined {
  const at = diesel?.inside.findIndex(({ text }) => text === "postgres_type") ?? -1;
  return at < 0 ? undefined : settingsIn(diesel?.inside[at + 1]?.inside ?? []);
}

function settingsIn(trees: readonly Tree[]): Map<string, string> {
  return new Map(
    trees.flatMap(({ text }, at) => (text === "=" ? [[trees[at - 1]?.text ?? "", trees[at + 1]?.text ?? ""]] : [])),
  );
}

class Reader {
  readonly #source: SourceText;
  readonly #group: Tree;
  #at = 0;

  constructor(source: SourceText, group: Tree) {
    this.#source = source;
    this.#group = group;
  }

  table(): RustTable {
    let attributes = this.#attributes();
    while (this.#accept("use")) {
      while (!this.#accept(";")) this.#next("a ;");
      attributes = new Map([...attributes, ...this.#attributes()]);
    }
    const place = this.#place;
    const first = this.#word("a table's name");
    const [schema, identifier] = this.#accept(".") ? [first, this.#word("a table's name")] : [undefined, first];
    const key = this.#peek?.text === "(" ? this.#enter("(").#list((keys) => keys.#word("a column's name")) : ["id"];
    const columns = this.#enter("{").#list((body) => body.#column());
    const problem = (message: string, hint: string) => invalidRust(this.#source, this.#group.start, message, hint);
    const stray = key.find((name) => !columns.some((column) => column.identifier === name));
    if (stray) throw problem(`the key of ${identifier} names ${stray}, which is not one of its columns`, FORM);
    const twice = columns.find((column, at) => columns.findIndex(({ name }) => name === column.name) !== at);
    if (twice) throw problem(`${identifier} has two columns named ${twice.name}`, "remove one");
    const name = attributes.get("sql_name") ?? identifier;
    return {
      identifier,
      name: name.startsWith(`${schema}.`) ? name.slice(`${schema}.`.length) : name,
      schema,
      key,
      columns,
      place,
    };
  }

  join(): RustSchema["joins"][number] {
    const child = this.#path("a table's name");
    this.#expect("->");
    const parent = this.#path("a table's name");
    return { child, parent, column: this.#enter("(").#word("a column's name") };
  }

  columnType(): Pick<RustColumn, "type" | "nullable"> {
    const type = this.#type(0);
    const inner = type.name === "Nullable" ? type.args[0] : undefined;
    return { type: inner ?? type, nullable: inner !== undefined };
  }

  #column(): RustColumn {
    const attributes = this.#attributes();
    const [place, start] = [this.#place, this.#start];
    const identifier = this.#word("a column's name");
    this.#expect("->");
    const length = attributes.get("max_length");
    const maxLength = length === undefined ? undefined : Number(length.replaceAll("_", ""));
    if (maxLength !== undefined && !Number.isSafeInteger(maxLength)) {
      throw invalidRust(
        this.#source,
        start,
        `the max_length of ${identifier} is not a number`,
        "write #[max_length = 255]",
      );
    }
    return { identifier, name: attributes.get("sql_name") ?? identifier, ...this.columnType(), maxLength, place };
  }

  #type(depth: number): TypePath {
    if (depth > MAX_DEPTH)
      throw invalidRust(this.#source, this.#start, `types nest deeper than the limit of ${MAX_DEPTH}`);
    const name = this.#path("a type");
    const args: TypePath[] = [];
    if (!this.#accept("<")) return { name, args };
    while (!this.#accept(">")) {
      if (this.#peek?.text === "(") args.push(...this.#enter("(").#list((tuple) => tuple.#type(depth + 1)));
      else args.push(this.#type(depth + 1));
      if (this.#peek?.text !== ">") this.#expect(",");
    }
    return { name, args };
  }

  #path(what: string): string {
    this.#accept("::");
    let name = this.#word(what);
    while (this.#accept("::")) name = this.#word(what);
    return name;
  }

  #attributes(): Map<string, string> {
    const trees: Tree[] = [];
    while (this.#accept("#")) trees.push(...this.#enter("[").#group.inside);
    return settingsIn(trees);
  }

  #list<T>(read: (reader: Reader) => T): T[] {
    const items: T[] = [];
    while (this.#peek) {
      items.push(read(this));
      if (this.#peek) this.#expect(",");
    }
    return items;
  }

  get #peek(): Tree | undefined {
    return this.#group.inside[this.#at];
  }

  get #start(): number {
    return (this.#peek ?? this.#group.inside.at(-1) ?? this.#group).start;
  }

  get #place(): Place {
    return this.#source.placeAt(this.#start);
  }

  #next(what: string, fits: (tree: Tree) => boolean = () => true): Tree {
    const tree = this.#peek;
    if (!tree || !fits(tree)) throw invalidRust(this.#source, this.#start, `expected ${what}`, FORM);
    this.#at++;
    return tree;
  }

  #accept(text: string): boolean {
    const found = this.#peek?.text === text && this.#peek.kind !== "string";
    if (found) this.#at++;
    return found;
  }

  #expect(text: string): Tree {
    return this.#next(`\`${text}\``, (tree) => tree.text === text && tree.kind !== "string");
  }

  #word(what: string): string {
    return this.#next(what, ({ kind }) => kind === "word").text;
  }

  #enter(bracket: string): Reader {
    return new Reader(this.#source, this.#expect(bracket));
  }
}
