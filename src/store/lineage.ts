import { randomUUID } from "node:crypto";
import type { Ancestor, Lineage } from "./event-store.ts";

/** A listener from an older log than these is treated as one from an unknown log. */
const ancestorsKept = 32;

/** The lineage of a log that has another's events up to a point, and goes its own way from there. */
export function branchOff({ id, ancestors }: Lineage, { through, lost }: Omit<Ancestor, "id">): Lineage {
  const older = ancestors.map((ancestor) => ({
    id: ancestor.id,
    through: Math.min(ancestor.through, through),
    lost: ancestor.lost || lost,
  }));
  return { id: randomUUID(), ancestors: [{ id, through, lost }, ...older].slice(0, ancestorsKept) };
}
