import { Console } from "node:console";

/** How much may wait for a pipe whose reader is slow or has stopped. */
const longestBacklog = 2 ** 20;

/** Writes to stderr, and drops what it cannot take rather than fill the memory. */
export class Stderr {
  /** Unlike a write to the stream itself, a console survives a closed pipe. */
  readonly #console = new Console(process.stderr);
  readonly #report: (message: string) => void;
  #dropped = 0;
  #reporting = false;

  /** `report` is told when lines start to be dropped, and afterwards how many were. */
  constructor(report: (message: string) => void) {
    this.#report = report;
  }

  write(line: string): void {
    if (this.#reporting || process.stderr.writableLength < longestBacklog) {
      this.#console.log("%s", line.slice(0, -1));
    } else if (this.#dropped++ === 0) {
      process.stderr.once("drain", this.flush);
      this.#say("nothing reads stderr fast enough, so lines for it are dropped until it has caught up");
    }
  }

  /** Reports what has been dropped so far. */
  readonly flush = (): void => {
    process.stderr.off("drain", this.flush);
    const count = this.#dropped;
    this.#dropped = 0;
    if (count > 0) this.#say(`${count} lines for stderr were dropped`);
  };

  #say(message: string): void {
    this.#reporting = true;
    this.#report(message);
    this.#reporting = false;
  }
}
