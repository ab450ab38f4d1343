import { Names } from "../../model/names.js";
import type { Node } from "../syntax/ast.js";
import { BLURRED, type Blur, type Reach } from "./dynamic-sql.js";
import { databaseOf, type MysqlTable } from "./objects.js";

/** A view, routine, trigger, event or sequence. */
export interface StoredObject {
  readonly type: string;
  readonly name: string;
  /** The number of the file that created it. */
  readonly file: number;
  readonly made: true;
  readonly blur: Blur;
  /** What a procedure runs. */
  readonly body?: Node;
  /** A routine's. */
  readonly parameters?: readonly string[];
  /** A view's, if they are known. */
  readonly columns?: readonly string[];
  /** The key of a trigger's table. */
  readonly table?: string;
}

export class StoredObjects extends Names<StoredObject> {
  /** By their keys. A trigger lives in its table's database. */
  triggersOf({ triggers, key: table }: MysqlTable): [string, StoredObject][] {
    return triggers.flatMap((name) => {
      const key = objectKey(databaseOf(table), "trigger", name);
      const trigger = this.get(key);
      return trigger?.table === table ? [[key, trigger]] : [];
    });
  }

  blur({ blur, touches }: Reach): void {
    for (const key of blur.columns ? this.keys() : []) {
      const object = this.get(key);
      if (object && object.blur !== BLURRED && touches(object.name)) this.set(key, { ...object, blur: BLURRED });
    }
  }
}

export function objectKey(database: string, type: string, name: string): string {
  return `${database}\0${type === "view" ? name : name.toLowerCase()}\0${type}`;
}
