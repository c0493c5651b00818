import { repeatKey, toldInMessage } from "../core/logger.ts";
import { messageOf } from "../core/rpc-exception.ts";
import { entryOf, type LogEntry, type Logged } from "./entry.ts";
import { severityOf } from "./levels.ts";
import { jsonLine, textLine } from "./line.ts";
import { LogFolder } from "./log-folder.ts";
import { Repeats } from "./repeats.ts";
import { scheduleOf } from "./schedule.ts";
import { Stderr } from "./stderr.ts";
import { Tail } from "./tail.ts";

export interface OutputOptions {
  /** Where the files go. With neither this nor `onLog`, lines go to stderr. */
  folder?: string | undefined;
  backupCount: number;
  intervalUnit: string;
  interval: number;
  maxBytes?: number | undefined;
  /** Default: text. */
  format?: "text" | "json";
  /** Whether lines go to stderr even if they go elsewhere. */
  stderr?: boolean;
  onLog?: ((entry: LogEntry) => unknown) | undefined;
  /** Hides secrets in a text. */
  mask: (text: string) => string;
}

/** Takes what has been logged to every place that wants it: files, stderr, `onLog` and followers. */
export class Outputs {
  readonly tail: Tail = new Tail();
  readonly #options: OutputOptions;
  readonly #stderr = new Stderr((message) => this.#notice(message));
  readonly #repeats = new Repeats((entry) => this.#emit(entry));
  #folder: LogFolder | undefined;
  #inCallback = false;
  #callbackFailed = false;

  constructor(options: OutputOptions) {
    const { folder, backupCount, intervalUnit, interval, maxBytes } = options;
    const schedule = scheduleOf(intervalUnit, interval);
    this.#options = options;
    if (folder === undefined) return;
    this.#folder = new LogFolder(folder, {
      schedule,
      backupCount,
      maxBytes,
      onTrouble: (message) => this.#trouble(message),
      onNotice: (message) => this.#notice(message),
    });
  }

  addFile(logger: string): void {
    this.#folder?.add(logger);
  }

  readonly write = (logged: Logged): void => {
    const entry = entryOf(logged, this.#options.mask);
    const hints: { [repeatKey]?: string; [toldInMessage]?: boolean } = logged.fields ?? {};
    const mayFlood = severityOf[entry.level] >= severityOf.WARNING;
    if (mayFlood && !this.#repeats.admits(entry, hints[repeatKey] ?? entry.message)) return;
    this.#emit(entry, hints[toldInMessage]);
  };

  /** Writes the counts that are due, and closes the files. A line that comes later goes to stderr. */
  close(): void {
    this.#repeats.flush();
    this.#stderr.flush();
    this.#folder?.close();
    this.#folder = undefined;
    this.tail.end();
  }

  #emit(entry: LogEntry, fieldsTold = false): void {
    const line = this.#lineOf(entry, fieldsTold);
    const filed = this.#folder?.write(entry.logger, line, entry.time.getTime());
    const handed = this.#hand(entry);
    if (this.#options.stderr || !(filed ?? handed)) this.#stderr.write(line);
    this.tail.add(entry, line.length);
  }

  #lineOf(entry: LogEntry, fieldsTold = false): string {
    if (this.#options.format === "json") return jsonLine(entry);
    return textLine(fieldsTold ? { ...entry, fields: {} } : entry);
  }

  /** Whether `onLog` has taken an entry. It does not get those that it causes itself, which would never end. */
  #hand(entry: LogEntry): boolean {
    const { onLog } = this.#options;
    if (!onLog || this.#inCallback) return false;
    const failed = (error: unknown): void => {
      if (!this.#callbackFailed) this.#trouble(`onLog has failed: ${messageOf(error)}`);
      this.#callbackFailed = true;
    };
    this.#inCallback = true;
    try {
      const result = onLog(entry);
      if (result instanceof Promise) result.catch(failed);
      return true;
    } catch (error) {
      failed(error);
      return false;
    } finally {
      this.#inCallback = false;
    }
  }

  #notice(message: string): void {
    this.#emit(entryOf({ level: "WARNING", name: "", message }, this.#options.mask));
  }

  #trouble(message: string): void {
    this.#stderr.write(this.#lineOf(entryOf({ level: "ERROR", name: "", message }, this.#options.mask)));
  }
}
