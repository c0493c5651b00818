import { join } from "node:path";
import { packageRoot } from "../../files/package.ts";
import { protocIncludeDir } from "../compile/protoc.ts";
import { statOf } from "./discover.ts";

/** The folders of the well-known types, and of the built-in services' schemas. */
export function builtInFolders(): string[] {
  return [protocIncludeDir(), join(packageRoot(), "proto")];
}

/** The folder of the common libraries, such as `google/api` and `buf/validate`, which the package carries. */
export function librariesFolder(): string {
  return join(packageRoot(), "dist", "libraries");
}

/** Whether the package has a file of this import name. */
export function isCarried(name: string): boolean {
  return [...builtInFolders(), librariesFolder()].some((folder) => statOf(join(folder, name))?.isFile());
}
