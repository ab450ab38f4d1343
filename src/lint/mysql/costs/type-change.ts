// Whether the rows as they are stored can stand for a column's new type.

import { listOf } from "../../../text/words.js";
import { type Collation, collationName } from "../model/collation.js";
import { type DataType, isSpatial, maxBytes, memberBytes, typeName } from "../model/data-type.js";
import { clusteredIndex, indexesOn, isOverlong } from "../model/objects.js";
import type { Edit, Modification } from "../statements/edit.js";
import type { Cause, Verdict, Work } from "../step.js";

/** What it takes to give a column its new type; `undefined` when the type is the same. */
export function typeChange(edit: Edit, modification: Modification): Verdict | undefined {
  const { column, was, clause } = modification;
  const [from, to] = [was.dataType, column.dataType];
  if (!to) return undefined;
  if (!from) {
    const why = `The history does not show the old type of ${was.name}, so it is taken to differ.`;
    return { ...copy("column-type", `redefining ${was.name} as ${typeName(to)}`, why), guess: true };
  }
  const recoded = from.collation && to.collation && collationChange(edit, modification, from.collation, to.collation);
  const stored = storageChange(edit, was.name, from, to);
  if (stored?.cause && recoded && (clause.kind === "convert" || typeName(from) === typeName(to))) {
    return recoded.cause ? recoded : copy("charset", recoded.what, stored.why ?? `That makes it a ${to.name} column.`);
  }
  if (stored?.cause || recoded?.cause) return stored?.cause ? stored : recoded;
  const outgrown = indexesOn(edit.table, column).some((index) => isOverlong(edit.table, index));
  return stored && outgrown ? { ...stored, work: "index" } : (recoded ?? stored);
}

function copy(cause: Cause, what: string, why?: string): Verdict {
  return { work: "copy", cause, what, why };
}

/** MySQL does in place, and as quickly, some of what MariaDB calls instant. */
export function quickWork({ server }: Edit): Work {
  return server.mariadb ? "instant" : "metadata";
}

function storageChange(edit: Edit, name: string, from: DataType, to: DataType): Verdict | undefined {
  const { mariadb } = edit.server;
  const what = `changing ${name} from ${shortName(from)} to ${shortName(to)}`;
  if (mariadb && isSpatial(from) && to.name === "geometry") return undefined;
  if (from.name !== to.name || from.unsigned !== to.unsigned || from.compressed !== to.compressed) {
    return copy("column-type", what);
  }
  if (from.members.length > 0) return memberChange(name, from, to);
  if (from.name === "varchar" || from.name === "varbinary") return lengthChange(edit, what, from, to);
  const onlyDisplay = from.name === "float" || from.name === "double";
  if (from.size.join() !== to.size.join() && !onlyDisplay) return copy("column-type", what);
  return !mariadb && from.name === "char" ? lengthChange(edit, what, from, to) : undefined;
}

function shortName(type: DataType): string {
  return (type.members.length > 0 ? type.name : typeName(type)) + (type.compressed ? " compressed" : "");
}

/** A value of up to 255 bytes carries its length in one byte, and a longer one in two. */
function lengthChange(edit: Edit, what: string, from: DataType, to: DataType): Verdict | undefined {
  const [before = 0, after = 0] = [maxBytes(from), maxBytes(to)];
  if ((to.size[0] ?? 0) < (from.size[0] ?? 0)) return copy("column-type", what);
  if (after <= before) return undefined;
  const anyGrowth = edit.server.has.growsShortVarchar && (before < 128 || edit.before.rowFormat === "redundant");
  if (before > 255 || after <= 255 || anyGrowth) return { work: quickWork(edit), what };
  const assumed = from.collation?.assumed;
  const basis = assumed ? ` (taking the database's character set to be ${from.collation.charset})` : "";
  const why = `It grows from ${before} to ${after} bytes${basis}, and past 255 each value needs a longer length prefix.`;
  return { ...copy("column-type", what, why), guess: assumed };
}

/** Rows hold the positions of members, so only appending leaves them valid. */
function memberChange(name: string, from: DataType, to: DataType): Verdict | undefined {
  const exact = /^bin$|_bin$|_cs$/.test(from.collation?.order ?? "");
  const fold = (member: string) => (exact ? member : member.toLowerCase());
  const members = to.members.map(fold);
  const noun = from.name.toUpperCase();
  const removed = from.members.filter((member) => !members.includes(fold(member))).map((member) => `'${member}'`);
  if (removed.length > 0) return copy("members", `removing ${listOf(removed)} from the ${noun} ${name}`);
  if (from.members.some((member, at) => fold(member) !== members[at])) {
    return copy("members", `moving the members of the ${noun} ${name}`, "Rows store a member by its position.");
  }
  const what = `appending to the ${noun} ${name}`;
  const bytes = memberBytes(to.name, members.length);
  if (bytes !== memberBytes(from.name, from.members.length)) {
    return copy("members", what, `With ${members.length} members each value takes ${bytes} bytes.`);
  }
  return members.length > from.members.length ? { work: "instant", what } : undefined;
}

function collationChange(edit: Edit, modification: Modification, from: Collation, to: Collation): Verdict | undefined {
  const { table, server } = edit;
  const { column, was, syntax } = modification;
  if (from.assumed && !to.assumed && isConversion(modification, from, to)) {
    const why = `The history does not show the character set of ${was.name}, so it is taken to differ.`;
    return { ...copy("charset", `converting ${was.name} to ${to.charset}`, why), guess: true };
  }
  const recodes = from.charset !== to.charset;
  if (!recodes && from.order === to.order) return undefined;

  const [old, next] = recodes ? [from.charset, to.charset] : [collationName(from), collationName(to)];
  const what = `converting ${was.name} from ${old} to ${next}`;
  const inherits = syntax && !syntax.type.charset && !syntax.type.collation && !syntax.type.binary;
  const why = inherits ? "The new definition names no collation, so it takes the table's." : undefined;
  const copies = { ...copy("charset", what, why), guess: from.assumed };
  const sameBytes = !recodes || (from.charset === "utf8mb3" && to.charset === "utf8mb4");
  if (!sameBytes || !server.has.relabelsText || (server.mariadb && column.dataType?.members.length)) return copies;

  const indexes = indexesOn(table, column);
  if (indexes.length === 0 || (server.mariadb && from.order === to.order)) return { work: quickWork(edit), what };
  const clustered = clusteredIndex(table);
  if (!server.mariadb || indexes.some((index) => index === clustered)) {
    return { ...copies, why: why ?? `${was.name} is part of ${server.mariadb ? "the primary key" : "an index"}.` };
  }
  if (!indexes.some((index) => index.kind === "fulltext")) return { work: "index", what };
  return { work: "index", cause: "fulltext-spatial", what, why: "Its FULLTEXT index has to be built again." };
}

/** Whether the clause makes sense only if the column had another character set than the one assumed. */
function isConversion({ clause, column, was }: Modification, from: Collation, to: Collation): boolean {
  if (clause.kind === "convert") return true;
  const facts = ["name", "type", "notNull", "default"] as const;
  return from.order === to.order && facts.every((fact) => was[fact] === column[fact]);
}
