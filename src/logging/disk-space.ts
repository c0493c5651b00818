import { statfsSync } from "node:fs";

export interface DiskSpace {
  readonly total: number;
  readonly free: number;
}

/** The size of a folder's disk. Where it cannot be had, as on some network file systems, nothing is lacking. */
export function diskSpaceOf(folder: string): DiskSpace {
  try {
    const { bsize, blocks, bavail } = statfsSync(folder);
    if (blocks > 0) return { total: blocks * bsize, free: bavail * bsize };
  } catch {
    // A folder that cannot be used is reported by the write that fails.
  }
  return { total: Infinity, free: Infinity };
}

/** Keeps logs from taking the last of a disk, which state and events need more. */
export class DiskReserve {
  readonly #folder: string;
  /** What may be written before the disk is looked at again. */
  #credit = 0;
  #checkedSecond = Number.NaN;
  #low = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Whether so many bytes may be written. */
  allows(bytes: number, timeMs: number): boolean {
    const second = Math.floor(timeMs / 1000);
    if (second !== this.#checkedSecond || (!this.#low && bytes > this.#credit)) {
      const { total, free } = diskSpaceOf(this.#folder);
      const reserve = Math.min(total / 4, 64 * 2 ** 20);
      // To start again takes some room to spare, or logging would stop and start with every line.
      this.#low = free - bytes < (this.#low ? 1.25 * reserve : reserve);
      this.#credit = Math.min(free - reserve, 2 ** 20);
      this.#checkedSecond = second;
    }
    this.#credit -= bytes;
    return !this.#low;
  }
}
