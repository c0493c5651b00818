import { realpathSync } from "node:fs";
import { releasedCommit } from "../support/install.ts";

/** The release that programs and stored data are held to. */
const commit = "b78d762";

/** Builds it if need be, and returns the folder of its package. */
export async function installRelease() {
  return realpathSync(await releasedCommit(commit));
}
