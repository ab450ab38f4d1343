// Whether work may change places with a statement. Only the kinds of statement listed here can be shown not to matter.
import { findAll, nodeAs, objectName, strings, TRIGGER_EVENTS } from "../lint/postgres/api.js";
import { memberKey, objectKey, relationKey, type Write } from "./footprint.js";
import type { Part } from "./parts.js";
import { reaches, wordFor } from "./reach.js";
import type { Subject } from "./remedy.js";

/** "later" moves the work from before the statement to after it. */
export type Direction = "later" | "earlier";

/** Completes "… this statement, which …", or gives `undefined` when the two are independent. */
type Test = (subject: Subject, part: Part, direction: Direction) => string | undefined;

const UNPROVEN = "is not known to be independent of it";
const CATALOGUE = /^(?:pg_(?:index|indexes|constraint|class|attribute)|information_schema|regclass|to_regclass)$/;
const PLAIN_CLAUSES =
  /^AT_(?:(?:Add|Drop)(?:Column|Constraint)|AlterColumnType|ColumnDefault|(?:Set|Drop)NotNull|ValidateConstraint|SetStatistics)$/;
const TABLE_SETTINGS = /^AT_(?:(?:Enable|Disable)\w+|(?:Set|Reset)RelOptions|AlterConstraint|\w+Identity)$/;

const when = (condition: boolean | undefined, reason: string) => (condition ? reason : undefined);
const harmless: Test = () => undefined;
const isOnTable = ({ tables }: Subject, { table }: Part) => tables.length === 0 || tables.includes(table ?? "");
const namesTable = ({ tables }: Subject, { words }: Part) =>
  tables.length === 0 || tables.some((table) => words.has(wordFor(table)));
const namesColumn = ({ columns }: Subject, { words }: Part) => columns.some((column) => words.has(wordFor(column)));
const writesRows = ({ kind, backfill }: Subject) => kind === "column" || backfill !== undefined;

export const dependence: Test = (subject, part, direction) => {
  const { kind, name } = subject;
  if (part.opaque) return "runs SQL that cannot be read";
  if (kind === "command") return UNPROVEN;
  const isNamed = [relationKey(name), memberKey("constraint", subject.tables[0] ?? "", name)].some((key) =>
    part.touches.includes(key),
  );
  if (name && (isNamed || part.words.has(wordFor(name)))) return "names it";
  const stem = (key: string) => key.replace(/^relation |^constraint [^.]*\.|\d+$/g, "");
  const isNamesake = (key: string) => stem(key) === stem(name) && !part.words.has(wordFor(key.replace(/.*[ .]/, "")));
  if (name && kind !== "validation" && part.creates.some(isNamesake)) return "would get another generated name";
  const test = part.clause ? ofClause : STATEMENTS[part.node ?? ""];
  return changeTo(subject, part) ?? (test ? test(subject, part, direction) : UNPROVEN);
};

/** How a part changes what the subject's own SQL refers to. */
function changeTo({ kind, tables, columns, words }: Subject, part: Part): string | undefined {
  const isUsed = (name: string) => words.has(wordFor(name));
  for (const key of part.touches) {
    const [, facet, name = ""] = /^(\S+) (.*)$/s.exec(key) ?? [];
    if ((key === relationKey(name) || key === objectKey(name)) && isUsed(name)) return `changes ${name}`;
    // A foreign key is made again for the new type, under its name and as valid as it was.
    const keepsKey = facet === "type" && kind === "validation" && words.has("references");
    if ((facet !== "column" && facet !== "type") || keepsKey) continue;
    const column = name.slice(name.indexOf(".") + 1);
    const isOwn = tables.some((table) => key === memberKey(facet, table, column));
    const isRead = !isOwn && isUsed(part.table ?? "") && isUsed(column);
    const mayUse = columns.includes(column) || (kind !== "dropped-index" && kind !== "index" && isUsed(column));
    // An index that the history does not show may be on any column.
    if ((isOwn && mayUse) || isRead || (tables.length === 0 && !part.creates.includes(key))) {
      return `changes the column ${column}`;
    }
  }
  return undefined;
}

const needsKey: Test = (subject, part) => {
  const keys = findAll(part.clause?.command ?? part.step.ast, "Constraint");
  const refers = keys.some(({ pktable, pk_attrs }) => {
    const isOurs = pk_attrs ? namesColumn(subject, part) : subject.unique === "primary";
    return isOurs && subject.tables.includes(pktable?.relname ?? "");
  });
  return when(subject.unique && refers, "may need it for a foreign key");
};

const ofClause: Test = (subject, part, direction) => {
  const { kind, unique } = subject;
  const { subtype = "AT_AddColumn", name = "" } = part.clause?.command ?? {};
  if (/\bCASCADE$/.test(part.shape) && subtype.startsWith("AT_Drop") && subject.words.has(wordFor(part.table ?? ""))) {
    if (kind === "validation" || kind === "rows") return "may drop what it uses";
  }
  const isPlain = PLAIN_CLAUSES.test(subtype);
  if (!isOnTable(subject, part)) {
    if (kind === "rows" && reaches(subject.words, part.table ?? "")) return "changes a table that it uses";
    return isPlain || TABLE_SETTINGS.test(subtype) ? needsKey(subject, part, direction) : UNPROVEN;
  }
  if (!isPlain) return when(writesRows(subject) || !/Trig|AlterConstraint/.test(subtype), UNPROVEN);
  // Rows that come in while a backfill runs should get the default already.
  if (kind === "rows") return when(subtype !== "AT_ColumnDefault" || subject.words.has("default"), UNPROVEN);
  if (kind === "column") return when(namesColumn(subject, part), "needs the column filled");
  if (
    unique &&
    direction === "later" &&
    kind === "index" &&
    part.droppedKeys.some(({ columns }) => columns.some((each) => subject.columns.includes(each ?? "")))
  ) {
    return "drops the key that it takes over from";
  }
  const isAboutNull = /NotNull$/.test(subtype)
    ? subject.columns.includes(name)
    : /\bPRIMARY KEY\b|\bUSING INDEX\b/.test(part.shape);
  const provesNotNull =
    kind === "not-null" || unique === "primary" || (kind === "validation" && !subject.words.has("references"));
  if (
    isAboutNull &&
    provesNotNull &&
    (namesColumn(subject, part) || unique === "primary" || part.shape.includes("USING INDEX"))
  ) {
    return "depends on whether a column may be NULL";
  }
  return needsKey(subject, part, direction);
};

const ofData: Test = (subject, part, direction) => {
  const { kind, tables } = subject;
  if ([...(part.reach ?? [])].some((word) => CATALOGUE.test(word))) return "reads the catalogue";
  if (part.creates.length + part.removes.length > 0 && part.node !== "CreateTableAsStmt") return UNPROVEN;
  if (subject.backfill) return "works on rows too";
  // A constraint that is not validated yet holds new rows to the same rule.
  if (direction === "later" && /^(?:validation|not-null|upkeep)$/.test(kind)) return undefined;
  const keepsKeys = ({ kind: how, table, columns }: Write) =>
    !tables.includes(table) || (how === "update" && !columns.some((name) => subject.columns.includes(name)));
  const cannotCollide = part.node === "UpdateStmt" && subject.columns.length > 0 && part.writes.every(keepsKeys);
  if (direction === "later" && kind === "dropped-index" && (!subject.unique || cannotCollide)) return undefined;
  const isReached = tables.length === 0 || tables.some((table) => reaches(part.reach, table));
  if (kind !== "index" || subject.unique) return when(isReached, "works on the same rows");
  const mayUse = subject.columns.some((column) => reaches(part.reach, column)) || /\bNATURAL\b/.test(part.shape);
  return when(isReached && (mayUse || direction === "earlier"), "may need it to find its rows");
};

const ofIndex: Test = (subject, part, direction) => {
  if (!isOnTable(subject, part)) return undefined;
  if (subject.tables.length > 1) return "may adopt an index of a partition";
  if (writesRows(subject)) return when(subject.kind === "rows" || namesColumn(subject, part), "indexes what it fills");
  return when(subject.kind === "dropped-index" && direction === "earlier", "builds what may take over from it");
};

const ofDrop: Test = (subject, part, direction) => {
  const { removeType = "", behavior } = nodeAs(part.step.ast, "DropStmt") ?? {};
  const type = removeType.replace("OBJECT_", "");
  if (type === "INDEX") {
    if (behavior === "DROP_CASCADE" && part.droppedKeys.length > 0) return UNPROVEN;
    const takesOver = subject.kind === "index" && direction === "later" && (isOnTable(subject, part) || !part.table);
    return when(takesOver || subject.kind === "rows", "drops an index that may be needed until then");
  }
  if (type === "TRIGGER" || type === "POLICY") return when(writesRows(subject), "changes what a write sets off");
  if (type === "VIEW" || type === "MATVIEW") return when(subject.kind === "rows", UNPROVEN);
  if (!/^(?:TABLE|FUNCTION|PROCEDURE|TYPE|SEQUENCE)$/.test(type) || writesRows(subject)) return UNPROVEN;
  // The model does not hold which types and operators an index is made with.
  if (type !== "TABLE" && subject.kind === "dropped-index") return UNPROVEN;
  return when(behavior === "DROP_CASCADE" && type === "TYPE", "may drop what it uses");
};

/** Whether a new trigger is on the table of a backfill, and none of that one's writes would fire it. */
function staysQuiet({ tables, backfill }: Subject, { step, table }: Part): boolean {
  const { events = 0, columns } = nodeAs(step.ast, "CreateTrigStmt") ?? {};
  // A generated column changes without being named.
  if (!backfill || table !== tables[0] || step.table?.columns.some(({ generated }) => generated)) return false;
  const fires = ({ kind, columns: assigned }: Write) =>
    (events & TRIGGER_EVENTS[kind]) > 0 &&
    (kind !== "update" || !columns || strings(columns).some((name) => assigned.includes(name)));
  return backfill.node === "UpdateStmt" && !backfill.writes.some(fires);
}

/** Code that the application may run from then on can rely on a unique key, as ON CONFLICT does. */
const ofCode: Test = (subject, part) => {
  if (writesRows(subject))
    return when(part.node === "CreateTrigStmt" && !staysQuiet(subject, part), "changes what a write sets off");
  const mayRely = part.node === "CreateTrigStmt" || namesTable(subject, part);
  return when(subject.unique && mayRely, "brings code that may rely on it");
};

const STATEMENTS: Readonly<Record<string, Test>> = {
  InsertStmt: ofData,
  UpdateStmt: ofData,
  DeleteStmt: ofData,
  SelectStmt: ofData,
  CreateTableAsStmt: ofData,
  RefreshMatViewStmt: ofData,
  IndexStmt: ofIndex,
  DropStmt: ofDrop,
  CreateFunctionStmt: ofCode,
  CreateTrigStmt: ofCode,
  CreateStmt: (subject, part, direction) => {
    const copies = /[(,] LIKE\b|\bINHERITS\b|\bPARTITION OF\b/.test(part.shape) && namesTable(subject, part);
    return when(copies, "depends on the table's definition") ?? needsKey(subject, part, direction);
  },
  ViewStmt: (subject, part) =>
    when(namesTable(subject, part) && (subject.unique === "primary" || writesRows(subject)), "may rely on it"),
  RenameStmt: (subject, part) =>
    when(
      writesRows(subject) ||
        (subject.tables.length === 0 && !part.table) ||
        /^ALTER (?:SCHEMA|COLLATION|OPERATOR|TABLESPACE)/.test(part.shape),
      UNPROVEN,
    ),
  ReindexStmt: (subject, part) => when(!part.table || writesRows(subject), UNPROVEN),
  VacuumStmt: (subject, part) =>
    when(namesTable(subject, part) || !nodeAs(part.step.ast, "VacuumStmt")?.rels, "takes statistics of its result"),
  CommentStmt: (subject, part) => {
    const { objtype, object } = nodeAs(part.step.ast, "CommentStmt") ?? {};
    const mayBeIts = objtype === "OBJECT_TABCONSTRAINT" && subject.tables.includes(objectName(object).schema ?? "");
    return when(
      mayBeIts && (subject.kind !== "index" || subject.unique === "primary") && subject.kind !== "validation",
      "may name it",
    );
  },
  GrantStmt: (subject, part) => when(writesRows(subject) && !nodeAs(part.step.ast, "GrantStmt")?.is_grant, UNPROVEN),
  AlterSeqStmt: harmless,
  AlterEnumStmt: (_, part) =>
    when(Boolean(nodeAs(part.step.ast, "AlterEnumStmt")?.oldVal), "renames a value that it may use"),
  CreateEnumStmt: harmless,
  CreateSeqStmt: harmless,
  CreateDomainStmt: harmless,
  CompositeTypeStmt: harmless,
};
