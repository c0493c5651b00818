import type { Claims } from "./batch.ts";

/**
 * The files that claim a name or an extension number which another claims too. protoc sees such a clash
 * only between the files of one run.
 */
export function clashingFiles(claims: ReadonlyMap<string, Claims>): string[] {
  const clashing = new Set<string>();
  const owners = new Map<string, string>();
  // Files share a package, but none may declare something of that name.
  for (const [file, { packageName }] of claims) {
    for (let name = packageName; name !== ""; name = name.slice(0, Math.max(0, name.lastIndexOf(".")))) {
      owners.set(name, file);
    }
  }
  for (const [file, { packageName, names, numbers }] of claims) {
    for (const claim of [
      ...names.map((name) => (packageName ? `${packageName}.${name}` : name)),
      ...numbers,
    ]) {
      const owner = owners.get(claim);
      if (owner === undefined) owners.set(claim, file);
      else clashing.add(owner).add(file);
    }
  }
  return [...clashing].sort();
}
