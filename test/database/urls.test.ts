import { describe, expect, onTestFinished, test, vi } from "vitest";
import { driverFor } from "../../src/database/index.js";
import { parseMysqlUrl } from "../../src/database/mysql/url.js";
import { parsePostgresUrl } from "../../src/database/postgres/url.js";
import { parseSqliteUrl } from "../../src/database/sqlite/url.js";
import { createProject } from "../support/project.js";

const context = (env = {}, framework = "diesel") => ({ framework, cwd: "/app", env: { HOME: "/nonexistent", ...env } });
const at = (host, port = 5432) => ({ endpoints: [{ host, port }] });

describe("PostgreSQL", () => {
  test.each([
    ["postgres://u:p@h/db", { user: "u", password: "p", database: "db", tls: { mode: "prefer" }, ...at("h") }],
    ["postgresql://u@h:6000", { database: "u", ...at("h", 6000) }],
    ["postgres://u:a#b@h/db", { password: "a#b", ...at("h") }],
    ["postgres://u:a?b@h/db", { password: "a?b", ...at("h") }],
    ["postgres://u:p@ss:w@h/db", { password: "p@ss:w", ...at("h") }],
    ["postgres://u%40x:100%25%2F%zz@h/my%20db", { user: "u@x", password: "100%/%zz", database: "my db" }],
    ["postgres://h:6000?user=a@b", { user: "a@b", ...at("h", 6000) }],
    ["postgres://u@h/db?password=a+b@c", { password: "a+b@c" }],
    ["postgres://[::1]:6000/db", at("::1", 6000)],
    ["postgres:///db?host=/run/pg", at("/run/pg")],
    ["postgres://u@/db?host=/run/pg&port=6000", at("/run/pg", 6000)],
    ["postgres://%2Frun%2Fpg/db", at("/run/pg")],
    [
      "postgres://a:1,b:2/db",
      {
        endpoints: [
          { host: "a", port: 1 },
          { host: "b", port: 2 },
        ],
      },
    ],
    ["postgres://h/db?hostaddr=192.0.2.1", { endpoints: [{ host: "h", address: "192.0.2.1" }] }],
    ["postgres://h/db?options=-c%20search_path%3Dapp", { options: "-c search_path=app" }],
    ["postgres://h/db?options=-c+search_path=app", { options: "-c search_path=app" }],
    ["postgres://h/db?options[search_path]=a,%20b", { options: "-c search_path=a,\\ b" }],
    ["postgres://h/db?ssl-mode=VERIFY-CA&ssl-ca=ca.pem", { tls: { mode: "verify-ca", files: { ca: "/app/ca.pem" } } }],
    ["postgres://h/db?sslrootcert=system", { tls: { mode: "verify-full", files: { ca: undefined } } }],
    ["postgres://u:p@h:6000/a@b", { database: "a@b", ...at("h", 6000) }],
    ["postgres://h/x?dbname=a@b&replication=false", { database: "a@b" }],
    ["postgres://h/db?sslmode=disable&requiressl=1", { tls: { mode: "require" } }],
    ["postgres://h/db?require_auth=!none,!md5,!gss,!sspi,!oauth", { authMethods: ["password", "scram-sha-256"] }],
    ["host=h password=it's", { password: "it's" }],
    ["host=h port = 6000 dbname='my db' password='it\\'s'", { database: "my db", password: "it's", ...at("h", 6000) }],
  ])("%s", (url, expected) => {
    expect(parsePostgresUrl(url, context())).toMatchObject(expected);
  });

  test("the URL beats the service file, which beats the variables", () => {
    const { root } = createProject({ ".pg_service.conf": "[other]\nuser=x\n[prod]\n# note\nhost=svc\nuser=svc\n" });
    const env = {
      HOME: root,
      PGSERVICE: "prod",
      PGHOST: "env",
      PGUSER: "env",
      PGPORT: "6000",
      PGDATABASE: "env",
      PGSSLMODE: "require",
    };
    expect(parsePostgresUrl("postgres://url@", context(env))).toMatchObject({
      user: "url",
      database: "env",
      tls: { mode: "require" },
      ...at("svc", 6000),
    });
  });

  test("an empty value beats a variable, and only SQLx adds its options to PGOPTIONS", () => {
    const env = { PGDATABASE: "env", PGOPTIONS: "-c a=1", PGREQUIRESSL: "1" };
    const url = "postgres://u@h/?dbname=&options=-cb%3D2";
    expect(parsePostgresUrl(url, context(env))).toMatchObject({
      database: "u",
      options: "-cb=2",
      tls: { mode: "require" },
    });
    expect(parsePostgresUrl(url, context(env, "sqlx")).options).toBe("-c a=1 -cb=2");
  });

  test("in a service file a key's first value counts, and a faulty line is an error", () => {
    const { root } = createProject({ ".pg_service.conf": "[a]\r\n dbname=one\r\ndbname=two\r\n[b]\ndbname = x\n" });
    expect(parsePostgresUrl("postgres://?service=a", context({ HOME: root })).database).toBe("one");
    expect(() => parsePostgresUrl("postgres://?service=b", context({ HOME: root }))).toThrow(
      expect.objectContaining({ place: expect.objectContaining({ line: 5 }) }),
    );
  });

  test("on Windows the files are under APPDATA", () => {
    const project = createProject({ "postgresql/.pg_service.conf": "[a]\nuser=x", "postgresql/root.crt": "" });
    const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
    onTestFinished(() => platform.mockRestore());
    expect(parsePostgresUrl("postgres://h?service=a", context({ APPDATA: project.root }))).toMatchObject({
      user: "x",
      passwordFiles: [project.path("postgresql/pgpass.conf")],
      tls: { files: { ca: project.path("postgresql/root.crt") } },
    });
  });

  test.each(["pgbouncer=true", "pgbouncer", "replication=true", "require_auth=md5,!none", "gssencmode=require"])(
    "the refusal of %s names it",
    (query) => {
      expect(() => parsePostgresUrl(`postgres://u:p@h/db?${query}`, context())).toThrow(query.replace(/=.*/, ""));
    },
  );

  test("an unknown parameter is an error for Diesel and ignored for SQLx", () => {
    const url = "postgres://h/db?sslmod=require";
    expect(() => parsePostgresUrl(url, context())).toThrow(
      expect.objectContaining({ hint: 'did you mean "sslmode"?' }),
    );
    expect(parsePostgresUrl(`${url}&bare`, context({}, "sqlx")).database).toBe("db");
  });
});

test.each([
  ["mysql:///db", { host: "localhost", port: 3306, user: "root", socket: undefined, tls: { mode: "preferred" } }],
  ["mysql://h/a@b?ssl", { database: "a@b", tls: { mode: "preferred" } }],
  ["mariadb://u:p%40@h:1/db", { host: "h", port: 1, password: "p@", database: "db", localFiles: false }],
  [
    "mysql://localhost/db?unix_socket=/s&ssl_mode=VERIFY_CA&ssl_ca=ca",
    { socket: "/s", tls: { mode: "verify_ca", ca: "/app/ca" } },
  ],
  [
    "mysql://h/db?socket=/s&ssl-mode=disabled&time-zone=%2B02:00",
    { socket: "/s", tls: { mode: "disabled" }, timeZone: "+02:00" },
  ],
])("MySQL %s", (url, expected) => {
  expect(parseMysqlUrl(url, context({}, "sqlx"))).toMatchObject(expected);
});

test("MySQL's localhost means the socket, unless a port is named", () => {
  const socketOf = (url) => parseMysqlUrl(url, context({ MYSQL_UNIX_PORT: "/s" })).socket;
  expect([socketOf("mysql://localhost/db"), socketOf("mysql://localhost:1/db")]).toEqual(["/s", undefined]);
});

test.each([
  ["app.db", "/app/app.db"],
  ["100%25?.db", "/app/100%25?.db"],
  ["file:app.db?mode=ro", "/app/app.db"],
  ["file:///data/app.db", "/data/app.db"],
  ["file://localhost/data/app.db", "/data/app.db"],
  ["sqlite:my%20app.db", "/app/my app.db"],
  ["sqlite://../app.db?mode=rwc&cache=shared", "/app.db"],
  ["sqlite:///data/app.db", "/data/app.db"],
  ["file:app.db?foreign_keys=on&_journal", "/app/app.db"],
  ["file:app.db?mode=rwc#part", "/app/app.db"],
  ["sqlite://app.db?_busy_timeout=5", "/app/app.db"],
  [":memory:", undefined],
  ["sqlite::memory:", undefined],
  ["sqlite://:memory:", undefined],
  ["file:x?mode=memory", undefined],
])("SQLite %s", (url, path) => {
  expect(parseSqliteUrl(url, context()).path).toBe(path);
});

test.each([
  "postgres://u:hunter/2@h/db",
  "postgres://u:12/hunter@h/db",
  "postgres://u:p@hunter/2@h/db",
  "postgres://u:12/a?hunter=2@h/db",
  "postgres://u:hunter",
  "postgres:/u:hunter@h/db",
  "postgres://u:hunter@h:99999/db",
  "postgres://u:hunter@h/db?sslmode=hunter",
  "postgres://h/db?password=a&hunter=2",
  "postgres://h/db?password=a&hunter",
  "host=h password=a hunter",
  "postgress://u:hunter@h/db",
  "u:hunter@h/db",
  "mysql://u:hunter/2@h/db",
  "mysql://u:hunter@h/db?ssl_mode=x",
  "sqlite:app.db?key=hunter",
  "Server=h;Password=hunter",
  "$hunter",
  "$(hunter)",
  "{{ hunter }}",
  '"hunter.db"',
])("%s is refused without being quoted", async (url) => {
  const error = await driverFor(url)
    .then((driver) => driver.describe(url, context()))
    .catch((thrown) => thrown);
  expect(error.code).toBe("config");
  expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain("hunter");
});

test.each([
  ["postgres://u:p@h/db?dbname=x&sslmode=require", "postgres://u:p@h/a%2Fb?sslmode=require"],
  ["postgres://h", "postgres://h/a%2Fb"],
  ["host=h dbname=x", "host=h dbname=x dbname='a/b'"],
  ["mysql://u@h/db?socket=/s", "mysql://u@h/a%2Fb?socket=/s"],
  ["sqlite:app.db", "file:a/b"],
])("%s can be aimed at another database", async (url, expected) => {
  expect((await driverFor(url)).withDatabase(url, "a/b")).toBe(expected);
});
