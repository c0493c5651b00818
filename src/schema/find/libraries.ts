import { join } from "node:path";
import { packageRoot } from "../../files/package.ts";

/** The folder of the common libraries, such as `google/api` and `buf/validate`, which the package carries. */
export function librariesFolder(): string {
  return join(packageRoot(), "dist", "libraries");
}
