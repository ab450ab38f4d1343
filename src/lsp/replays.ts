import { MigrateError } from "../errors.js";
import type { Head } from "../lint/check.js";
import type { Rewind } from "../lint/model/journal.js";
import { Replay } from "../lint/replay.js";
import type { MigrationFile } from "../migrations/migration.js";
import { type Located, replaysAlike } from "./projects.js";

/** How many histories stay in memory. One that was let go is replayed when it is next needed. */
const MAX_KEPT = 8;

/** All of a file that shapes the model. */
interface Content {
  readonly path: string;
  readonly bytes?: Buffer;
  readonly inTransaction?: boolean;
}

/** An up file in the model, with the way back to before it. */
interface Applied extends Content {
  readonly rewind: Rewind;
}

interface Kept {
  readonly replay: Replay;
  readonly applied: Applied[];
  readonly under: Located;
}

/** Keeps histories replayed, and moves each to where it is needed at the cost of the migrations in between. */
export class Replays {
  readonly #kept = new Map<string, Kept>();
  readonly #pause: (() => Promise<unknown>) | undefined;

  /** `pause` is awaited between migrations, to let more urgent work in. */
  constructor(pause?: () => Promise<unknown>) {
    this.#pause = pause;
  }

  /** Runs `work` on the model as it is just before the document, and takes back what it did. One call at a time. */
  async before<T>(located: Located, work: (head: Head) => Promise<T>): Promise<T> {
    const { selection, migration, file } = located;
    const { directory, migrations } = selection.history;
    const kept = await this.#take(located);
    const count = migration ? migrations.indexOf(migration) + Number(file === migration.down) : migrations.length;
    await this.#seek(kept, located, count);
    const result = await kept.replay.fork(() => work({ replay: kept.replay, count }));
    // A model that a failure has left halfway does not get this far.
    this.#kept.set(directory, kept);
    for (const stale of [...this.#kept.keys()].slice(0, -MAX_KEPT)) this.#kept.delete(stale);
    return result;
  }

  async #take(located: Located): Promise<Kept> {
    const { history, dialect } = located.selection;
    const settings = located.rules.settings;
    const kept = this.#kept.get(history.directory);
    this.#kept.delete(history.directory);
    const was = kept?.under.selection;
    const isAlike = was?.dialect === dialect && was.history.layout === history.layout;
    if (kept && isAlike && replaysAlike(kept.under.rules.settings, settings)) return kept;
    return { replay: await Replay.start(history, { dialect, settings }), applied: [], under: located };
  }

  async #seek({ replay, applied }: Kept, { selection: { history } }: Located, count: number): Promise<void> {
    const wanted = history.migrations.slice(0, count);
    const stale = applied.findIndex((each, index) => !isUnchanged(each, wanted[index]?.up));
    if (stale >= 0) applied.splice(stale)[0]?.rewind();
    replay.follow(history);
    for (const migration of wanted.slice(applied.length)) {
      applied.push({ ...contentOf(migration.up), rewind: replay.checkpoint() });
      const context = await replay.open(migration.up, migration, "up", true).catch((error: unknown) => {
        if (!(error instanceof MigrateError)) throw error;
        replay.schema.noteBlindSpot();
      });
      if (context) replay.run(context);
      await this.#pause?.();
    }
  }
}

/** A file that cannot be read has no content. */
function contentOf(file: MigrationFile): Content {
  try {
    return { path: file.path, bytes: file.bytes, inTransaction: file.inTransaction };
  } catch (error) {
    if (error instanceof MigrateError) return { path: file.path };
    throw error;
  }
}

function isUnchanged(before: Content, file: MigrationFile | undefined): boolean {
  const now = file && contentOf(file);
  return before.path === now?.path && before.bytes === now.bytes && before.inTransaction === now.inTransaction;
}
