import type { SchemaFiles } from "../schemas/schema-file.ts";

/** The size of some files' text. */
export function sizeOf(names: Iterable<string>, files: SchemaFiles): number {
  let size = 0;
  for (const name of names) size += files.get(name)?.content.length ?? 0;
  return size;
}

/**
 * Cuts files into groups of about `size`, neighbours together. Each group is compiled with all that it
 * imports, so one is closed only when it outweighs its imports: no tree is compiled more than about twice.
 */
export function partition(names: readonly string[], files: SchemaFiles, size: number): string[][] {
  const groups: string[][] = [];
  let group = { names: [] as string[], own: 0, reached: new Set<string>(), whole: 0 };
  for (const name of names.toSorted()) {
    if (group.names.length === 0) groups.push(group.names);
    group.names.push(name);
    group.own += sizeOf([name], files);
    for (const waiting = [name]; waiting.length > 0; ) {
      const file = files.get(waiting.pop() as string);
      if (!file || group.reached.has(file.name)) continue;
      group.reached.add(file.name);
      group.whole += file.content.length;
      waiting.push(...file.imports.map((imported) => imported.name));
    }
    if (group.own >= size && group.own * 2 >= group.whole) {
      group = { names: [], own: 0, reached: new Set(), whole: 0 };
    }
  }
  return groups;
}
