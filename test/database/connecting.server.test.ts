import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, chownSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { using } from "../../src/database/connecting.js";
import { connect } from "../../src/database/index.js";
import { eventually } from "../runner/support.js";
import { createDatabase, dialects, queryOnce } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { freePort, hasProgram, serverFolder, serverUser, startMariadb, startPostgres } from "../support/servers.js";

const PASSWORD = "hunter#2";

let folder: string;
const options = (env = {}, framework = "diesel") => ({
  framework,
  cwd: folder ?? "/",
  env: { HOME: "/nonexistent", ...env },
  connectTimeout: 30_000,
});
const value = async (url, sql, env, framework) =>
  using(await connect(url, options(env, framework)), async (connection) =>
    Object.values((await connection.query(sql))[0]).at(-1),
  );

/** A private authority with a server and a client certificate, and a second authority that signed neither. */
function makeCertificates() {
  folder = serverFolder("certificates");
  const issue = (name, subject, ...more) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", `${name}.key`];
    const args = ["req", "-x509", ...key, "-out", `${name}.crt`, "-subj", `/CN=${subject}`, "-days", "2", ...more];
    execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
    if (serverUser.uid) chownSync(join(folder, `${name}.key`), serverUser.uid, serverUser.gid);
  };
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
  issue("ca", "Test authority");
  issue("other", "Other authority");
  issue("server", "localhost", ...signed, "-addext", "subjectAltName=DNS:localhost");
  issue("client", "certified", ...signed);
  issue("numeric", "127.0.0.1", ...signed);

  const openssl = (command) => execFileSync("openssl", command.split(" "), { cwd: folder, stdio: "pipe" });
  writeFileSync(join(folder, "index"), "");
  writeFileSync(join(folder, "ca.cnf"), "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n");
  const authority = "ca -config ca.cnf -cert ca.crt -keyfile ca.key";
  for (const name of ["valid", "revoked"]) {
    mkdirSync(join(folder, name));
    openssl(`${authority} -gencrl -crldays 2 -out ${name}/list.crl`);
    openssl(`rehash ${name}`);
    if (name === "valid") openssl(`${authority} -revoke server.crt`);
  }
}

describe.skipIf(!hasProgram("openssl"))("with a private certificate authority", () => {
  beforeAll(makeCertificates);
  afterAll(() => rmSync(folder, { recursive: true }));

  describe("PostgreSQL", () => {
    let server: Awaited<ReturnType<typeof startPostgres>>;
    beforeAll(async () => {
      const rules = ["local all postgres trust", "host all postgres all trust", "hostssl all certified all cert"];
      rules.push("hostssl all secure all scram-sha-256", "hostnossl all plain all trust");
      server = await startPostgres({
        settings: {
          ssl: "on",
          ssl_ca_file: `${folder}/ca.crt`,
        },
        prepare: (data) => {
          writeFileSync(join(data, "pg_hba.conf"), rules.join("\n"));
          appendFileSync(
            join(data, "postgresql.conf"),
            `ssl_cert_file = '${folder}/server.crt'\nssl_key_file = '${folder}/server.key'\n`,
          );
        },
      });
      await queryOnce(
        server.url,
        `CREATE USER secure PASSWORD '${PASSWORD}'; CREATE USER plain; CREATE USER certified`,
      );
    });
    afterAll(() => server.stop());
    const urlOf = (who, query = "") => `postgres://${who}:${server.port}/postgres?${query}`;
    const encrypted = (url, env, framework) =>
      value(url, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()", env, framework);

    test.each([
      ["postgres@127.0.0.1", "", true],
      ["postgres@127.0.0.1", "sslmode=disable", false],
      ["postgres@127.0.0.1", "sslmode=allow", false],
      [`secure:${PASSWORD}@127.0.0.1`, "sslmode=allow", true],
      ["plain@127.0.0.1", "sslmode=prefer", false],
      ["postgres@127.0.0.1", "sslmode=require", true],
      ["postgres@127.0.0.1", "sslmode=require&sslnegotiation=direct", true],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.crt", true],
      ["postgres@localhost", "sslmode=verify-full&sslrootcert=ca.crt&hostaddr=127.0.0.1", true],
      ["certified@127.0.0.1", "sslcert=client.crt&sslkey=client.key", true],
      [`secure:${PASSWORD}@127.0.0.1`, "channel_binding=require", true],
      ["postgres@127.0.0.1", "sslmode=require&sslrootcert=no&sslcert=no&sslkey=no&sslcrl=no", true],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.crt&sslcrldir=valid", true],
      ["postgres@127.0.0.1", "requirepeer=anyone&require_auth=none&target_session_attrs=prefer-standby", true],
      [`secure:${PASSWORD}@127.0.0.1`, "require_auth=md5,scram-sha-256", true],
    ])("connects as %s with %j", async (who, query, expected) => {
      expect(await encrypted(urlOf(who, query))).toBe(expected);
    });

    test.each([
      ["postgres@127.0.0.1", "sslmode=require&sslrootcert=other.crt", /certificate/],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=other.crt", /certificate/],
      ["postgres@127.0.0.1", "sslmode=verify-ca", /needs the certificate/],
      ["postgres@127.0.0.1", "sslmode=verify-full&sslrootcert=ca.crt", /does not match/],
      ["postgres@localhost", "sslmode=verify-full&hostaddr=127.0.0.1", /certificate/],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=none.crt", /cannot read/],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.crt&sslcrldir=revoked", /revoked/],
      ["postgres@127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.crt&sslcrldir=.", /no revocation list/],
      ["postgres@127.0.0.1", "require_auth=scram-sha-256", /require_auth .* none/],
      [`secure:${PASSWORD}@127.0.0.1`, "require_auth=!scram-sha-256", /require_auth .* scram/],
      [
        "certified@127.0.0.1",
        "sslmode=require&sslcert=client.crt&sslkey=client.key&sslcertmode=disable",
        /client certificate/,
      ],
      ["plain@127.0.0.1", "sslmode=require", /pg_hba/],
      ["postgres@127.0.0.1", "channel_binding=require", /channel binding/],
      ["postgres@127.0.0.1", "target_session_attrs=standby", /not standby/],
      ["secure@127.0.0.1", "", /asks for a password/],
      ["secure:wrong@127.0.0.1", "", /password authentication failed/],
    ])("refuses %s with %j", async (who, query, reason) => {
      await expect(encrypted(urlOf(who, query))).rejects.toThrow(reason);
    });

    test("uses a socket, the PG variables, and the next host when one is down", async () => {
      const address = "SELECT host(inet_client_addr())";
      expect(
        await value(
          `postgres://postgres@/postgres?host=${server.socketFolder}&port=${server.port}&sslmode=require`,
          address,
        ),
      ).toBe(null);
      const env = {
        PGHOST: "127.0.0.1",
        PGPORT: `${server.port}`,
        PGUSER: "secure",
        PGPASSWORD: PASSWORD,
        PGDATABASE: "postgres",
      };
      expect(await value("postgres://", "SELECT current_user", env)).toBe("secure");
      expect(await value(urlOf(`postgres@127.0.0.1:${await freePort()},127.0.0.1`), address)).toBe("127.0.0.1");
    });

    test("requirepeer is held against the socket's owner", async () => {
      const url = `postgres://postgres@/postgres?host=${server.socketFolder}&port=${server.port}&requirepeer=`;
      const owner = execFileSync("id", ["-un", `${serverUser.uid ?? process.getuid()}`], { encoding: "utf8" }).trim();
      expect(await value(url + owner, "SELECT 1")).toBe(1);
      await expect(value(`${url}root`, "SELECT 1")).rejects.toThrow("requirepeer");
    });

    test("for SQLx, only the verify modes verify, and the home folder's files do not get in the way", async () => {
      const other = (extension) => readFileSync(join(folder, `other.${extension}`));
      const { root } = createProject({
        ".postgresql/root.crt": other("crt"),
        ".postgresql/postgresql.crt": other("crt"),
        ".postgresql/postgresql.key": other("key"),
      });
      const attempt = (query, env = {}, framework = "sqlx") =>
        encrypted(urlOf("postgres@127.0.0.1", query), { HOME: root, ...env }, framework);
      expect(await attempt("sslmode=require")).toBe(true);
      expect(await attempt("sslmode=verify-ca", { SSL_CERT_FILE: join(folder, "ca.crt") })).toBe(true);
      await expect(attempt("sslmode=require&sslrootcert=other.crt")).rejects.toThrow("certificate");
      await expect(attempt("sslmode=verify-ca")).rejects.toThrow("certificate");
      await expect(attempt("sslmode=require", {}, "diesel")).rejects.toThrow("certificate");
    });

    test("an IP address may be the certificate's common name", async () => {
      const use = async (name) => {
        for (const [kind, extension] of [
          ["cert", "crt"],
          ["key", "key"],
        ]) {
          await queryOnce(server.url, `ALTER SYSTEM SET ssl_${kind}_file = '${folder}/${name}.${extension}'`);
        }
        await queryOnce(server.url, "SELECT pg_reload_conf()");
      };
      await use("numeric");
      onTestFinished(() => use("server"));
      const url = urlOf("postgres@127.0.0.1", "sslmode=verify-full&sslrootcert=ca.crt");
      await eventually(async () => expect(await encrypted(url)).toBe(true));
      await expect(encrypted(`${url}&host=127.0.0.2&hostaddr=127.0.0.1`)).rejects.toThrow("does not match");
    });

    test.each([
      ["diesel", String.raw`a\:b\\c:a comment`],
      ["sqlx", String.raw`a\:b\\c:a comment`],
      ["sqlx", String.raw`a:b\c`],
    ])("for %s, a .pgpass line may end in %s", async (framework, ending) => {
      await queryOnce(server.url, String.raw`ALTER USER secure PASSWORD 'a:b\c'`);
      onTestFinished(() => queryOnce(server.url, `ALTER USER secure PASSWORD '${PASSWORD}'`));
      const home = createProject({ ".pgpass": `#*:*:*:*:no\r\n\\*:*:*:*:no\r\n*:*:*:secure:${ending}\r\n` });
      chmodSync(home.path(".pgpass"), 0o600);
      expect(await encrypted(urlOf("secure@127.0.0.1"), { HOME: home.root }, framework)).toBe(true);
    });

    test("reads .pgpass, unless others can", async () => {
      const home = createProject({ ".pgpass": `other:*:*:*:no\n127.0.0.1:${server.port}:*:secure:${PASSWORD}\n` });
      const attempt = () => encrypted(urlOf("secure@127.0.0.1"), { HOME: home.root });
      chmodSync(home.path(".pgpass"), 0o644);
      await expect(attempt()).rejects.toMatchObject({ hint: expect.stringContaining("mode 600") });
      chmodSync(home.path(".pgpass"), 0o600);
      expect(await attempt()).toBe(true);
    });
  });

  describe.skipIf(!dialects.includes("mariadb"))("MariaDB", () => {
    let server: Awaited<ReturnType<typeof startMariadb>>;
    beforeAll(async () => {
      server = await startMariadb({ args: [`--ssl-cert=${folder}/server.crt`, `--ssl-key=${folder}/server.key`] });
    });
    afterAll(() => server.stop());
    const encrypted = async (host, query) =>
      (await value(`mysql://root@${host}:${server.port}/mysql?${query}`, "SHOW STATUS LIKE 'Ssl_cipher'")) !== "";

    test.each([
      ["127.0.0.1", "", true],
      ["127.0.0.1", "ssl_mode=DISABLED", false],
      ["127.0.0.1", "ssl-mode=required", true],
      ["127.0.0.1", "ssl_mode=verify_ca&ssl_ca=ca.crt", true],
      ["localhost", "ssl_mode=verify_identity&ssl_ca=ca.crt", true],
    ])("connects to %s with %j", async (host, query, expected) => {
      expect(await encrypted(host, query)).toBe(expected);
    });

    test.each([
      ["ssl_mode=verify_ca&ssl_ca=other.crt", /certificate/],
      ["ssl_mode=verify_ca", /certificate/],
      ["ssl_mode=verify_identity&ssl_ca=ca.crt", /does not match/],
    ])("refuses %j", async (query, reason) => {
      await expect(encrypted("127.0.0.1", query)).rejects.toThrow(reason);
    });

    test("trusts the system's authorities when none is named", async () => {
      const url = `${server.url}?ssl-mode=verify_ca`;
      expect(await value(url, "SELECT 1", { SSL_CERT_FILE: join(folder, "ca.crt") })).toBe(1);
    });

    test("logs in to an ed25519 account", async () => {
      await queryOnce(server.url, "INSTALL SONAME 'auth_ed25519'");
      for (const [index, password] of ["x", "pässword 😀", "long ".repeat(40)].entries()) {
        const account = `ed${index}@'127.0.0.1', ed${index}@localhost`.replace(
          /,|$/g,
          ` IDENTIFIED VIA ed25519 USING PASSWORD('${password}')$&`,
        );
        await queryOnce(server.url, `CREATE USER ${account}`);
        const urlWith = (text) => `mysql://ed${index}:${encodeURIComponent(text)}@127.0.0.1:${server.port}`;
        expect(await value(urlWith(password), "SELECT 1")).toBe(1);
        await expect(value(urlWith(`${password}!`), "SELECT 1")).rejects.toThrow("Access denied");
      }
    });

    test("uses a socket", async () => {
      expect(await encrypted("localhost", `unix_socket=${server.socketPath}`)).toBe(false);
    });
  });
});

describe.each(dialects.filter((dialect) => dialect !== "sqlite"))("%s", (dialect) => {
  test("a server without TLS is refused when TLS is required", async () => {
    const { url } = await createDatabase(dialect);
    await expect(
      value(`${url}?sslmode=${dialect === "postgres" ? "require" : "required"}`, "SELECT 1"),
    ).rejects.toThrow("does not support");
  });

  test("no failure prints the password", async () => {
    const { url, name } = await createDatabase(dialect);
    const secret = url.replace("@", `:${PASSWORD}@`);
    const project = createProject({ "migrations/1_a.sql": "SELECT nothing;" });
    const results = await Promise.all(
      [
        ["run", "-D", secret],
        ["status", "-D", secret.replace(name, "absent")],
        ["run", "-D", secret.replace(/:\d+\//, `:${await freePort()}/`), "--connect-timeout", "300ms"],
        ["db", "create", "-D", secret.replace(/\/\/\w+/, "//nobody")],
        ["db", "drop", "-D", secret],
        ["run", "-D", url.replace(/\/\/.*/, `//u:p@127.0.0.1:${await freePort()}/hunter@h`), "--connect-timeout", "0"],
      ].map((args) => project.migrate(args, { env: { MIGRATE_DEBUG: "1" } })),
    );
    for (const { code, stdout, stderr } of results) {
      expect(code).not.toBe(0);
      expect(stdout + stderr).not.toMatch(/hunter|unexpected failure/);
    }
  });
});

test.each(dialects)("%s binds parameters, and estimates a table's size", async (dialect) => {
  const database = await createDatabase(dialect);
  await database.query(
    `CREATE TABLE t (name text); INSERT INTO t VALUES ('a'), ('b'); ANALYZE ${dialect === "mariadb" ? "TABLE" : ""} t`,
  );
  await using(await connect(database.url, options()), async (connection) => {
    expect(connection).toMatchObject({ dialect, version: expect.stringMatching(/^\d+\.\d+/) });
    expect(await connection.query(`SELECT ${dialect === "postgres" ? "$1::text" : "?"} AS v`, ["'\\é"])).toEqual([
      { v: "'\\é" },
    ]);
    expect(await connection.tables.tableSize({ name: "t" })).toEqual({ rows: 2, bytes: expect.any(Number) });
    expect(await connection.tables.tableSize({ name: "absent" })).toBeUndefined();
  });
});
