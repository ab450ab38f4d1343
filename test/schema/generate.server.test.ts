import { describe, expect, it } from "vitest";
import { createDatabase, dialects } from "../support/databases.js";
import { createProject } from "../support/project.js";

const FIRST = `
roles:
  - id: key
  - name
teams:
  - id: key
  - owner: users
members:
  - team: teams primary key on delete cascade
  - user: users primary key
users:
  - id: key
  - enabled: int
  - role: roles
  - team: teams
  - order: numeric(10,2) not null default 0 check ("order" >= 0)
  - motto: text default 'it''s \\ fine'
  - token: uuid not null default gen_random_uuid()
  - joined: timestamptz(3) not null default now()
`;

const SECOND = `${FIRST}\
  - email: varchar(80) unique
  - level: int not null default 3
  - city: cities
  - ticket: uuid default gen_random_uuid()
cities:
  - id: key
`;

describe.each(dialects.flatMap((dialect) => ["diesel", "sqlx"].map((framework) => [dialect, framework])))(
  "migrations generated for %s in the %s layout",
  (dialect, framework) => {
    it("pass check, run on tables with rows, and revert", async () => {
      const database = await createDatabase(dialect);
      const project = createProject(
        { "db.yaml": FIRST, "diesel-guard.toml": `framework = "${framework}"` },
        { DATABASE_URL: database.url },
      );
      const succeed = async (...args) => {
        const result = await project.migrate(args);
        expect(result.code, result.stdout + result.stderr).toBe(0);
        return result;
      };

      if (dialect === "postgres") {
        // gen_random_uuid() is built in only from version 13.
        const stem = `migrations/1_pgcrypto${framework === "diesel" ? "/" : "."}`;
        project.write({
          [`${stem}up.sql`]: "CREATE EXTENSION pgcrypto;",
          [`${stem}down.sql`]: "DROP EXTENSION pgcrypto;",
        });
      }
      await succeed("generate", "first", "from");
      await succeed("run");
      await database.query(
        `INSERT INTO users (enabled) VALUES (1), (0); INSERT INTO teams (owner) VALUES (1); UPDATE users SET team = 1`,
      );

      project.write({ "db.yaml": SECOND });
      const { stderr } = await succeed("generate", "second", "from", "users");
      expect(stderr.match(/^warning: \S+/gm)).toEqual(["warning: users.ticket"]);
      const files = JSON.parse((await succeed("check", "--format", "json")).stdout);
      expect(files.flatMap(({ violations }) => violations.map(({ rule }) => rule))).toEqual([]);
      await succeed("run");

      const users = await database.query("SELECT level, motto, token FROM users");
      const user = { level: 3, motto: "it's \\ fine", token: expect.stringMatching(/^[\da-f-]{36}$/) };
      expect(users).toEqual([user, user]);
      await expect(database.query("UPDATE users SET email = 'same'")).rejects.toThrow(/unique|duplicate/i);
      await expect(database.query("UPDATE users SET city = 9")).rejects.toThrow(/foreign key/i);
      expect((await succeed("generate", "third", "from")).stdout).toBe("");

      await succeed("verify");
      await succeed("revert", "--all");
      await expect(database.query("SELECT * FROM users")).rejects.toThrow(/exist|no such/);
    });
  },
);
