// No library does all of this. rotating-file-stream has no weeks and refuses intervals that do not
// divide a day or an hour, pino-roll has no chosen weekday and no fixed name for the current file,
// and streamroller rolls by date pattern alone, which cannot say "every 5 minutes".
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { messageOf } from "../core/rpc-exception.ts";
import type { Schedule } from "./schedule.ts";

export interface RollingOptions {
  readonly schedule: Schedule;
  /** How many rolled files to keep. 0 keeps all. */
  readonly backupCount: number;
  /** Told when the disk starts to fail, once for each spell. */
  readonly onTrouble: (message: string) => void;
}

const rolledSuffix = /^\.\d{4}-\d\d-\d\d(_\d\d(-\d\d){0,2})?(\.\d+)?$/;

/** Whether a file's name is one that rolling gives to a log. */
export function isRolled(file: string, log: string): boolean {
  return file.startsWith(log) && rolledSuffix.test(file.slice(log.length));
}

/**
 * A log file that is renamed after its period when the next period's first line arrives. Lines are
 * written at once, so that a crash loses none and a slow disk cannot fill the memory. Nothing throws.
 */
export class RollingFile {
  /** The bytes in the current file. */
  size = 0;
  readonly #path: string;
  readonly #options: RollingOptions;
  #open: { descriptor: number; inode: number; period: string } | undefined;
  #checkedSecond = Number.NaN;
  #failing = false;

  constructor(path: string, options: RollingOptions) {
    this.#path = path;
    this.#options = options;
    this.#check(Date.now());
  }

  /** Appends text. Returns false if the disk refused it. */
  write(text: string, timeMs: number): boolean {
    if (Math.floor(timeMs / 1000) !== this.#checkedSecond) this.#check(timeMs);
    if (!this.#open) return false;
    try {
      writeFileSync(this.#open.descriptor, text);
      this.size += Buffer.byteLength(text);
      this.#failing = false;
      return true;
    } catch (error) {
      this.#fail(error);
      return false;
    }
  }

  /** Rolls before the period is over. */
  rollNow(timeMs: number): void {
    const period = this.#open?.period;
    if (period === undefined || this.size === 0) return;
    this.close();
    this.#roll(period);
    this.#check(timeMs);
    // A file that could not be rolled is not tried again with every line.
    this.size = 0;
  }

  close(): void {
    const open = this.#open;
    this.#open = undefined;
    try {
      if (open) closeSync(open.descriptor);
    } catch (error) {
      this.#options.onTrouble(`cannot close ${this.#path}: ${messageOf(error)}`);
    }
  }

  /** At most once a second: rolls, tries a failed disk again, and replaces a file that was removed. */
  #check(timeMs: number): void {
    this.#checkedSecond = Math.floor(timeMs / 1000);
    const { schedule } = this.#options;
    const period = schedule(timeMs);
    try {
      const found = statSync(this.#path, { throwIfNoEntry: false });
      const own = this.#open?.inode === found?.ino ? this.#open : undefined;
      if (own?.period === period) return;
      this.close();
      const written = found?.isFile() && found.size > 0 ? (own?.period ?? schedule(found.mtimeMs)) : period;
      if (written !== period) this.#roll(written);
      this.#reopen(period);
    } catch (error) {
      this.#fail(error);
    }
  }

  #reopen(period: string): void {
    mkdirSync(dirname(this.#path), { recursive: true });
    const descriptor = openSync(this.#path, "a+");
    const { ino: inode, size } = fstatSync(descriptor);
    this.#open = { descriptor, inode, period };
    this.size = size;
    // A full disk can leave half a line, which must not swallow the next one.
    const last = Buffer.from("\n");
    if (size > 0) readSync(descriptor, last, 0, 1, size - 1);
    if (last.toString() !== "\n") writeFileSync(descriptor, "\n");
  }

  /** A file that cannot be rolled just grows: that is better than losing lines. */
  #roll(period: string): void {
    try {
      // A period comes twice when its file rolls early, or the clock is put back.
      const name = `${basename(this.#path)}.${period}`;
      const latest = this.#rolled().findLast((file) => file === name || file.startsWith(`${name}.`));
      const copy = latest === undefined ? "" : `.${Number(latest.slice(name.length + 1)) + 1}`;
      renameSync(this.#path, `${this.#path}.${period}${copy}`);
      this.#prune();
    } catch (error) {
      this.#options.onTrouble(`cannot roll ${this.#path}: ${messageOf(error)}`);
    }
  }

  #prune(): void {
    const { backupCount } = this.#options;
    if (backupCount === 0) return;
    for (const file of this.#rolled().slice(0, -backupCount))
      rmSync(join(dirname(this.#path), file), { force: true });
  }

  /** The names of the rolled files, oldest first. */
  #rolled(): string[] {
    const sortable = (file: string): string => file.replace(/(?<=\.)\d+$/, (copy) => copy.padStart(12, "0"));
    const files = readdirSync(dirname(this.#path)).filter((file) => isRolled(file, basename(this.#path)));
    return files.sort((a, b) => (sortable(a) < sortable(b) ? -1 : 1));
  }

  #fail(error: unknown): void {
    this.close();
    if (this.#failing) return;
    this.#failing = true;
    this.#options.onTrouble(`cannot write ${this.#path}: ${messageOf(error)}`);
  }
}
