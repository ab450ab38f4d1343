// Generated histories, so that the benchmark runs without any other project.
import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";

/** A repeating mix of the statements that real histories are made of. */
function sqlFor(index) {
  const table = `t${Math.floor(index / 5)}`;
  return [
    `CREATE TABLE ${table} (\n  id bigserial PRIMARY KEY,\n  name varchar(80) NOT NULL,\n  created_at timestamptz NOT NULL DEFAULT now()\n);`,
    `ALTER TABLE ${table} ADD COLUMN note text;`,
    `CREATE INDEX ${table}_name_idx ON ${table} (name);`,
    `INSERT INTO ${table} (name) VALUES ('first'), ('second');`,
    `ALTER TABLE ${table} ALTER COLUMN name TYPE varchar(200);`,
  ][index % 5];
}

/** Writes `count` small migrations in SQLx's layout and returns their paths. `header` starts each file. */
export function writeHistory(folder, count, header = "") {
  mkdirSync(folder, { recursive: true });
  return Array.from({ length: count }, (_, index) => {
    const path = join(folder, `${String(index + 1).padStart(6, "0")}_step.sql`);
    writeFileSync(path, `${header}${sqlFor(index)}\n`);
    return path;
  });
}

/** Writes `count` reversible migrations, each of which makes a table that refers to the one before. */
export function writeReversibleHistory(folder, count) {
  mkdirSync(folder, { recursive: true });
  for (let index = 1; index <= count; index++) {
    const parent = index > 1 ? `, parent bigint, FOREIGN KEY (parent) REFERENCES t${index - 1} (id)` : "";
    const up = `CREATE TABLE t${index} (id bigint PRIMARY KEY, name varchar(80) NOT NULL${parent});\n`;
    writeFileSync(join(folder, `${index}_step.up.sql`), up);
    writeFileSync(join(folder, `${index}_step.down.sql`), `DROP TABLE t${index};\n`);
  }
}

/** Writes a history whose second migration is `megabytes` of one-row INSERTs. */
export function writeDataHistory(folder, megabytes) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "1_table.sql"), "CREATE TABLE events (id bigint PRIMARY KEY, kind int, note text);\n");
  const file = openSync(join(folder, "2_data.sql"), "w");
  for (let id = 0, size = 0; size < megabytes * 1e6; id += 1000) {
    const row = (n) =>
      `INSERT INTO events (id, kind, note) VALUES (${n}, ${n % 7}, 'event ${n}; it''s one of many in this file');\n`;
    size += writeSync(file, Array.from({ length: 1000 }, (_, offset) => row(id + offset)).join(""));
  }
  closeSync(file);
}

/** Writes a history whose second migration adds and renames a column in each of `count` tables. */
export function writeWideHistory(folder, count) {
  mkdirSync(folder, { recursive: true });
  const each = (sqlOf) => Array.from({ length: count }, (_, index) => sqlOf(`t${index}`)).join("\n");
  writeFileSync(
    join(folder, "1_tables.sql"),
    each((table) => `CREATE TABLE ${table} (id bigint PRIMARY KEY, a int);`),
  );
  writeFileSync(
    join(folder, "2_sweep.sql"),
    each((table) => `ALTER TABLE ${table} ADD COLUMN b int;\nALTER TABLE ${table} RENAME COLUMN a TO c;`),
  );
}
