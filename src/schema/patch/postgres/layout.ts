// What the CREATE statement of a new table, composite type or domain holds, and what is left to later ones.
import { sqlName } from "../../../sql/quote.js";
import { type Definition, NOT_NULL_NAME } from "../../catalog/postgres/definitions.js";
import type { Changes } from "./changes.js";
import { block, columnClause, constraintClause, isSerial, storageClauses, typeClause, words } from "./create.js";
import { isPartition } from "./side.js";

const CONSTRAINT_ORDER = "puxncf";

export class Layout {
  readonly #changes: Changes;
  readonly #apart: ReadonlySet<string>;

  constructor(changes: Changes, apart: ReadonlySet<string>) {
    this.#changes = changes;
    this.#apart = apart;
  }

  /** Whether a new partition is made by itself and then attached, since PARTITION OF would not give its order or names. */
  isAttachedLater(table: Definition): boolean {
    const { to } = this.#changes;
    const [parent] = to.parentsOf(table);
    if (!parent || !isPartition(table)) return false;
    const shape = (of: Definition) => to.partsOf(of, "column").map(({ facts }) => `${facts.sql} ${facts.notNullName}`);
    const hasOwnNames = to.partsOf(table).some((part) => part.source && !part.isImplied);
    return hasOwnNames || shape(table).join() !== shape(parent).join();
  }

  /** The columns and constraints that the statement lists. */
  listed(holder: Definition): Definition[] {
    const { to } = this.#changes;
    const isAlone = this.isAttachedLater(holder);
    if (isPartition(holder) && !isAlone) return [];
    const keys = new Set<string | undefined>();
    const constraints = to
      .partsOf(holder, "constraint")
      .sort((a, b) => CONSTRAINT_ORDER.indexOf(a.facts.type ?? "") - CONSTRAINT_ORDER.indexOf(b.facts.type ?? ""))
      .filter(({ key, traits: { definition = "" }, facts, isImplied }) => {
        // A partition must have its parent's checks before it is attached.
        if (isImplied) return isAlone && facts.type === "c";
        // CREATE TABLE takes every constraint for valid, and makes one of two keys on the same columns.
        const isRepeat = facts.index !== undefined && keys.has(facts.indexColumns);
        keys.add(facts.indexColumns);
        return !this.#apart.has(key) && !isRepeat && !definition.endsWith(" NOT VALID");
      });
    return [...to.partsOf(holder, "column").filter(({ facts }) => isAlone || facts.isLocal), ...constraints];
  }

  /** The sequence that a new column's own words make. */
  sequenceOf(column: Definition): Definition | undefined {
    const { to } = this.#changes;
    if (this.#changes.kept(column) || column.facts.isInherited) return undefined;
    return to
      .partsOf(column, "sequence")
      .find(
        (sequence) =>
          !this.#changes.kept(sequence) &&
          (sequence.facts.isIdentity || isSerial(sequence, column, to.holderOf(column))),
      );
  }

  /** Whether a new column's default has to wait for something that needs the column. */
  defersDefault(column: Definition): boolean {
    return this.#apart.has(column.key);
  }

  column(column: Definition): string {
    return columnClause(
      column,
      this.#changes.to.holderOf(column),
      this.sequenceOf(column),
      !this.defersDefault(column),
    );
  }

  statement(holder: Definition): string {
    const { kind, facts, traits } = holder;
    const items = this.listed(holder).map((part) =>
      part.kind === "column" ? this.column(part) : constraintClause(part),
    );
    if (kind === "type") return `CREATE TYPE ${facts.sql} AS ${block(items)}`;
    if (kind === "domain") {
      const head = words(
        `CREATE DOMAIN ${facts.sql} AS`,
        typeClause(holder),
        // The name that the server would choose may still be taken by the domain that this one replaces.
        facts.notNullName &&
          (traits[NOT_NULL_NAME] || this.#changes.from.get(holder.key)) &&
          `CONSTRAINT ${sqlName(facts.notNullName, "postgres")}`,
        traits.nullability,
        traits.default && `DEFAULT ${traits.default}`,
      );
      return [head, ...items].join("\n  ");
    }
    const isPartitionOf = isPartition(holder) && !this.isAttachedLater(holder);
    return words(
      `CREATE ${traits.persistence ? "UNLOGGED " : ""}TABLE ${facts.sql}`,
      isPartitionOf ? `PARTITION OF ${traits.parents} ${traits["partition bound"]}` : block(items),
      !isPartition(holder) && traits.parents && `INHERITS (${traits.parents})`,
      traits["partition key"] && `PARTITION BY ${traits["partition key"]}`,
      storageClauses(holder),
    );
  }
}
