// What the name at a position means. It goes by tokens, since a statement that is being typed has no tree.
import type { Named } from "../lint/api/fault.js";
import type { Column, Index, Schema, Table } from "../lint/api/schema.js";
import type { Dialect } from "../sql/dialect.js";
import type { Script } from "../sql/script.js";
import { type Token, unquote } from "../sql/statement.js";
import { isName, tokensAround } from "./tokens.js";

export interface Meaning {
  readonly table: Table;
  readonly column?: Column;
  readonly index?: Index;
}

export function namedOf({ table, column, index }: Meaning): Named {
  if (column) return { noun: "column", name: column.name, owner: table.name };
  return index ? { noun: "index", name: index.name, owner: table.name } : { noun: "table", name: table.name };
}

/** A table that the statement names, with the position of that token. */
interface Use {
  readonly table: Table;
  readonly at: number;
  readonly alias: string | undefined;
}

const BEFORE_TABLE =
  /^(?:TABLE|TABLES|FROM|JOIN|INTO|UPDATE|REFERENCES|TRUNCATE|LOCK|LIKE|INHERITS|COPY|ANALYZE|VACUUM)$/;
const FILLER = /^(?:IF|NOT|EXISTS|ONLY|CONCURRENTLY)$/;

export class Cursor {
  /** The name that the position is in or just after. */
  readonly token: Token | undefined;
  readonly #tokens: readonly Token[];
  /** Where that token is among them, or would be. */
  readonly #at: number;
  readonly #dialect: Dialect;
  /** Whether it is in a comment or a string, where names mean nothing. */
  readonly isInText: boolean;

  constructor(script: Script, offset: number) {
    const tokens = tokensAround(script, offset);
    this.token = tokens.findLast((token) => isName(token) && token.start <= offset && offset <= token.end);
    this.#tokens = tokens;
    this.#at = this.token ? tokens.indexOf(this.token) : tokens.filter(({ end }) => end <= offset).length;
    this.#dialect = script.dialect;
    this.isInText =
      script.comments.some(
        ({ start, end }) => start < offset && offset <= end - Number(script.source.text[start] === "/"),
      ) || tokens.some(({ kind, start, end }) => kind === "string" && start < offset && offset < end);
  }

  /** As the server would store it. */
  get name(): string | undefined {
    return this.token && this.#nameAt(this.#at);
  }

  /** The name before its dot. */
  get qualifier(): string | undefined {
    return this.#qualifierOf(this.#at);
  }

  /** What kind of name the words before it call for, where they tell. */
  get expects(): "table" | "index" | "constraint" | undefined {
    return this.#expectedAt(this.#at);
  }

  meaningIn(schema: Schema): Meaning | undefined {
    const { name, expects } = this;
    if (name === undefined) return undefined;
    const isQualifier = this.token !== undefined && this.#tokens[this.#at + 1]?.key === ".";
    const table = isQualifier ? this.#tableCalled(name, schema) : this.#tableAt(this.#at, schema);
    if (expects === "table" || isQualifier) return table && { table };
    for (const owner of expects ? [] : this.ownersIn(schema)) {
      const column = owner.columns.find((each) => this.#isSame(each.name, name));
      if (column) return { table: owner, column };
    }
    // A column that is only being defined may be called like a table.
    if (table && !expects && !/^(?:\(|ADD|COLUMN|TO|AS)$/.test(this.#keyBefore(this.#at))) return { table };
    for (const owner of [...this.ownersIn(schema), ...schema.tables()]) {
      const index = owner.indexes.find((each) => this.#isSame(each.name, name));
      if (index) return { table: owner, index };
    }
    return undefined;
  }

  /** The tables whose columns can stand here, the likeliest first. */
  ownersIn(schema: Schema): Table[] {
    const { qualifier } = this;
    if (qualifier !== undefined) return [this.#tableCalled(qualifier, schema) ?? []].flat();
    const uses = this.#usesIn(schema);
    const isParent = ({ at }: Use) => this.#keyBefore(at) === "REFERENCES";
    // In `users (id, …)`, only that table's are meant.
    const bracket = this.#tokens.findLastIndex(({ key }, at) => at < this.#at && (key === "(" || key === ")"));
    const listed = this.#tokens[bracket]?.key === "(" ? uses.find(({ at }) => at === bracket - 1) : undefined;
    if (listed) return [listed.table];
    const own = uses.filter((use) => !isParent(use));
    // What a SELECT lists comes from the tables after it, and not from the one that it is inserted into.
    const select = this.#tokens.findLastIndex(({ key }, at) => at < this.#at && key === "SELECT");
    return [...new Set([...own.filter(({ at }) => at > select), ...own].map(({ table }) => table))];
  }

  #usesIn(schema: Schema): Use[] {
    const uses: Use[] = [];
    this.#tokens.forEach((_, at) => {
      const last = uses.at(-1);
      const followsTable = last !== undefined && this.#keyBefore(at) === "," && at - last.at <= 4;
      const table = (followsTable || this.#expectedAt(at) === "table") && this.#tableAt(at, schema);
      if (table) uses.push({ table, at, alias: this.#nameAt(at + (this.#tokens[at + 1]?.key === "AS" ? 2 : 1)) });
    });
    return uses;
  }

  /** By its alias in this statement, as a trigger's row, or by its own name. */
  #tableCalled(name: string, schema: Schema): Table | undefined {
    const uses = this.#usesIn(schema);
    const use =
      uses.find(({ alias }) => alias !== undefined && this.#isSame(alias, name)) ??
      uses.find(({ table }) => this.#isSame(table.name, name)) ??
      (/^(?:new|old|excluded)$/i.test(name) ? uses[0] : undefined);
    return use?.table ?? schema.table(name);
  }

  #tableAt(at: number, schema: Schema): Table | undefined {
    const name = this.#nameAt(at);
    return name === undefined || this.#tokens[at + 1]?.key === "."
      ? undefined
      : schema.table(name, this.#qualifierOf(at));
  }

  #expectedAt(at: number): Cursor["expects"] {
    const key = this.#keyBefore(at);
    if (key === "INDEX") return "index";
    if (key === "CONSTRAINT") return "constraint";
    if (key !== "ON") return BEFORE_TABLE.test(key) ? "table" : undefined;
    const first = this.#tokens.findIndex((token) => token.key === "ON");
    const isOnTable = this.#tokens
      .slice(0, first)
      .some((token) => /^(?:INDEX|TRIGGER|POLICY|GRANT|REVOKE)$/.test(token.key));
    return isOnTable && at - first <= 4 ? "table" : undefined;
  }

  /** The word that leads up to a name, passing over its qualifier and words such as IF EXISTS. */
  #keyBefore(at: number): string {
    let before = at - 1;
    while (this.#tokens[before]?.key === ".") before -= 2;
    while (FILLER.test(this.#tokens[before]?.key ?? "")) before--;
    return this.#tokens[before]?.key ?? "";
  }

  #qualifierOf(at: number): string | undefined {
    return this.#tokens[at - 1]?.key === "." ? this.#nameAt(at - 2) : undefined;
  }

  #nameAt(at: number): string | undefined {
    const token = this.#tokens[at];
    if (!isName(token)) return undefined;
    return this.#dialect === "postgres" && token.kind === "word" ? token.text.toLowerCase() : unquote(token);
  }

  #isSame(a: string, b: string): boolean {
    return this.#dialect === "postgres" ? a === b : a.toLowerCase() === b.toLowerCase();
  }
}
