/** One file of a build, as it is known before it is compiled. */
export interface SchemaFile {
  /** Its import name. */
  readonly name: string;
  /** Its text as protoc is shown it, or the `FileDescriptorSet` of it alone if it came compiled. */
  readonly content: string | Uint8Array;
  /** `modifier` is `public`, `weak`, `option`, or empty. */
  readonly imports: readonly { readonly name: string; readonly modifier: string }[];
  /** The `.proto` file or descriptor set that it was read from. */
  readonly path: string;
}

/** Files by import name. */
export type SchemaFiles = ReadonlyMap<string, SchemaFile>;

/** Some files and all that they import, directly or not. */
export function withImports(names: Iterable<string>, files: SchemaFiles): Set<string> {
  const reached = new Set(names);
  for (const name of reached)
    for (const imported of files.get(name)?.imports ?? []) reached.add(imported.name);
  return reached;
}

/** The files whose types a file's code may name: its imports, and what those pass on with `import public`. */
export function visibleImports(name: string, files: SchemaFiles): Set<string> {
  const direct = files.get(name)?.imports.filter(({ modifier }) => modifier !== "option") ?? [];
  const visible = new Set(direct.map((imported) => imported.name));
  for (const each of visible) {
    for (const imported of files.get(each)?.imports ?? []) {
      if (imported.modifier === "public") visible.add(imported.name);
    }
  }
  return visible;
}
