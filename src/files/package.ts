import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** This package's version. Written out, and checked by a test, since a bundle has no package.json. */
export const grpckitVersion: string = "0.1.0";

/** The folder that holds this package's `package.json` and `proto/`. Meaningless inside a bundle. */
export function packageRoot(): string {
  // Not `new URL("../..", import.meta.url)`, which bundlers take for an asset to copy.
  return join(dirname(fileURLToPath(import.meta.url)), "..", "..");
}
