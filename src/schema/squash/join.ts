// What a branch's own statements allow a fold to do.
import { needsForeignKeysOff } from "../../database/sqlite/foreign-keys.js";
import { MigrateError } from "../../errors.js";
import type { Migration, MigrationFile } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import { isRerunnable } from "../../sql/rerunnable.js";
import { readScript } from "../../sql/script.js";
import { type Statement, unquote } from "../../sql/statement.js";
import { transactionControl } from "../../sql/transactions.js";
import type { Schema } from "../patch/workbench.js";

interface Part {
  readonly name: string;
  readonly file: MigrationFile;
}

const SUBJECT = /^(?:ALTER|DROP) (?:TABLE|INDEX|VIEW|TYPE|DOMAIN|SEQUENCE|FUNCTION|PROCEDURE|TRIGGER) /;
const COPIES_ROWS = /\bSELECT\b|\bAS (?:\( )*(?:TABLE|VALUES|EXECUTE)\b/;
const TIMEOUT = /^SET (?:LOCAL |SESSION )?\w+_TIMEOUT /;

/** Whether the migrations only make new objects, rework those, and add to old tables: they then write no old row. */
export function buildsOnlyAnew(migrations: readonly Migration[], base: Schema, dialect: Dialect): boolean {
  const oldNames = new Set(
    base.flatMap(({ kind, name }) =>
      kind === "column"
        ? []
        : name
            .toLowerCase()
            .replace(/\(.*|"/gs, "")
            .split(".")
            .slice(-1),
    ),
  );
  const isHarmless = (statement: Statement) => {
    const tokens = statement.tokens();
    const has = (pattern: RegExp) => tokens.slice(1).some(({ key }) => pattern.test(key));
    if (/^(?:COMMENT|GRANT|REVOKE)$/.test(statement.keyword)) return true;
    const head = statement.head(4);
    if (statement.keyword === "CREATE") {
      if (/^CREATE (?:ROLE|USER|GROUP|DATABASE|OR REPLACE TABLE)\b/.test(head)) return false;
      return !/\bTABLE\b/.test(head) || !COPIES_ROWS.test(statement.head(Number.POSITIVE_INFINITY));
    }
    if (!SUBJECT.test(head)) return false;
    const end =
      statement.keyword === "DROP"
        ? -1
        : tokens.findIndex(({ key }, at) => at > 2 && /^(?:ADD|ALTER|DROP|RENAME|MODIFY|CHANGE|SET)$/.test(key));
    const subjects = tokens.slice(2, end < 0 ? undefined : end);
    if (!subjects.some((token) => oldNames.has(unquote(token).toLowerCase()))) return true;
    return tokens[end]?.key === "ADD" && !has(/^(?:ALTER|DROP|RENAME|MODIFY|CHANGE|USING)$/);
  };
  return migrations.every(({ up }) => up.inTransaction && readScript(up.source, dialect).statements.every(isHarmless));
}

/** Throws for a file that would run in another way as part of a longer one. */
export function refuseUnjoinable(parts: readonly Part[], dialect: Dialect): void {
  const scripts = parts.map(({ file }) => readScript(file.source, dialect));
  for (const [index, script] of scripts.entries()) {
    const { statements, source } = script;
    const others = scripts.filter((other) => other !== script).flatMap((other) => other.statements);
    const isSetting = (statement: Statement) =>
      /^(?:SET|PRAGMA|USE)$/.test(statement.keyword) && !TIMEOUT.test(statement.head(4));
    const control = statements.find(transactionControl);
    const setting = index < scripts.length - 1 ? statements.find(isSetting) : undefined;
    const stopsCascades =
      dialect === "sqlite" &&
      needsForeignKeysOff(script) &&
      others.some(({ keyword }) => /^(?:DELETE|UPDATE|REPLACE|DROP)$/.test(keyword));
    const reason = [
      !parts[index]?.file.inTransaction && "it runs outside a transaction",
      control && "it begins or ends transactions of its own",
      isRerunnable(script) && "it is marked rerunnable, which would then be said of the others",
      stopsCascades && "it runs with foreign keys off, and so would the others",
      setting && "its setting would last into the next one",
    ].find(Boolean);
    if (!reason) continue;
    const statement = control ?? setting;
    throw new MigrateError("usage", `${parts[index]?.name} cannot be folded: ${reason}`, {
      place: statement ? source.placeAt(statement.start) : { file: source.path },
      hint: "keep these migrations apart, or give --since a commit that has this one; nothing was written",
    });
  }
}

/** The files' text in order, comments and all, each under its name. */
export function joined(parts: readonly Part[], dialect: Dialect): string {
  const texts = parts.map(({ name, file: { source } }) => {
    const last = readScript(source, dialect).statements.at(-1);
    const end = last && last.terminatorEnd === last.end ? last.end : undefined;
    const text = end === undefined ? source.text : `${source.text.slice(0, end)};${source.text.slice(end)}`;
    const body = text.replace(/^-- migrate:fold\r?\n(?:-- migrate:(?:replaces|supersedes) .*\r?\n)*/, "");
    return `-- From ${name.replace(/\p{Cc}/gu, " ")}\n${body.trim()}\n`;
  });
  return texts.join("\n");
}
