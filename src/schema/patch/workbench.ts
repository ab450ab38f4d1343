// Reads, loads and dumps schemas on scratch databases.
import type { Connection } from "../../database/driver.js";
import { MigrateError } from "../../errors.js";
import { isRunnersTable } from "../../runner/tracking/names.js";
import type { Dialect } from "../../sql/dialect.js";
import { type Statement, unquote } from "../../sql/statement.js";
import { SourceText } from "../../text/source.js";
import { keyOf, type SchemaObject } from "../catalog/object.js";
import { compareSchemas, type Difference } from "../verify/compare.js";
import type { Scratch } from "../verify/scratch.js";
import { loadFiles } from "./load.js";
import type { Writer } from "./writer.js";
import { writerFor } from "./writers.js";

export type Schema = readonly SchemaObject[];

export interface WorkbenchOptions {
  /** Makes a scratch database beside the one that holds the history. The workbench opens and removes it. */
  spare(): Promise<Scratch>;
  /** The tracking table, if it is not the stock one. */
  readonly table?: string;
  readonly signal?: AbortSignal;
  onProgress?(activity: string): void;
  onWithheld?(statement: Statement): void;
}

const MAX_LISTED = 10;

export class Workbench {
  readonly writer: Writer;
  readonly options: WorkbenchOptions;

  constructor(dialect: Dialect, options: WorkbenchOptions) {
    this.writer = writerFor(dialect);
    this.options = options;
  }

  /** The schema of a scratch or live database, without the runners' own tables. */
  read(connection: Connection, like?: Schema): Promise<Schema> {
    return this.writer.read(connection, { isTracking: (name) => isRunnersTable(name, this.options.table), like });
  }

  /** SQL that gives a scratch database what a schema expects of its server. */
  surroundingsOf(schema: Schema): string {
    const { roles } = this.writer;
    return (roles?.provide(roles.of(schema)) ?? "") + (this.writer.surroundings?.(schema) ?? "");
  }

  /** The schema that SQL files build in an empty database. `like` is the one that it will be compared with. */
  async load(sources: readonly SourceText[], like: Schema, anyOrder = true): Promise<Schema> {
    const scratch = await this.options.spare();
    try {
      const opened = await scratch.open();
      const setting = [this.writer.loading, this.writer.surroundings?.(like)].map(
        (sql) => new SourceText("", sql ?? ""),
      );
      const { signal } = this.options;
      const onWithheld = (statement: Statement) => {
        refuseIfItMakes(like, statement);
        this.options.onWithheld?.(statement);
      };
      await loadFiles(opened, [...setting, ...sources], { anyOrder, writer: this.writer, signal, onWithheld });
      return await this.read(opened.connection, like);
    } finally {
      await scratch.remove();
    }
  }

  /** The statements that build `schema`, proven by loading them. `writer.render` makes a file of them. */
  async dump(schema: Schema): Promise<readonly string[]> {
    try {
      return await this.#dump(schema);
    } catch (error) {
      if (!(error instanceof MigrateError) || error.code !== "schema") throw error;
      const { message, details } = error;
      throw new MigrateError("schema", message, { details, hint: "use the engine's own dump tool for this schema" });
    }
  }

  async #dump(schema: Schema): Promise<readonly string[]> {
    const statements = this.writer.dump(schema);
    this.options.onProgress?.("Proving the dump");
    const loaded = await this.#loadOwn(statements, schema).catch((error: unknown) => {
      throw error instanceof MigrateError && error.code === "invalid-file" ? doesNotRun("the dump", error) : error;
    });
    const isRespelt = ({ trait }: Difference) =>
      trait?.actual && trait.expected && this.writer.respelt?.has(trait.name);
    const differences = compareSchemas(schema, loaded).filter((difference) => !isRespelt(difference));
    if (differences.length > 0) throw fallsShort("the dump", differences);
    return statements;
  }

  /**
   * `schema`, with each object that differs from its twin in `model` only by the server's respelling replaced by that
   * twin. A server does not always write an expression the same way after reading back its own words.
   */
  async spelledAs(schema: Schema, model: Schema): Promise<Schema> {
    const twins = new Map(model.map((object) => [keyOf(object), object]));
    const mayBeRespelt = (object: SchemaObject) => {
      const twin = twins.get(keyOf(object));
      const traits = twin ? differingTraits(object, twin) : [];
      return traits.length > 0 && traits.some((name) => this.writer.respelt?.has(name));
    };
    if (!schema.some(mayBeRespelt)) return schema;
    const reloaded = await this.#reload(model);
    const again = new Map(reloaded.map((object) => [keyOf(object), object]));
    return schema.map((object) => {
      const [twin, echo] = [twins.get(keyOf(object)), again.get(keyOf(object))];
      if (!twin || !mayBeRespelt(object)) return object;
      const loose = ({ traits }: SchemaObject, name: string) =>
        this.writer.loosen?.(traits[name] ?? "") ?? traits[name];
      const same = [...(this.writer.respelt ?? [])].filter((name) =>
        [twin, echo ?? twin].some((each) => loose(each, name) === loose(object, name)),
      );
      const traits = { ...object.traits, ...Object.fromEntries(same.map((name) => [name, twin.traits[name]])) };
      return { ...object, traits };
    });
  }

  /** Nothing, if the schema cannot be dumped: then no respelling is known, and every difference counts. */
  async #reload(schema: Schema): Promise<Schema> {
    try {
      return await this.#loadOwn(this.writer.dump(schema), schema);
    } catch (error) {
      if (error instanceof MigrateError && (error.code === "schema" || error.code === "invalid-file")) return [];
      throw error;
    }
  }

  #loadOwn(statements: readonly string[], like: Schema): Promise<Schema> {
    return this.load([new SourceText("dump", this.writer.render(statements, "client"))], like, false);
  }
}

/** A table or a view that the history has would look dropped if its statement were left out. */
function refuseIfItMakes(schema: Schema, statement: Statement): void {
  const tokens = statement.tokens(20);
  const at = tokens.findIndex(({ key }) => key === "TABLE" || key === "VIEW");
  const end = tokens.findIndex(({ key }, index) => index > at && /^(?:\(|AS|LIKE)$/.test(key));
  const last = tokens[end - 1];
  if (statement.keyword !== "CREATE" || at < 0 || !last) return;
  if (!schema.some(({ parent, name }) => !parent && name === unquote(last))) return;
  throw new MigrateError(
    "invalid-file",
    "this statement reaches outside the database, so it cannot be tried on a scratch one",
    {
      place: statement.source.placeAt(statement.start),
      hint: "take the other database's name out of it, or write this change by hand",
    },
  );
}

function differingTraits(a: SchemaObject, b: SchemaObject): string[] {
  return Object.keys({ ...a.traits, ...b.traits }).filter((name) => (a.traits[name] ?? "") !== (b.traits[name] ?? ""));
}

const BY_HAND = "write this change by hand; nothing was written";

const FOR_ROWS =
  "rows that the history inserts do not fit; give the column a default, or change them in a migration first";

/** Whether an error's details hold the SQLSTATE of a bad value or a broken constraint. */
export const isAboutRows = (details: readonly string[]) => details.some((detail) => /^code: 2[23]\w{3}$/.test(detail));

/** `what` is SQL of ours, which failed on the scratch database. */
export function doesNotRun(what: string, cause: MigrateError): MigrateError {
  const { message, place, details } = cause;
  return new MigrateError("schema", `${what} fails on a scratch database: ${message}`, {
    details: [...(place?.sourceLine ? [`at: ${place.sourceLine.trim()}`] : []), ...details],
    hint: isAboutRows(details) ? FOR_ROWS : BY_HAND,
    cause,
  });
}

/** `what` is SQL of ours, which ran and built another schema than it should. */
export function fallsShort(what: string, differences: readonly Difference[]): MigrateError {
  const lines = differences.map(({ kind, object, trait }) => {
    if (!trait) return `${keyOf(object)} ${kind === "left-behind" ? "should not be there" : "is missing"}`;
    return `the ${trait.name} of ${keyOf(object)} is ${trait.actual || "unset"}, not ${trait.expected || "unset"}`;
  });
  const more = lines.length > MAX_LISTED ? [`and ${lines.length - MAX_LISTED} more`] : [];
  return new MigrateError("schema", `${what} does not build the schema that it should`, {
    details: [...lines.slice(0, MAX_LISTED), ...more],
    hint: BY_HAND,
  });
}
