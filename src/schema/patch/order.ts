/**
 * `items` in their given order, except that each comes after those that it needs. Needs that are not among the items
 * are taken as met. `onCycle` is told of each circle, whose last need is then passed over.
 */
export function inDependencyOrder<T>(
  items: readonly T[],
  needsOf: (item: T) => Iterable<T>,
  onCycle?: (circle: readonly T[]) => void,
): T[] {
  const position = new Map(items.map((item, index) => [item, index]));
  const placed = new Set<T>();
  // A stack of our own, since a chain of views or foreign keys can be thousands long.
  const path = new Map<T, T[]>();
  const stack: T[] = [];
  const enter = (item: T) => {
    const needs = [...needsOf(item)].filter((need) => need !== item && position.has(need));
    path.set(
      item,
      needs.sort((a, b) => (position.get(b) ?? 0) - (position.get(a) ?? 0)),
    );
    stack.push(item);
  };
  for (const item of items) {
    if (!placed.has(item)) enter(item);
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      const need = path.get(top)?.pop();
      if (need === undefined) {
        placed.add(top);
        path.delete(top);
        stack.pop();
      } else if (path.has(need)) onCycle?.(stack.slice(stack.indexOf(need)));
      else if (!placed.has(need)) enter(need);
    }
  }
  return [...placed];
}
