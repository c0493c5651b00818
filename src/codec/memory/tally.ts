import { shapeCost } from "./costs.ts";

/** Thrown to stop a walk through a message that has cost all that it may. */
export const overspent: Error = new Error("the allowance is spent");

/** Keeps a sender from choosing fields whose shapes hash alike. */
const salt = (Math.random() * 2 ** 31) | 1;

/** The hash of a sequence of field numbers, one longer. */
export function hashWith(hash: number, fieldNumber: number): number {
  const mixed = Math.imul(hash ^ fieldNumber ^ salt, 0x9e3779b1);
  return (mixed ^ (mixed >>> 15)) | 0;
}

/** Counts down the memory that one message may take. */
export class Tally {
  left = 0;
  private readonly shapes = new Set<number>();

  allow(bytes: number): void {
    this.left = bytes;
    if (this.shapes.size > 0) this.shapes.clear();
  }

  spend(bytes: number): void {
    this.left -= bytes;
    if (this.left < 0) throw overspent;
  }

  /** Pays for the first message of each shape. */
  spendOnShape(hash: number, members: number, set: number): void {
    if (set === 0 || this.shapes.has(hash)) return;
    this.shapes.add(hash);
    this.spend(shapeCost(members, set));
  }

  /**
   * V8 keeps a map's small integer keys in an array, however empty: the key 1000 alone takes 12 KB. Given that
   * array's length, pays for what this key adds, and returns the new length.
   */
  spendOnIndex(index: number, length: number): number {
    if (!(index >= length && index < length + 1024 && index < 3400)) return length;
    const longer = Math.floor(1.5 * index) + 17;
    this.spend(8 * (longer - length));
    return longer;
  }
}
