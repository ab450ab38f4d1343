import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseRustSchema } from "../../src/schema/rust/diff/parse.js";
import { sqlTypeOf } from "../../src/schema/rust/diff/sql-types.js";
import { SourceText } from "../../src/text/source.js";
import { createDatabase, dialects, mysqlDialect } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { dieselFiles } from "./support.js";

const parse = (text) => parseRustSchema(new SourceText("schema.rs", text));

async function migrated(dialect, history, files = {}) {
  const database = await createDatabase(dialect);
  const config = { "diesel.toml": '[print_schema]\nfile = "schema.rs"\n' };
  const project = createProject(
    { ...dieselFiles([history, "SELECT 1;"]), ...config, ...files },
    { DATABASE_URL: database.url },
  );
  expect(await project.migrate(["run"])).toMatchObject({ code: 0 });
  const edit = (change) => project.write({ "schema.rs": change(project.read("schema.rs")) });
  const generate = (...args) => project.migrate(["generate", "--diff-schema", "next", ...args]);
  return { database, project, edit, generate, count: () => readdirSync(project.path("migrations")).length };
}

// MySQL 5.7 has no RENAME COLUMN.
describe.each(dialects.filter((dialect) => dialect !== "mariadb" || mysqlDialect === dialect))(
  "--diff-schema on %s",
  (dialect) => {
    test("alters columns and keeps their rows, defaults and indexes", async () => {
      const { database, project, edit, generate } = await migrated(
        dialect,
        `CREATE TABLE users (id INTEGER NOT NULL PRIMARY KEY, type VARCHAR(10) NOT NULL DEFAULT 'guest', age SMALLINT, nick VARCHAR(9));
       CREATE UNIQUE INDEX by_age ON users (age); CREATE VIEW ages AS SELECT age FROM users;`,
      );
      await database.query("INSERT INTO users (id, age, nick) VALUES (1, 30, 'al')");
      edit(
        (text) => `${text
          .replace(/type_ -> (\w+)/, "type_ -> Nullable<$1>")
          .replace(/age -> .*/, "age -> Nullable<BigInt>,")
          .replace("nick", "handle")}
        table! { posts { id -> Integer, user_id -> Integer, score -> Nullable<Double> } }
        joinable!(posts -> users (user_id));`,
      );
      expect(await generate()).toMatchObject({ code: 1, stderr: expect.stringContaining("drops column users.nick") });
      expect(await generate("--rename", "users.nick=handle")).toMatchObject({ code: 0 });
      expect(await project.migrate(["run"])).toMatchObject({ code: 0 });
      expect(project.read("schema.rs")).toMatch(
        /type_ -> Nullable.*age -> Nullable<(?:Int8|Big[iI]nt)>.*joinable!\(posts -> users/s,
      );

      await database.query("INSERT INTO users (id, age) VALUES (2, 5000000000)");
      expect(await database.query("SELECT type, handle FROM users ORDER BY id")).toEqual([
        { type: "guest", handle: "al" },
        { type: "guest", handle: null },
      ]);
      await expect(database.query("INSERT INTO users (id, age) VALUES (3, 30)")).rejects.toThrow(/unique|duplicate/i);
    });
  },
);

test("what a patch file or a filter did to the file is no edit", async () => {
  const patch =
    "--- a\n+++ b\n@@ -5,3 +5,2 @@\n         id -> Integer,\n-        secret -> Nullable<Text>,\n-        kind -> Nullable<Text>,\n+        kind -> Kind,\n";
  const { edit, generate, count } = await migrated(
    "sqlite",
    "CREATE TABLE t (id INTEGER NOT NULL PRIMARY KEY, secret TEXT, kind TEXT); CREATE TABLE other (id INTEGER PRIMARY KEY);",
    {
      "diesel.toml": '[print_schema]\nfile = "schema.rs"\npatch_file = "p"\nfilter = { except_tables = ["other"] }\n',
      p: patch,
    },
  );
  expect([(await generate()).code, count()]).toEqual([0, 1]);
  edit((text) => text.replace("t (id)", "t (kind)"));
  expect((await generate()).stderr).toContain("does not change keys");
  expect([(await generate("-o", "^nothing$")).code, count()]).toEqual([0, 1]);
});

test("reads macros wherever they are, and nothing in comments or strings", () => {
  const { tables, types } = parse(`/* table! { /* a */ { } */ const A: &str = r#"table! { "#; fn f<'a>() { '}'; }
    mod m { #[diesel(postgres_type(name = "mood", schema = "s"))] pub struct Feeling;
      diesel::table! { use a::{b, c}; /// doc
        #[sql_name = "s.my table"] s.my_table (r#in,) { #[max_length = 1_0] r#in -> a::Nullable<Text> } } }`);
  expect(tables).toMatchObject([
    { schema: "s", name: "my table", columns: [{ name: "in", nullable: true, maxLength: 10 }] },
  ]);
  expect([...types]).toEqual([["Feeling", { name: "mood", schema: "s" }]]);
});

test.each([
  ["table! { t { id Integer } }", "expected `->`"],
  ["table! { t { a -> Text } }", "names id"],
  ["table! { t { id -> Text }", "never closed"],
  [`table! { t { id -> ${"A<".repeat(500)} } }`, "limit"],
])("refuses %.30s", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test.each([
  ["postgres", "id -> Float", "real"],
  ["postgres", "#[max_length = 5] id -> Array<Nullable<Text>>", "varchar(5)[]"],
  ["postgres", "id -> Multirange<BigInt>", "int8multirange"],
  ["mysql", "id -> Unsigned<Integer>", "integer unsigned"],
  ["mysql", "id -> Binary", "blob"],
  ["mysql", "id -> Uuid", undefined],
])("on %s, %s is %s", (engine, column, sql) => {
  expect(sqlTypeOf(parse(`table! { t { ${column} } }`).tables[0].columns[0], { engine, custom: new Map() })).toBe(sql);
});
