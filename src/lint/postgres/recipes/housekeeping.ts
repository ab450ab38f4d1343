// Some of what a recipe must keep, such as a grant or a trigger's state, is known for certain only to the server. The
// recipe has the server spell those statements into a setting of the transaction, and run them from there. They change
// nothing that the model holds, so it need not doubt itself over them.

type Name = "carried_over" | "triggers_lock" | "triggers_off" | "triggers_on";

const RUNS_KEPT = /^EXECUTE\s+current_setting\('migrate\.(?:carried_over|triggers_(?:lock|off|on))'\)$/i;

/** An aggregate that keeps the statements which `statement` gives for the rows of its query. */
export function keep(name: Name, statement: string): string {
  return `set_config('migrate.${name}', coalesce(string_agg(${statement}, '; '), ''), true)`;
}

export function runKept(name: Name): string {
  return `EXECUTE current_setting('migrate.${name}');`;
}

export function isHousekeeping(statement: string): boolean {
  return RUNS_KEPT.test(statement);
}
