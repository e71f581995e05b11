export function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  const items = lists.get(key);
  if (items === undefined) lists.set(key, [item]);
  else items.push(item);
}
