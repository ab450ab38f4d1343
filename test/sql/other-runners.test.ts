import { describe, expect, test } from "vitest";
import { checkSql, runMigrations } from "../../dist/index.js";
import { readScript } from "../../src/sql/script.ts";
import { SourceText } from "../../src/text/source.ts";
import { check } from "../support/findings.js";
import { createProject } from "../support/project.js";

const UP = "CREATE TABLE IF NOT EXISTS users (id int);";
const DOWN = "DROP TABLE users;";
const refusalOf = (sql, dialect = "postgres", path = "1_a.sql") =>
  readScript(new SourceText(path, sql), dialect).errors[0]?.message;

describe.each(["postgres", "mariadb", "sqlite"])("on %s", (dialect) => {
  test.each([
    ["dbmate", "-- migrate:up", "-- migrate:down"],
    ["dbmate", "--migrate:up transaction:false", "--migrate:down transaction:false "],
    ["goose", "-- +goose Up\n-- +goose StatementBegin", "-- +goose StatementEnd\n\n-- +goose down"],
    ["sql-migrate", "-- +migrate Up notransaction", "-- +migrate Down notransaction"],
    ["Micrate", "-- +micrate Up", "-- +micrate Down"],
    ["tern", "", "---- create above / drop below ----"],
    ["MyBatis", "-- // create users", "-- //@UNDO\n-- How to undo it."],
    ["dbdeploy", "", "--//@UNDO"],
    ["Play", "# --- !Ups", "# --- !Downs"],
    ["Play", "-- !Ups", "-- !Downs"],
    ["Atlas", "-- atlas:txtar\n-- migration.sql --", "-- down.sql --"],
    ["node-pg-migrate", "-- Up Migration", "-- Down Migration"],
    ["node-sqlite", "-- ------\n-- Up\n-- ------", "-- ------\n-- Down\n-- ------"],
    ["shmig", "-- ====  UP  ====", "-- ==== DOWN ===="],
    ["another runner", "-- +mig Up", "-- +mig Down"],
  ])("a file of %s with %j and %j is refused", (tool, up, down) => {
    const sql = `${up}\n${UP}\n${down}\n${DOWN}\n`;
    for (const text of [sql, sql.replaceAll("\n", "\r\n")]) expect(refusalOf(text, dialect)).toContain(tool);
    expect(refusalOf(sql, dialect, "1_a/down.sql")).toContain(tool);
  });

  test.each([
    `-- migrate:up\n${UP}`,
    `-- migrate:up\n${UP}\n-- migrate:down\n-- ${DOWN}\n;`,
    `-- +goose Up\n${UP}\n-- +goose Down\n/* nothing */`,
    `-- migrate:down is not used here\n${UP}`,
    `-- Converted from goose, whose "-- +goose Down" is now a file.\n${UP}`,
    `/*\n-- migrate:down\n${DOWN}\n*/\n${UP}`,
    `INSERT INTO docs VALUES ('\n-- migrate:down\n${DOWN}');\n${UP}`,
    `-- Up migration: adds users\n-- Down migration: drops them\n${UP}`,
    `-- Down migration:\n--   ${DOWN}\n${UP}`,
    "-- up\nUPDATE votes SET n = 1 WHERE k = 1;\n-- down\nUPDATE votes SET n = -1 WHERE k = 2;",
    `CREATE TABLE votes (\n  a int, -- up\n  b int -- down\n);\n${DOWN}`,
    `-- liquibase formatted sql\n-- changeset a:1\n${UP}\n-- rollback ${DOWN}`,
  ])("%j runs as it does under the stock tools", (sql) => {
    expect(refusalOf(sql, dialect)).toBeUndefined();
  });
});

test.each([
  [`${UP}--> statement-breakpoint\n${DOWN}`, "mariadb", "Drizzle"],
  [`${UP}--> statement-breakpoint\n${DOWN}`, "postgres", undefined],
  [`--liquibase formatted sql\n--changeset a:1\n${UP}`, "mysql", "Liquibase"],
  [`--liquibase formatted sql\n--changeset a:1 context:test\n${UP}`, "postgres", "Liquibase"],
  [`--liquibase formatted sql\n--changeset a:1 dbms:oracle,mysql\n${UP}`, "postgres", "Liquibase"],
  [`--liquibase formatted sql\n--changeset a:1 dbms:postgresql\n${UP}`, "postgres", undefined],
  [`-- migrate:up\n-- migrate:down\n${DOWN}`, "postgres", "dbmate"],
  [`-- +migrate Down\n${DOWN}\n-- +migrate Up\n${UP}`, "postgres", "sql-migrate"],
  [`DO $$ BEGIN\n-- migrate:down\nPERFORM 1; END $$;`, "postgres", undefined],
])("%j on %s is taken for %s", (sql, dialect, tool) => {
  expect(refusalOf(sql, dialect)?.match(/written for (\S+),/)?.[1]).toBe(tool);
});

test("a down file may keep its marker", () => {
  expect(refusalOf(`-- +goose Down\n${DOWN}`, "postgres", "1_a.down.sql")).toBeUndefined();
});

test("run, check and the library refuse before anything is applied", async () => {
  const sql = `-- migrate:up\n${UP}\n-- migrate:down\n${DOWN}`;
  const project = createProject({ "migrations/1_a.sql": UP, "migrations/2_b.sql": sql }, { DATABASE_URL: "app.db" });
  const refused = { code: 1, stdout: "", stderr: expect.stringMatching(/dbmate[\s\S]*2_b.sql:3/) };
  expect(await project.migrate(["run"])).toMatchObject(refused);
  expect((await check(project)).findings).toContain("migrations/2_b.sql:3 syntax-error");
  await expect(runMigrations({ databaseUrl: ":memory:", migrations: { "1_a.sql": sql } })).rejects.toThrow("dbmate");
  expect((await checkSql(sql)).map(({ problem }) => problem).join()).toContain("dbmate");
});

test("check --fix leaves such a file alone", async () => {
  const sql = `-- +goose Up\nCREATE INDEX i ON t (a);\n${UP}\n-- +goose Down\n${DOWN}`;
  const project = createProject({ "migrations/1_a.sql": sql });
  expect((await project.migrate(["check", "--fix", "migrations/1_a.sql"])).stderr).toContain("goose");
  expect(project.read("migrations/1_a.sql")).toBe(sql);
});
