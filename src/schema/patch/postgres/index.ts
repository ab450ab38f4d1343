import { sqlName } from "../../../sql/quote.js";
import { parseAcl } from "../../catalog/postgres/acl.js";
import { type Definition, readDefinitions } from "../../catalog/postgres/definitions.js";
import { type Patch, renderPlainly, unhandled, type Writer } from "../writer.js";
import { buildActions, KINDS } from "./builds.js";
import { Changes } from "./changes.js";
import { addedLabels } from "./create.js";
import { dropActions } from "./drops.js";
import { rolesOf } from "./grants.js";
import { rename, renamed } from "./rename.js";
import { schedule } from "./schedule.js";
import { literal } from "./settings.js";
import { isRoutine, Side } from "./side.js";
import { renameTwins } from "./twins.js";

/** The first release in which not everyone may create objects in `public`. */
const GUARDS_PUBLIC = 15;

/**
 * What pg_dump writes and may not load: a setting that older servers lack, the stamps that newer ones put on columns,
 * and an empty search path, under which a function that an index or a generated column uses cannot find its bare names.
 */
const DUMP_HABITS = [
  /^SET transaction_timeout /,
  /^ALTER .* SET \(pg_attver=\S+\)$/s,
  /^SELECT pg_catalog\.set_config\('search_path', '', false\)$/,
];

export const postgresWriter: Writer<Definition> = {
  read: readDefinitions,
  patch,
  rename,
  renamed,
  render: renderPlainly,
  respelt: new Set(["definition", "default", "expression"]),
  loosen: (sql) =>
    sql.replace(
      /\(?ARRAY\[((?:\(?'(?:[^']|'')*'::character varying\)?(?:::text)?(?:, )?)+)\]\)*/g,
      (_, items: string) => items.replace(/\(?('(?:[^']|'')*')::character varying\)?(?:::text)?/g, "$1"),
    ),
  loading: "SET check_function_bodies = off;",

  dump(schema) {
    refuseOtherKinds(schema);
    const statements = statementsFor(new Changes(new Side(newDatabase(schema)), new Side(schema)), true);
    // A history may leave a routine whose body names what has since been dropped.
    return schema.some(isRoutine) ? ["SET check_function_bodies = false", ...statements] : statements;
  },

  skips: ({ text }) => DUMP_HABITS.some((habit) => habit.test(text)),
  emptying: (schema) =>
    `TRUNCATE ${schema.flatMap(({ kind, facts }) => (kind === "table" ? facts.sql : [])).join(", ")} CASCADE`,
  roles: {
    of: rolesOf,
    missing: (message) => /^role "(.*)" does not exist$/s.exec(message)?.[1],
    provide: (names) =>
      names
        .map((role) => {
          const isMissing = `NOT EXISTS (SELECT FROM pg_roles WHERE rolname = ${literal(role)})`;
          return `DO ${literal(`BEGIN IF ${isMissing} THEN CREATE ROLE ${sqlName(role, "postgres")}; END IF; END`)};\n`;
        })
        .join(""),
  },
};

function patch(from: readonly Definition[], to: readonly Definition[], { whole }: { readonly whole: boolean }): Patch {
  refuseOtherKinds([...from, ...to]);
  const wanted = new Side(to);
  const { side, statements: renames } = renameTwins(new Side(from), wanted);
  const write = (remade: readonly string[] = []): Patch => {
    const changes = new Changes(side, wanted, remade);
    const statements = [...renames, ...statementsFor(changes, false)];
    const makesRoutines = statements.some((sql) => /^CREATE (?:OR REPLACE )?(?:FUNCTION|PROCEDURE)/.test(sql));
    return {
      statements,
      losses: changes.losses(),
      leniency: makesRoutines ? "SET LOCAL check_function_bodies = false" : undefined,
    };
  };

  // A new value of an enum cannot be used before it is committed.
  const plain = write();
  const additions = to.flatMap((type) => {
    const old = side.get(type.key);
    const added = old ? addedLabels(old, type).filter(({ sql }) => plain.statements.includes(sql)) : [];
    return added.map((each) => ({ ...each, key: type.key }));
  });
  const others = plain.statements.filter((sql) => !/^(?:ALTER TYPE .* ADD VALUE|CREATE TYPE|COMMENT ON) /.test(sql));
  const used = additions.filter(({ label }) =>
    others.some((sql) => sql.includes(literal(label)) || inArray(sql, label)),
  );
  if (used.length === 0) return plain;
  if (whole) return write(used.map(({ key }) => key));
  return { statements: additions.map(({ sql }) => sql), losses: [], preparation: "enum_values" };
}

function inArray(sql: string, label: string): boolean {
  return (sql.match(/'\{.*?\}'/g) ?? []).some((array) => array.includes(label));
}

function statementsFor(changes: Changes, isDump: boolean): string[] {
  return schedule((apart) => [...dropActions(changes, apart), ...buildActions(changes, apart, isDump)]);
}

function refuseOtherKinds(objects: readonly Definition[]): void {
  const others = new Set(objects.filter(({ kind }) => !(kind in KINDS)).map(({ key }) => key));
  if (others.size > 0) throw unhandled([...others]);
}

/** What a database holds before anything has run in it. */
function newDatabase(schema: readonly Definition[]): Definition[] {
  const language = schema.find(({ key }) => key === "extension plpgsql");
  const server = schema[0]?.server;
  if (!server) return [];
  const acl = parseAcl(`owner=UC/owner, =${server.version < GUARDS_PUBLIC ? "UC" : "U"}/owner`, "owner");
  const traits = { comment: "standard public schema" };
  const parts = { facts: { sql: "public" }, needs: [], valueNeeds: [], isImplied: false, acl, initialAcl: acl, server };
  return [{ kind: "schema", name: "public", key: "schema public", traits, ...parts }, ...(language ? [language] : [])];
}
