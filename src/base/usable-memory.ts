import { getHeapStatistics } from "node:v8";

/** What the defaults of the limits are shares of: the heap's limit, or half of the container's if that is less. */
export function usableMemory(): number {
  return Math.min(getHeapStatistics().heap_size_limit, (process.constrainedMemory() || Infinity) / 2);
}
