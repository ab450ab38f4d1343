import { join, relative, sep } from "node:path";
import type { Settings } from "../../config/settings.js";
import { DIESEL_CONFIG } from "../../config/stock-config.js";
import { INITIAL_SETUP_VERSION } from "../../migrations/diesel.js";
import { readHistory, refuseFatalProblems } from "../../migrations/history.js";
import { disk, writeAtomically } from "../../text/files.js";

const INITIAL_UP = `-- Helpers that Diesel projects on PostgreSQL start with.
--
-- To keep a table's updated_at column current:
--   SELECT diesel_manage_updated_at('users');

CREATE OR REPLACE FUNCTION diesel_set_updated_at() RETURNS trigger AS $$
BEGIN
    IF NEW IS DISTINCT FROM OLD AND NEW.updated_at IS NOT DISTINCT FROM OLD.updated_at THEN
        NEW.updated_at := current_timestamp;
    END IF;
    RETURN NEW;
END;
$$ LANGUAGE plpgsql;

CREATE OR REPLACE FUNCTION diesel_manage_updated_at(_tbl regclass) RETURNS void AS $$
BEGIN
    EXECUTE format(
        'CREATE TRIGGER set_updated_at BEFORE UPDATE ON %s FOR EACH ROW EXECUTE PROCEDURE diesel_set_updated_at()',
        _tbl
    );
END;
$$ LANGUAGE plpgsql;
`;

const INITIAL_DOWN = `DROP FUNCTION IF EXISTS diesel_manage_updated_at(_tbl regclass);
DROP FUNCTION IF EXISTS diesel_set_updated_at();
`;

/** Writes the migration that defines `diesel_manage_updated_at`, unless one has its version. */
export function writeInitialMigration({ migrationDir, framework }: Settings): void {
  const history = readHistory(migrationDir, framework);
  refuseFatalProblems(history);
  if (history.migrations.some(({ version }) => version === INITIAL_SETUP_VERSION)) return;
  const folder = join(migrationDir, `${INITIAL_SETUP_VERSION}_diesel_initial_setup`);
  writeAtomically(join(folder, "up.sql"), INITIAL_UP);
  writeAtomically(join(folder, "down.sql"), INITIAL_DOWN);
}

/** Gives a Rust project that has no diesel.toml the usual one. */
export function writeDieselConfig({ project, migrationDir }: Settings): void {
  const path = join(project.root, DIESEL_CONFIG);
  if (project.dieselConfig || disk.kindOf(path) || !disk.kindOf(join(project.root, "Cargo.toml"))) return;
  writeAtomically(
    path,
    `[print_schema]
file = "src/schema.rs"
custom_type_derives = ["diesel::query_builder::QueryId", "Clone"]

[migrations_directory]
dir = ${JSON.stringify(relative(project.root, migrationDir).replaceAll(sep, "/"))}
`,
  );
}
