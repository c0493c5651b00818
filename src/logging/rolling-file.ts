// No library does all of this. rotating-file-stream has no weeks and refuses intervals that do not
// divide a day or an hour, pino-roll has no chosen weekday and no fixed name for the current file,
// and streamroller rolls by date pattern alone, which cannot say "every 5 minutes".
import {
  closeSync,
  existsSync,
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

/**
 * A log file that is renamed after its period when the next period's first line arrives. Lines are
 * written at once, so that a crash loses none and a slow disk cannot fill the memory. Nothing throws.
 */
export class RollingFile {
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
      this.#failing = false;
      return true;
    } catch (error) {
      this.#fail(error);
      return false;
    }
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
    // A full disk can leave half a line, which must not swallow the next one.
    const last = Buffer.from("\n");
    if (size > 0) readSync(descriptor, last, 0, 1, size - 1);
    if (last.toString() !== "\n") writeFileSync(descriptor, "\n");
  }

  /** A file that cannot be rolled just grows: that is better than losing lines. */
  #roll(period: string): void {
    try {
      let target = `${this.#path}.${period}`;
      // A period comes twice when the clock is put back.
      for (let copy = 1; existsSync(target); copy++) target = `${this.#path}.${period}.${copy}`;
      renameSync(this.#path, target);
      this.#prune();
    } catch (error) {
      this.#options.onTrouble(`cannot roll ${this.#path}: ${messageOf(error)}`);
    }
  }

  #prune(): void {
    const { backupCount } = this.#options;
    if (backupCount === 0) return;
    const [folder, name] = [dirname(this.#path), basename(this.#path)];
    const rolled = readdirSync(folder).filter((file) => {
      return file.startsWith(name) && rolledSuffix.test(file.slice(name.length));
    });
    for (const file of rolled.sort().slice(0, -backupCount)) rmSync(join(folder, file), { force: true });
  }

  #fail(error: unknown): void {
    this.close();
    if (this.#failing) return;
    this.#failing = true;
    this.#options.onTrouble(`cannot write ${this.#path}: ${messageOf(error)}`);
  }
}
