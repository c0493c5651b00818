import { refusalOf, warningsOf } from "../../schema/compile/diagnostics.ts";
import { problemText } from "../../schema/schema-error.ts";
import type { Schemas } from "../schemas/read-schemas.ts";
import type { BatchResult } from "./batch.ts";

/** protoc's warnings about a batch, sorted out so that they do not depend on how the batches were cut. */
export interface SortedWarnings {
  /** By the import name of the file that they are about. */
  own: Map<string, string[]>;
  /** About two files, which need not import each other. */
  shared: string[];
}

/** Reads what protoc said of a batch. Throws a `SchemaError` if it refused the schemas. */
export function sortWarnings({ stderr, made }: BatchResult, { text, roots }: Schemas): SortedWarnings {
  if (!made) throw refusalOf(stderr, text.view, text.graph);
  const sorted: SortedWarnings = { own: new Map(), shared: [] };
  const names = [...made.claims.keys()];
  for (const problem of warningsOf(stderr, text.view, text.graph)) {
    const { path, message } = problem;
    if (message.startsWith("Extension number")) {
      sorted.shared.push(problemText(problem));
      continue;
    }
    const name = names.find((each) =>
      path === undefined ? message.includes(` ${each}`) : text.view.files.get(each)?.source.path === path,
    );
    // A library's unused imports are nothing that its user can mend.
    if (name === undefined || (message.endsWith(" is unused.") && !roots.includes(name))) continue;
    sorted.own.set(name, [...(sorted.own.get(name) ?? []), problemText(problem)]);
  }
  return sorted;
}
