import type { ImportStatement } from "./scan.ts";
import type { Located, Root, SearchPath } from "./search.ts";
import type { SourceText } from "./source-file.ts";

/** How a file was reached. The earlier kind has the better claim to an import name. */
export enum Claim {
  AskedFor,
  Searched,
  Relative,
}

/** A file of a schema. However many ways lead to it, it is one object. */
export interface SourceFile extends Located, SourceText {
  name: string;
  claim: Claim;
  /** The file behind each of `imports`. */
  readonly targets: Map<ImportStatement, SourceFile>;
}

/** Every file that a schema needs. */
export interface ImportGraph {
  readonly roots: ReadonlyMap<Root, SourceFile>;
  /** Each file after those that it imports. */
  readonly files: readonly SourceFile[];
  readonly search: SearchPath;
}
