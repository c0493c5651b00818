import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../core/rpc-exception.ts";
import { DiskReserve, diskSpaceOf } from "./disk-space.ts";
import { fileNameOf } from "./file-name.ts";
import { lineageOf } from "./levels.ts";
import { isRolled, RollingFile, type RollingOptions } from "./rolling-file.ts";

export interface LogFolderOptions extends RollingOptions {
  /** For all log files together. Default: a quarter of the disk, and 1 GiB at most. */
  readonly maxBytes: number | undefined;
  /** Told what the log's own reader should know. It may write to this folder. */
  readonly onNotice: (message: string) => void;
}

/** A file rolls early at this share of the cap, so that the oldest lines go a few at a time. */
const partsOfCap = 8;

/** The log files of one server, within their cap and short of the last of the disk. */
export class LogFolder {
  readonly #path: string;
  readonly #options: LogFolderOptions;
  readonly #files = new Map<string, RollingFile>();
  readonly #reserve: DiskReserve;
  readonly #cap: number;
  /** As last counted, with what has been written since. */
  #bytes: number;
  /** How many lines the files have missed since the disk ran low. */
  #missed = 0;
  #noticing = false;

  constructor(path: string, options: LogFolderOptions) {
    this.#path = path;
    this.#options = options;
    this.#reserve = new DiskReserve(path);
    this.add("");
    const cap = options.maxBytes ?? Math.min(Math.floor(diskSpaceOf(path).total / 4), 2 ** 30);
    this.#cap = options.backupCount === 0 ? Infinity : cap;
    this.#bytes = this.#list().reduce((sum, { size }) => sum + size, 0);
  }

  /** Gives a logger, and those below it, the file `NAME/NAME.log`. */
  add(logger: string): void {
    if (this.#files.has(logger)) return;
    const name = fileNameOf(logger || "root");
    this.#files.set(logger, new RollingFile(join(this.#path, name, `${name}.log`), this.#options));
  }

  /** Appends a logger's line to its files. Returns false unless all have taken it. */
  write(logger: string, line: string, timeMs: number): boolean {
    const files = [...lineageOf(logger)].flatMap((name) => this.#files.get(name) ?? []);
    const bytes = Buffer.byteLength(line) * files.length;
    if (!this.#noticing && !this.#hasRoom(bytes, timeMs)) return false;
    const kept = files.filter((file) => file.write(line, timeMs)).length === files.length;
    this.#bytes += bytes;
    if (this.#noticing) return kept;
    for (const file of files) if (file.size > this.#cap / partsOfCap) file.rollNow(timeMs);
    if (this.#bytes > this.#cap) this.#shrink(timeMs);
    return kept;
  }

  close(): void {
    this.#reportMissed();
    for (const file of this.#files.values()) file.close();
  }

  #hasRoom(bytes: number, timeMs: number): boolean {
    const allowed = this.#reserve.allows(bytes, timeMs);
    if (allowed) this.#reportMissed();
    else if (this.#missed++ === 0) {
      const message = `the disk of ${this.#path} is nearly full, so lines go to stderr until it has room`;
      this.#options.onTrouble(message);
      this.#notice(message);
    }
    return allowed;
  }

  #reportMissed(): void {
    const count = this.#missed;
    this.#missed = 0;
    if (count > 0) this.#notice(`${count} lines went to stderr while the disk was nearly full`);
  }

  /** Removes the oldest rolled files, and leaves room to spare so as not to come back with the next line. */
  #shrink(timeMs: number): void {
    const target = this.#cap - this.#cap / partsOfCap;
    const live = [...this.#files.values()];
    if (live.reduce((sum, { size }) => sum + size, 0) > target) for (const file of live) file.rollNow(timeMs);
    const found = this.#list();
    const before = found.reduce((sum, { size }) => sum + size, 0);
    let left = before;
    for (const { path, size } of found.filter(({ rolled }) => rolled).sort((a, b) => a.mtimeMs - b.mtimeMs)) {
      if (left <= target) break;
      try {
        rmSync(path, { force: true });
        left -= size;
      } catch (error) {
        this.#options.onTrouble(`cannot remove ${path}: ${messageOf(error)}`);
      }
    }
    this.#bytes = Math.min(left, target);
    if (left === before) return;
    this.#notice(`removed the oldest ${before - left} bytes of logs, as rpc-logs-max-bytes is ${this.#cap}`);
  }

  /** The files that logging has made here, in this run or an earlier one. Nothing else is counted or touched. */
  #list(): { path: string; size: number; mtimeMs: number; rolled: boolean }[] {
    return namesIn(this.#path).flatMap((folder) =>
      namesIn(join(this.#path, folder)).flatMap((name) => {
        const rolled = isRolled(name, `${folder}.log`);
        const path = join(this.#path, folder, name);
        const found = rolled || name === `${folder}.log` ? attempt(() => statSync(path)) : undefined;
        return found?.isFile() ? { path, size: found.size, mtimeMs: found.mtimeMs, rolled } : [];
      }),
    );
  }

  #notice(message: string): void {
    this.#noticing = true;
    this.#options.onNotice(message);
    this.#noticing = false;
  }
}

function namesIn(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}
