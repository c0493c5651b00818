import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { ancestors, isWithin } from "../paths.ts";

/** The file in each output folder that lists what we wrote there. */
export const manifestName = ".grpckit-manifest.json";

/** Whether a name is a plain path below a folder, on every system, and not one of ours or Git's. */
export function staysInside(path: string): boolean {
  if (/[\\\p{Cc}]|^[a-z]:/iu.test(path)) return false;
  return path.split("/").every((part) => !["", ".", "..", ".git", manifestName].includes(part.toLowerCase()));
}

/** Gives a test of whether the way to a path below `folder` leads out of it, through a link. */
export function linkGuard(folder: string): (path: string) => boolean {
  if (!existsSync(folder)) return () => false;
  const real = realpathSync(folder);
  const known = new Map<string, boolean>();
  return (path) => {
    const parent = dirname(join(folder, path));
    let leaves = known.get(parent);
    if (leaves === undefined) {
      leaves = !isWithin(real, realpathSync(ancestors(parent).find(existsSync) ?? parent));
      known.set(parent, leaves);
    }
    return leaves;
  };
}
