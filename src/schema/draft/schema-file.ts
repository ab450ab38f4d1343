import { join } from "node:path";
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, type Node, parseDocument, visit } from "yaml";
import { MigrateError, type Place } from "../../errors.js";
import { decode } from "../../text/decode.js";
import { disk, MEBIBYTE, readBytes } from "../../text/files.js";
import { findLookalike, lookalikeHint } from "../../text/lookalikes.js";
import { SourceText } from "../../text/source.js";
import { listOf } from "../../text/words.js";

const FILE_NAMES = ["db.yaml", "db.yml", "db.json"];
const SHAPE = "list the columns under each table's name, as in `users: [{id: key}, name]`";

/** PostgreSQL's limit, which is the lowest of the engines'. */
export const MAX_NAME_BYTES = 63;

/** How much text a file's aliases may stand for, all together. */
const MAX_EXPANSION = MEBIBYTE;

export interface ColumnEntry {
  readonly name: string;
  /** Empty for a bare name. */
  readonly definition: string;
  /** Of the definition, if there is one. */
  readonly place: Place;
}

export interface TableEntry {
  readonly name: string;
  readonly columns: readonly ColumnEntry[];
}

export interface SchemaFile {
  readonly path: string;
  readonly tables: readonly TableEntry[];
}

export function findSchemaFile(root: string): string {
  const found = FILE_NAMES.filter((name) => disk.kindOf(join(root, name)) === "file");
  if (found[0] && found.length === 1) return join(root, found[0]);
  const message = found[0] ? `the project has ${listOf(found)}` : "the project has no db.yaml or db.json";
  throw new MigrateError("schema", message, {
    place: { file: root },
    hint: found[0] ? "name one with --schema-file" : `create one and ${SHAPE}, or name it with --schema-file`,
  });
}

export function readSchemaFile(path: string): SchemaFile {
  return parseSchemaFile(decode(readBytes(path, MEBIBYTE), path).text, path);
}

export function parseSchemaFile(text: string, path: string): SchemaFile {
  const source = new SourceText(path, /^\s*(?:\{|\/[/*])/.test(text) ? asYaml(text) : text);
  return { path, tables: new Reader(source).tables() };
}

/** YAML reads JavaScript's object notation as it is, except for its comments and the space missing in `{id:'key'}`. */
function asYaml(text: string): string {
  return text
    .replace(/"(?:[^"\\]|\\.)*"|'[^']*'|(\/\/.*|\/\*[\s\S]*?\*\/)/g, (piece, comment) =>
      comment ? piece.replace(/./g, " ") : piece,
    )
    .replace(/"(?:[^"\\]|\\.)*"|'[^']*'|([{,]\s*[\p{L}\w$]+:)(?=[^\s:])/gu, (piece, key) =>
      key ? `${piece} ` : piece,
    );
}

class Reader {
  readonly #source: SourceText;
  readonly #document: Document;
  /** What each alias stands for. The library would search the whole document for each. */
  readonly #targets = new Map<Node, Node | undefined>();
  #expansion = 0;

  constructor(source: SourceText) {
    this.#source = source;
    // The failsafe schema reads every value as text, so `no`, `null` and `1e3` stay names.
    this.#document = parseDocument(source.text, { schema: "failsafe", prettyErrors: false, uniqueKeys: false });
    const anchors = new Map<string, Node>();
    visit(this.#document, {
      Node: (_, node) => {
        if (isAlias(node)) this.#targets.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
      },
    });
  }

  tables(): TableEntry[] {
    const { contents, errors } = this.#document;
    if (errors[0]) {
      const place = this.#source.placeAt(errors[0].pos[0]);
      throw new MigrateError("schema", `cannot read the schema file: ${errors[0].message}`, {
        place,
        hint: lookalikeHint(place.sourceLine) ?? `${SHAPE}; put a definition that holds ": " or " #" in double quotes`,
      });
    }
    if (!isMap(contents) || contents.items.length === 0) throw this.#problem("the file defines no tables", contents);
    const seen = new Set<string>();
    // Names come first: a line indented with no-break spaces reads as a table, and leaves the one above empty.
    const named = contents.items.map(({ key, value }) => ({ key, value, name: this.#name(key, "table", seen) }));
    return named.map(({ key, value, name }) => {
      const columns = this.#columns(this.#resolve(value));
      if (columns.length === 0) throw this.#problem(`table ${name} has no list of columns`, key);
      return { name, columns };
    });
  }

  #columns(list: unknown): ColumnEntry[] {
    const seen = new Set<string>();
    const items = isSeq(list) ? list.items.map((item) => this.#resolve(item)) : [list].filter(isMap);
    return items
      .flatMap((item): { key: unknown; value: unknown }[] => (isMap(item) ? item.items : [{ key: item, value: null }]))
      .map(({ key, value }) => {
        const name = this.#name(key, "column", seen);
        const node = this.#resolve(value);
        if (node !== null && !isScalar(node)) throw this.#problem(`the definition of ${name} must be text`, value);
        const definition = String(node?.value ?? "").trim();
        if (!definition && /[\s:]/.test(name)) {
          throw this.#problem(`"${name}" looks like a name and a definition`, key, "write it as `name: definition`");
        }
        return { name, definition, place: this.#placeOf(definition ? value : key) };
      });
  }

  #name(node: unknown, kind: string, seen: Set<string>): string {
    const name = isScalar(node) ? String(node.value ?? "") : "";
    if (name.trim() === "" || /\p{Cc}/u.test(name) || findLookalike(name))
      throw this.#problem(`this is not a ${kind}'s name`, node);
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
      throw this.#problem(`this name is over the limit of ${MAX_NAME_BYTES} bytes`, node, "shorten it");
    }
    if (seen.has(name.toLowerCase())) throw this.#problem(`${kind} ${name} is defined twice`, node, "remove one");
    seen.add(name.toLowerCase());
    return name;
  }

  #resolve(node: unknown): unknown {
    if (!isAlias(node)) return node;
    const target = this.#targets.get(node);
    if (!target) throw this.#problem(`nothing before this alias is marked &${node.source}`, node, "correct its name");
    const [start = 0, end = 0] = target.range ?? [];
    this.#expansion += end - start;
    if (this.#expansion <= MAX_EXPANSION) return target;
    const message = `the file's aliases stand for more than the limit of ${MAX_EXPANSION / MEBIBYTE} MiB`;
    throw this.#problem(message, node, "split it into smaller files, and name one with --schema-file");
  }

  /** Worked out only if it is shown: that costs as much as the line is long, and a whole file may be one line. */
  #placeOf(node: unknown): Place {
    const place = () => this.#source.placeAt((isNode(node) && node.range?.[0]) || 0);
    return {
      file: this.#source.path,
      get line() {
        return place().line;
      },
      get column() {
        return place().column;
      },
      get sourceLine() {
        return place().sourceLine;
      },
    };
  }

  #problem(message: string, node: unknown, hint = SHAPE): MigrateError {
    const place = this.#placeOf(node);
    return new MigrateError("schema", message, { place, hint: lookalikeHint(place.sourceLine ?? "") ?? hint });
  }
}
