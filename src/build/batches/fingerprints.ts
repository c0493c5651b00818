import { digestOf } from "../output/digest.ts";
import type { SchemaFiles } from "../schemas/schema-file.ts";

/**
 * For each file, a digest that changes with its name, with its `mark`, or with those of any file that it
 * imports, directly or not.
 */
export function fingerprints(files: SchemaFiles, mark: (name: string) => string): Map<string, string> {
  const found = new Map<string, string>();
  const visit = (name: string): string => {
    let digest = found.get(name);
    if (digest === undefined) {
      // A circle of imports ends here, and is left for protoc to report.
      found.set(name, "");
      const imports = files.get(name)?.imports.map((imported) => visit(imported.name)) ?? [];
      digest = digestOf(JSON.stringify([name, mark(name), imports]));
      found.set(name, digest);
    }
    return digest;
  };
  for (const name of files.keys()) visit(name);
  return found;
}
