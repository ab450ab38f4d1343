/** `lists.flat()` for hot code. V8's own `flat` and `flatMap` take a slow path for every item. */
export function concatenated<T>(lists: readonly (readonly T[])[]): T[] {
  const all: T[] = [];
  for (const list of lists) for (let index = 0; index < list.length; index++) all.push(list[index] as T);
  return all;
}
