import type { Script } from "./script.js";

/** Its author's word that a file may be run again from the top, wherever it stopped. */
export const RERUNNABLE_COMMENT = "-- migrate:rerunnable";

const RERUNNABLE = /^(?:--|#|\/\*)\s*migrate:rerunnable(?:\s+--.*?)?\s*(?:\*\/)?$/is;

export function isRerunnableComment(text: string): boolean {
  return RERUNNABLE.test(text);
}

export function isRerunnable({ comments, source }: Script): boolean {
  return comments.some((comment) => isRerunnableComment(source.slice(comment)));
}
