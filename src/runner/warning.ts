import type { MigrateError } from "../errors.js";

export type Warning = Pick<MigrateError, "message"> & Partial<Pick<MigrateError, "place" | "hint">>;
