import { Console } from "node:console";
import { join } from "node:path";
import type { Logger } from "../core/logger.ts";
import { fileNameOf } from "./file-name.ts";
import { canonicalName, type LoggerStates, lineageOf, thresholdIn } from "./levels.ts";
import { formatEntry, type LogEntry } from "./line.ts";
import { NamedLogger } from "./named-logger.ts";
import { RollingFile, type RollingOptions } from "./rolling-file.ts";
import { scheduleOf } from "./schedule.ts";

export interface LogsOptions {
  /** Where the files go. Without one, lines go to stderr. */
  folder?: string | undefined;
  backupCount: number;
  intervalUnit: string;
  interval: number;
  maxLoggers: number;
  /** Hides secrets in a text. */
  mask: (text: string) => string;
}

/** One server's loggers, and the files behind them. */
export class Logs {
  readonly maxLoggers: number;
  readonly #mask: (text: string) => string;
  readonly #rolling: RollingOptions;
  readonly #loggers = new Map<string, { logger: Logger; gate: { threshold: number } }>();
  readonly #files = new Map<string, RollingFile>();
  /** Unlike a write to the stream itself, a console survives a closed pipe. */
  readonly #stderr = new Console(process.stderr);
  #folder: string | undefined;
  #states: LoggerStates = new Map();

  constructor({ folder, backupCount, intervalUnit, interval, maxLoggers, mask }: LogsOptions) {
    this.maxLoggers = maxLoggers;
    this.#mask = mask;
    this.#folder = folder;
    this.#rolling = {
      schedule: scheduleOf(intervalUnit, interval),
      backupCount,
      onTrouble: (message) => {
        const entry: LogEntry = { timeMs: Date.now(), level: "ERROR", name: "", message, error: undefined };
        this.#toStderr(formatEntry(entry, mask));
      },
    };
    this.forManager("");
  }

  /** The logger of a name. `""` is the root, and `a.b` follows `a` until it has a level of its own. */
  get(name: string): Logger {
    const key = canonicalName(name);
    const known = this.#loggers.get(key);
    if (known) return known.logger;
    if (this.#loggers.size >= this.maxLoggers) return this.#unlisted(key);
    const gate = { threshold: thresholdIn(this.#states, key) };
    const logger = new NamedLogger(key || "root", gate, this.#write, this.#mask);
    this.#loggers.set(key, { logger, gate });
    return logger;
  }

  /** A logger whose lines, and those of the loggers below it, also go to `NAME/NAME.log`. */
  forManager(name: string): Logger {
    const key = canonicalName(name);
    if (this.#folder !== undefined && !this.#files.has(key)) {
      const file = fileNameOf(key || "root");
      this.#files.set(key, new RollingFile(join(this.#folder, file, `${file}.log`), this.#rolling));
    }
    return this.get(key);
  }

  get states(): LoggerStates {
    return this.#states;
  }

  /** The loggers that are in use or have a state, the root first. */
  get names(): string[] {
    return [...new Set([...this.#loggers.keys(), ...this.#states.keys()])].sort();
  }

  /** Replaces the state of every logger. */
  configure(states: LoggerStates): void {
    this.#states = states;
    for (const [name, { gate }] of this.#loggers) gate.threshold = thresholdIn(states, name);
  }

  /** Closes the files. A line that comes later still goes to stderr. */
  async close(): Promise<void> {
    this.#folder = undefined;
    for (const file of this.#files.values()) file.close();
    this.#files.clear();
  }

  /** Past the limit a logger is not remembered, so it has to look its level up for every line. */
  #unlisted(name: string): Logger {
    const lookUp = (): number => thresholdIn(this.#states, name);
    const gate = {
      get threshold(): number {
        return lookUp();
      },
    };
    return new NamedLogger(name, gate, this.#write, this.#mask);
  }

  readonly #write = (entry: LogEntry): void => {
    const text = formatEntry(entry, this.#mask);
    let kept = this.#files.size > 0;
    for (const name of lineageOf(entry.name)) {
      if (this.#files.get(name)?.write(text, entry.timeMs) === false) kept = false;
    }
    if (!kept) this.#toStderr(text);
  };

  #toStderr(text: string): void {
    this.#stderr.log("%s", text.slice(0, -1));
  }
}
